"""A made-up robot on a real ROS stack: `ros_robot.py STACK OPTIONS`. Its base holds the last command for ever.

Each line of its input is a JSON object that changes OPTIONS, or has `publish`, `advertise` or `subscribe`. Each line of
its output is a JSON object about a message that it heard or a scan that it sent. DEFAULTS lists the options.
"""

import json
import math
import os
import random
import sys
import threading
import time
from collections import deque
from copy import copy
from pathlib import Path
from typing import Any

from ros_stacks import STACKS, Send
from ros_world import Pose, clearance, range_towards

Fields = dict[str, Any]
DEFAULTS: Fields = {
    "x": 0.0,
    "side": 0.15,
    "legs": [],
    "sensors": True,
    # on, off, blind, unsound, frozen (the same message), same_ranges (with new stamps) or late_twice.
    "lidar": "on",
    "lidar_yaw": 0.0,
    "field_of_view": math.tau,
    "range_min": 0.15,
    "noise": 0.0,
    "dropouts": 0.0,
    "every_second_beam": False,
    # Nothing nearer gives a return.
    "dark_within": 0.0,
    # topic, tf, frozen or off.
    "odometry": "topic",
    "tf": False,
    "clock_offset": 0.0,
    "lidar_clock_offset": 0.0,
    "base": True,
    "base_quality": "reliable",
    "cmd_topic": "/cmd_vel",
    "stamped": False,
    # As diff_drive_controller does, it then stops when the command's stamp is this old.
    "stamp_timeout": math.inf,
    # Fenrir's topics in place of the usual ones.
    "fenrir": False,
    # The inputs of a mux that publishes on /cmd_vel, and whether its stop lock is set.
    "mux": [],
    "locked": False,
    "repeat": [],
    "picture": None,
}
TWIST = "geometry_msgs/Twist"
BEAM_SPACING = math.tau / 360
STEP = 0.02
STEPS_PER_SCAN = 5
LATE_SCANS = 12
FENRIR = "/bpc_prp_robot"
FENRIR_TRACK = 0.12
FENRIR_TICKS_PER_METRE = 576 / (math.tau * 0.033)
OUTPUT = threading.Lock()


def say(**event: Any) -> None:
    now = time.monotonic()
    with OUTPUT:
        print(json.dumps({"at": now, **event}), flush=True)


def turned(yaw: float) -> dict[str, float]:
    return {"z": math.sin(yaw / 2), "w": math.cos(yaw / 2)}


def seconds_of(stamp: Any) -> float:
    return float(stamp.to_sec() if hasattr(stamp, "to_sec") else stamp.sec + stamp.nanosec * 1e-9)


