"""The room of the made-up robot: a box of 6 by 4 m, with round legs standing in it."""

import math
from dataclasses import dataclass

HALF_LENGTH = 3.0
HALF_WIDTH = 2.0
# A wall along y - x = CORNER cuts off one corner, so that no two places look alike.
CORNER = 3.5
# x, y and diameter.
Leg = list[float]


@dataclass
class Pose:
    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0

    def advance(self, distance: float, turn: float) -> None:
        self.yaw += turn
        self.x += distance * math.cos(self.yaw)
        self.y += distance * math.sin(self.yaw)


def range_towards(pose: Pose, angle: float, legs: list[Leg]) -> float:
    cos, sin = math.cos(angle) or 1e-9, math.sin(angle) or 1e-9
    to_end = (math.copysign(HALF_LENGTH, cos) - pose.x) / cos
    to_side = (math.copysign(HALF_WIDTH, sin) - pose.y) / sin
    to_corner = (CORNER - pose.y + pose.x) / (sin - cos) if sin > cos else math.inf
    nearest = min(to_end, to_side, to_corner)
    for x, y, diameter in legs:
        along = (x - pose.x) * cos + (y - pose.y) * sin
        aside = (y - pose.y) * cos - (x - pose.x) * sin
        if along > 0 and abs(aside) < diameter / 2:
            nearest = min(nearest, along - math.sqrt(diameter**2 / 4 - aside**2))
    return nearest


def clearance(pose: Pose, side: float, legs: list[Leg]) -> float:
    """From a square body to the nearest wall or leg. It is 0 or less at a contact."""
    cos, sin = math.cos(pose.yaw), math.sin(pose.yaw)
    reach = side / 2 * (abs(cos) + abs(sin))
    gaps = [HALF_LENGTH - abs(pose.x) - reach, HALF_WIDTH - abs(pose.y) - reach]
    for x, y, diameter in legs:
        ahead = abs((x - pose.x) * cos + (y - pose.y) * sin) - side / 2
        aside = abs((y - pose.y) * cos - (x - pose.x) * sin) - side / 2
        gaps.append(math.hypot(max(ahead, 0), max(aside, 0)) - diameter / 2)
    return min(gaps)
