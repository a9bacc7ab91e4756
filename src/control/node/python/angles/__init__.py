"""ROS's helpers for angles."""

from __future__ import annotations

import math

from_degrees = math.radians
to_degrees = math.degrees


def normalize_angle_positive(angle: float) -> float:
    return angle % math.tau


def normalize_angle(angle: float) -> float:
    positive = normalize_angle_positive(angle)
    return positive - math.tau if positive > math.pi else positive


def shortest_angular_distance(from_angle: float, to_angle: float) -> float:
    return normalize_angle(to_angle - from_angle)
