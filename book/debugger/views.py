"""The server's state as text."""

import itertools
import textwrap

from . import project
from .state import Refusal, connection

AE_READABLE, AE_WRITABLE = 1, 2
SHOWN_BYTES = 32
SHOWN_ARGUMENTS = 6
ESCAPES = {ord("\r"): r"\r", ord("\n"): r"\n", ord("\t"): r"\t", ord('"'): r"\"", ord("\\"): r"\\"}


def loop(server):
    clients = server.clients().items()
    owners = {int(connection(client)["fd"]): f"client {number}" for number, client in clients}
    owners.update(server.descriptor_names())
    owners.update((fd, "listener") for fd, event in _watched(server) if _accepts(event))

    def row(fd, bits, remark):
        return [f"fd {fd}", owners.get(fd, "-"), mask(bits), remark]

    watched = dict(_watched(server))
    events = [row(fd, event["mask"], _handlers(event)) for fd, event in watched.items()]
    fired = [
        row(int(it["fd"]), it["mask"], "" if int(it["fd"]) in watched else "no longer registered")
        for it in server.el["fired"].items()
    ]
    rows = _columns(events + fired)
    before, after = (server.el[it].function_name() for it in ("before_sleep", "after_sleep"))
    return _labelled(
        clock=[_time(server.now())],
        events=rows[: len(events)],
        fired=rows[len(events) :],
        hooks=[f"before the poll: {before or 'none'}, after it: {after or 'none'}"],
    )


def _watched(server):
    """The slots of `events` in use. There may be 10,000, so their masks are read at once."""
    events = server.el["events"]
    first = next(events.items(), None)
    if first is None:
        return
    table = server.debugger.read(first.address, first.type.size * events.length())
    masks = table[first["mask"].address - first.address :: first.type.size]
    for fd, (bits, event) in enumerate(zip(masks.rstrip(b"\0"), events.items())):
        if bits:
            yield fd, event


def _accepts(event):
    return _handlers(event).startswith("accept")


def _handlers(event):
    slots = [(AE_READABLE, "rfile_proc"), (AE_WRITABLE, "wfile_proc")]
    names = [event[slot].handler_name() for bit, slot in slots if int(event["mask"]) & bit]
    return ", ".join(dict.fromkeys(name or "none" for name in names))


def timers(server):
    def row(timer):
        states = [("refcount", "running"), ("deleted", "deleted")]
        return [
            f"id {int(timer['id'])}",
            timer["time_proc"].handler_name(),
            f"due at {duration(timer['when'])}",
            ", ".join(word for field, word in states if int(timer[field])),
        ]

    rows = [row(timer) for timer in server.el["timers"].items()]
    return _labelled(clock=[_time(server.now())], timers=_columns(rows))


def clients(server, number):
    """The client with that number, or else the one in scope, or else all."""
    connected, names = server.clients(), server.client_names()
    number = server.client_in_scope() if number is None else number
    if number is None:
        shown = [_client(server, it, names) for it in connected.values()]
        return "\n".join(shown) or "No client is connected."
    if number not in connected:
        others = ", ".join(map(str, connected)) or "none"
        raise Refusal(f"Client {number} is not connected. Connected now: {others}.")
    return _client(server, connected[number], names)


def _client(server, client, names):
    number, conn, request = int(client["id"]["number"]), connection(client), client["request"]
    name = f" ({names[number]})" if number in names else ""
    bulklen = request["bulklen"].optional_usize()
    bulklen = "none" if bulklen is None else bulklen
    read, write = (conn[it].handler_name() or "none" for it in ("read_handler", "write_handler"))
    querybuf = client["querybuf"]
    return _labelled(
        client=[f"{number}{name}, fd {int(conn['fd'])}"],
        flags=[flags(client["flags"], "networking/src/client.rs", "ClientFlags") or "none"],
        unparsed=[byte_string(querybuf["bytes"], int(querybuf["pos"]))],
        parser=[f"multibulklen {int(request['multibulklen'])}, bulklen {bulklen}"],
        argv=[arguments(server.argv(client))],
        unsent=[_unsent(client["reply"])],
        handlers=[f"read: {read}, write: {write}"],
    )


def _unsent(reply):
    """`sentlen` counts from the start of the first piece that has any bytes."""
    pieces = [reply["buf"]] + [block["bytes"] for block in reply["list"].items()]
    pieces, sent = [piece for piece in pieces if piece.length()], int(reply["sentlen"])
    starts = itertools.chain([sent], itertools.repeat(0))
    head = b"".join(it.bytes(start, SHOWN_BYTES) for it, start in zip(pieces[:SHOWN_BYTES], starts))
    return _quoted(head[:SHOWN_BYTES], sum(piece.length() for piece in pieces) - sent)


def calls(frames):
    rows = [[frame.name(), f"{frame.path}:{frame.line}"] for frame in frames if frame.is_server()]
    if not rows:
        raise Refusal("None of the server's functions is running. Try `ab NAME`, then `run`.")
    return "\n".join(_columns(rows))


def mask(value):
    return flags(value, "ae/src/flags.rs", "Mask") or "AE_NONE"


def duration(value):
    return _time(value.nanoseconds())


def byte_string(value, start=0, most=SHOWN_BYTES):
    return _quoted(value.bytes(start, most), value.length() - start)


def arguments(values):
    first = itertools.islice(values, SHOWN_ARGUMENTS + 1)
    shown = [byte_string(value.argument_bytes()) for value in first]
    shown[SHOWN_ARGUMENTS:] = ["..." for _ in shown[SHOWN_ARGUMENTS:]]
    return f"[{', '.join(shown)}]"


def flags(value, path, type_name):
    bits = int(value)
    return "|".join(name for bit, name in project.flag_names(path, type_name).items() if bits & bit)


def wrapped(names):
    return textwrap.fill(", ".join(names), 80, initial_indent="  ", subsequent_indent="  ")


def _time(nanoseconds):
    return f"{nanoseconds / 1e6:.3f}".rstrip("0").rstrip(".") + " ms"


def _quoted(head, length):
    def escape(byte):
        return ESCAPES.get(byte) or (chr(byte) if 32 <= byte < 127 else f"\\x{byte:02x}")

    rest = f"... ({length} bytes)" if length > len(head) else ""
    return f'"{"".join(map(escape, head))}"{rest}'


def _columns(rows):
    widths = [max(map(len, column)) for column in zip(*rows)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _labelled(**sections):
    rows = []
    for label, lines in sections.items():
        labels = itertools.chain([label], itertools.repeat(""))
        rows += zip(labels, lines or ["none"])
    return "\n".join(_columns(rows))
