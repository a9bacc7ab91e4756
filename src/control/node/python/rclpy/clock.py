"""Every kind of clock shows virtual time."""

from __future__ import annotations

from typing import Any

from robot_cli_ros import scheduler

from .duration import Duration
from .time import ClockType, Time


class Clock:
    def __init__(self, *, clock_type: ClockType = ClockType.SYSTEM_TIME) -> None:
        self.clock_type = clock_type

    def now(self) -> Time:
        return Time(nanoseconds=scheduler.read_clock(), clock_type=self.clock_type)

    def sleep_until(self, until: Time, context: Any = None) -> bool:
        return scheduler.sleep_unless_shut_down(until.nanoseconds)

    def sleep_for(self, rel_time: Duration, context: Any = None) -> bool:
        return scheduler.sleep_unless_shut_down(scheduler.now + rel_time.nanoseconds)


class ROSClock(Clock):
    ros_time_is_active = True

    def __init__(self) -> None:
        super().__init__(clock_type=ClockType.ROS_TIME)
