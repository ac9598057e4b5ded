"""Keeps `step`, `next` and `finish` on the server's lines that are worth a stop.

The debugger makes its own move first. If that ends anywhere else, `carry_on` makes more.
"""

from collections import Counter
from typing import Any, Optional

from . import lines

# The functions that a debugger should pass over by itself. That is only quicker: `carry_on`
# would leave them too. lldb 14 writes `<` as `_$LT$`, and then `::` as `..`.
PASSED_OVER = (
    r"^(<|_[$]LT[$])?(core|std|alloc|trace)(::|[.][.])"
    r"|^[a-z_]+::traced::"
    r"|^runner::play::state::"
)

# The runner's files that stand between two parts of the server, such as the loop and its poller.
ON_THE_WAY = tuple(
    f"/{name}.rs" for name in ("faults", "lifecycle", "network", "poller", "program", "timers")
)

# A function in which there is no stop is left once one of its lines has come up this often.
PATIENCE = 8


class Step:
    """A move that starts where the program is stopped now."""

    def __init__(self, debugger: Any) -> None:
        self.debugger = debugger
        frames = list(debugger.frames())
        self.first = frames[0]
        # Coming back to these is not arriving: the reader has seen them.
        self.under_way = {_call(it): lines.statement_at(it) for it in frames if it.is_server()}
        self.visits: Counter[object] = Counter()

    def carry_on(self, command: str) -> bool:
        """Ends what "step", "next" or "finish" has begun. False if a breakpoint, a signal or the
        program's exit came first."""
        while move := self.next_move(command):
            if not self.debugger.move(move):
                return False
        return True

    def next_move(self, command: str) -> Optional[str]:
        """None if the program has arrived."""
        frames = self.debugger.frames()
        frame = next(frames)
        if command == "finish":
            is_astray = not frame.is_server() and any(it.is_server() for it in frames)
            return "finish" if is_astray else None
        if not frame.is_server():
            return self._way_back(frame)
        if command == "next" or self._is_entered(frame.function):
            return None if self._is_worth_a_stop(frame) else command
        self.visits[_call(frame), frame.line] += 1
        return "step" if self.visits[_call(frame), frame.line] < PATIENCE else "finish"

    def _is_entered(self, function: Any) -> bool:
        return function == self.first.function or bool(lines.is_entered(function))

    def _is_worth_a_stop(self, frame: Any) -> bool:
        statement, before = lines.statement_at(frame), self.under_way.get(_call(frame))
        if statement is None or statement == before or not statement.teaches():
            return False
        if frame.is_closure() and statement.has_closure():
            return False
        # A `let` gets its value, and an `if let` drops its own, after the block that it opens.
        is_closing = before and statement.line < before.line and statement.indent < before.indent
        return bool(not is_closing or statement.is_loop())

    def _way_back(self, frame: Any) -> str:
        if frame.is_runner() and frame.path.endswith(ON_THE_WAY):
            return "step"
        is_inside = any(it.is_server() or it.is_play() for it in self.debugger.frames())
        return "finish" if is_inside else "continue"


def _call(frame: Any) -> tuple[int, str]:
    return frame.address(), frame.symbol
