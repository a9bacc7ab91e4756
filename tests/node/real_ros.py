"""Drives a node on real ROS with simulated time: `real_ros.py rclpy|rospy NODE`, inside scripts/isolated.sh.

Its input is a JSON list of each tick's ranges. Its output lists the last command of each tick, or null.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import threading
import time
from typing import Any

START = 1_000_000_000_000
TICK = 50_000_000
# Real seconds. Real ROS does not say when a node has finished with a message.
SETTLE = float(os.environ.get("SETTLE", 0.1))


def connect(stack: str, node: str, heard: list[Any]) -> tuple[Any, Any]:
    from geometry_msgs.msg import Twist
    from rosgraph_msgs.msg import Clock
    from sensor_msgs.msg import LaserScan

    if stack == "rospy":
        import rosgraph
        import rospy

        subprocess.Popen(["rosmaster", "--core"], stdout=subprocess.DEVNULL)
        while not rosgraph.is_master_online():
            time.sleep(0.1)
        rospy.init_node("driver", disable_signals=True)
        rospy.set_param("/use_sim_time", True)
        clock = rospy.Publisher("/clock", Clock, queue_size=10, latch=True)
        scans = rospy.Publisher("/scan", LaserScan, queue_size=10)
        commands = rospy.Subscriber("/cmd_vel", Twist, heard.append, tcp_nodelay=True)
        clock.publish(rospy.Time(0, START))
        subprocess.Popen([sys.executable, node], stdout=subprocess.DEVNULL)
        while not (clock.get_num_connections() and scans.get_num_connections() and commands.get_num_connections()):
            time.sleep(0.1)
        return lambda now: clock.publish(rospy.Time(0, now)), scans.publish

    import rclpy
    from rclpy.time import Time

    rclpy.init()
    driver = rclpy.create_node("driver")
    clock, scans = driver.create_publisher(Clock, "/clock", 10), driver.create_publisher(LaserScan, "/scan", 10)
    driver.create_subscription(Twist, "/cmd_vel", heard.append, 100)
    threading.Thread(target=rclpy.spin, args=[driver], daemon=True).start()
    subprocess.Popen([sys.executable, node, "--ros-args", "-p", "use_sim_time:=true"], stdout=subprocess.DEVNULL)
    while not (
        clock.get_subscription_count() and scans.get_subscription_count() and driver.count_publishers("/cmd_vel")
    ):
        time.sleep(0.1)
    return lambda now: clock.publish(Clock(clock=Time(nanoseconds=now).to_msg())), scans.publish


def main() -> None:
    from sensor_msgs.msg import LaserScan

    assert os.environ.get("ROBOT_CLI_ISOLATED"), "run this through scripts/isolated.sh"
    stack, node = sys.argv[1:]
    heard: list[Any] = []
    set_clock, publish = connect(stack, node, heard)
    # An rclpy timer is made at time zero, so its periods count from there, and it fires at this first jump.
    start = START if stack == "rospy" else 0
    time.sleep(15 * SETTLE)
    results = []
    for number, ranges in enumerate(json.load(sys.stdin), 1):
        heard.clear()
        publish(LaserScan(ranges=ranges, scan_time=0.05))
        time.sleep(SETTLE)
        set_clock(start + number * TICK)
        time.sleep(SETTLE)
        results.append([heard[-1].linear.x, heard[-1].angular.z] if heard else None)
    print(json.dumps(results), flush=True)
    os._exit(0)


main()
