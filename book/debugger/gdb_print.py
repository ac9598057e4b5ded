"""Adds the project's printers and the toolchain's to gdb."""

import re
import sys
from typing import Any, Callable, Optional

import gdb

from . import printers, project


class Summary:
    def __init__(self, text: str) -> None:
        self.text = text

    def to_string(self) -> str:
        return self.text


def install(wrap: Callable[[Any], Any]) -> None:
    """`wrap` makes a Value of one of gdb's."""

    def summarize(value: Any) -> Optional[Summary]:
        name = value.type.name or ""
        view: Optional[printers.View]
        if value.type.code == gdb.TYPE_CODE_PTR and value.type.target().name == printers.SERVER:
            view, value = printers.server, value.dereference()
        elif name == printers.SERVER:
            view = printers.server_in_full
        else:
            views = printers.summaries().items()
            view = next((it for pattern, it in views if re.search(pattern, name)), None)
        try:
            return Summary(view(wrap(value))) if view and wrap(value) else None
        except (gdb.error, OverflowError, KeyError):
            # It has not been initialised yet.
            return None

    program = gdb.current_progspace()
    if project.build["printers"]:
        sys.path.append(project.build["printers"])
        import gdb_lookup

        gdb_lookup.register_printers(program)
    program.pretty_printers.insert(0, summarize)
