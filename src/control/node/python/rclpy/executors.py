"""Executors run callbacks in the order in which they became ready."""

from __future__ import annotations

import functools
from collections import deque
from typing import Any, Callable

from robot_cli_ros import scheduler

from .callback_groups import CallbackGroup, ReentrantCallbackGroup
from .context import Context
from .task import Future, drive


class ExternalShutdownException(Exception): ...


class ShutdownException(Exception): ...


class TimeoutException(Exception): ...


class Inbox:
    """A node's ready callbacks, and the executors that spin it."""

    def __init__(self) -> None:
        self.ready: deque[tuple[CallbackGroup, Callable[[], Any]]] = deque()
        self.executors: list[Executor] = []

    def post(self, group: CallbackGroup, work: Callable[[], Any]) -> None:
        self.ready.append((group, work))
        self.wake()

    def wake(self) -> None:
        for executor in self.executors:
            scheduler.wake(executor._waiters)


class Executor:
    def __init__(self, *, context: Any = None) -> None:
        self._nodes: list[Any] = []
        self._own_inbox = Inbox()
        self._own_inbox.executors.append(self)
        self._inboxes = [self._own_inbox]
        self._waiters: list[scheduler.Task] = []
        self._stopped = False
        self._process = scheduler.current.process
        self.context = Context()

    def add_node(self, node: Any) -> bool:
        if node in self._nodes:
            return False
        self._nodes.append(node)
        self._inboxes.append(node._inbox)
        node._inbox.executors.append(self)
        node.executor = self
        self.wake()
        return True

    def remove_node(self, node: Any) -> None:
        if node in self._nodes:
            self._nodes.remove(node)
            self._inboxes.remove(node._inbox)
            node._inbox.executors.remove(self)

    def get_nodes(self) -> list[Any]:
        return list(self._nodes)

    def wake(self) -> None:
        scheduler.wake(self._waiters)

    def shutdown(self, timeout_sec: float | None = None) -> bool:
        self._stopped = True
        self.wake()
        return True

    def create_task(self, callback: Any, *args: Any, **kwargs: Any) -> Future:
        future = Future()
        self._own_inbox.post(
            ReentrantCallbackGroup(),
            lambda: drive(callback(*args, **kwargs) if callable(callback) else callback, future.set_result),
        )
        return future

    def _active(self) -> bool:
        return not (self._stopped or self._process.shut_down)

    def _take(self) -> tuple[Inbox, CallbackGroup, Callable[[], Any]] | None:
        for inbox in self._inboxes:
            for index, (group, work) in enumerate(inbox.ready):
                if not (group.exclusive and group.running):
                    del inbox.ready[index]
                    group.running += 1
                    return inbox, group, work
        return None

    def _execute(self, inbox: Inbox, group: CallbackGroup, work: Callable[[], Any]) -> None:
        def release(_: Any) -> None:
            group.running -= 1
            if inbox.ready:
                inbox.wake()

        try:
            outcome = work()
        except BaseException:
            release(None)
            raise
        drive(outcome, release)

    def _step(self, deadline: int | None, future: Future | None = None) -> None:
        while self._active() and not (future and future.done()):
            taken = self._take()
            if taken:
                # A loop around `spin_once` that has work to do is not idling.
                scheduler.current.polling_passes = 0
                self._execute(*taken)
                return
            if deadline is not None and scheduler.now >= deadline:
                return
            scheduler.wait(self._waiters, deadline)

    def spin_once(self, timeout_sec: float | None = None) -> None:
        scheduler.current.polled = True
        self._step(_deadline(timeout_sec))

    def spin(self) -> None:
        while self._active():
            self._step(None)

    def spin_until_future_complete(self, future: Future, timeout_sec: float | None = None) -> None:
        deadline = _deadline(timeout_sec)
        future.add_done_callback(lambda _: self.wake())
        while self._active() and not future.done():
            self._step(deadline, future)
            if deadline is not None and scheduler.now >= deadline:
                return

    def spin_once_until_future_complete(self, future: Future, timeout_sec: float | None = None) -> None:
        future.add_done_callback(lambda _: self.wake())
        self._step(_deadline(timeout_sec), future)

    def __enter__(self) -> Executor:
        return self

    def __exit__(self, *exception: object) -> None:
        self.shutdown()


def _deadline(timeout_sec: float | None) -> int | None:
    timeout = scheduler.nanoseconds(timeout_sec)
    return None if timeout is None else scheduler.now + timeout


class SingleThreadedExecutor(Executor): ...


class MultiThreadedExecutor(Executor):
    """Hands each callback to a worker, so that one which waits holds up only its own group."""

    def __init__(self, num_threads: int | None = None, *, context: Any = None) -> None:
        super().__init__()
        self._spare_threads = num_threads or 8
        self._jobs: deque[Callable[[], None]] = deque()
        self._idle_workers: list[scheduler.Task] = []

    def _execute(self, inbox: Inbox, group: CallbackGroup, work: Callable[[], Any]) -> None:
        self._jobs.append(functools.partial(super()._execute, inbox, group, work))
        if self._idle_workers:
            scheduler.wake([self._idle_workers.pop()])
        elif self._spare_threads:
            self._spare_threads -= 1
            scheduler.spawn(self._work)

    def _work(self) -> None:
        try:
            while scheduler.wait_for(lambda: self._jobs, self._idle_workers):
                self._jobs.popleft()()
        except (SystemExit, KeyboardInterrupt):
            # Nodes raise these to leave `spin`.
            self.shutdown()
