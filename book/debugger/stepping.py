"""Keeps `step` and `next` in the server's code.

The debugger takes its own step first. If that ends anywhere else, `carry_on` takes more.
"""

# The functions that a debugger should pass over by itself. That is only quicker: `carry_on`
# would leave them too. lldb 14 writes `<` as `_$LT$`, and then `::` as `..`.
PASSED_OVER = (
    r"^(<|_[$]LT[$])?(core|std|alloc|trace)(::|[.][.])"
    r"|^[a-z_]+::traced::"
    r"|^runner::play::(delivery|observe|peer|scheduler|state)::"
)


def place(frame):
    return frame.symbol, frame.path, frame.line


def has_arrived(frame, start):
    """Coming back from a call that was passed over is not arriving: its line has more to do."""
    return frame.is_worth_a_step() and frame.is_on_own_line and place(frame) != start


def carry_on(debugger, command, start):
    """Ends what `command`, "step" or "next", began at the place `start`.

    `debugger.move` says whether it ended as a step does, and not at a breakpoint, a signal or
    the program's exit.
    """
    while True:
        frame = next(debugger.frames())
        if has_arrived(frame, start):
            return
        if frame.is_worth_a_step():
            move = command
        elif not any(it.is_server() or it.is_play() for it in debugger.frames()):
            move = "continue"
        elif frame.is_runner():
            # The runner stands between the loop and the real poller, so the way leads through it.
            move = "step"
        else:
            move = "finish"
        if not debugger.move(move):
            return
