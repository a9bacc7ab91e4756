"""Collects what the nodes publish into the next line for the host."""

from __future__ import annotations

import math
import re
import struct
from typing import Any, Callable

line: dict[str, Any] = {}
_warned: set[str] = set()
MARKER_ARROW, MARKER_DELETE, MARKER_DELETE_ALL = 0, 2, 3
# The frame and the points of each marker, by topic and then by namespace and id.
_markers: dict[str, dict[tuple[str, int], tuple[str, list[list[float]]]]] = {}


def warn(text: str, detail: str = "") -> None:
    if text not in _warned:
        _warned.add(text)
        line.setdefault("warnings", []).append(text + detail)


def take() -> dict[str, Any]:
    global line
    taken, line = line, {}
    if "commands" in taken:
        taken["commands"] = list(taken["commands"].values())
    if "draw" in taken:
        taken["draw"] = {name: drawing for topic in taken["draw"] for name, drawing in _drawings(topic).items()}
    return taken


def _finite(number: Any) -> float | None:
    return float(number) if math.isfinite(number) else None


def _command(topic: str, **fields: Any) -> None:
    commands = line.setdefault("commands", {})
    commands.pop(topic, None)
    commands[topic] = {"topic": topic, **fields}


def _twist(topic: str, twist: Any) -> None:
    _command(topic, v=_finite(twist.linear.x), w=_finite(twist.angular.z))


def _drive(topic: str, drive: Any) -> None:
    speed, steering = (_finite(number) for number in (drive.speed, drive.steering_angle))
    _command(topic, speed=speed, steering=steering)


def _value(topic: str, message: Any) -> None:
    number = _finite(message.data)
    if number is not None:
        line.setdefault("values", {})[topic.lstrip("/")] = number


def _points(marker: Any) -> list[list[float]]:
    origin, q = marker.pose.position, marker.pose.orientation
    yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), 1 - 2 * (q.y * q.y + q.z * q.z))
    cos, sin = math.cos(yaw), math.sin(yaw)
    local = [(point.x, point.y) for point in marker.points]
    if not local and marker.type not in (marker.LINE_STRIP, marker.LINE_LIST, marker.POINTS):
        local = [(0.0, 0.0), (marker.scale.x, 0.0)] if marker.type == MARKER_ARROW else [(0.0, 0.0)]
    placed = [[float(origin.x + cos * x - sin * y), float(origin.y + sin * x + cos * y)] for x, y in local]
    return [point for point in placed if math.isfinite(point[0] + point[1])]


def _draw(topic: str, markers: list[Any]) -> None:
    shown = _markers.setdefault(topic, {})
    for marker in markers:
        if marker.action == MARKER_DELETE_ALL:
            shown.clear()
        elif marker.action == MARKER_DELETE:
            shown.pop((marker.ns, marker.id), None)
        else:
            shown[marker.ns, marker.id] = (marker.header.frame_id.lstrip("/"), _points(marker))
    line.setdefault("draw", {})[topic] = shown


def _drawings(topic: str) -> dict[str, Any]:
    name, shown = topic.lstrip("/"), _markers[topic]
    drawings: dict[str, Any] = {}
    for frame, points in shown.values():
        key = name if not drawings or drawings[name]["frame"] == frame else f"{name} in {frame}"
        drawings.setdefault(key, {"frame": frame, "points": []})["points"] += points
    return drawings or {name: {"frame": "base_link", "points": []}}


def recorder(topic: str, kind: str) -> Callable[[str, Any], None] | None:
    """The function that reports messages of this type to the host, if they concern it."""
    if re.fullmatch(r"std_msgs/(Float\d+|U?Int\d+|Bool)", kind):
        return _value
    if kind == "std_msgs/UInt8MultiArray" and topic.endswith("set_motor_speeds"):
        return lambda topic, message: _command(
            topic, motor_bytes=list(struct.pack(f"{len(message.data)}B", *message.data))
        )
    recorders: dict[str, Callable[[str, Any], None]] = {
        "geometry_msgs/Twist": _twist,
        "geometry_msgs/TwistStamped": lambda topic, message: _twist(topic, message.twist),
        "ackermann_msgs/AckermannDrive": _drive,
        "ackermann_msgs/AckermannDriveStamped": lambda topic, message: _drive(topic, message.drive),
        "visualization_msgs/Marker": lambda topic, message: _draw(topic, [message]),
        "visualization_msgs/MarkerArray": lambda topic, message: _draw(topic, message.markers),
    }
    return recorders.get(kind)
