"""Which code is the project's, and what its functions are called."""

import difflib
import functools
import os
import re
from collections import defaultdict, namedtuple

Function = namedtuple("Function", "name path first_line body_line last_line is_method is_twin")

# `program`, `printers` and `flag_files`: see `src/script.rs`.
build = {}

_root = None
_by_name = defaultdict(list)
_by_path = defaultdict(list)


def load(root, functions, about_build):
    global _root
    build.update(about_build)
    _root = os.path.realpath(root)
    for fields in functions:
        function = Function(**fields)
        _by_name[function.name].append(function)
        _by_path[function.path].append(function)


def is_tracing(function):
    return function.path.startswith("ae/trace/") or function.path.endswith("/traced.rs")


def named(name):
    """There may be several: each poller has an aeApiPoll. The server's `call` hides the trace's."""
    functions = _by_name.get(name, [])
    return [it for it in functions if not is_tracing(it)] or functions


def names():
    return sorted(_by_name)


def names_near(name):
    holding = [known for known in names() if name.lower() in known.lower()]
    close = difflib.get_close_matches(name, names(), cutoff=0.75)
    return list(dict.fromkeys(close + holding))[:4]


@functools.lru_cache(maxsize=None)
def relative(path):
    """From the workspace's root, which a debugger's own relative paths start from as well."""
    return os.path.relpath(os.path.realpath(os.path.join(_root, path)), _root)


@functools.lru_cache(maxsize=None)
def text(path):
    with open(os.path.join(_root, path), encoding="utf-8") as file:
        return file.read()


def function_at(path, line):
    """None outside the project, and in code that a derive or a macro has written."""
    inside = (it for it in _by_path.get(path, []) if it.first_line <= line <= it.last_line)
    return next(inside, None)


def short_name(symbol):
    """`ae::process::aeMain<server::Server>` and `ae::process::aeMain::h0123…` are `aeMain`."""
    symbol = re.sub(r"::h[0-9a-f]{16}$", "", symbol).replace("->", "")
    removed = True
    while removed:
        symbol, removed = re.subn(r"(::)?<[^<>]*>", "", symbol)
    return symbol.split("::")[-1]


@functools.lru_cache(maxsize=None)
def flag_names(path, type_name):
    """The bits of a `bitflags!` type, from its source: debug information has no constants."""
    body = re.search(rf"struct {type_name}: \w+ {{(.*?)\n    }}", text(path), re.S)[1]
    constants = re.findall(r"const (\w+) = (\d+)(?: << (\d+))?;", body)
    return {int(value) << int(shift or 0): name for name, value, shift in constants}


class Frame:
    """A call on the stack.

    An adapter adds `variable(name)`, a Value or None; `address()`, which tells it from other calls
    on the stack; and `start()`, the path and line at which the function begins, or None if that is
    not known.
    """

    def __init__(self, symbol, path, line):
        self.symbol = symbol or "??"
        self.path = path and relative(path)
        self.line = line
        self.function = function_at(self.path, line)
        # Not so in a macro's expansion, nor in code to which the compiler gave no line.
        self.is_on_own_line = self.function is not None
        if not self.is_on_own_line and (start := self.start()):
            self.function = function_at(relative(start[0]), start[1])

    def is_closure(self):
        # Only the end counts: a closure may also be among a function's generic arguments.
        return bool(re.match(r"(\{+|_\$u7b\$\$u7b\$)closure", short_name(self.symbol)))

    def name(self):
        if self.function is None:
            return short_name(self.symbol)
        return f"closure in {self.function.name}" if self.is_closure() else self.function.name

    def is_server(self):
        """Whether it is the project's code, apart from the tracing and the scenario runner."""
        return self.function is not None and not is_tracing(self.function)

    def is_runner(self):
        return bool(self.path) and self.path.startswith("book/runner/src/play/")

    def is_play(self):
        """Whether it is the runner's outermost call, which holds the scenario."""
        return self.is_runner() and self.name() == "play"

    def is_muting(self):
        """Whether the calls under it are left out of the trace, as not the server's own."""
        return self.path == "ae/trace/src/record.rs" and self.name() == "muted"
