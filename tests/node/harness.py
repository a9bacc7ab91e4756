"""Plays the host's part of the protocol. rosbags writes the bytes, so the decoder meets another tool's output."""

from __future__ import annotations

import base64
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.typesys import Stores, get_typestore

ROOT = Path(__file__).resolve().parents[2]
RUNTIME = ROOT / "src/control/node/python"
NODES = ROOT / "fixtures/nodes"
START = 1_000_000_000_000
TICK = 50_000_000
STORES = {"cdr": get_typestore(Stores.ROS2_JAZZY), "ros1": get_typestore(Stores.ROS1_NOETIC)}
TOPICS = {"/scan": "sensor_msgs/msg/LaserScan", "/odom": "nav_msgs/msg/Odometry", "/tf": "tf2_msgs/msg/TFMessage"}


def build(encoding: str, kind: str, values: dict[str, Any]) -> Any:
    """A rosbags message with zeros for the fields that are not given."""

    def convert(description: Any, value: Any) -> Any:
        shape, detail = description[0].name, description[1]
        if shape == "NAME":
            return build(encoding, detail, value or {})
        if shape == "BASE":
            return value if value is not None else "" if detail[0] == "string" else 0
        item, length = detail
        items = value if value is not None else [None] * (length if shape == "ARRAY" else 0)
        converted = [convert(item, each) for each in items]
        return np.array(converted, item[1][0]) if item[0].name == "BASE" and item[1][0] != "string" else converted

    store = STORES[encoding]
    return store.types[kind](*(convert(field, values.get(name.lower())) for name, field in store.fielddefs[kind][1]))


def serialize(encoding: str, kind: str, values: dict[str, Any]) -> bytes:
    store = STORES[encoding]
    return bytes(
        (store.serialize_cdr if encoding == "cdr" else store.serialize_ros1)(build(encoding, kind, values), kind)
    )


def header(time_ns: int, frame: str) -> dict[str, Any]:
    return {"stamp": {"sec": time_ns // 10**9, "nanosec": time_ns % 10**9}, "frame_id": frame}


class Run:
    """One run of the runtime. `first` is its answer to the start."""

    def __init__(
        self,
        *nodes: Path,
        topics: dict[str, str] = TOPICS,
        encoding: str = "cdr",
        python: str = "",
        cwd: Path | None = None,
        **start: Any,
    ) -> None:
        self.topics = topics
        self.encoding = encoding
        self.now = START
        self.log = tempfile.TemporaryFile("w+")
        command = [python or os.environ.get("NODE_PYTHON", sys.executable), str(RUNTIME / "robot_cli_ros/__main__.py")]
        self.process: Any = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=self.log, cwd=cwd
        )
        offered = [
            {
                "topic": topic,
                "type": kind,
                "encoding": encoding,
                "latched": topic == "/tf_static",
                **start.get("own", {}).get(topic, {}),
            }
            for topic, kind in topics.items()
        ]
        standard = (ROOT / "src/ros/message/schema/standard.msg").read_text()
        self.first = self.send(
            {"nodes": list(map(str, nodes)), "time_ns": START, "definitions": standard, "topics": offered, **start}
        )

    def send(self, line: dict[str, Any]) -> dict[str, Any]:
        self.process.stdin.write(json.dumps(line).encode() + b"\n")
        self.process.stdin.flush()
        return json.loads(self.process.stdout.readline())

    def tick(self, messages: dict[str, Any] | None = None, step: int = TICK) -> dict[str, Any]:
        self.now += step
        rows = []
        for topic, values in (messages or {}).items():
            data = values if isinstance(values, bytes) else serialize(self.encoding, self.topics[topic], values)
            rows.append([list(self.topics).index(topic), self.now, base64.b64encode(data).decode()])
        return self.send({"time_ns": self.now, "messages": rows})

    def close(self) -> str:
        """Ends the run, and returns what the nodes printed."""
        if self.log.closed:
            return ""
        self.process.stdin.close()
        self.process.wait(10)
        self.process.stdout.close()
        with self.log:
            self.log.seek(0)
            return self.log.read()
