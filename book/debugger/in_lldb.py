"""The adapter for lldb."""

import contextlib
import re

import lldb

from . import commands, project, stepping, views
from .state import Refusal
from .values import Value

# lldb's own are aliases, so these can take their place.
STEPS = {"step": "step", "s": "step", "next": "next", "n": "next"}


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

    def variable(self, name):
        return wrap(self.frame.FindVariable(name))


class Lldb:
    PRINT = "v"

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
        thread = self.thread()
        thread.SetSelectedFrame(0)
        moves = {"step": thread.StepInto, "next": thread.StepOver, "finish": thread.StepOut}
        with self.waiting():
            moves.get(command, self.target.GetProcess().Continue)()
        return self.is_running() and thread.GetStopReason() == lldb.eStopReasonPlanComplete

    @contextlib.contextmanager
    def waiting(self):
        """Makes whatever resumes the program return only once it has stopped again."""
        was_async = self.debugger.GetAsync()
        self.debugger.SetAsync(False)
        try:
            yield
        finally:
            self.debugger.SetAsync(was_async)

    def output_of(self, command):
        result = lldb.SBCommandReturnObject()
        self.debugger.GetCommandInterpreter().HandleCommand(command, result)
        return (result.GetOutput() or "").rstrip()


def should_stop(frame, _location, _session):
    thread = frame.GetThread()
    return commands.should_stop(Lldb(thread.GetProcess().GetTarget(), thread))


def stepper(command):
    def step(adapter, words):
        """Run one line, staying in the server's code."""
        if not adapter.is_running():
            raise Refusal("The program is not running. Start it with `run`.")
        for _ in range(int(words[0]) if words and words[0].isdecimal() else 1):
            start = stepping.place(next(adapter.frames()))
            if adapter.move(command):
                stepping.carry_on(adapter, command, start)
            if not adapter.is_running():
                return "The program has ended."
        return adapter.output_of("frame select 0")

    return step


def backtrace(adapter, _words):
    """Show the server's frames, and the innermost. `thread backtrace` shows all."""
    frames = enumerate(adapter.frames())
    shown = [(depth, it) for depth, it in frames if depth == 0 or it.is_server()]
    if not shown:
        raise Refusal("The program is not running. Start it with `run`.")
    return "\n".join(f"#{depth:<2} {it.name()} at {it.path}:{it.line}" for depth, it in shown)


def frame_name(frame, _session):
    return Frame(frame).name()


def add_command(debugger, name, action):
    def command(debugger, argument, result, _session):
        try:
            result.AppendMessage(action(Lldb(debugger.GetSelectedTarget()), argument.split()))
        except Refusal as refusal:
            result.SetError(str(refusal))

    command.__doc__ = action.__doc__
    # lldb finds a function by its name.
    globals()[f"command_{name}"] = command
    debugger.HandleCommand(f"command script add -f aewalk.in_lldb.command_{name} {name}")


def add_summary(debugger, name, pattern, view):
    def summary(value, _session):
        value = wrap(value.Dereference() if value.TypeIsPointerType() else value)
        try:
            return view(value) if value else ""
        except (Refusal, OverflowError, KeyError):
            # It has not been initialised yet, or lldb has mistaken its type.
            return ""

    globals()[name] = summary
    debugger.HandleCommand(f"type summary add -F aewalk.in_lldb.{name} -x '{pattern}'")


def install():
    debugger = lldb.debugger
    replaced = {"bt": backtrace, **{name: stepper(command) for name, command in STEPS.items()}}
    for name in replaced:
        debugger.HandleCommand(f"command unalias {name}")
    for name, action in {**commands.ALL, **replaced}.items():
        add_command(debugger, name, action)
    for index, (pattern, view) in enumerate(views.SUMMARIES.items()):
        add_summary(debugger, f"summary_{index}", pattern, view)

    place = "${script.frame:aewalk.in_lldb.frame_name}{ at ${line.file.basename}:${line.number}}"
    for setting in (
        f"target.process.thread.step-avoid-regexp {stepping.PASSED_OVER}",
        f'frame-format "frame #${{frame.index}}: {place}\\n"',
        # Containers forbid it, and nothing here depends on addresses.
        "target.disable-aslr false",
        "auto-confirm true",
    ):
        debugger.HandleCommand(f"settings set {setting}")
