"""Builds message classes from definitions: strict ones as rclpy's are, or lax ones as rospy's are."""

from __future__ import annotations

import array
import functools
import math
import operator
import struct
from collections import UserList
from collections.abc import Sequence, Set
from typing import Any, Callable

from . import definitions
from .definitions import CODES, DURATION, SEQUENCE, TIME, Field, Spec

# Whether the nodes of this run use rospy.
ros1 = False
FLOAT32_MAX = 3.402823466e38


class Message:
    __slots__: Any = ()
    _spec: Spec

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(
            _plain(getattr(self, field.name)) == _plain(getattr(other, field.name)) for field in self._spec.fields
        )

    def __repr__(self) -> str:
        if ros1:
            return "\n".join(_yaml_line(field.name, getattr(self, field.name)) for field in self._spec.fields)
        fields = ", ".join(f"{field.name}={getattr(self, field.name)!r}" for field in self._spec.fields)
        return f"{type(self).__module__}.{type(self).__name__}({fields})"

    @classmethod
    def get_fields_and_field_types(cls) -> dict[str, str]:
        names = {idl: name for name, idl in definitions.IDL_TYPES.items()}
        shapes = {None: "{0}", SEQUENCE: "sequence<{0}>"}
        return {
            field.name: shapes.get(field.length, "{0}[{1}]").format(names.get(field.type, field.type), field.length)
            for field in cls._spec.fields
        }


def _yaml_line(name: str, value: Any) -> str:
    if isinstance(value, Message):
        return f"{name}: " + f"\n{value!r}".replace("\n", "\n  ")
    return f'{name}: "{value}"' if isinstance(value, str) else f"{name}: {_plain(value)}"


def _plain(value: Any) -> Any:
    return list(value) if isinstance(value, tuple) or hasattr(value, "__array__") and value.ndim else value


def is_bytes(field: Field) -> bool:
    """Whether rospy holds this array as `bytes`."""
    return field.type in ("uint8", "char")


def is_packed(field: Field) -> bool:
    """Whether rclpy holds this array as an `array.array`, or as numpy's when its length is fixed."""
    return field.type in CODES and field.type not in ("bool", "byte")


def slot(field: Field) -> str:
    return field.name if ros1 else f"_{field.name}_value"


def _python_type(field: Field) -> Any:
    if field.type in CODES:
        return {"bool": bool, "byte": int if ros1 else bytes, "float32": float, "float64": float}.get(field.type, int)
    return str if field.type == "string" else message_class(field.type)


def default_maker(field: Field) -> Callable[[], Any]:
    single = b"\0" if field.type == "byte" and not ros1 else None
    make = _python_type(field) if single is None else lambda: single
    given = None if ros1 else field.default
    if field.length is None:
        return make if given is None else lambda: bytes([given]) if single else given
    count = max(field.length, 0)
    if ros1 and is_bytes(field):
        return lambda: bytes(count)
    if not ros1 and is_packed(field):
        if field.length == SEQUENCE:
            return lambda: array.array(CODES[field.type], given or ())
        return lambda: tuple(given or (make(),) * count)
    return lambda: list(given) if given else [make() for _ in range(count)]


def _limits(kind: str) -> tuple[float, float] | None:
    if kind == "float32":
        return -FLOAT32_MAX, FLOAT32_MAX
    if "int" not in kind or kind not in CODES:
        return None
    bits = 8 * struct.calcsize(CODES[kind])
    return (0, 2**bits - 1) if kind.startswith("u") else (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1)


def _fixed_array(values: Any, code: str) -> Any:
    try:
        import numpy
    except ImportError:
        return array.array(code, values)
    return numpy.array(values, dtype=code)


def _checked_property(field: Field) -> property:
    name, store, kind, limits = field.name, slot(field), _python_type(field), _limits(field.type)
    code = CODES.get(field.type, "")
    wanted = f"a sub message of type '{kind.__name__}'" if "/" in field.type else f"of type '{kind.__name__}'"

    def in_range(value: Any) -> bool:
        return limits is None or limits[0] <= value <= limits[1] or (kind is float and not math.isfinite(value))

    def set_single(self: Any, value: Any) -> None:
        if not isinstance(value, kind):
            raise AssertionError(f"The '{name}' field must be {wanted}")
        if limits and not in_range(value):
            raise AssertionError(f"The '{name}' field must be in [{limits[0]}, {limits[1]}]")
        setattr(self, store, value)

    def set_array(self: Any, value: Any) -> None:
        fixed = field.length != SEQUENCE
        if is_packed(field) and not fixed and isinstance(value, array.array):
            if value.typecode != code:
                raise AssertionError(f"The '{name}' array.array() must have the type code of '{code}'")
        elif is_packed(field) and fixed and hasattr(value, "dtype"):
            if value.dtype != code or value.size != field.length:
                raise AssertionError(f"The '{name}' numpy.ndarray() must have {field.length} values of {field.type}")
        elif (
            not isinstance(value, (Sequence, Set, UserList))
            or isinstance(value, str)
            or (fixed and len(value) != field.length)
            or not (code == "B" and kind is int and isinstance(value, bytes))
            and not all(isinstance(item, kind) and in_range(item) for item in value)
        ):
            length = f" with length {field.length}" if fixed else ""
            raise AssertionError(f"The '{name}' field must be a set or sequence{length} and each value {wanted}")
        elif is_packed(field):
            value = tuple(value) if fixed else array.array(code, value)
        setattr(self, store, value)

    def get_fixed(self: Any) -> Any:
        # A tuple until it is first read: most nodes never read a covariance, and numpy is slow to import.
        if type(getattr(self, store)) is tuple:
            setattr(self, store, _fixed_array(getattr(self, store), code))
        return getattr(self, store)

    lazy = is_packed(field) and field.length not in (None, SEQUENCE)
    return property(
        get_fixed if lazy else operator.attrgetter(store), set_single if field.length is None else set_array
    )


