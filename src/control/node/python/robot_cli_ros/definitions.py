"""Message and service definitions: reading their text, and finding one by name."""

from __future__ import annotations

import os
import re
from typing import Any, NamedTuple

from . import yaml_subset

# The `struct` code of each type of number.
CODES = dict(
    zip(
        "bool byte char int8 uint8 int16 uint16 int32 uint32 int64 uint64 float32 float64".split(),
        "?BBbBhHiIqQfd",
    )
)
TIME = "builtin_interfaces/Time"
DURATION = "builtin_interfaces/Duration"
HEADER = "std_msgs/Header"
SEQUENCE = -1
ALIASES = {"time": TIME, "duration": DURATION, "Header": HEADER, "wstring": "string"}
IDL_TYPES = {"double": "float64", "float": "float32", "boolean": "bool", "octet": "byte"}
LINE = re.compile(r"([\w/]+)(?:<=\d+)?(\[(<=)?(\d*)\])?\s+(\w+)\s*(=)?\s*(.*)")


class Field(NamedTuple):
    name: str
    type: str
    # None for a single value, SEQUENCE, or an array's fixed length.
    length: int | None = None
    default: Any = None


class Spec(NamedTuple):
    name: str
    fields: list[Field]
    constants: dict[str, Any]


# The text of each message, by `package/Name`, and of each service and action.
texts: dict[str, str] = {}
services: dict[str, str] = {}
actions: dict[str, str] = {}
ACTION_PARTS = ("Goal", "Result", "Feedback")


def short_name(name: str) -> str:
    return name.replace("/msg/", "/")


def parse(name: str, text: str) -> Spec:
    spec = Spec(name, [], {})
    for line in text.splitlines():
        line = line.strip()
        if not line or line.startswith(("#", "===")):
            continue
        match = LINE.match(line)
        if not match:
            raise ValueError(f"the definition of {name} has a line that is no field: {line}")
        kind, brackets, bounded, size, field, constant, rest = match.groups()
        kind = short_name(ALIASES.get(kind, kind))
        if kind not in CODES and kind != "string" and "/" not in kind:
            kind = f"{name.split('/')[0]}/{kind}"
        rest = yaml_subset.without_comment(rest)
        value = yaml_subset.value(rest) if rest else None
        if kind == "string" and not brackets and rest and not isinstance(value, str):
            value = rest
        elif kind.startswith("float") and value is not None:
            value = [float(item) for item in value] if brackets else float(value)
        elif kind == "bool" and value is not None and not brackets:
            value = bool(value)
        if constant:
            spec.constants[field] = value
        else:
            length = None if not brackets else int(size) if size and not bounded else SEQUENCE
            spec.fields.append(Field(field, kind, length, value))
    return spec


def paragraphs(text: str, first: str = "") -> dict[str, str]:
    """Splits definitions that are joined as in a bag. The one before any `MSG:` line is named `first`."""
    parts = re.split(r"^MSG: *(\S+)\s*$", text, flags=re.M)
    found = {short_name(name): body for name, body in zip(parts[1::2], parts[2::2])}
    if first:
        found[first] = parts[0]
    return found


def from_idl(text: str) -> dict[str, str]:
    """The structs of OMG IDL, as rosidl writes it, as message definitions."""
    text = re.sub(r'"(?:\\.|[^"\\])*"|//[^\n]*', "", text)
    text = re.sub(r"@\w+\s*(\([^)]*\))?", "", text)
    arrays = {name: (kind, size) for kind, name, size in re.findall(r"typedef\s+(\S+)\s+(\w+)\s*(\[\d+\])?;", text)}
    found = {}
    for struct in re.finditer(r"struct\s+(\w+)\s*\{(.*?)\}", text, re.S):
        package = re.findall(r"module\s+(\w+)\s*\{\s*module\s+msg", text[: struct.start()])[-1]
        lines = []
        for kind, name, size in re.findall(r"\s*([^;]+?)\s+(\w+)\s*(\[\d+\])?\s*;", struct[2]):
            if kind.startswith("sequence"):
                kind, size = re.split("[<,>]", kind)[1].strip(), "[]"
            while kind in arrays:
                kind, size = arrays[kind][0], size or arrays[kind][1]
            kind = kind.split("<")[0].replace("::", "/")
            lines.append(f"{IDL_TYPES.get(kind, kind)}{size} {name}")
        found[f"{package}/{struct[1]}"] = "\n".join(lines)
    return found


def load_standard(text: str) -> None:
    """Takes the host's definitions, and adds the constants, messages and services that only nodes need."""
    with open(os.path.join(os.path.dirname(__file__), "interfaces.msg"), encoding="utf-8") as file:
        extra = paragraphs(file.read())
    texts.update(paragraphs(text))
    for name, body in extra.items():
        if "/srv/" in name:
            add_service(name.replace("/srv/", "/"), body)
        elif all("=" in line for line in body.split("\n") if line):
            texts[name] = texts.get(name, "") + "\n" + body
        else:
            texts[name] = body


def add_service(name: str, text: str) -> None:
    request, response = re.split(r"^\s*---.*$", text, maxsplit=1, flags=re.M)
    services[name] = text
    texts[name + "_Request"] = request
    texts[name + "_Response"] = response


def add_action(name: str, text: str) -> None:
    actions[name] = text
    for part, body in zip(ACTION_PARTS, re.split(r"^\s*---.*$", text, flags=re.M)):
        texts[f"{name}_{part}"] = body


def find(name: str, ros1: bool) -> Spec:
    """The definition as that version of ROS has it."""
    if name not in texts:
        raise ImportError(f"no definition of the message {name}", name=name.replace("/", ".msg."))
    spec = parse(name, texts[name])
    if ros1 and name == HEADER:
        spec.fields.insert(0, Field("seq", "uint32"))
    elif ros1 and name == "sensor_msgs/CameraInfo":
        spec.fields[:] = [f._replace(name=f.name.upper()) if len(f.name) == 1 else f for f in spec.fields]
    elif ros1 and name == "sensor_msgs/Range":
        spec.fields[:] = [field for field in spec.fields if field.name != "variance"]
    return spec
