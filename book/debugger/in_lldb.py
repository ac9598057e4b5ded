"""The adapter for lldb."""

import contextlib
import re

import lldb

from . import commands, lldb_print, project, stepping
from .state import Refusal, require_running
from .values import Value

# lldb's own are aliases, so these can take their place.
STEPS = {"step": "step", "s": "step", "next": "next", "n": "next"}

# What lldb gives as the reason for a stop, after each of its own moves.
MOVES = {"step in": "step", "step over": "next", "step out": "finish"}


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
    # The breakpoints of `run_to`, by function.
    goals = {}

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
        thread = self.thread()
        thread.SetSelectedFrame(0)
        moves = {"step": thread.StepInto, "next": thread.StepOver, "finish": thread.StepOut}
        with self.waiting():
            moves.get(command, self.target.GetProcess().Continue)()
        return self.is_running() and thread.GetStopReason() == lldb.eStopReasonPlanComplete

    def run_to(self, function):
        """Starts or resumes the program. Whether it got there before any other stop."""
        # It is kept, since each new one would use up a number.
        if function not in Lldb.goals:
            place = (function.path, function.body_line)
            Lldb.goals[function] = self.target.BreakpointCreateByLocation(*place)
            lldb.SBBreakpointName(self.target, "aewalk").SetAllowList(False)
            lldb.SBBreakpointName(self.target, "aewalk").SetAllowDelete(False)
            Lldb.goals[function].AddName("aewalk")
        goal = Lldb.goals[function]
        goal.SetEnabled(True)
        try:
            if self.is_running():
                self.move("continue")
            else:
                with self.waiting():
                    self.output_of("process launch")
        finally:
            goal.SetEnabled(False)
        return self.is_running() and next(self.frames()).function == function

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


class StopHook:
    """Carries on from lldb's own moves, which are what an editor's buttons and `finish` make."""

    def __init__(self, _target, _arguments, _session):
        pass

    def handle_stop(self, context, _stream):
        adapter = Lldb(context.GetTarget())
        if not Lldb.is_moving:
            command = MOVES.get(context.GetThread().GetStopDescription(32).split("\n")[0])
            if command and Lldb.step:
                Lldb.step.carry_on(command)
            adapter.note_stop()
        return True


def stepper(command):
    def step(adapter, words):
        """Run one line, staying in the server's code."""
        require_running(adapter)
        for _ in range(int(words[0]) if words and words[0].isdecimal() else 1):
            step = stepping.Step(adapter)
            if not (adapter.move(command) and step.carry_on(command)):
                break
        return adapter.where()

    return step


def backtrace(adapter, _words):
    """Show the server's frames, and the innermost. `thread backtrace` shows all."""
    require_running(adapter)
    frames = enumerate(adapter.frames())
    shown = [(depth, it) for depth, it in frames if depth == 0 or it.is_server()]
    return "\n".join(f"#{depth:<2} {it.name()} at {it.path}:{it.line}" for depth, it in shown)


def frame_name(frame, _session):
    ours = Frame(frame)
    place = f" at {ours.path}:{ours.line}" if ours.path else ""
    return ours.name() + lldb_print.arguments(frame) + place


def print_value(adapter, words):
    """Show a variable, or a part of one as Rust names it: print server.net.el.fired[0]"""
    require_running(adapter)
    return lldb_print.show(adapter.thread().GetSelectedFrame(), " ".join(words), wrap)


def add_command(debugger, name, action):
    def command(debugger, argument, result, _session):
        adapter = Lldb(debugger.GetSelectedTarget())
        try:
            result.AppendMessage(action(adapter, argument.split()))
        except Refusal as refusal:
            result.SetError(str(refusal))
        adapter.note_stop()

    command.__doc__ = action.__doc__
    # lldb finds a function by its name.
    globals()[f"command_{name}"] = command
    debugger.HandleCommand(f"command script add -f aewalk.in_lldb.command_{name} {name}")


def install():
    debugger = lldb.debugger
    replaced = {"bt": backtrace, **{name: stepper(command) for name, command in STEPS.items()}}
    replaced.update(print=print_value, p=print_value)
    for name in replaced:
        debugger.HandleCommand(f"command unalias {name}")
    for name, action in {**commands.ALL, **replaced}.items():
        add_command(debugger, name, action)
    lldb_print.install(debugger, wrap)
    Lldb(debugger.GetSelectedTarget()).output_of("target stop-hook add -P aewalk.in_lldb.StopHook")

    place = "${script.frame:aewalk.in_lldb.frame_name}"
    for setting in (
        f"target.process.thread.step-avoid-regexp {stepping.PASSED_OVER}",
        f'frame-format "frame #${{frame.index}}: {place}\\n"',
        # Containers forbid it, and nothing here depends on addresses.
        "target.disable-aslr false",
        "auto-confirm true",
    ):
        debugger.HandleCommand(f"settings set {setting}")