def _constructor(spec: Spec) -> Any:
    defaults = [(field.name, slot(field), default_maker(field)) for field in spec.fields]
    names = [field.name for field in spec.fields]

    def strict(self: Any, **values: Any) -> None:
        for _, store, make in defaults:
            setattr(self, store, make())
        for name, value in values.items():
            if name in names:
                setattr(self, name, value)
            elif name != "check_fields":
                raise AssertionError(f"Invalid arguments passed to constructor: {name}")

    def lax(self: Any, *args: Any, **values: Any) -> None:
        if args and values:
            raise TypeError("Message constructor may only use args OR keywords, not both")
        if args and len(args) != len(names):
            raise TypeError(f"Invalid number of arguments, args should be {names} args are{args}")
        values.update(zip(names, args))
        for name, _, make in defaults:
            value = values.pop(name, None)
            setattr(self, name, make() if value is None else value)
        for name in values:
            raise AttributeError(f"{name} is not an attribute of {type(self).__name__}")

    return lax if ros1 else strict


@functools.lru_cache(maxsize=None)
def message_class(name: str) -> Any:
    if ros1 and name in (TIME, DURATION):
        from rospy import rostime

        return rostime.Time if name == TIME else rostime.Duration
    spec = definitions.find(name, ros1)
    package, short = name.split("/")
    members: dict[str, Any] = {"__slots__": [slot(field) for field in spec.fields], "__init__": _constructor(spec)}
    members.update(spec.constants, _spec=spec, _type=name, __module__=package + ".msg")
    if not ros1:
        members.update({field.name: _checked_property(field) for field in spec.fields})
    return type(short, (Message,), members)


@functools.lru_cache(maxsize=None)
def service_class(name: str) -> Any:
    request, response = message_class(name + "_Request"), message_class(name + "_Response")
    members = {"Request": request, "Response": response, "_request_class": request, "_response_class": response}
    return type(name.split("/")[1], (), {**members, "_type": name})


@functools.lru_cache(maxsize=None)
def action_class(name: str) -> Any:
    members = {part: message_class(f"{name}_{part}") for part in definitions.ACTION_PARTS}
    return type(name.split("/")[1], (), {**members, "_type": name})


def copy(message: Any) -> Any:
    """The message as a subscriber would get it: a copy, with the rounding and the containers of the wire."""
    result = object.__new__(type(message))
    for field in message._spec.fields:
        value = getattr(message, slot(field))
        try:
            setattr(
                result, slot(field), _copy_single(field, value) if field.length is None else _copy_array(field, value)
            )
        except (struct.error, AttributeError, TypeError):
            raise TypeError(f"the field {field.name} of {message._type} must be {field.type}, not {value!r}") from None
    return result


def _copy_single(field: Field, value: Any) -> Any:
    if field.type == "string":
        return value.decode() if isinstance(value, bytes) else value + ""
    if field.type == "byte":
        return value
    if field.type in CODES:
        return struct.unpack(CODES[field.type], struct.pack(CODES[field.type], value))[0]
    if ros1 and field.type in (TIME, DURATION):
        return message_class(field.type)(value.secs, value.nsecs)
    # rospy asks only that a part has the right fields, so a Point may stand for a Vector3.
    kind = message_class(field.type)
    return copy(value if type(value) is kind else kind(*(getattr(value, part.name) for part in kind._spec.fields)))


def _copy_array(field: Field, values: Any) -> Any:
    if ros1 and is_bytes(field):
        return bytes(values)
    if not ros1 and is_packed(field):
        return array.array(CODES[field.type], values) if field.length == SEQUENCE else tuple(values)
    items = [_copy_single(field, value) for value in values]
    return tuple(items) if ros1 and is_packed(field) else items
