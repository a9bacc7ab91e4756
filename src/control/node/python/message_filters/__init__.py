"""Filters that pair the messages of several topics by their stamps."""

from __future__ import annotations

import itertools
from typing import Any, Callable

from robot_cli_ros import messages, scheduler, stamps


def _stamp(message: Any) -> int:
    return stamps.nanoseconds(message.header.stamp) if hasattr(message, "header") else scheduler.now


class SimpleFilter:
    def __init__(self) -> None:
        self.callbacks: list[tuple[Callable[..., Any], tuple[Any, ...]]] = []

    def registerCallback(self, callback: Callable[..., Any], *args: Any) -> int:
        self.callbacks.append((callback, args))
        return len(self.callbacks) - 1

    def signalMessage(self, *group: Any) -> None:
        for callback, args in self.callbacks:
            callback(*group, *args)


class Subscriber(SimpleFilter):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__()
        if messages.ros1:
            import rospy

            self.topic = args[0]
            self.sub: Any = rospy.Subscriber(args[0], args[1], self.signalMessage, **options)
        else:
            given = {"qos_profile": 10, **dict(zip(("node", "msg_type", "topic", "qos_profile"), args)), **options}
            self.topic = given["topic"]
            self.sub = given.pop("node").create_subscription(callback=self.signalMessage, **given)

    def getTopic(self) -> str:
        return self.topic

    def unregister(self) -> None:
        self.sub._endpoint.close()


class Cache(SimpleFilter):
    def __init__(self, f: SimpleFilter, cache_size: int = 1, allow_headerless: bool = False) -> None:
        super().__init__()
        self.cache_size = cache_size
        self._kept: list[tuple[int, Any]] = []
        f.registerCallback(self.add)

    def add(self, message: Any) -> None:
        self._kept = [*self._kept, (_stamp(message), message)][-self.cache_size :]
        self.signalMessage(message)

    def getInterval(self, from_stamp: Any, to_stamp: Any) -> list[Any]:
        return [
            message
            for time, message in self._kept
            if stamps.nanoseconds(from_stamp) <= time <= stamps.nanoseconds(to_stamp)
        ]

    def getElemAfterTime(self, stamp: Any) -> Any:
        return next((message for time, message in self._kept if time >= stamps.nanoseconds(stamp)), None)

    def getElemBeforeTime(self, stamp: Any) -> Any:
        return next((message for time, message in reversed(self._kept) if time <= stamps.nanoseconds(stamp)), None)

    def getLast(self) -> Any:
        return self._kept[-1][1] if self._kept else None


class TimeSynchronizer(SimpleFilter):
    # The stamps of a group lie less than this apart.
    _slop_ns = 1

    def __init__(self, fs: list[SimpleFilter], queue_size: int, reset: bool = False) -> None:
        super().__init__()
        self.queue_size = queue_size
        self.queues: list[dict[int, Any]] = [{} for _ in fs]
        for source, queue in zip(fs, self.queues):
            source.registerCallback(self.add, queue)

    def add(self, message: Any, own_queue: dict[int, Any]) -> None:
        stamp = _stamp(message)
        own_queue[stamp] = message
        choices = [
            [stamp]
            if queue is own_queue
            else sorted(
                (time for time in queue if abs(time - stamp) < self._slop_ns), key=lambda time: abs(time - stamp)
            )
            for queue in self.queues
        ]
        times = next((group for group in itertools.product(*choices) if max(group) - min(group) < self._slop_ns), None)
        if times:
            self.signalMessage(*(queue.pop(time) for queue, time in zip(self.queues, times)))
        while len(own_queue) > self.queue_size:
            del own_queue[min(own_queue)]


class ApproximateTimeSynchronizer(TimeSynchronizer):
    def __init__(
        self, fs: list[SimpleFilter], queue_size: int, slop: float, allow_headerless: bool = False, reset: bool = False
    ) -> None:
        super().__init__(fs, queue_size)
        self._slop_ns = round(slop * scheduler.SECOND)
