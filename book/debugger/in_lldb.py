"""The adapter for lldb."""

import contextlib
import re

import lldb

from . import commands, lldb_ctrl_c, project, stepping
from .state import Refusal
from .values import Value


class Type:
    def __init__(self, type):
        self.type = type.GetCanonicalType()
        self.size = self.type.GetByteSize()

    def fields(self):
        return [(it.name, it.byte_offset, Type(it.type)) for it in self.type.fields]

    def target(self):
        return Type(self.type.GetPointeeType()) if self.type.IsPointerType() else None

    def element(self):
        return Type(self.type.GetTemplateArgumentType(0))


def wrap(value):
    """None for a value that is not in memory."""
    address = value.GetLoadAddress()
    if address == lldb.LLDB_INVALID_ADDRESS:
        return None
    return Value(Lldb(value.GetTarget()), Type(value.GetType()), address)


class Frame(project.Frame):
    def __init__(self, frame):
        self.frame, place = frame, frame.GetLineEntry()
        super().__init__(frame.GetFunctionName(), place.GetFileSpec().fullpath, place.GetLine())

    def start(self):
        place = self.frame.GetFunction().GetStartAddress().GetLineEntry()
        path = place.GetFileSpec().fullpath
        return (path, place.GetLine()) if path and not self.frame.IsInlined() else None

    def address(self):
        return self.frame.GetCFA()

    def variable(self, name):
        return wrap(self.frame.FindVariable(name))


class Lldb:
    # Whether a helper command is moving the program, and else the Step that would start from here.
    is_moving, step = False, None
    # The breakpoints of `stopping_at`, by place.
    hidden = {}

    def __init__(self, target, thread=None):
        self.target, self.debugger, self.stopped_thread = target, target.GetDebugger(), thread

    def thread(self):
        return self.stopped_thread or self.target.GetProcess().GetSelectedThread()

    def frames(self):
        # A thread outlives its process, and at a breakpoint's test the process is not stopped yet.
        return map(Frame, self.thread() if self.stopped_thread or self.is_running() else [])

    def is_running(self):
        return self.target.GetProcess().GetState() == lldb.eStateStopped

    def selected_depth(self):
        return self.thread().GetSelectedFrame().GetFrameID()

    def read(self, address, count):
        error = lldb.SBError()
        data = self.target.GetProcess().ReadMemory(address, count, error)
        if error.Fail():
            raise Refusal(error.GetCString())
        return data

    def type_named(self, name):
        # lldb 14 finds a generic type only by the last part of its path.
        types = self.target.FindTypes(re.sub(r"^(\w+::)+", "", name))
        return Type(next(type for type in types if type.GetName() == name))

    def static(self, name):
        found = self.target.FindGlobalVariables(name.split("::")[-1], 8)
        return wrap(next(it for it in found if it.GetName().lstrip(":").startswith(name)))

    def symbol_at(self, address):
        return self.target.ResolveLoadAddress(address).GetFunction().GetName()

    def add_breakpoint(self, function):
        """Its number, or None if the function has no code."""
        label = re.sub(r"\W", "_", f"{function.name}_{function.path}_{function.body_line}")
        for known in self.target.breakpoint_iter():
            if known.MatchesName(label):
                known.SetEnabled(True)
                return known.GetID()
        breakpoint = self.target.BreakpointCreateByLocation(function.path, function.body_line)
        entered = set()
        for location in sorted(breakpoint, key=lambda it: it.GetAddress().GetFileAddress()):
            # lldb moves on to the next line that has code, which may be in another function. It
            # also stops in each block that has a piece of the line.
            address = location.GetAddress()
            start = address.GetFunction().GetStartAddress().GetFileAddress()
            if address.GetLineEntry().GetLine() > function.last_line or start in entered:
                location.SetEnabled(False)
            else:
                entered.add(start)
        if not entered:
            self.target.BreakpointDelete(breakpoint.GetID())
            return None
        breakpoint.AddName(label)
        breakpoint.SetScriptCallbackFunction("aewalk.in_lldb.should_stop")
        return breakpoint.GetID()

    def run(self):
        with self.waiting():
            self.debugger.HandleCommand("process launch")
        return self.is_running()

    def move(self, command):
        """Whether it ended as a step does, and not at a breakpoint, a signal or an exit."""
        if lldb_ctrl_c.PRESSED.is_set():
            return False
        thread = self.thread()
        thread.SetSelectedFrame(0)
        moves = {"step": thread.StepInto, "next": thread.StepOver, "finish": thread.StepOut}
        with self.waiting():
            moves.get(command, self.target.GetProcess().Continue)()
        return self.is_running() and thread.GetStopReason() == lldb.eStopReasonPlanComplete

    def run_to(self, function):
        """Starts or resumes the program. Whether it got there before any other stop."""
        place = (function.path, function.body_line)
        with self.stopping_at(self.target.BreakpointCreateByLocation, *place):
            if self.is_running():
                self.move("continue")
            else:
                with self.waiting():
                    self.output_of("process launch")
        is_there = self.is_running() and next(self.frames()).function == function
        return is_there and not lldb_ctrl_c.PRESSED.is_set()

    @contextlib.contextmanager
    def stopping_at(self, create, *place):
        """A breakpoint that is not listed. It is kept, since each new one would use up a number."""
        if place not in Lldb.hidden or not Lldb.hidden[place].IsValid():
            Lldb.hidden[place] = create(*place)
            lldb.SBBreakpointName(self.target, "aewalk").SetAllowList(False)
            Lldb.hidden[place].AddName("aewalk")
        Lldb.hidden[place].SetEnabled(True)
        try:
            yield
        finally:
            Lldb.hidden[place].SetEnabled(False)

    def is_at_hidden(self, *place):
        at_breakpoint = self.thread().GetStopReason() == lldb.eStopReasonBreakpoint
        number = self.thread().GetStopReasonDataAtIndex(0)
        return at_breakpoint and number == Lldb.hidden[place].GetID()

    def return_to(self, depth):
        with self.waiting():
            self.thread().StepOutOfFrame(self.thread().GetFrameAtIndex(depth - 1))

    def where(self):
        return self.output_of("frame select 0") if self.is_running() else "The program has ended."

    def say(self, text):
        print(text, flush=True)

    def note_stop(self):
        Lldb.step = stepping.Step(self) if self.is_running() else None

    @contextlib.contextmanager
    def waiting(self):
        """Makes whatever resumes the program return only once it has stopped again."""
        was_async = self.debugger.GetAsync()
        self.debugger.SetAsync(False)
        Lldb.is_moving = True
        try:
            yield
        finally:
            Lldb.is_moving = False
            self.debugger.SetAsync(was_async)

    def output_of(self, command):
        result = lldb.SBCommandReturnObject()
        # lldb would go by the state from before the helper command that is running.
        context = lldb.SBExecutionContext(self.thread() if self.is_running() else self.target)
        self.debugger.GetCommandInterpreter().HandleCommand(command, context, result)
        return (result.GetOutput() or "").rstrip()


def should_stop(frame, _location, _session):
    thread = frame.GetThread()
    return commands.should_stop(Lldb(thread.GetProcess().GetTarget(), thread))
