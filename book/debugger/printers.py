"""How `print` shows the project's own types. The toolchain's printers show most others."""

import functools
import re
from typing import Any, Callable

from . import project, views

View = Callable[[Any], str]

# By these names the tables of commands are found, in the order in which `CommandId` numbers them.
COMMAND_TABLES = ("table::COMMANDS", "sentinel_table::SENTINEL_COMMANDS")

SHOWN_TEXT = 200

SERVER = "server::state::Server"


def command_id(value: Any) -> str:
    index = int(value)
    for name in COMMAND_TABLES:
        table = value.debugger.static(f"server::commands::{name}")
        if index < table.length():
            text = list(table.items())[index]["name"]
            return str(text.bytes(0, text.length()).decode().upper())
        index -= table.length()
    raise KeyError(index)


def server(value: Any) -> str:
    """Short, since nearly every function has it as an argument."""
    net = value["net"]
    clients = int(net["clients"]["by_number"]["length"])
    return f"{{{_counted(clients, 'client')}, {_counted(net['el']['timers'].length(), 'timer')}}}"


def server_in_full(value: Any) -> str:
    """All of it would fill many screens."""
    port = int(value["config"]["port"])
    commands = _counted(int(value["stats"]["total_commands_processed"]), "command")
    return (
        f"Server {server(value)}, with {commands} run{f', on port {port}' if port else ''}\n"
        "`loop`, `timers` and `client` show its loop, and `print server.FIELD` any of:\n"
        f"{views.wrapped(sorted(value.fields()))}"
    )


def shared_flag(value: Any) -> str:
    return "true" if int(value.find("pointer").pointee()["data"]) else "false"


@functools.lru_cache(maxsize=None)
def summaries() -> dict[str, View]:
    """By a regular expression for the type's name."""
    return {
        **_flag_types(),
        r"^ae::flags::Mask$": views.mask,
        r"^ae::handler::Handler<": lambda value: value.handler_name(),
        r"^ae::poller::FiredEvent$": lambda it: f"fd {int(it['fd'])}: {views.mask(it['mask'])}",
        r"^networking::client::ClientId$": lambda value: _number(value["number"]),
        r"^networking::parse::argv::Argument$": lambda it: views.byte_string(it.argument_bytes()),
        r"^&\[networking::parse::argv::Argument\]$": lambda value: views.arguments(value.items()),
        r"^server::commands::CommandId$": command_id,
        f"^{SERVER}$": server,
        r"^alloc::sync::Arc<core::sync::atomic::Atomic(Bool|<bool>),": shared_flag,
        r"^(ae::time_event::TimerId|ae::handler::ClientData)$": _number,
        r"^std::os::fd::owned::(Owned|Borrowed)Fd$": _number,
        r"^alloc::string::String$": lambda value: views.byte_string(value["vec"], most=SHOWN_TEXT),
        r"^&(mut )?str$": lambda value: views.byte_string(value, most=SHOWN_TEXT),
        r"^core::time::Duration$": views.duration,
        r"^(&(mut )?\[u8\]|alloc::vec::Vec<(u8|unsigned char), [a-zA-Z:]+>)$": views.byte_string,
    }


def _flag_types() -> dict[str, View]:
    """Every `bitflags!` type in the sources."""
    found: dict[str, View] = {}
    for path in project.build["flag_files"]:
        folder, file = path.split("/src/")
        module = re.sub(r"/(mod|lib)$", "", f"{folder.split('/')[-1]}/{file[:-3]}")
        for name in re.findall(r"struct (\w+): u\d+ \{", project.text(path)):
            found[f"^{module.replace('/', '::')}::{name}$"] = functools.partial(_flags, path, name)
    return found


def _flags(path: str, type_name: str, value: Any) -> str:
    return str(views.flags(value, path, type_name) or "none")


def _number(value: Any) -> str:
    return str(int(value))


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
