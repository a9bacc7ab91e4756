"""The values of `--param` and of parameter files, and the record of which names the nodes have."""

from __future__ import annotations

import re
from typing import Any

from . import yaml_subset
from .errors import UsageError

# `--param` values as typed.
typed: dict[str, str] = {}
# Each file's content.
files: list[dict[str, Any]] = []
# Names that `--param` could set, and those of its own that something took.
known: set[str] = set()
used: set[str] = set()


def load(params: list[list[str]], paths: list[str]) -> None:
    typed.update((name, text) for name, text in params)
    for path in paths:
        try:
            with open(path, "rb") as file:
                data = file.read()
            content = yaml_subset.load(data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
        except (OSError, ValueError) as error:
            raise UsageError(f"cannot read the parameter file {path}: {error}") from None
        if not isinstance(content, (dict, type(None))):
            raise UsageError(f"the parameter file {path} must hold `name: value` lines")
        files.append(content or {})


def flatten(tree: dict[str, Any], separator: str, prefix: str = "") -> dict[str, Any]:
    flat = {}
    for key, value in tree.items():
        nested = isinstance(value, dict) and value
        flat.update(flatten(value, separator, prefix + key + separator) if nested else {prefix + key: value})
    return flat


def _sections(tree: dict[str, Any], path: str = "") -> list[tuple[str, dict[str, Any]]]:
    """The `ros__parameters` of a ROS 2 file, each with the node names that it is for."""
    found = []
    for key, value in tree.items():
        if key == "ros__parameters":
            found.append((path, value or {}))
        elif isinstance(value, dict):
            found += _sections(value, f"{path}/{key.strip('/')}")
    return found


def from_files(full_name: str, separator: str) -> dict[str, Any]:
    """The files' values for one node. A file with no `ros__parameters` is for every node."""
    values = {}
    for tree in files:
        for pattern, section in _sections(tree) or [("/**", tree)]:
            expression = re.escape(pattern).replace(r"/\*\*", "(/.+)?").replace(r"\*", "[^/]+")
            if re.fullmatch(expression, full_name):
                values.update(flatten(section, separator))
    return values


def unmatched_sections(full_names: list[str]) -> list[str]:
    patterns = [pattern for tree in files for pattern, _ in _sections(tree)]
    return [pattern for pattern in patterns if "*" not in pattern and pattern not in full_names]


def key_for(name: str, owner: str) -> str | None:
    """The `--param` that sets this name: plain, or after the name of its node or file."""
    known.add(name)
    for key in (
        f"{owner}.{name}",
        f"{owner}:{name}",
        f"{owner}/{name}",
        f"/{owner}/{name}",
        name,
        "~" + name,
        "/" + name,
    ):
        if key in typed:
            used.add(key)
            return key
    return None


def value(key: str, default: Any) -> Any:
    """The typed value, read as the default's type where that loses nothing."""
    text = typed[key]
    try:
        parsed = yaml_subset.value(text)
    except ValueError as error:
        raise UsageError(f"--param {key}: {error}") from None
    if isinstance(default, str):
        return parsed if isinstance(parsed, str) else text
    if isinstance(default, (int, float)) and not isinstance(parsed, (int, float)):
        wanted = "true or false" if isinstance(default, bool) else "a number"
        raise UsageError(f"--param {key}={text}: the node has {default!r} there, so give {wanted}")
    return like(parsed, default)


def like(given: Any, default: Any) -> Any:
    if isinstance(default, (list, tuple)) and isinstance(given, list):
        return type(default)(like(item, default[0]) if default else item for item in given)
    if isinstance(default, float) and type(given) is int:
        return float(given)
    if type(default) is int and isinstance(given, float) and given.is_integer():
        return int(given)
    if isinstance(default, bool) and given in (0, 1):
        return bool(given)
    return given


def check_all_used() -> None:
    unused = [key for key in typed if key not in used]
    if unused:
        choices = f"These would match: {', '.join(sorted(known))}" if known else "They have none"
        raise UsageError(f"--param {', '.join(unused)} matches no parameter or constant of the nodes. {choices}")
