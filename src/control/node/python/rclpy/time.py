"""A point in time."""

from __future__ import annotations

import enum
import functools
from typing import Any

from robot_cli_ros import definitions, messages

from .duration import Duration

CONVERSION_CONSTANT = 1_000_000_000


class ClockType(enum.IntEnum):
    UNINITIALIZED = 0
    ROS_TIME = 1
    SYSTEM_TIME = 2
    STEADY_TIME = 3


@functools.total_ordering
class Time:
    def __init__(
        self, *, seconds: float = 0, nanoseconds: float = 0, clock_type: ClockType = ClockType.SYSTEM_TIME
    ) -> None:
        if seconds < 0 or nanoseconds < 0:
            raise ValueError("A time must not be negative")
        self.nanoseconds = int(seconds * CONVERSION_CONSTANT) + int(nanoseconds)
        self.clock_type = clock_type

    def seconds_nanoseconds(self) -> tuple[int, int]:
        return divmod(self.nanoseconds, CONVERSION_CONSTANT)

    def __repr__(self) -> str:
        return f"Time(nanoseconds={self.nanoseconds}, clock_type={self.clock_type.name})"

    def _since(self, other: Time, verb: str) -> int:
        if self.clock_type != other.clock_type:
            raise TypeError(f"Can't {verb} times with different clock types")
        return self.nanoseconds - other.nanoseconds

    def __add__(self, other: Duration) -> Time:
        if not isinstance(other, Duration):
            return NotImplemented
        return Time(nanoseconds=self.nanoseconds + other.nanoseconds, clock_type=self.clock_type)

    __radd__ = __add__

    def __sub__(self, other: Time | Duration) -> Any:
        if isinstance(other, Time):
            return Duration(nanoseconds=self._since(other, "subtract"))
        return self + other * -1 if isinstance(other, Duration) else NotImplemented

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Time) and self._since(other, "compare") == 0

    def __lt__(self, other: Time) -> bool:
        return self._since(other, "compare") < 0 if isinstance(other, Time) else NotImplemented

    def to_msg(self) -> Any:
        sec, nanosec = self.seconds_nanoseconds()
        return messages.message_class(definitions.TIME)(sec=sec, nanosec=nanosec)

    @classmethod
    def from_msg(cls, msg: Any, clock_type: ClockType = ClockType.ROS_TIME) -> Time:
        return cls(seconds=msg.sec, nanoseconds=msg.nanosec, clock_type=clock_type)
