"""Lets a scenario's clients act whenever redis-server is about to poll, under gdb or lldb.

It is Python because a breakpoint with a list of commands would cut short a `next` over the poll.
The clients are in aewalk: see `book/runner/src/real/debugged.rs`.
"""

import importlib
import os
import socket
import sys
from typing import Any

POLL = "epoll_wait" if sys.platform == "linux" else "kevent"

# These call `kevent` too, but only to change what is watched.
NOT_POLLING = {"aeApiAddEvent", "aeApiDelEvent", "aeCreateFileEvent", "aeDeleteFileEvent"}

GREETING = """
Type `next` or `step` to run a line, `b NAME` and `continue` to reach another
function, `bt` to see who called, and `quit` to leave. The clients wait for you."""

GREETING_WITHOUT_LINES = """
This build has no source lines. Type `b NAME` and `continue` to reach another
function, `bt` to see who called, and `quit` to leave. The clients wait for you.
For source lines, give --redis a server that was built with `make noopt`."""

NEVER_REACHED = """\
It never stopped in {names}.
Either the scenario does not lead there, or the compiler has inlined those calls.
A server that was built with `make noopt` has no inlined calls."""

WHAT_NEXT = "Type `run` to play it again, or `quit` to leave."


def clients_act(event: str, pid: int, unreached: list[str]) -> bool:
    """Tells aewalk of a `poll` or an `exit`, and prints its answer. Returns whether to stop."""
    try:
        with socket.socket(socket.AF_UNIX) as aewalk:
            aewalk.connect(os.environ["AEWALK_CLIENTS"])
            aewalk.sendall(f"{event} {pid}\n".encode())
            with aewalk.makefile(encoding="utf-8") as answer:
                verdict, *lines = answer.read().split("\n")[:-1] or ["playing"]
    except OSError as error:
        print(f"The scenario's clients are gone: {error}. Type `quit`.", flush=True)
        return True
    if verdict == "ended":
        lines += [NEVER_REACHED.format(names=" or ".join(unreached))] if unreached else []
        lines += ["The server is stopped before its next poll."] if event == "poll" else []
        lines.append(WHAT_NEXT)
    for line in lines:
        # The debugger's own encoding follows the locale, which may be ASCII.
        encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
        print(line.encode(encoding, "replace").decode(encoding), flush=True)
    return verdict == "ended" and event == "poll"


def start_gdb(names: list[str]) -> None:
    """Runs the server up to the first call of one of these functions."""
    gdb: Any = importlib.import_module("gdb")
    for setting in ("confirm off", "pagination off"):
        gdb.execute(f"set {setting}")
    gdb.execute("handle SIGPIPE nostop noprint", to_string=True)
    wanted = {name: gdb.Breakpoint(name) for name in names}

    def unreached() -> list[str]:
        return [name for name, it in wanted.items() if it.is_valid() and it.hit_count == 0]

    def hook(function: str, event: str) -> None:
        def stop(_breakpoint: object) -> bool:
            if function == "kevent" and gdb.newest_frame().older().name() in NOT_POLLING:
                return False
            return clients_act(event, gdb.selected_inferior().pid, unreached())

        # An internal breakpoint is not listed, and `delete` leaves it.
        type("Hook", (gdb.Breakpoint,), {"stop": stop})(function, internal=True)

    hook(POLL, "poll")
    hook("exit", "exit")
    gdb.execute("run")
    if gdb.selected_thread() and len(unreached()) < len(wanted):
        print(GREETING if gdb.newest_frame().find_sal().symtab else GREETING_WITHOUT_LINES)


# lldb finds a callback by its name, so what that needs has to be global.
LLDB_WANTED: dict[str, Any] = {}


def lldb_unreached() -> list[str]:
    return [name for name, it in LLDB_WANTED.items() if it.IsValid() and it.GetHitCount() == 0]


def lldb_poll(frame: Any, _location: object, _session: object) -> bool:
    if POLL == "kevent" and frame.get_parent_frame().GetFunctionName() in NOT_POLLING:
        return False
    return clients_act("poll", frame.GetThread().GetProcess().GetProcessID(), lldb_unreached())


def lldb_exit(frame: Any, _location: object, _session: object) -> bool:
    return clients_act("exit", frame.GetThread().GetProcess().GetProcessID(), lldb_unreached())


def start_lldb(names: list[str]) -> None:
    """Runs the server up to the first call of one of these functions."""
    lldb: Any = importlib.import_module("lldb")
    debugger = lldb.debugger
    target = debugger.GetSelectedTarget()
    # Containers forbid the first, and nothing here depends on addresses.
    for setting in ("target.disable-aslr false", "auto-confirm true"):
        debugger.HandleCommand(f"settings set {setting}")
    LLDB_WANTED.update({name: target.BreakpointCreateByName(name) for name in names})

    hidden = lldb.SBBreakpointName(target, "aewalk")
    for allow in (hidden.SetAllowList, hidden.SetAllowDelete, hidden.SetAllowDisable):
        allow(False)
    for function, callback in ((POLL, lldb_poll), ("exit", lldb_exit)):
        hook = target.BreakpointCreateByName(function)
        hook.SetScriptCallbackFunction(callback.__name__)
        hook.AddName("aewalk")

    was_async = debugger.GetAsync()
    debugger.SetAsync(False)
    debugger.HandleCommand("process launch")
    debugger.SetAsync(was_async)
    process = target.GetProcess()
    if process.GetState() == lldb.eStateStopped and len(lldb_unreached()) < len(LLDB_WANTED):
        has_lines = process.GetSelectedThread().GetFrameAtIndex(0).GetLineEntry().IsValid()
        print(GREETING if has_lines else GREETING_WITHOUT_LINES)
