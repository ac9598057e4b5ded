"""How `aewalk debug --live` begins."""

from typing import Any

from . import project
from .state import Server

ENDED = """
The server has ended, and its own last lines say why. Type `quit` to leave."""

STOPPED = """
The server answers nobody while it is stopped. Type `continue` to let it go on,
`aewalk` to list the commands, and `quit` to end it."""

WAITING = """
The server runs until it reaches {names}, or you press Ctrl-C.
In another terminal, try: {client}
"""


def serve(debugger: Any, names: list[str]) -> str:
    """Runs the server up to a breakpoint. Once it listens, says how to reach it."""
    (main,) = project.named("aeMain")
    if debugger.run_to(main):
        port = int(Server(debugger).whole["config"]["port"])
        client = f"redis-cli -p {port} ping" if port else "redis-cli -s SOCKET ping"
        if "aeMain" in names:
            return f"{debugger.where()}\n{STOPPED}\nThen, in another terminal, try: {client}"
        debugger.say(WAITING.format(names=" or ".join(dict.fromkeys(names)), client=client))
        debugger.move("continue")
    return f"{debugger.where()}\n{STOPPED}" if debugger.is_running() else ENDED
