"""Reads the YAML of parameter files: nested maps, lists, scalars, anchors and comments."""

from __future__ import annotations

import re
from typing import Any

QUOTED = r""""(?:\\.|[^"\\])*"|'(?:''|[^'])*'"""
WORDS = {"true": True, "false": False, "yes": True, "no": False, "on": True, "off": False, "null": None, "~": None}


def without_comment(line: str) -> str:
    for match in re.finditer(QUOTED + r"|(?:^|\s)#", line):
        if match[0].endswith("#"):
            return line[: match.start()].rstrip()
    return line.rstrip()


def scalar(text: str) -> Any:
    if len(text) > 1 and text[0] == text[-1] == "'":
        return text[1:-1].replace("''", "'")
    if len(text) > 1 and text[0] == text[-1] == '"':
        return text[1:-1].encode("latin-1", "backslashreplace").decode("unicode_escape")
    if text.lower() in WORDS:
        return WORDS[text.lower()]
    if re.fullmatch(r"[-+]?(\d+|0x[\da-fA-F]+)", text):
        return int(text, 16 if "x" in text else 10)
    if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text):
        return float(text)
    if re.fullmatch(r"[-+]?\.(inf|nan)", text.lower()):
        return float(text.replace(".", ""))
    return text


def value(text: str) -> Any:
    """A scalar, or a list or map in brackets."""
    text = text.strip()
    if not text.startswith(("[", "{")):
        return scalar(text)
    tokens = [token.strip() for token in re.findall(rf"\s*(?:{QUOTED}|[][{{}},]|:\s|(?:[^][{{}},:]|:\S)+)", text)]
    try:
        return _flow([token for token in reversed(tokens) if token])
    except IndexError:
        raise ValueError(f"a bracket is not closed in {text}") from None


def _flow(tokens: list[str]) -> Any:
    opening = tokens.pop()
    if opening not in ("[", "{"):
        return scalar(opening)
    items = []
    while tokens[-1] not in ("]", "}"):
        if tokens[-1] in (",", ":"):
            tokens.pop()
        else:
            items.append(_flow(tokens))
    tokens.pop()
    return items if opening == "[" else dict(zip(map(str, items[::2]), items[1::2]))


class _Reader:
    def __init__(self, text: str) -> None:
        stripped = [(number, without_comment(line)) for number, line in enumerate(text.splitlines(), 1)]
        kept = [(number, line) for number, line in stripped if line and not line.startswith(("---", "%", "..."))]
        # The last line is first, as each is popped in turn.
        self.lines = [(len(line) - len(line.lstrip()), line.strip(), number) for number, line in reversed(kept)]
        self.anchors: dict[str, Any] = {}

    def block(self) -> Any:
        indent, first, _ = self.lines[-1]
        is_list = _is_item(first)
        items: list[Any] = []
        entries: dict[str, Any] = {}
        while self.lines and self.lines[-1][0] == indent and _is_item(self.lines[-1][1]) == is_list:
            _, line, number = self.lines.pop()
            if is_list:
                rest = line[1:].strip()
                if _entry(rest) or _is_item(rest):
                    self.lines.append((indent + len(line) - len(rest), rest, number))
                    rest = ""
                items.append(self.rest(rest, indent + 1, number))
                continue
            entry = _entry(line)
            if not entry:
                raise ValueError(f"line {number}: expected `name: value`")
            content = self.rest(entry[2].strip(), indent, number)
            entries.update(content if entry[1] == "<<" else {entry[1].strip("'\" "): content})
        return items if is_list else entries

    def rest(self, text: str, indent: int, number: int) -> Any:
        if text.startswith("&"):
            anchor, _, text = text[1:].partition(" ")
            self.anchors[anchor] = self.rest(text.strip(), indent, number)
            return self.anchors[anchor]
        if text.startswith("*") and text[1:] in self.anchors:
            return self.anchors[text[1:]]
        if text.startswith(("|", ">", "!", "*")):
            raise ValueError(f"line {number}: `{text[0]}` is not read; write the value itself on this line")
        if not text and self.lines and self.lines[-1][1].startswith(("[", "{")):
            text = self.lines.pop()[1]
        if not text:
            nested = self.lines and self.lines[-1][0] + _is_item(self.lines[-1][1]) > indent
            return self.block() if nested else None
        while text[0] in "[{" and _open_brackets(text) > 0:
            if not self.lines:
                raise ValueError(f"line {number}: a bracket is not closed")
            text += " " + self.lines.pop()[1]
        return value(text)


def _is_item(line: str) -> bool:
    return line == "-" or line.startswith("- ")


def _entry(line: str) -> re.Match[str] | None:
    return re.fullmatch(rf"""({QUOTED}|[^\[{{'"].*?):(\s.*|)""", line)


def _open_brackets(text: str) -> int:
    text = re.sub(QUOTED, "", text)
    return text.count("[") + text.count("{") - text.count("]") - text.count("}")


def load(text: str) -> Any:
    reader = _Reader(text)
    content = reader.rest("", -1, 1)
    if reader.lines:
        raise ValueError(f"line {reader.lines[-1][2]}: the indentation matches no line above")
    return content
