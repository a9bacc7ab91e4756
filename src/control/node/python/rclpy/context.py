"""A context stands for its node file's process."""

from __future__ import annotations

from typing import Any, Callable

from robot_cli_ros import scheduler


class Context:
    def __init__(self) -> None:
        self._process = scheduler.current.process

    def init(self, *args: Any, **options: Any) -> None:
        self._process.initialised = True

    def ok(self) -> bool:
        return scheduler.running() and self._process.initialised

    def shutdown(self) -> None:
        scheduler.shut_down(self._process)

    try_shutdown = shutdown

    def on_shutdown(self, callback: Callable[[], Any]) -> None:
        self._process.shutdown_hooks.append(callback)

    def __enter__(self) -> Context:
        return self

    def __exit__(self, *exception: object) -> None:
        self.shutdown()
