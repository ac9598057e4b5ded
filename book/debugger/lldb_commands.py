"""Adds the helper commands to lldb, and replaces those of its own that need tuning."""

from typing import Any, Callable

import lldb

from . import commands, lldb_ctrl_c, lldb_print, stepping
from .in_lldb import Frame, Lldb, wrap
from .state import Refusal, require_running

# Takes the adapter and the words after the command's name, and returns what to print.
Action = Callable[[Any, list[str]], str]

# lldb's own are aliases, so these can take their place.
STEPS = {"step": "step", "s": "step", "next": "next", "n": "next"}

# What lldb gives as the reason for a stop, after each of its own moves.
MOVES = {"step in": "step", "step over": "next", "step out": "finish"}


class StopHook:
    """Carries on from lldb's own moves, which are what an editor's buttons and `finish` make."""

    def __init__(self, _target: object, _arguments: object, _session: object) -> None:
        pass

    def handle_stop(self, context: Any, _stream: object) -> bool:
        """Whether to stay stopped."""
        adapter = Lldb(context.GetTarget())
        if not Lldb.is_moving:
            lldb_ctrl_c.PRESSED.clear()
            command = MOVES.get(context.GetThread().GetStopDescription(32).split("\n")[0])
            if command and Lldb.step and Lldb.step.next_move(command):
                # An editor would never hear of an exit in here. So lldb is left to run that far.
                with adapter.stopping_at(adapter.target.BreakpointCreateByName, "_exit"):
                    Lldb.step.carry_on(command)
                    if adapter.is_running() and adapter.is_at_hidden("_exit"):
                        return False
            adapter.note_stop()
        return True


def stepper(command: str) -> Action:
    def step(adapter: Any, words: list[str]) -> str:
        """Run one line, staying in the server's code."""
        require_running(adapter)
        for _ in range(int(words[0]) if words and words[0].isdecimal() else 1):
            step = stepping.Step(adapter)
            if not (adapter.move(command) and step.carry_on(command)):
                break
        return str(adapter.where())

    return step


def backtrace(adapter: Any, _words: list[str]) -> str:
    """Show the server's frames, and the innermost. `thread backtrace` shows all."""
    require_running(adapter)
    frames = enumerate(adapter.frames())
    shown = [(depth, it) for depth, it in frames if depth == 0 or it.is_server()]
    return "\n".join(f"#{depth:<2} {it.name()} at {it.path}:{it.line}" for depth, it in shown)


def frame_name(frame: Any, _session: object) -> str:
    ours = Frame(frame)
    place = f" at {ours.path}:{ours.line}" if ours.path else ""
    return f"{ours.name()}{lldb_print.arguments(frame)}{place}"


def print_value(adapter: Any, words: list[str]) -> str:
    """Show a variable, or a part of one as Rust names it: print server.net.el.fired[0]"""
    require_running(adapter)
    return lldb_print.show(adapter.thread().GetSelectedFrame(), " ".join(words), wrap)


def add_command(debugger: Any, name: str, action: Action) -> None:
    def command(debugger: Any, argument: str, result: Any, _session: object) -> None:
        adapter = Lldb(debugger.GetSelectedTarget())
        lldb_ctrl_c.PRESSED.clear()
        try:
            result.AppendMessage(action(adapter, argument.split()))
        except Refusal as refusal:
            result.SetError(str(refusal))
        adapter.note_stop()

    command.__doc__ = action.__doc__
    # lldb finds a function by its name.
    globals()[f"command_{name}"] = command
    debugger.HandleCommand(f"command script add -f aewalk.lldb_commands.command_{name} {name}")


def install() -> None:
    debugger = lldb.debugger
    replaced = {"bt": backtrace, **{name: stepper(command) for name, command in STEPS.items()}}
    replaced.update(print=print_value, p=print_value)
    for name in replaced:
        debugger.HandleCommand(f"command unalias {name}")
    for name, action in {**commands.ALL, **replaced}.items():
        add_command(debugger, name, action)
    lldb_ctrl_c.catch_ctrl_c(debugger)
    lldb_print.install(debugger, wrap)
    adapter = Lldb(debugger.GetSelectedTarget())
    adapter.output_of("target stop-hook add -P aewalk.lldb_commands.StopHook")

    place = "${script.frame:aewalk.lldb_commands.frame_name}"
    for setting in (
        f"target.process.thread.step-avoid-regexp {stepping.PASSED_OVER}",
        f'frame-format "frame #${{frame.index}}: {place}\\n"',
        # Containers forbid it, and nothing here depends on addresses.
        "target.disable-aslr false",
        "auto-confirm true",
        # If lldb dies, a live server must not run on unseen.
        "target.detach-on-error false",
    ):
        debugger.HandleCommand(f"settings set {setting}")
