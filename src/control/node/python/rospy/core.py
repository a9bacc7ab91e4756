"""A node's start and end."""

from __future__ import annotations

import sys
from typing import Any, Callable

from robot_cli_ros import graph, scheduler

from . import names, params
from .exceptions import ROSException

DEBUG, INFO, WARN, ERROR, FATAL = 1, 2, 4, 8, 16
log_levels: dict[scheduler.Process, int] = {}


def init_node(
    name: str, argv: Any = None, anonymous: bool = False, log_level: int | None = None, *args: Any, **options: Any
) -> None:
    """An anonymous node keeps its plain name, so that runs repeat."""
    process = scheduler.current.process
    name = graph.special_remap(name, "__name", "__node") or name
    if process.initialised and process.name != name:
        raise ROSException(f"rospy.init_node() has already been called with different arguments: {process.name}")
    process.initialised = True
    process.name = name
    log_levels[process] = log_level or INFO
    graph.node_names.append(names.get_name())
    params.load_for_node()


def is_shutdown() -> bool:
    return not scheduler.running()


def on_shutdown(handler: Callable[[], Any]) -> None:
    scheduler.current.process.shutdown_hooks.append(handler)


def signal_shutdown(reason: object) -> None:
    scheduler.shut_down(scheduler.current.process)


def spin() -> None:
    scheduler.wait_for(is_shutdown, [])


def is_initialized() -> bool:
    return scheduler.current.process.initialised


def myargv(argv: list[str] | None = None) -> list[str]:
    return [argument for argument in (sys.argv if argv is None else argv) if ":=" not in argument]


def get_published_topics(namespace: str = "/") -> list[list[str]]:
    return [
        [topic, kind.replace("/msg/", "/")]
        for topic, kind in graph.topic_types().items()
        if topic.startswith(namespace)
    ]