class Robot:
    def __init__(self, stack: str, options: Fields) -> None:
        self.stack = STACKS[stack]()
        self.options = {**DEFAULTS, **options}
        self.pose = Pose(x=self.options["x"])
        self.v = self.w = 0.0
        self.command_stamp = math.inf
        self.reported = (Pose(), 0.0, 0.0)
        self.rolled = [0.0, 0.0]
        self.publishers: dict[str, Send] = {}
        self.scans: deque[Fields] = deque(maxlen=LATE_SCANS + 1)
        self.random = random.Random(0)
        if self.options["fenrir"]:
            self.stack.subscribe(f"{FENRIR}/set_motor_speeds", "std_msgs/UInt8MultiArray", self.obey_motor_bytes)
        elif self.options["base"]:
            kind = "geometry_msgs/TwistStamped" if self.options["stamped"] else TWIST
            self.stack.subscribe(self.options["cmd_topic"], kind, self.obey_twist, self.options["base_quality"])
        for topic in self.options["mux"]:
            self.advertise("/cmd_vel", TWIST)
            self.stack.subscribe(topic, TWIST, self.pass_on)
        if self.options["tf"]:
            self.send_link("/tf_static", "base_link", "laser", Pose(yaw=self.options["lidar_yaw"]), "latched")

    def clock(self) -> float:
        return float(time.time() + self.options["clock_offset"])

    def obey(self, v: float, w: float, **more: float) -> None:
        self.v, self.w = v, w
        say(topic="wheels", v=v, w=w, x=self.pose.x, **more)

    def obey_twist(self, message: Any) -> None:
        if not self.options["stamped"]:
            return self.obey(message.linear.x, message.angular.z)
        self.command_stamp = seconds_of(message.header.stamp)
        self.obey(message.twist.linear.x, message.twist.angular.z, age=self.clock() - self.command_stamp)

    def obey_motor_bytes(self, message: Any) -> None:
        left, right = ((byte - 127) / 100 for byte in message.data)
        self.obey((left + right) / 2, (right - left) / FENRIR_TRACK)

    def pass_on(self, twist: Any) -> None:
        say(topic="mux", v=twist.linear.x)
        if not self.options["locked"]:
            self.send("/cmd_vel", TWIST, {"linear": {"x": twist.linear.x}, "angular": {"z": twist.angular.z}})

    def advertise(self, topic: str, kind: str, quality: str = "reliable") -> Send:
        if topic not in self.publishers:
            self.publishers[topic] = self.stack.publisher(topic, kind, quality)
        return self.publishers[topic]

    def send(self, topic: str, kind: str, fields: Fields, quality: str = "reliable") -> None:
        self.advertise(topic, kind, quality)(fields)

    def header(self, frame: str, offset: float = 0.0) -> Fields:
        seconds, nanoseconds = divmod(int((self.clock() + offset) * 1e9), 10**9)
        return {"stamp": {"sec": seconds, "nanosec": nanoseconds}, "frame_id": frame}

    def send_link(self, topic: str, parent: str, child: str, pose: Pose, quality: str) -> None:
        transform = {"translation": {"x": pose.x, "y": pose.y}, "rotation": turned(pose.yaw)}
        link = {"header": self.header(parent), "child_frame_id": child, "transform": transform}
        self.send(topic, "tf2_msgs/TFMessage", {"transforms": [link]}, quality)

    def measure(self, beam: int, angle: float) -> float:
        options = self.options
        distance = range_towards(self.pose, self.pose.yaw + options["lidar_yaw"] + angle, options["legs"])
        is_lost = (options["every_second_beam"] and beam % 2) or self.random.random() < options["dropouts"]
        if is_lost or options["lidar"] == "blind" or distance < max(options["range_min"], options["dark_within"]):
            return 0.0
        return distance + self.random.gauss(0, options["noise"]) if options["noise"] else distance

    def take_scan(self) -> Fields:
        state, first = self.options["lidar"], -self.options["field_of_view"] / 2
        if state == "frozen":
            return self.scans[-1]
        header = self.header("laser", self.options["lidar_clock_offset"])
        if state == "same_ranges":
            return {**self.scans[-1], "header": header}
        beams = round(self.options["field_of_view"] / BEAM_SPACING)
        return {
            "header": header,
            "angle_min": math.nan if state == "unsound" else first,
            "angle_max": first + (beams - 1) * BEAM_SPACING,
            "angle_increment": BEAM_SPACING,
            "range_min": self.options["range_min"],
            "range_max": 12.0,
            "ranges": [self.measure(beam, first + beam * BEAM_SPACING) for beam in range(beams)],
        }

    def send_scan(self) -> None:
        state = self.options["lidar"]
        gap = clearance(self.pose, self.options["side"], self.options["legs"])
        say(topic="truth", x=self.pose.x, yaw=self.pose.yaw, v=self.v, w=self.w, clearance=gap)
        if state == "off":
            return
        self.scans.append(self.take_scan())
        say(topic="scan", state=state)
        topic = f"{FENRIR}/lidar" if self.options["fenrir"] else "/scan"
        for scan in [self.scans[0]] * 2 if state == "late_twice" else [self.scans[-1]]:
            self.send(topic, "sensor_msgs/LaserScan", scan, "best_effort")

    def send_odometry(self) -> None:
        source = self.options["odometry"]
        if source != "frozen":
            self.reported = (copy(self.pose), self.v, self.w)
            self.reported[0].x -= self.options["x"]
        pose, v, w = self.reported
        if self.options["fenrir"]:
            left, right = (round(metres * FENRIR_TICKS_PER_METRE) for metres in self.rolled)
            self.send(f"{FENRIR}/encoders", "std_msgs/UInt32MultiArray", {"data": [left % 2**32, -right % 2**32]})
        elif source == "tf":
            self.send_link("/tf", "odom", "base_link", pose, "reliable")
        elif source != "off":
            odometry = {
                "header": self.header("odom"),
                "child_frame_id": "base_link",
                "pose": {"pose": {"position": {"x": pose.x, "y": pose.y}, "orientation": turned(pose.yaw)}},
                "twist": {"twist": {"linear": {"x": v}, "angular": {"z": w}}},
            }
            self.send("/odom", "nav_msgs/Odometry", odometry)

    def send_imu(self) -> None:
        imu = {
            "header": self.header("base_link"),
            "angular_velocity": {"z": self.w},
            "linear_acceleration": {"z": 9.81},
        }
        self.send(f"{FENRIR}/imu" if self.options["fenrir"] else "/imu", "sensor_msgs/Imu", imu, "best_effort")

    def send_picture(self, path: str) -> None:
        """`path` is a binary PGM, or a JPEG for Fenrir, whose pictures have no stamps."""
        if self.options["fenrir"]:
            picture = {"format": "jpeg", "data": Path(path).read_bytes()}
            return self.send(f"{FENRIR}/camera/compressed", "sensor_msgs/CompressedImage", picture)
        _, size, _, pixels = Path(path).read_bytes().split(b"\n", 3)
        width, height = map(int, size.split())
        shape = {"width": width, "height": height, "step": width, "encoding": "mono8"}
        self.send("/camera/image_raw", "sensor_msgs/Image", {"header": self.header("camera"), **shape, "data": pixels})

    def move(self, elapsed: float) -> None:
        if self.clock() - self.command_stamp > self.options["stamp_timeout"]:
            self.v = self.w = 0.0
        distance, turn = self.v * elapsed, self.w * elapsed
        self.pose.advance(distance, turn)
        self.rolled[0] += distance - turn * FENRIR_TRACK / 2
        self.rolled[1] += distance + turn * FENRIR_TRACK / 2

    def run(self) -> None:
        began = last = time.monotonic()
        for step in range(sys.maxsize):
            time.sleep(max(0.0, began + step * STEP - time.monotonic()))
            elapsed = time.monotonic() - last
            last += elapsed
            self.move(elapsed)
            if self.options["sensors"]:
                self.send_odometry()
                self.send_imu()
            if step % STEPS_PER_SCAN != 0:
                continue
            for message in self.options["repeat"]:
                self.send(*message)
            if self.options["picture"]:
                self.send_picture(self.options["picture"])
            if self.options["sensors"]:
                self.send_scan()

    def report(self, topic: str, kind: str, path: str, quality: str) -> None:
        """Says of each message the field at `path`, such as `info.width` or `transforms.0.child_frame_id`, or `len`."""

        def hear(value: Any) -> None:
            for name in path.split("."):
                value = len(value) if name == "len" else value[int(name)] if name.isdigit() else getattr(value, name)
            say(topic=topic, value=value)

        self.stack.subscribe(topic, kind, hear, quality)

    def take_orders(self) -> None:
        for line in sys.stdin:
            order = json.loads(line)
            if "publish" in order:
                self.send(*order["publish"])
            elif "advertise" in order:
                self.advertise(*order["advertise"])
            elif "subscribe" in order:
                self.report(*order["subscribe"])
            else:
                self.options.update(order)
        os._exit(0)


def main() -> None:
    if "ROBOT_CLI_ISOLATED" not in os.environ:
        sys.exit("run this through scripts/isolated.sh")
    robot = Robot(sys.argv[1], json.loads(sys.argv[2]))
    threading.Thread(target=robot.take_orders, daemon=True).start()
    say(topic="ready")
    robot.run()


if __name__ == "__main__":
    main()
