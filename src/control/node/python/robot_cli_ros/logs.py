"""Writes the nodes' log lines to standard error."""

from __future__ import annotations

import sys
from typing import Any

from . import scheduler

# When each call site last logged.
_last: dict[Any, int] = {}


def is_due(site: Any, period: float | None = None, once: bool = False, skip_first: bool = False) -> bool:
    last = _last.get(site)
    if last is not None and (once or (period is not None and scheduler.now - last < period * scheduler.SECOND)):
        return False
    _last[site] = scheduler.now
    return last is not None or not skip_first


def call_site(depth: int) -> tuple[Any, int]:
    frame = sys._getframe(depth + 1)
    return frame.f_code, frame.f_lasti


def write(level: str, name: str, text: object) -> None:
    scheduler.count_line()
    seconds, nanoseconds = divmod(scheduler.now, scheduler.SECOND)
    sys.stderr.write(f"[{level}] [{seconds}.{nanoseconds:09d}] [{name}]: {text}\n")
