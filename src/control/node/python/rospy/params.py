"""The parameter server, as values by their full names."""

from __future__ import annotations

import copy
from typing import Any

from robot_cli_ros import graph, overrides, scheduler, yaml_subset

from .names import get_name, get_namespace, resolve_name

_values: dict[str, Any] = {}
_MISSING = object()


def load_for_node() -> None:
    """A launch file may load a parameter file inside a node or outside it, so its names are given both ways."""
    for name, value in overrides.from_files(get_name(), "/").items():
        for scope in (get_name(), get_namespace()):
            _values.setdefault(graph.expand(name, scope, ""), value)
    for source, target in graph.remaps:
        if source.startswith("_") and not source.startswith("__"):
            _values[f"{get_name()}/{source[1:]}"] = yaml_subset.value(target)


def _stored(full: str) -> Any:
    if full in _values:
        return copy.deepcopy(_values[full])
    prefix = full.rstrip("/") + "/"
    tree: dict[str, Any] = {}
    for name in _values:
        if name.startswith(prefix):
            child = name[len(prefix) :].split("/")[0]
            tree[child] = get_param(prefix + child)
    return tree or _MISSING


# Names that a node has set, which `--param` then no longer overrides.
_assigned: set[str] = set()


def get_param(param_name: str, default: Any = _MISSING) -> Any:
    if not scheduler.current.process.initialised:
        load_for_node()
    full = resolve_name(param_name)
    stored = _stored(full)
    value = default if stored is _MISSING else stored
    short = full[len(get_name()) + 1 :] if full.startswith(get_name() + "/") else param_name.lstrip("~/")
    key = overrides.key_for(short, scheduler.current.process.name)
    if key and full not in _assigned:
        return overrides.value(key, value)
    if value is _MISSING:
        raise KeyError(param_name)
    return value


get_param_cached = get_param


def has_param(param_name: str) -> bool:
    return get_param(param_name, None) is not None


def search_param(param_name: str) -> str | None:
    return next(
        (resolve_name(name) for name in ("~" + param_name, param_name, "/" + param_name) if has_param(name)), None
    )


def set_param(param_name: str, param_value: Any) -> None:
    full = resolve_name(param_name)
    # A node that sets its own defaults as it starts still yields to `--param`.
    if not scheduler.loading:
        _assigned.add(full)
    _remove(full)
    _values.update(overrides.flatten({full: copy.deepcopy(param_value)}, "/"))


def _remove(full: str) -> bool:
    names = [name for name in _values if name == full or name.startswith(full + "/")]
    for name in names:
        del _values[name]
    return bool(names)


def delete_param(param_name: str) -> None:
    if not _remove(resolve_name(param_name)):
        raise KeyError(param_name)


def get_param_names() -> list[str]:
    return list(_values)
