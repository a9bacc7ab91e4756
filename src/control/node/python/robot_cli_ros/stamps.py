"""Times of either version of ROS, as nanoseconds."""

from __future__ import annotations

from typing import Any

from . import definitions, messages
from .scheduler import SECOND


def nanoseconds(time: Any) -> int:
    """Of a time or a duration, as an object or a message. None is zero."""
    if time is None:
        return 0
    if hasattr(time, "nanoseconds"):
        return time.nanoseconds
    if hasattr(time, "nanosec"):
        return time.sec * SECOND + time.nanosec
    return time.to_nsec()


def message(time_ns: int) -> Any:
    kind = messages.message_class(definitions.TIME)
    return kind(0, time_ns) if messages.ros1 else kind(sec=time_ns // SECOND, nanosec=time_ns % SECOND)
