"""The C for the line at which the program has stopped. `aewalk debug --twins` looks it up."""

import functools
import json
import subprocess
from typing import Any

from . import project
from .state import Refusal, require_running


def twin(debugger: Any, words: list[str]) -> str:
    """Show the lines of Redis's C that match this line, or their whole function: twin [all]"""
    if words not in ([], ["all"]):
        raise Refusal("Type `twin` for this line's C, or `twin all` for its whole function.")
    require_running(debugger)
    frames = [it for it in list(debugger.frames())[debugger.selected_depth() :] if it.is_server()]
    stack = [(it.function.path, _line(it)) for it in frames]
    try:
        lookup = _lookup()
        print(json.dumps([bool(words), stack]), file=lookup.stdin, flush=True)
        return str(json.loads(lookup.stdout.readline()).rstrip())
    except (OSError, ValueError, KeyboardInterrupt):
        # A late answer must not be taken for that of the next question.
        _lookup.cache_clear()
        raise Refusal(f"There was no answer from {project.build['program']}. Try again.") from None


def _line(frame: Any) -> int:
    return int(frame.line if frame.is_on_own_line else frame.function.body_line)


@functools.lru_cache(maxsize=None)
def _lookup() -> Any:
    """It ends with the debugger, which holds its input. Its own session keeps Ctrl-C from it."""
    command, pipe = [project.build["program"], "debug", "--twins"], subprocess.PIPE
    return subprocess.Popen(
        command, stdin=pipe, stdout=pipe, encoding="utf-8", start_new_session=True
    )
