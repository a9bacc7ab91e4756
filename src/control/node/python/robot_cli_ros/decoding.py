"""Decodes CDR or ROS 1 bytes into the node's classes, whichever version of ROS it is written for.

The bytes follow the log's definition and the class follows the node's, so fields are matched by name.
Each type gets a generated function, which is several times faster than walking the definition.
"""

from __future__ import annotations

import array
import struct
import sys
from typing import Any, Callable

from . import definitions, messages
from .definitions import CODES, DURATION, SEQUENCE, TIME, Field


class Decoder:
    """Decodes the messages of one offered topic."""

    def __init__(self, name: str, encoding: str, own_texts: dict[str, str]) -> None:
        self.name = name
        self.cdr = encoding == "cdr"
        self.own_texts = own_texts
        self.functions: dict[str, Callable[[Any], Any]] = {}

    def decode(self, data: bytes) -> Any:
        order = ">" if self.cdr and data[1:2] == b"\0" else "<"
        if order not in self.functions:
            self.functions[order] = _Generator(self, order).function()
        return self.functions[order](memoryview(data)[4:] if self.cdr else memoryview(data))

    def fields(self, name: str) -> list[Field]:
        if name in self.own_texts:
            return definitions.parse(name, self.own_texts[name]).fields
        return definitions.find(name, ros1=not self.cdr).fields


def _packed(code: str, data: memoryview, count: int, swap: bool) -> Any:
    values = array.array(code)
    values.frombytes(data)
    if len(values) != count:
        raise struct.error("the message is cut short")
    if swap:
        values.byteswap()
    return values


class _Generator:
    """Writes a function of the bytes `b`, in which `o` is the offset."""

    def __init__(self, decoder: Decoder, order: str) -> None:
        self.decoder = decoder
        self.order = order
        self.lines = ["def decode(b):", " o = 0"]
        self.indent = " "
        self.scope: dict[str, Any] = {"new": object.__new__, "unpack": struct.unpack_from, "packed": _packed}

    def function(self) -> Any:
        self.emit(f"return {self.message(self.decoder.name)}")
        exec(compile("\n".join(self.lines), "<ros decoder>", "exec"), self.scope)
        return self.scope["decode"]

    def emit(self, line: str) -> None:
        self.lines.append(self.indent + line)

    def assign(self, expression: str) -> str:
        name = f"v{len(self.lines)}"
        self.emit(f"{name} = {expression}")
        return name

    def constant(self, value: Any) -> str:
        name = f"c{len(self.scope)}"
        self.scope[name] = value
        return name

    def number(self, code: str) -> str:
        layout = struct.Struct(self.order + code)
        if self.decoder.cdr and layout.size > 1:
            self.emit(f"o += -o % {layout.size}")
        name = self.assign(f"{self.constant(layout.unpack_from)}(b, o)[0]")
        self.emit(f"o += {layout.size}")
        return name

    def message(self, name: str) -> str:
        if name not in definitions.texts:
            definitions.texts[name] = self.decoder.own_texts[name]
        kind = messages.message_class(name)
        if messages.ros1 and name in (TIME, DURATION):
            seconds, nanoseconds = self.number("i"), self.number("i")
            return self.assign(f"{self.constant(kind)}({seconds}, {nanoseconds})")
        result = self.assign(f"new({self.constant(kind)})")
        wanted = {field.name.lower(): field for field in kind._spec.fields}
        sent = self.decoder.fields(name)
        if not sent and self.decoder.cdr:
            self.emit("o += 1")
        for field in sent:
            value = self.single(field.type) if field.length is None else self.array(field)
            if field.name.lower() in wanted:
                self.emit(f"setattr({result}, {messages.slot(wanted.pop(field.name.lower()))!r}, {value})")
        for field in wanted.values():
            self.emit(f"setattr({result}, {messages.slot(field)!r}, {self.constant(messages.default_maker(field))}())")
        return result

    def single(self, kind: str) -> str:
        if kind == "byte":
            return self.number("b" if messages.ros1 else "c")
        if kind in CODES:
            return self.number(CODES[kind])
        if kind != "string":
            return self.message(kind)
        size = self.number("I")
        text = self.assign(f"str(b[o:o + {size} - {int(self.decoder.cdr)}], 'utf-8', 'replace')")
        self.emit(f"o += {size}")
        return text

    def array(self, field: Field) -> str:
        count = self.number("I") if field.length == SEQUENCE else str(field.length)
        if not messages.is_packed(field):
            items = self.assign("[]")
            self.emit(f"for _ in range(min({count}, len(b))):")
            self.indent += " "
            self.emit(f"{items}.append({self.single(field.type)})")
            self.indent = self.indent[:-1]
            return items
        code = CODES[field.type]
        size = struct.calcsize(code)
        if self.decoder.cdr:
            self.emit(f"if {count}: o += -o % {size}")
        if messages.ros1 and messages.is_bytes(field):
            items = self.assign(f"bytes(b[o:o + {count}])")
        elif messages.ros1 or field.length != SEQUENCE:
            items = self.assign(f"unpack('{self.order}%d{code}' % {count}, b, o)")
        else:
            swap = (self.order == "<") != (sys.byteorder == "little")
            items = self.assign(f"packed({code!r}, b[o:o + {count} * {size}], {count}, {swap})")
        self.emit(f"o += {count} * {size}")
        return items
