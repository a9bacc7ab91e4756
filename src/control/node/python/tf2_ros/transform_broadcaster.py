"""Publishes on /tf."""

from __future__ import annotations

from typing import Any

from robot_cli_ros import graph, messages


class TransformBroadcaster:
    _topic = "/tf"
    _latched_depth = 0

    def __init__(self, *args: Any, **options: Any) -> None:
        self._kind = messages.message_class("tf2_msgs/TFMessage")
        self._endpoint = graph.Publisher(graph.resolve(self._topic, "", ""), self._kind, self._latched_depth)

    def sendTransform(self, transform: Any) -> None:
        transforms = list(transform) if isinstance(transform, (list, tuple)) else [transform]
        self._endpoint.publish(self._kind(transforms=transforms))
