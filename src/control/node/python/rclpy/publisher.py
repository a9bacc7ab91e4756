"""Publishers."""

from __future__ import annotations

from typing import Any

from robot_cli_ros import graph

from .qos import DurabilityPolicy, QoSProfile


class Publisher:
    def __init__(self, msg_type: Any, topic: str, qos_profile: QoSProfile) -> None:
        self.msg_type = msg_type
        self.topic = self.topic_name = topic
        self.qos_profile = qos_profile
        latched = qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
        self._endpoint = graph.Publisher(topic, msg_type, max(qos_profile.depth, 1) if latched else 0)

    def publish(self, msg: Any) -> None:
        if not isinstance(msg, self.msg_type):
            raise TypeError(f"Expected {self.msg_type}, got {type(msg)}")
        self._endpoint.publish(msg)

    def get_subscription_count(self) -> int:
        return graph.subscriber_count(self.topic)

    def wait_for_all_acked(self, timeout: Any = None) -> bool:
        return True

    def destroy(self) -> None:
        self._endpoint.close()
