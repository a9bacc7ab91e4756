"""Publishes transforms that are given as tuples."""

from __future__ import annotations

from typing import Any

import tf2_ros
from robot_cli_ros import rigid


class TransformBroadcaster:
    def __init__(self, queue_size: int = 100) -> None:
        self.sendTransformMessage = tf2_ros.TransformBroadcaster().sendTransform

    def sendTransform(
        self, translation: rigid.Numbers, rotation: rigid.Numbers, time: Any, child: str, parent: str
    ) -> None:
        message = tf2_ros.TransformStamped(child_frame_id=child)
        message.header.stamp, message.header.frame_id = time, parent
        rigid.write(translation, message.transform.translation)
        rigid.write(rotation, message.transform.rotation)
        self.sendTransformMessage(message)
