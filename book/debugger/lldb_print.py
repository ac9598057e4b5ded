"""Adds the project's printers and the toolchain's to lldb, and a `print` that reads Rust's paths."""

import re
from typing import Any, Callable

import lldb

from . import lldb_enums, printers, project
from .state import Refusal

# Makes a Value of one of lldb's.
Wrap = Callable[[Any], Any]

PATH = re.compile(r"(\**)([^\W\d]\w*)((?:(?:\.|->)\w+|\[\d+\])*)")
PART = re.compile(r"\w+|\[\d+\]")


def show(frame: Any, text: str, wrap: Wrap) -> str:
    """lldb's own `print` reads C++, in which `server.net` is wrong if `server` is a reference."""
    path = PATH.fullmatch(text)
    if not path:
        raise Refusal("Name a variable or a field, as in `print server.hz`. `expr` reads C++.")
    value = frame.FindVariable(path[2])
    if not value.IsValid():
        names = dict.fromkeys(it.name for it in frame.GetVariables(True, True, False, True))
        raise Refusal(f"There is no {path[2]} here. In scope: {', '.join(names) or 'nothing'}.")
    for part in PART.findall(path[3]):
        value = _part(value, part)
    for _ in path[1]:
        value = value.Dereference() if value.TypeIsPointerType() else value
    if value.GetTypeName() == printers.SERVER:
        return f"{text} = {printers.server_in_full(wrap(value))}"
    shown = [_without_type(value)]
    if lldb_enums.is_enum(value.GetType(), None):
        shown += [_without_type(it) for it in value if lldb_enums.short(it) == "..."]
    return f"{text} = " + "\n".join(shown)


def _without_type(value: Any) -> str:
    """A type's name may fill a line."""
    return str(value).split(" = ", 1)[-1].rstrip()


def arguments(frame: Any) -> str:
    """As gdb shows them: one that has no short form is left out."""
    values = frame.GetVariables(True, False, False, True)
    shown = (f"{it.name}={lldb_enums.short(it)}" for it in values if it.name)
    return f" ({', '.join(shown)})"


def _part(value: Any, part: str) -> Any:
    """A field, or else an element. A field that a printer hides can still be named."""
    while value.TypeIsPointerType():
        value = value.Dereference()
    raw, printed = value.GetNonSyntheticValue(), value.GetSyntheticValue() or value
    if part.startswith("["):
        found = [printed.GetChildAtIndex(int(part[1:-1]))]
    else:
        names = (part, f"__{part}")
        found = [it.GetChildMemberWithName(name) for it in (raw, printed) for name in names]
    child = next((it for it in found if it.IsValid()), None)
    if child is None:
        raise Refusal(f"{value.GetName()} has no {part}.")
    child.SetPreferSyntheticValue(True)
    return child


def install(debugger: Any, wrap: Wrap) -> None:
    def quietly(command: str) -> None:
        debugger.GetCommandInterpreter().HandleCommand(command, lldb.SBCommandReturnObject())

    folder = project.build["printers"]
    # An editor may have loaded them already.
    if folder and not debugger.GetCategory("Rust").IsValid():
        quietly(f'command script import "{folder}/lldb_lookup.py"')
        quietly(f'command source -s true "{folder}/lldb_commands"')

    for index, (pattern, view) in enumerate(printers.summaries().items()):
        # lldb finds a function by its name.
        globals()[f"summary_{index}"] = _summary(view, wrap)
        function = f"aewalk.lldb_print.summary_{index}"
        debugger.HandleCommand(f"type summary add -w aewalk -F {function} -x '{pattern}'")
    # An older lldb refuses these, and cannot look inside an enum anyway.
    for_enums = "-w aewalk --recognizer-function aewalk.lldb_enums.is_enum"
    quietly(f"type summary add -F aewalk.lldb_enums.summary {for_enums}")
    quietly(f"type synthetic add -l aewalk.lldb_enums.Fields {for_enums}")
    # The category that was enabled last wins.
    debugger.HandleCommand("type category enable aewalk")


def _summary(view: Callable[[Any], str], wrap: Wrap) -> Callable[[Any, object], str]:
    def summary(value: Any, _session: object) -> str:
        value = value.GetNonSyntheticValue()
        value = wrap(value.Dereference() if value.TypeIsPointerType() else value)
        try:
            return view(value) if value else ""
        except (Refusal, OverflowError, KeyError):
            # It has not been initialised yet, or lldb has mistaken its type.
            return ""

    return summary
