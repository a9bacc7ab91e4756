"""`loginfo` and its kin."""

from __future__ import annotations

from typing import Any, Callable

from robot_cli_ros import logs, scheduler

from . import core, names

LEVELS = {"debug": "DEBUG", "info": "INFO", "out": "INFO", "warn": "WARN", "err": "ERROR", "fatal": "FATAL"}


def _functions(name: str, level: str) -> dict[str, Callable[..., None]]:
    def plain(msg: object, *args: Any, **options: Any) -> None:
        if getattr(core, level) < core.log_levels.get(scheduler.current.process, core.INFO):
            return
        try:
            text = str(msg) % args if args else str(msg)
        except (TypeError, ValueError):
            # Python's logging reports a bad format and goes on.
            text = " ".join(map(str, (msg, *args)))
        logs.write(level, names.get_name(), text)

    def once(msg: object, *args: Any, **options: Any) -> None:
        if logs.is_due(logs.call_site(1), once=True):
            plain(msg, *args)

    def throttle(period: float, msg: object, *args: Any, **options: Any) -> None:
        if logs.is_due(logs.call_site(1), period):
            plain(msg, *args)

    def throttle_identical(period: float, msg: object, *args: Any, **options: Any) -> None:
        if logs.is_due((logs.call_site(1), str(msg)), period):
            plain(msg, *args)

    return {
        name: plain,
        f"{name}_once": once,
        f"{name}_throttle": throttle,
        f"{name}_throttle_identical": throttle_identical,
    }


_all = {
    name: function for short, level in LEVELS.items() for name, function in _functions("log" + short, level).items()
}
globals().update(_all)
__all__ = list(_all)
