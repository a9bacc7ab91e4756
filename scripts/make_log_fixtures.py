"""Writes fixtures/logs anew with other people's writers: `make fixtures`."""

import io
import math
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from corridor_log import START_NS, Messages, Record, drive, ranges_towards, ros1_writer, ros2_writer, travelled, write
from mcap.writer import CompressionType, Writer

FOLDER = Path(__file__).parent.parent / "fixtures/logs"
ROS1, ROS2 = Messages(ros1=True), Messages(ros1=False)


def write_mcap(name: str, messages: Messages, compression: CompressionType, chunked: bool = True) -> None:
    """With the reference MCAP writer, in small chunks and with no message definitions."""
    encoding, channels, output = "ros1" if messages.ros1 else "cdr", {}, io.BytesIO()
    writer = Writer(output, chunk_size=4000, compression=compression, use_chunking=chunked)
    writer.start()
    for receive_ns, topic, message in drive(messages):
        if topic not in channels:
            type_name = message.__msgtype__.replace("/msg/", "/") if messages.ros1 else message.__msgtype__
            channels[topic] = writer.register_channel(topic, encoding, writer.register_schema(type_name, "", b""))
        writer.add_message(channels[topic], receive_ns, messages.serialize(message), receive_ns)
    writer.finish()
    (FOLDER / name).write_bytes(output.getvalue())


def upside_down() -> Iterator[Record]:
    """The lidar hangs upside down, turned 90° through two links, and sweeps clockwise with 0 for no return."""
    half = math.sqrt(0.5)
    links = [ROS2.link("base_link", "deck", (0, 0, half, half)), ROS2.link("deck", "laser", (1, 0, 0, 0))]
    yield START_NS, "/tf_static", ROS2.make("tf2_msgs/TFMessage", links)
    for step in range(15):
        now, beams = START_NS + step * 2 * 10**8, 72 + 72 * (step % 2)
        ranges = ranges_towards(math.pi / 2 + np.arange(beams) * math.tau / beams, travelled(step / 5))
        # Its own clock is a day slow.
        yield now, "/scan", ROS2.scan(now - 86_400 * 10**9, np.where(ranges < 12, ranges, 0), 0, -math.tau / beams)


def fenrir() -> Iterator[Record]:
    """The same drive as that robot publishes it. The left counter wraps, and the right one counts down."""
    for now, topic, message in drive(ROS2):
        ticks = round(travelled((now - START_NS) / 1e9) / (math.tau * 0.033) * 576)
        if topic == "/imu":
            yield now, "/bpc_prp_robot/imu", message
            yield now, "/bpc_prp_robot/encoders", ROS2.pair(32, (ticks - 100) % 2**32, -ticks % 2**32)
        elif topic == "/scan":
            yield now, "/bpc_prp_robot/lidar", message
        elif topic == "/cmd_vel":
            yield now, "/bpc_prp_robot/set_motor_speeds", ROS2.pair(8, 141, 153)


def two_lidars() -> Iterator[Record]:
    for now, topic, message in drive(ROS1):
        if topic == "/scan":
            yield from [(now, "/front_scan", message), (now, "/<script>alert(1)</script>", message)]


def camera() -> Iterator[Record]:
    """Two 4x2 frames whose grey levels count up, and no lidar."""
    for step in range(2):
        now = START_NS + step * 10**8
        pixels = np.arange(8, dtype=np.uint8) + 100 * step
        yield now, "/image_raw", ROS1.make("sensor_msgs/Image", ROS1.header(now, "c"), 2, 4, "mono8", 0, 4, pixels)


def main() -> None:
    shutil.rmtree(FOLDER, ignore_errors=True)
    FOLDER.mkdir(parents=True)
    for name, compression in [("plain", ""), ("bz2", "BZ2"), ("lz4", "LZ4")]:
        write(ros1_writer(FOLDER / f"{name}.bag", compression, 6000), ROS1, drive(ROS1))
    write(ros1_writer(FOLDER / "by-topic.bag", "BZ2"), ROS1, sorted(drive(ROS1), key=lambda record: record[1]))
    write(ros1_writer(FOLDER / "camera.bag", "BZ2"), ROS1, camera())
    write(ros1_writer(FOLDER / "two-lidars.bag", "BZ2"), ROS1, two_lidars())
    records = list(drive(ROS1))
    write(ros1_writer(FOLDER / "half_1.bag", "BZ2"), ROS1, records[:25])
    write(ros1_writer(FOLDER / "half_2.bag", "BZ2"), ROS1, records[25:])
    write(ros2_writer(FOLDER / "sqlite", "SQLITE3"), ROS2, drive(ROS2))
    write(ros2_writer(FOLDER / "zstd-file", "SQLITE3", "FILE"), ROS2, drive(ROS2))
    write(ros2_writer(FOLDER / "zstd-message", "MCAP", "MESSAGE"), ROS2, drive(ROS2))
    write(ros2_writer(FOLDER / "big-endian", "MCAP", "STORAGE"), ROS2, drive(ROS2), little_endian=False)
    write(ros2_writer(FOLDER / "upside-down", "MCAP", "STORAGE"), ROS2, upside_down())
    write(ros2_writer(FOLDER / "fenrir", "MCAP", "STORAGE"), ROS2, fenrir())
    write_mcap("plain.mcap", ROS2, CompressionType.NONE)
    write_mcap("unchunked.mcap", ROS2, CompressionType.NONE, chunked=False)
    write_mcap("zstd.mcap", ROS2, CompressionType.ZSTD)
    write_mcap("ros1-lz4.mcap", ROS1, CompressionType.LZ4)
    # ROS's own writer comes from Debian, for Debian's Python.
    script = Path(__file__).with_name("killed_recorder.py")
    subprocess.run(["/usr/bin/python3", script, FOLDER / "plain.bag", FOLDER / "killed.bag.active"], check=True)


if __name__ == "__main__":
    main()
