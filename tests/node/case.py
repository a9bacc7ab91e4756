"""A test case that writes nodes into a folder of its own and runs them."""

from __future__ import annotations

import tempfile
import textwrap
import unittest
from pathlib import Path
from typing import Any

from harness import Run

RCLPY = """\
import math, threading, time, rclpy
from geometry_msgs.msg import *
from sensor_msgs.msg import *
from std_msgs.msg import *
rclpy.init()
node = rclpy.create_node("{name}")
def say(name, value): node.create_publisher(Float64, "/" + name, 1).publish(Float64(data=float(value)))
"""
ROSPY = """\
import math, threading, time, rospy
from geometry_msgs.msg import *
from sensor_msgs.msg import *
from std_msgs.msg import *
rospy.init_node("{name}")
def say(name, value): rospy.Publisher("/" + name, Float64, queue_size=1).publish(value)
"""


class NodeCase(unittest.TestCase):
    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def write(self, name: str, text: str, prelude: str = "") -> Path:
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(prelude.format(name=path.stem) + textwrap.dedent(text))
        return path

    def launch(self, *nodes: Path, **start: Any) -> Run:
        run = Run(*nodes, **start)
        self.addCleanup(run.close)
        return run

    def start(self, prelude: str, *texts: str, **start: Any) -> Run:
        """Starts nodes named a, b and so on."""
        return self.launch(
            *(self.write(f"{name}.py", text, prelude) for name, text in zip("abc", texts, strict=False)), **start
        )

    def said(self, run: Run, ticks: int = 0, messages: dict[str, Any] | None = None) -> dict[str, float]:
        """The last of each value since the start, over that many more ticks."""
        values = {}
        for number in range(ticks + 1):
            answer = run.tick(messages) if number else run.first
            self.assertNotIn("error", answer, answer.get("error", {}).get("text"))
            values.update(answer.get("values", {}))
        return values

    def assert_close(self, values: dict[str, float], **expected: float) -> None:
        self.assertEqual(set(values), set(expected))
        for name, value in expected.items():
            self.assertAlmostEqual(values[name], value, places=4, msg=name)
