"""rclpy on virtual time."""

from __future__ import annotations

from typing import Any

from robot_cli_ros import scheduler

from . import callback_groups, clock, duration, exceptions, executors, logging, node, parameter, qos, task, time, timer
from .context import Context
from .parameter import Parameter
from .task import Future
from .utilities import get_default_context, ok, shutdown, try_shutdown


def init(*, args: Any = None, context: Any = None, **options: Any) -> Context:
    process = scheduler.current.process
    if process.initialised and not process.shut_down and context is None:
        raise RuntimeError("Context.init() must only be called once")
    process.initialised = True
    process.shut_down = False
    return Context()


def create_node(node_name: str, **options: Any) -> node.Node:
    return node.Node(node_name, **options)


def get_global_executor() -> executors.Executor:
    process = scheduler.current.process
    process.executor = process.executor or executors.SingleThreadedExecutor()
    return process.executor


def _spin(node: Any, executor: Any, method: str, *args: Any) -> None:
    executor = executor or get_global_executor()
    added = executor.add_node(node)
    try:
        getattr(executor, method)(*args)
    finally:
        if added:
            executor.remove_node(node)


def spin(node: Any, executor: Any = None) -> None:
    _spin(node, executor, "spin")


def spin_once(node: Any, *, executor: Any = None, timeout_sec: float | None = None) -> None:
    _spin(node, executor, "spin_once", timeout_sec)


def spin_until_future_complete(
    node: Any, future: Future, executor: Any = None, timeout_sec: float | None = None
) -> None:
    _spin(node, executor, "spin_until_future_complete", future, timeout_sec)
