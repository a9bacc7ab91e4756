"""Loggers."""

from __future__ import annotations

import enum
from typing import Any, Callable

from robot_cli_ros import logs


class LoggingSeverity(enum.IntEnum):
    UNSET = 0
    DEBUG = 10
    INFO = 20
    WARN = 30
    ERROR = 40
    FATAL = 50


_levels: dict[str, int] = {}


def _method(severity: LoggingSeverity) -> Callable[..., bool]:
    def log(self: RcutilsLogger, message: object, **options: Any) -> bool:
        return self._log(message, severity, **options)

    return log


class RcutilsLogger:
    def __init__(self, name: str = "") -> None:
        self.name = name

    def get_child(self, name: str) -> RcutilsLogger:
        return RcutilsLogger(f"{self.name}.{name}")

    def set_level(self, level: int) -> None:
        _levels[self.name] = level

    def get_effective_level(self) -> LoggingSeverity:
        return LoggingSeverity(_levels.get(self.name) or LoggingSeverity.INFO)

    def is_enabled_for(self, severity: int) -> bool:
        return severity >= (_levels.get(self.name) or LoggingSeverity.INFO)

    def log(self, message: object, severity: int, **options: Any) -> bool:
        return self._log(message, LoggingSeverity(severity), **options)

    def _log(
        self,
        message: object,
        severity: LoggingSeverity,
        throttle_duration_sec: float | None = None,
        throttle_time_source_type: Any = None,
        once: bool = False,
        skip_first: bool = False,
    ) -> bool:
        if not self.is_enabled_for(severity):
            return False
        if throttle_duration_sec or once or skip_first:
            if not logs.is_due(logs.call_site(2), throttle_duration_sec, once, skip_first):
                return False
        logs.write(severity.name, self.name, message)
        return True

    debug = _method(LoggingSeverity.DEBUG)
    info = _method(LoggingSeverity.INFO)
    warn = warning = _method(LoggingSeverity.WARN)
    error = _method(LoggingSeverity.ERROR)
    fatal = _method(LoggingSeverity.FATAL)


get_logger = RcutilsLogger


def set_logger_level(name: str, level: int) -> None:
    _levels[name] = level
