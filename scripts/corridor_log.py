"""A made-up drive along a corridor, written with `rosbags` so that no code of ours shapes the files.

The robot stands for 1.5 s and then drives at 0.2 m/s. The left wall is 0.25 m away, the right
one 0.15 m, and a wall lies 2 m ahead of the start. The gyro has a bias of 0.01 rad/s.
"""

import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

START_NS = 1_700_000_000_000_000_000
# The receive time, the topic and the message.
Record = tuple[int, str, Any]


class Messages:
    """Builds messages for ROS 1 or ROS 2."""

    def __init__(self, ros1: bool, intensities: bool = True) -> None:
        self.ros1, self.intensities = ros1, intensities
        self.store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)

    def make(self, name: str, *fields: Any) -> Any:
        kind: Any = self.store.types[name.replace("/", "/msg/")]
        return kind(*fields)

    def header(self, stamp_ns: int, frame: str) -> Any:
        stamp = self.make("builtin_interfaces/Time", *divmod(stamp_ns, 10**9))
        return self.make("std_msgs/Header", *([0] if self.ros1 else []), stamp, frame)

    def vector(self, x: float = 0, y: float = 0, z: float = 0) -> Any:
        return self.make("geometry_msgs/Vector3", x, y, z)

    def twist(self, v: float, w: float) -> Any:
        return self.make("geometry_msgs/Twist", self.vector(v), self.vector(z=w))

    def scan(self, stamp_ns: int, ranges: Any, angle_min: float, increment: float) -> Any:
        angle_max = angle_min + increment * (len(ranges) - 1)
        geometry = (angle_min, angle_max, increment, 0.0, 0.1, 0.1, 12.0)
        arrays = (ranges.astype(np.float32), np.zeros(len(ranges) * self.intensities, np.float32))
        return self.make("sensor_msgs/LaserScan", self.header(stamp_ns, "laser"), *geometry, *arrays)

    def imu(self, stamp_ns: int, rate: float) -> Any:
        level, unknown = self.make("geometry_msgs/Quaternion", 0, 0, 0, 1), np.zeros(9)
        parts = (level, unknown, self.vector(z=rate), unknown, self.vector(z=9.81), unknown)
        return self.make("sensor_msgs/Imu", self.header(stamp_ns, "imu"), *parts)

    def odometry(self, stamp_ns: int, x: float, v: float) -> Any:
        place = self.make("geometry_msgs/Point", x, 0, 0)
        pose = self.make("geometry_msgs/Pose", place, self.make("geometry_msgs/Quaternion", 0, 0, 0, 1))
        return self.make(
            "nav_msgs/Odometry",
            self.header(stamp_ns, "odom"),
            "base_link",
            self.make("geometry_msgs/PoseWithCovariance", pose, np.zeros(36)),
            self.make("geometry_msgs/TwistWithCovariance", self.twist(v, 0), np.zeros(36)),
        )

    def link(self, parent: str, child: str, quaternion: tuple[float, ...]) -> Any:
        turn = self.make("geometry_msgs/Quaternion", *quaternion)
        transform = self.make("geometry_msgs/Transform", self.vector(), turn)
        return self.make("geometry_msgs/TransformStamped", self.header(START_NS, parent), child, transform)

    def pair(self, bits: int, left: int, right: int) -> Any:
        layout = self.make("std_msgs/MultiArrayLayout", [], 0)
        return self.make(f"std_msgs/UInt{bits}MultiArray", layout, np.array([left, right], f"uint{bits}"))

    def serialize(self, message: Any, little_endian: bool = True) -> bytes:
        if self.ros1:
            return bytes(self.store.serialize_ros1(message, message.__msgtype__))
        return bytes(self.store.serialize_cdr(message, message.__msgtype__, little_endian=little_endian))


def travelled(t: float) -> float:
    return 0.2 * max(t - 1.5, 0)


def ranges_towards(angles: Any, x: float) -> Any:
    with np.errstate(divide="ignore"):
        reaches = np.array([0.25 / np.sin(angles), -0.15 / np.sin(angles), (2 - x) / np.cos(angles)])
    return np.where(reaches > 0, reaches, np.inf).min(axis=0)


def drive(messages: Messages) -> Iterator[Record]:
    """Three seconds: 15 scans of 72 beams, 30 IMU samples, 6 odometry messages and 3 commands."""
    angles = -math.pi + np.arange(72) * math.tau / 72
    for step in range(30):
        now, x = START_NS + step * 10**8, travelled(step / 10)
        yield now, "/imu", messages.imu(now, 0.01)
        if step % 2 == 0:
            yield now, "/scan", messages.scan(now, ranges_towards(angles, x), -math.pi, math.tau / 72)
        if step % 5 == 0:
            yield now, "/odom", messages.odometry(now, x, 0.2 * (step >= 15))
        if step % 10 == 0:
            yield now, "/cmd_vel", messages.twist(0.2, 0)


def write(writer: Any, messages: Messages, records: Iterable[Record], little_endian: bool = True) -> None:
    connections = {}
    with writer:
        for receive_ns, topic, message in records:
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, message.__msgtype__, typestore=messages.store)
            writer.write(connections[topic], receive_ns, messages.serialize(message, little_endian))


def ros1_writer(path: Path, compression: str = "", chunk_bytes: int = 1 << 20) -> Any:
    writer = rosbag1.Writer(path)
    writer.chunk_threshold = chunk_bytes
    if compression:
        writer.set_compression(rosbag1.Writer.CompressionFormat[compression])
    return writer


def ros2_writer(path: Path, storage: str, compression: str = "") -> Any:
    writer = rosbag2.Writer(path, version=8, storage_plugin=rosbag2.StoragePlugin[storage])
    if compression:
        writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    return writer
