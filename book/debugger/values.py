"""Rust values, read from the stopped program's memory.

Debuggers disagree on Rust's enums, and lldb 14 cannot look inside one at all. So an adapter only
describes structs, and all that is assumed about std's layout is in this file.

An adapter's type has `size`, `fields()` (name, offset and type of each), `target()` (None unless
it is a pointer) and `element()` (its first generic argument).
"""

import sys

from . import project

WORD = 8
NANOS_PER_SECOND = 10**9


class Value:
    def __init__(self, debugger, type, address):
        self.debugger, self.type, self.address = debugger, type, address

    def __getitem__(self, name):
        return self.fields()[name]

    def __int__(self):
        """The number inside any wrappers, such as `Mask(InternalBitFlags(1))`."""
        inner = next((it for it in self.fields().values() if it.type.size), None)
        return self._number(0, self.type.size) if inner is None else int(inner)

    def fields(self):
        fields = self.type.fields()
        return {name: self._at(type, self.address + offset) for name, offset, type in fields}

    def find(self, name):
        """The nearest field of that name at any depth: std's wrappers change between versions."""
        queue = [self]
        for value in queue:
            fields = value.fields()
            if name in fields:
                return fields[name]
            queue.extend(fields.values())
        raise KeyError(name)

    def pointee(self):
        return self._at(self.type.target(), int(self))

    def cast(self, type_name):
        return self._at(self.debugger.type_named(type_name), self.address)

    def items(self, element_name=None):
        """Of a Vec, a VecDeque or a slice."""
        fields = self.fields()
        if "data_ptr" in fields:
            element, start = fields["data_ptr"].type.target(), int(fields["data_ptr"])
            places = range(int(fields["length"]))
        else:
            named = element_name and self.debugger.type_named(element_name)
            element = named or self.type.element()
            start, places = int(self.find("ptr")), range(int(fields["len"]))
        if "head" in fields:
            head, capacity = int(fields["head"]), int(self.find("cap"))
            places = ((head + index) % capacity for index in places)
        return (self._at(element, start + place * element.size) for place in places)

    def length(self):
        """Of a Vec, a VecDeque or a slice."""
        fields = self.fields()
        return int(fields["len"] if "len" in fields else fields["length"])

    def bytes(self, start, most):
        """Part of a Vec<u8> or a &[u8]."""
        pointer = self.fields().get("data_ptr") or self.find("ptr")
        count = min(most, self.length() - start)
        return self.debugger.read(int(pointer) + start, count) if count > 0 else b""

    def argument_bytes(self):
        """The Vec that holds an Argument. An Rc points at two counts, and then its value."""
        small, big = self["small"], self["big"]._number(0, WORD)
        return self._at(small.type, big + 2 * WORD) if big else small

    def string(self):
        return self["vec"].bytes(0, sys.maxsize).decode(errors="replace")

    def nanoseconds(self):
        """Of a Duration, or of a Cell around one."""
        return int(self.find("secs")) * NANOS_PER_SECOND + int(self.find("nanos"))

    def optional_usize(self):
        """An Option<usize> is a tag and then the number."""
        return self._number(WORD, WORD) if self._number(0, WORD) else None

    def function_name(self):
        """Of a function pointer, or of an Option of one."""
        address = self._number(0, WORD)
        return project.short_name(self.debugger.symbol_at(address) or "??") if address else None

    def handler_name(self):
        """Of an ae::Handler, or of an Option of one.

        It is three words in some order: the function, and the address and length of its path.
        None is a zero in place of either address.
        """
        words = [self._number(index * WORD, WORD) for index in range(3)]
        symbols = map(self.debugger.symbol_at, words) if all(words) else []
        return next((project.short_name(symbol) for symbol in symbols if symbol), None)

    def _at(self, type, address):
        return Value(self.debugger, type, address)

    def _number(self, offset, size):
        return int.from_bytes(self.debugger.read(self.address + offset, size), sys.byteorder)
