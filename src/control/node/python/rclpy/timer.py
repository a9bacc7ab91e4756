"""Timers and rates."""

from __future__ import annotations

from typing import Any, Callable

from robot_cli_ros import scheduler

from .exceptions import ROSInterruptException

# A period of zero means "as often as possible".
SHORTEST_PERIOD_NS = 100_000


class Timer:
    def __init__(self, inbox: Any, period_ns: int, callback: Callable[[], Any] | None, group: Any) -> None:
        self.timer_period_ns = period_ns
        self.callback = callback
        self.callback_group = group
        self._inbox = inbox
        self._cancelled = True
        self._due = 0
        self._last_call = scheduler.now
        # Counts resets, so that an alarm from before one is ignored.
        self._epoch = 0

    def _arm(self) -> None:
        epoch = self._epoch
        scheduler.call_at(self._due, lambda: self._post(epoch))

    def _post(self, epoch: int) -> None:
        if epoch == self._epoch:
            self._inbox.post(self.callback_group, lambda: self._call(epoch))

    def _call(self, epoch: int) -> Any:
        if epoch != self._epoch:
            return None
        # As in rcl, missed periods are skipped and the phase is kept.
        period = max(self.timer_period_ns, SHORTEST_PERIOD_NS)
        self._due += period * (1 + (scheduler.now - self._due) // period)
        self._last_call = scheduler.now
        self._arm()
        return self.callback() if self.callback else None

    def reset(self) -> None:
        self._epoch += 1
        self._cancelled = False
        self._due = scheduler.now + max(self.timer_period_ns, SHORTEST_PERIOD_NS)
        self._arm()

    def cancel(self) -> None:
        self._epoch += 1
        self._cancelled = True

    destroy = cancel

    def is_canceled(self) -> bool:
        return self._cancelled

    def is_ready(self) -> bool:
        return not self._cancelled and scheduler.now >= self._due

    def time_since_last_call(self) -> int:
        return scheduler.now - self._last_call

    def time_until_next_call(self) -> int | None:
        return None if self._cancelled else self._due - scheduler.now


class Rate:
    def __init__(self, frequency: float) -> None:
        if frequency <= 0:
            raise ValueError("frequency must be > 0")
        self._period = max(int(scheduler.SECOND / frequency), SHORTEST_PERIOD_NS)
        self._start = scheduler.now

    def sleep(self) -> None:
        if not scheduler.running():
            raise ROSInterruptException("rclpy.shutdown() has been called")
        scheduler.sleep_unless_shut_down(scheduler.now + self._period - (scheduler.now - self._start) % self._period)

    def destroy(self) -> None:
        """A rate holds nothing to free."""
