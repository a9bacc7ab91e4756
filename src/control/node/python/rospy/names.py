"""The node's name, and names relative to it."""

from __future__ import annotations

from robot_cli_ros import graph, scheduler


def _node() -> str:
    return scheduler.current.process.name or "unnamed"


def get_namespace() -> str:
    return graph.expand(graph.special_remap(_node(), "__ns") or "", "", "").rstrip("/") + "/"


def get_name() -> str:
    return get_namespace() + _node()


get_caller_id = get_name


def resolve_name(name: str, caller_id: str | None = None) -> str:
    return graph.resolve(name, get_namespace(), _node())


remap_name = resolve_name
