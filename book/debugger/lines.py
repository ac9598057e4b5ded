"""Which functions and lines are worth a stop. The rules read the source, as rustfmt lays it out."""

import functools
import re
from typing import Any, NamedTuple, Optional

from . import project

TRACE_POINT = re.compile(r"(let _\w* = )?(trace::(\w+!|notice|change|emit)|traced::\w+)\(")

# The statements that are not worth a stop.
DULL = re.compile(
    "|".join(
        [
            TRACE_POINT.pattern + ".*",
            # `}`, `})?;`, `} else {` and the like.
            r"([\s(){}\[\];,?]|\b(else|loop|unsafe)\b)*",
            # A short name for a part of the state, or for a closure.
            r"let \w+ = (&(mut )?[\w.\[\]]+|\w+\.(net|el)\(\)|(move )?\|.*);",
            # A result that is only handed back: `Ok(())`, `result`, `Ok(Some(length))`.
            r"((Ok|Some)\()*(\(\)|(?!true|false)[a-z_]+)\)*",
            # A counter for `INFO`.
            r"[\w.]*stats\.\w+ \+= .*",
        ]
    )
)

# In a signature: it may change something, it does I/O, or it is about the loop itself.
HAS_EFFECTS = re.compile(r"&('\w+ )?mut |-> io::Result|EventLoop<")

LOOP = re.compile(r"('\w+: )?(for|while) ")
CLOSURE = re.compile(r"(^|[(,=] ?|move )\|[^|]*\|")


class Statement(NamedTuple):
    """It may take several lines. One that opens a block ends there."""

    line: int
    indent: int
    text: str

    def teaches(self) -> bool:
        return not DULL.fullmatch(self.text)

    def is_loop(self) -> bool:
        return bool(LOOP.match(self.text))

    def has_closure(self) -> bool:
        return bool(CLOSURE.search(self.text))


@functools.lru_cache(maxsize=None)
def statements(function: Any) -> dict[int, Statement]:
    """By each of their lines. The function's signature is in none."""
    groups: list[list[tuple[int, str]]] = []
    for number, line in _code(function.path, function.body_line, function.last_line):
        if not groups or _begins_statement(line.strip(), groups[-1][-1][1]):
            groups.append([])
        groups[-1].append((number, line))

    by_line = {}
    for group in groups:
        first, head = group[0]
        text = " ".join(line.strip() for _, line in group)
        statement = Statement(first, len(head) - len(head.lstrip()), text)
        by_line.update({number: statement for number, _ in group})
    return by_line


def statement_at(frame: Any) -> Optional[Statement]:
    return statements(frame.function).get(frame.line) if frame.is_on_own_line else None


@functools.lru_cache(maxsize=None)
def is_entered(function: Any) -> bool:
    """Whether `step` stops in it. It still goes through the others, to whatever they call."""
    body = list(dict.fromkeys(statements(function).values()))
    if any(TRACE_POINT.match(it.text) or "unsafe { libc::" in it.text for it in body):
        return True
    head = _code(function.path, function.first_line, function.body_line - 1)
    if not HAS_EFFECTS.search(" ".join(line for _, line in head)):
        # It only looks something up, and the caller's line says what.
        return False
    if function.is_twin:
        return True
    # The one keeps a data structure in order, and the other is a list of reasons to refuse.
    if function.is_method or function.name.startswith("check_"):
        return False
    # It is a piece of a twin, unless it only passes the call on.
    return sum(it.teaches() for it in body) > 1


def _code(path: str, first: int, last: int) -> list[tuple[int, str]]:
    """Numbered lines, without comments, attributes and blank lines."""
    numbered = enumerate(project.text(path).split("\n")[first - 1 : last], first)
    bare = ((number, re.sub(r"(^|\s+)// .*|^\s*(//|#\[).*", "", line)) for number, line in numbered)
    return [(number, line) for number, line in bare if line.strip()]


def _begins_statement(line: str, previous: str) -> bool:
    is_arm = " =>" in line
    # An argument, a field, or the next link in a chain of methods.
    if (line.endswith(",") and not is_arm and not line.startswith("}")) or line.startswith("."):
        return False
    return is_arm or line.startswith("}") or previous.endswith((";", "{", "}"))
