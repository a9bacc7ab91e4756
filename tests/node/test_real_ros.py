"""The same node on real ROS and on virtual time must send the same command at every tick."""

from __future__ import annotations

import json
import os
import random
import subprocess
import unittest

from harness import NODES, ROOT, Run

RCLPY_PYTHON = os.environ.get("RCLPY_PYTHON", str(ROOT / ".venv-ros/bin/python"))
ISOLATED = str(ROOT / "scripts/isolated.sh")


class RealRos(unittest.TestCase):
    def compare(self, stack: str, python: str, node: str) -> None:
        if subprocess.run([ISOLATED, python, "-c", f"import {stack}"], capture_output=True).returncode:
            self.skipTest(f"needs {stack} and network namespaces")
        generator = random.Random(1)
        scans = [[generator.uniform(0.2, 3) for _ in range(8)] for _ in range(30)]
        command = [ISOLATED, python, str(ROOT / "tests/node/real_ros.py"), stack, str(NODES / node)]
        real = subprocess.run(command, input=json.dumps(scans), capture_output=True, text=True, timeout=120)
        self.assertEqual(real.returncode, 0, real.stderr)
        expected = json.loads(real.stdout)
        self.assertGreaterEqual(sum(map(bool, expected)), 6)
        for encoding in ("cdr", "ros1"):
            run = Run(NODES / node, encoding=encoding)
            answers = [run.tick({"/scan": {"ranges": ranges, "scan_time": 0.05}}).get("commands") for ranges in scans]
            run.close()
            self.assertEqual([sent and [sent[0]["v"], sent[0]["w"]] for sent in answers], expected)

    def test_rclpy(self) -> None:
        self.compare("rclpy", RCLPY_PYTHON, "wall_follower.py")

    def test_rospy(self) -> None:
        self.compare("rospy", "/usr/bin/python3", "wall_follower_ros1.py")
