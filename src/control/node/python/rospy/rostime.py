"""Times and durations, which are also the `time` and `duration` fields of messages."""

from __future__ import annotations

import functools
from typing import Any

from robot_cli_ros import scheduler
from robot_cli_ros.scheduler import SECOND


@functools.total_ordering
class TVal:
    __slots__ = ("secs", "nsecs")

    def __init__(self, secs: float = 0, nsecs: float = 0) -> None:
        whole = int(secs)
        self.secs, self.nsecs = divmod(whole * SECOND + int((secs - whole) * SECOND) + int(nsecs), SECOND)

    @classmethod
    def from_sec(cls, float_secs: float) -> Any:
        return cls(float_secs)

    from_seconds = from_sec

    def set(self, secs: int, nsecs: int) -> None:
        self.secs, self.nsecs = secs, nsecs

    def to_sec(self) -> float:
        return float(self.secs) + self.nsecs / 1e9

    to_time = to_sec

    def to_nsec(self) -> int:
        return self.secs * SECOND + self.nsecs

    def is_zero(self) -> bool:
        return not self

    def __bool__(self) -> bool:
        return self.to_nsec() != 0

    def __hash__(self) -> int:
        return hash(self.to_nsec())

    def __str__(self) -> str:
        return str(self.to_nsec())

    def __repr__(self) -> str:
        return f"rospy.{type(self).__name__}[{self.to_nsec()}]"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self.to_nsec() == other.to_nsec()

    def __lt__(self, other: TVal) -> bool:
        return self.to_nsec() < other.to_nsec() if isinstance(other, type(self)) else NotImplemented

    def __add__(self, other: Any) -> Any:
        return type(self)(0, self.to_nsec() + other.to_nsec()) if isinstance(other, Duration) else NotImplemented

    __radd__ = __add__

    def __sub__(self, other: Any) -> Any:
        if isinstance(other, Duration):
            return self + -other
        return Duration(0, self.to_nsec() - other.to_nsec()) if isinstance(other, type(self)) else NotImplemented


class Time(TVal):
    __slots__ = ()

    @staticmethod
    def now() -> Time:
        return Time(0, scheduler.read_clock())


class Duration(TVal):
    __slots__ = ()

    def __neg__(self) -> Duration:
        return Duration(0, -self.to_nsec())

    def __abs__(self) -> Duration:
        return Duration(0, abs(self.to_nsec()))

    def __mul__(self, factor: float) -> Duration:
        return Duration(0, self.to_nsec() * factor)

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> Any:
        return self.to_nsec() / other.to_nsec() if isinstance(other, Duration) else Duration(0, self.to_nsec() / other)

    def __floordiv__(self, other: Any) -> Any:
        return self.to_nsec() // other.to_nsec() if isinstance(other, Duration) else Duration(self.to_sec() // other)

    def __mod__(self, other: Duration) -> Duration:
        return Duration(0, self.to_nsec() % other.to_nsec())


get_rostime = Time.now


def get_time() -> float:
    return Time.now().to_sec()
