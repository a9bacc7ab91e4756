"""Sleeping, rates and timers."""

from __future__ import annotations

from typing import Any, Callable, NamedTuple

from robot_cli_ros import scheduler

from .exceptions import ROSInterruptException
from .rostime import Duration, Time

SHORTEST_PERIOD_NS = 100_000


def _sleep_until(time_ns: int) -> None:
    if not scheduler.sleep_unless_shut_down(time_ns):
        raise ROSInterruptException("ROS shutdown request")


def sleep(duration: Duration | float) -> None:
    _sleep_until(scheduler.now + (duration.to_nsec() if isinstance(duration, Duration) else round(duration * 1e9)))


class Rate:
    def __init__(self, hz: float, reset: bool = False) -> None:
        self.sleep_dur = Duration(0, max(int(1e9 / hz), SHORTEST_PERIOD_NS))
        self.last_time = Time(0, scheduler.now)

    def remaining(self) -> Duration:
        return self.last_time + self.sleep_dur - Time(0, scheduler.now)

    def sleep(self) -> None:
        called = Time(0, scheduler.now)
        self.last_time += self.sleep_dur
        _sleep_until(self.last_time.to_nsec())
        # As in rospy, a loop that is more than two periods late does not try to catch up.
        if called - self.last_time > self.sleep_dur * 2:
            self.last_time = called


class TimerEvent(NamedTuple):
    last_expected: Time | None
    last_real: Time | None
    current_expected: Time
    current_real: Time
    last_duration: float | None


class Timer:
    def __init__(
        self, period: Duration, callback: Callable[[TimerEvent], Any], oneshot: bool = False, reset: bool = False
    ) -> None:
        self._rate = Rate(1)
        self._rate.sleep_dur = Duration(0, max(period.to_nsec(), SHORTEST_PERIOD_NS))
        self._callback = callback
        self._oneshot = oneshot
        self._stopped = False
        self._task = scheduler.spawn(self._run)

    def _run(self) -> None:
        last: tuple[Any, Any, Any] = (None, None, None)
        while not self._stopped and scheduler.running():
            try:
                self._rate.sleep()
                if self._stopped:
                    return
                began = Time.now()
                self._callback(TimerEvent(last[0], last[1], self._rate.last_time, began, last[2]))
            except ROSInterruptException:
                return
            last = (self._rate.last_time, began, (Time.now() - began).to_sec())
            self._stopped |= self._oneshot

    def shutdown(self) -> None:
        self._stopped = True

    def is_alive(self) -> bool:
        return not self._task.done
