"""The state of the default context."""

from __future__ import annotations

import sys
from typing import Any

from robot_cli_ros import scheduler

from .context import Context

get_default_context = Context


def ok(*, context: Any = None) -> bool:
    return scheduler.running() and scheduler.current.process.initialised


def shutdown(**options: Any) -> None:
    scheduler.shut_down(scheduler.current.process)


try_shutdown = shutdown


def remove_ros_args(args: list[str] | None = None) -> list[str]:
    return list(sys.argv if args is None else args)
