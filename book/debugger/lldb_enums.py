"""Rust's enums, which lldb 19 and later hold as a union of their variants.

lldb misplaces a tag that is not at the start, and keeps only 32 bits of each variant's. So the
toolchain's printer takes many a `None` for a `Some`, and may spend minutes on the garbage in it.
"""

import sys
from typing import Any

import lldb

from . import project

# Each variant is a member with this name and then its tag. One without a tag holds data in the place
# of the tag, and is meant whenever no other is.
VARIANT = "$variant$"

LOW_BITS = 2**32 - 1


def is_enum(type: Any, _session: object) -> bool:
    return bool(type.GetFieldAtIndex(0).GetName() == "$variants$")


def active(value: Any) -> Any:
    """The struct of the variant that `value` is, or None if its tag is garbage."""
    value = value.GetNonSyntheticValue()
    value = value.Dereference().GetNonSyntheticValue() if value.TypeIsPointerType() else value
    union = value.GetType().GetFieldAtIndex(0).GetType()
    variants = {it.name: {part.name: part for part in it.type.fields} for it in union.fields}
    tag = next((it["$discr$"] for it in variants.values() if "$discr$" in it), None)
    names = [*variants] if tag is None else [*_names_for_tag(value, tag), VARIANT]
    variant = next((variants[name] for name in names if name in variants), None)
    if variant is None:
        return None
    if value.GetLoadAddress() == lldb.LLDB_INVALID_ADDRESS:
        return value.CreateValueFromData("value", value.GetData(), variant["value"].type)
    return value.CreateValueFromAddress("value", value.GetLoadAddress(), variant["value"].type)


def _names_for_tag(value: Any, tag: Any) -> list[str]:
    # lldb has put the tag's offset where the width of a bit field belongs.
    offset = tag.bitfield_bit_size or tag.byte_offset
    data = value.GetData().ReadRawData(lldb.SBError(), offset, tag.type.GetByteSize())
    number = int.from_bytes(data or b"", sys.byteorder)
    # A Vec's spare tags differ from its capacities only in the top bit.
    if number < 2**63 and (number > LOW_BITS or _is_capacity(value.GetType(), offset)):
        return []
    return [f"{VARIANT}{number}", f"{VARIANT}{number & LOW_BITS}"]


def summary(value: Any, _session: object) -> str:
    """`None`, `Some(100 ms)`, or `Some(...)` if a field has no short form."""
    variant = active(value)
    if variant is None:
        return "<not initialised>"
    name, fields = project.short_name(variant.GetTypeName()), _fields(variant)
    if not fields:
        return str(name)
    # A field of the type `()` has no name.
    if fields[0].GetName() in ("__0", None):
        return f"{name}({', '.join(map(short, fields))})"
    return f"{name} {{{', '.join(f'{it.GetName()}: {short(it)}' for it in fields)}}}"


def short(value: Any) -> str:
    if value.GetByteSize() == 0:
        return "()"
    return str(value.GetSummary() or value.GetValue() or "...")


class Fields:
    """Gives an enum the fields of its variant."""

    def __init__(self, value: Any, _session: object) -> None:
        self.value = value
        self.fields: list[Any] = []

    def update(self) -> bool:
        variant = active(self.value)
        self.fields = _fields(variant) if variant else []
        return False

    def num_children(self) -> int:
        return len(self.fields)

    def get_child_at_index(self, index: int) -> Any:
        return self.fields[index]

    def get_child_index(self, name: str) -> int:
        return next((at for at, it in enumerate(self.fields) if it.GetName() == name), -1)


def _fields(variant: Any) -> list[Any]:
    fields = list(variant.GetNonSyntheticValue())
    for field in fields:
        field.SetPreferSyntheticValue(True)
    return fields


def _is_capacity(type: Any, offset: int) -> bool:
    """Whether a Vec's capacity is at that offset. Only a variant without a tag can have it there."""
    for field in type.GetCanonicalType().fields:
        is_tagged = field.name.startswith(VARIANT) and field.name != VARIANT
        inner = offset - field.byte_offset
        if not is_tagged and 0 <= inner < field.type.GetByteSize():
            if field.name == "cap" or _is_capacity(field.type, inner):
                return True
    return False
