"""A span of time."""

from __future__ import annotations

import functools
from typing import Any

from robot_cli_ros import definitions, messages


@functools.total_ordering
class Duration:
    def __init__(self, *, seconds: float = 0, nanoseconds: float = 0) -> None:
        self.nanoseconds = int(seconds * 1_000_000_000) + int(nanoseconds)

    def __repr__(self) -> str:
        return f"Duration(nanoseconds={self.nanoseconds})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Duration) and self.nanoseconds == other.nanoseconds

    def __lt__(self, other: Duration) -> bool:
        return self.nanoseconds < other.nanoseconds if isinstance(other, Duration) else NotImplemented

    def __add__(self, other: Duration) -> Duration:
        return (
            Duration(nanoseconds=self.nanoseconds + other.nanoseconds)
            if isinstance(other, Duration)
            else NotImplemented
        )

    def __sub__(self, other: Duration) -> Duration:
        return (
            Duration(nanoseconds=self.nanoseconds - other.nanoseconds)
            if isinstance(other, Duration)
            else NotImplemented
        )

    def __mul__(self, factor: float) -> Duration:
        return Duration(nanoseconds=self.nanoseconds * factor)

    def to_msg(self) -> Any:
        sec, nanosec = divmod(self.nanoseconds, 1_000_000_000)
        return messages.message_class(definitions.DURATION)(sec=sec, nanosec=nanosec)

    @classmethod
    def from_msg(cls, msg: Any) -> Duration:
        return cls(seconds=msg.sec, nanoseconds=msg.nanosec)


Infinite = Duration(nanoseconds=2**63 - 1)
