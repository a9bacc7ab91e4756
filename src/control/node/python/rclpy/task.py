"""The result of a call that has yet to finish."""

from __future__ import annotations

from typing import Any, Callable, Generator

from robot_cli_ros import scheduler


class Future:
    def __init__(self, *, executor: Any = None) -> None:
        self._done = False
        self._cancelled = False
        self._result: Any = None
        self._exception: BaseException | None = None
        self._callbacks: list[Callable[[Future], Any]] = []

    def __await__(self) -> Generator[Future, None, Any]:
        while not self._done:
            yield self
        return self.result()

    def done(self) -> bool:
        scheduler.current.polled = True
        return self._done

    def cancelled(self) -> bool:
        return self._cancelled

    def cancel(self) -> None:
        if not self._done:
            self._cancelled = True
            self.set_result(None)

    def result(self) -> Any:
        if self._exception:
            raise self._exception
        return self._result

    def exception(self) -> BaseException | None:
        return self._exception

    def set_result(self, result: Any) -> None:
        self._result = result
        self._done = True
        while self._callbacks:
            drive(self._callbacks.pop(0)(self))

    def set_exception(self, exception: BaseException) -> None:
        self._exception = exception
        self.set_result(None)

    def add_done_callback(self, callback: Callable[[Future], Any]) -> None:
        if self._done:
            drive(callback(self))
        else:
            self._callbacks.append(callback)


Task = Future


def wait_for_result(future: Future, timeout_sec: float | None = None) -> Any:
    waiters: list[scheduler.Task] = []
    future.add_done_callback(lambda _: scheduler.wake(waiters))
    scheduler.wait_for(future.done, waiters, scheduler.nanoseconds(timeout_sec))
    return future.result()


def drive(outcome: Any, then: Callable[[Any], Any] | None = None) -> None:
    """Passes a callback's result to `then`: at once, or for an `async` callback when it has finished."""
    if hasattr(outcome, "cr_frame"):
        coroutine = outcome
        try:
            awaited = coroutine.send(None)
        except StopIteration as finished:
            outcome = finished.value
        else:
            awaited.add_done_callback(lambda _: drive(coroutine, then))
            return
    if then:
        then(outcome)
