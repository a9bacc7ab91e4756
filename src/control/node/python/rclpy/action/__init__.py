"""Actions are not supported. Many nodes import these names and never use them, so only a use is refused."""

from __future__ import annotations

import enum
from typing import Any

from robot_cli_ros.errors import Unsupported

GoalResponse = enum.Enum("GoalResponse", "REJECT ACCEPT")
CancelResponse = enum.Enum("CancelResponse", "REJECT ACCEPT")


class ActionClient:
    def __init__(self, *args: Any, **options: Any) -> None:
        raise Unsupported("rclpy.action.ActionClient")


class ActionServer:
    def __init__(self, *args: Any, **options: Any) -> None:
        raise Unsupported("rclpy.action.ActionServer")
