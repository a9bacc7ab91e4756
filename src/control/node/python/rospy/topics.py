"""Publishers and subscribers. As in rospy, each subscriber has a thread."""

from __future__ import annotations

from typing import Any, Callable

from robot_cli_ros import errors, graph, outputs, scheduler
from robot_cli_ros.messages import Message

from .exceptions import ROSException, ROSInterruptException, ROSSerializationException
from .names import resolve_name

# rospy logs a callback's exception and goes on, and nodes rely on that until all their inputs have come.
# A callback that has done nothing but fail for this long ends the run.
FAILING_NS = 2 * scheduler.SECOND


class Publisher:
    def __init__(
        self,
        name: str,
        data_class: Any,
        subscriber_listener: Any = None,
        tcp_nodelay: bool = False,
        latch: bool = False,
        headers: Any = None,
        queue_size: int | None = None,
    ) -> None:
        self.name = self.resolved_name = resolve_name(name)
        self.data_class = data_class
        self._endpoint = graph.Publisher(self.name, data_class, int(latch))
        self.type = self._endpoint.type

    def publish(self, *args: Any, **fields: Any) -> None:
        whole = len(args) == 1 and getattr(args[0], "_spec", None) is self.data_class._spec
        message = args[0] if whole else self.data_class(*args, **fields)
        try:
            self._endpoint.publish(message)
        except TypeError as error:
            raise ROSSerializationException(str(error)) from None

    def get_num_connections(self) -> int:
        return graph.subscriber_count(self.name)

    def unregister(self) -> None:
        self._endpoint.close()


class Subscriber:
    def __init__(
        self,
        name: str,
        data_class: Any,
        callback: Callable[..., Any] | None = None,
        callback_args: Any = None,
        queue_size: int | None = None,
        buff_size: int = 65536,
        tcp_nodelay: bool = False,
    ) -> None:
        self.name = self.resolved_name = resolve_name(name)
        self.data_class = data_class
        self.callback = callback
        self._adapt = getattr(data_class, "_adapt", None)
        self._arguments = () if callback_args is None else (callback_args,)
        self._waiters: list[scheduler.Task] = []
        self._has_thread = False
        self._failing_since: int | None = None
        self._endpoint = graph.Subscriber(self.name, data_class, queue_size, self._notify)
        self.type = self._endpoint.type
        self._endpoint.take_latched()

    def _notify(self) -> None:
        if not self._has_thread:
            self._has_thread = True
            scheduler.spawn(self._run, process=self._endpoint.process)
        scheduler.wake(self._waiters)

    def _run(self) -> None:
        queue = self._endpoint.queue
        while scheduler.wait_for(lambda: queue, self._waiters):
            message = queue.popleft()()
            if message is not None and self.callback and not self._endpoint.process.shut_down:
                self._call(self.callback, message)

    def _call(self, callback: Callable[..., Any], message: Any) -> None:
        try:
            callback(self._adapt(message) if self._adapt else message, *self._arguments)
        except Exception as error:
            if self._endpoint.process.shut_down:
                return
            if self._failing_since is None:
                self._failing_since = scheduler.now
                report = f"The callback of {self.name} failed; as rospy does, the node goes on."
                outputs.warn(report, detail="\n" + errors.user_traceback(error))
            if errors.unsupported_name(error) or scheduler.now - self._failing_since >= FAILING_NS:
                raise
        else:
            self._failing_since = None

    def get_num_connections(self) -> int:
        return graph.publisher_count(self.name)

    def unregister(self) -> None:
        self._endpoint.close()


def wait_for_message(topic: str, topic_type: Any, timeout: Any = None) -> Message:
    seconds = timeout.to_sec() if hasattr(timeout, "to_sec") else timeout
    message = graph.wait_for_message(resolve_name(topic), topic_type, seconds)
    if message is not None:
        return message
    if not scheduler.running():
        raise ROSInterruptException("rospy shutdown")
    raise ROSException(f"timeout exceeded while waiting for message on topic {topic}")
