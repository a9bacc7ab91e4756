"""Started by robot-cli as a script."""

import os
import sys

if "PYTHONHASHSEED" not in os.environ and os.name == "posix":
    # The order of a set of strings must be the same in every run.
    os.execve(sys.executable, [sys.executable, *sys.argv], {**os.environ, "PYTHONHASHSEED": "0"})

sys.path[0] = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))

# This folder is robot-cli's own cache, and compiling it at each start would double the time to start.
dont_write_bytecode, sys.dont_write_bytecode = sys.dont_write_bytecode, False
import rclpy  # noqa: E402, F401
import rospy  # noqa: E402, F401

from robot_cli_ros import host  # noqa: E402

sys.dont_write_bytecode = dont_write_bytecode

host.main()
