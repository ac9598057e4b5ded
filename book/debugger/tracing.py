"""The trace so far, from the copy that `ae/trace/src/mirror.rs` keeps for it."""

from typing import Any

from . import project
from .state import Refusal, require_running

SHOWN_LINES = 20


def traced(debugger: Any, words: list[str]) -> str:
    """Show the end of the trace so far: traced [LINES|all]"""
    count = None if words == ["all"] else _count(words, SHOWN_LINES, "`traced 50` or `traced all`")
    lines = (_mirrored(debugger, "settled") + _mirrored(debugger, "pending")).strip().split("\n")
    if count is not None and len(lines) > count:
        lines[:-count] = [f"⋮ {len(lines) - count} more before these. `traced all` shows them."]
    return "\n".join(lines) or "Nothing has been traced yet. `tnext` runs to the first line."


def tnext(debugger: Any, words: list[str]) -> str:
    """Run until the server adds a line to the trace, and show it: tnext [LINES]"""
    require_running(debugger)
    (marker,) = project.named("line_mirrored")
    shown = []
    for _ in range(_count(words, 1, "`tnext 5`")):
        if not debugger.run_to(marker):
            shown += ["⋮ another stop came first"] if debugger.is_running() else []
            break
        shown.append(_mirrored(debugger, "latest").strip("\n"))
    if debugger.is_running() and next(debugger.frames()).function == marker:
        _return_to_trace_point(debugger)
    return "\n".join(shown + ["", debugger.where()]).strip("\n")


def _return_to_trace_point(debugger: Any) -> None:
    """If that is in the runner, it is not left for the server: it may never return."""
    for depth, frame in enumerate(debugger.frames()):
        is_runners_own = frame.is_runner() and not frame.path.endswith(("/observe.rs", "/state.rs"))
        if frame.is_server() or (is_runners_own and not frame.is_closure()):
            debugger.return_to(depth)
            return


def _mirrored(debugger: Any, field: str) -> str:
    require_running(debugger)
    return str(debugger.static("trace::mirror::MIRRORED").find(field).string())


def _count(words: list[str], default: int, example: str) -> int:
    if not words:
        return default
    if len(words) > 1 or not words[0].isdecimal() or int(words[0]) == 0:
        raise Refusal(f"Give a number of lines, as in {example}.")
    return int(words[0])
