"""Subscriptions."""

from __future__ import annotations

from typing import Any, Callable

from robot_cli_ros import graph

from .qos import DurabilityPolicy, HistoryPolicy, QoSProfile


class Subscription:
    def __init__(
        self, inbox: Any, msg_type: Any, topic: str, callback: Callable[[Any], Any], qos: QoSProfile, group: Any
    ) -> None:
        self.msg_type = msg_type
        self.topic = self.topic_name = topic
        self.callback = callback
        self.callback_group = group
        self.qos_profile = qos
        self._inbox = inbox
        self._posted = False
        depth = None if qos.history == HistoryPolicy.KEEP_ALL else max(qos.depth, 1)
        self._endpoint = graph.Subscriber(topic, msg_type, depth, self._post)
        self._endpoint.take_latched(from_nodes=qos.durability == DurabilityPolicy.TRANSIENT_LOCAL)

    def _post(self) -> None:
        if not self._posted:
            self._posted = True
            self._inbox.post(self.callback_group, self._call)

    def _call(self) -> Any:
        self._posted = False
        queue = self._endpoint.queue
        message = queue.popleft()() if queue else None
        if queue:
            self._post()
        return None if message is None else self.callback(message)

    def get_publisher_count(self) -> int:
        return graph.publisher_count(self.topic)

    def destroy(self) -> None:
        self._endpoint.close()
