"""Waits for one message."""

from __future__ import annotations

from typing import Any

from robot_cli_ros import graph


def wait_for_message(
    msg_type: Any, node: Any, topic: str, *, qos_profile: Any = 1, time_to_wait: float = -1
) -> tuple[bool, Any]:
    message = graph.wait_for_message(node.resolve_topic_name(topic), msg_type, time_to_wait)
    return message is not None, message
