"""Message classes, decoding, and what reaches the host."""

from __future__ import annotations

import itertools
import math
import random
import re
from typing import Any

import numpy as np
from case import RCLPY, ROSPY, NodeCase
from harness import ROOT, STORES, header
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

# Prints the sum of a message's numbers and of its strings' lengths, weighted by the fields' names.
CHECKSUM = """
    import importlib
    def total(value):
        if hasattr(value, "secs"):
            return 3 * value.secs + 7 * value.nsecs
        if hasattr(value, "_spec"):
            return sum(len(field.name) * total(getattr(value, field.name)) for field in value._spec.fields)
        if isinstance(value, str):
            return len(value)
        return sum(map(total, value)) if hasattr(value, "__len__") else float(value)
    for name in NAMES:
        package, _, short = name.split("/")
        kind = getattr(importlib.import_module(package + ".msg"), short)
        subscribe(kind, name, lambda m, n=name: say("sum/" + n, total(m)))
    spin()
"""


def invent(encoding: str, description: Any, generator: random.Random) -> tuple[Any, float]:
    """Random values for a field, and their checksum."""
    shape, detail = description[0].name, description[1]
    if shape == "NAME":
        fields = [
            (name, field) for name, field in STORES[encoding].fielddefs[detail][1] if name not in ("seq", "variance")
        ]
        parts = {name.lower(): invent(encoding, field, generator) for name, field in fields}
        return {name: part[0] for name, part in parts.items()}, sum(len(name) * part[1] for name, part in parts.items())
    if shape == "BASE":
        number = generator.randrange(2 if detail[0] == "bool" else 100)
        return "é" * number if detail[0] == "string" else number, number
    items = [
        invent(encoding, detail[0], generator) for _ in range(detail[1] if shape == "ARRAY" else generator.randrange(4))
    ]
    return [item[0] for item in items], sum(item[1] for item in items)


class Messages(NodeCase):
    def test_every_standard_type_decodes_for_either_kind_of_node(self) -> None:
        standard = (ROOT / "src/ros/message/schema/standard.msg").read_text()
        names = [f"{package}/msg/{name}" for package, name in re.findall(r"MSG: (\w+_msgs)/(\w+)", standard)]
        names = [name for name in names if all(name in store.types for store in STORES.values())]
        self.assertGreater(len(names), 90)
        kinds = {
            RCLPY: "subscribe = lambda *a: node.create_subscription(*a, 1); spin = lambda: rclpy.spin(node)\n",
            ROSPY: "subscribe = lambda k, t, c: rospy.Subscriber(t, k, c); spin = rospy.spin\n",
        }
        for (prelude, calls), encoding, seed in itertools.product(kinds.items(), STORES, (1, 2)):
            generator = random.Random(seed)
            shape = STORES[encoding].fielddefs["geometry_msgs/msg/Twist"][1][0][1][0]
            made = {name: invent(encoding, (shape, name), generator) for name in names}
            run = self.start(
                f"{prelude}{calls}NAMES = {names}\n",
                CHECKSUM,
                topics={"/" + name: name for name in names},
                encoding=encoding,
            )
            values = self.said(run, 1, {"/" + name: made[name][0] for name in names})
            self.assertEqual(values, {"sum/" + name: made[name][1] for name in names})

    def test_rospy_sees_ros_1_names_on_a_ros_2_log(self) -> None:
        node = """
            info = rospy.wait_for_message("info", CameraInfo)
            say("sum", info.K[0] + info.header.seq + info.header.stamp.secs)
        """
        run = self.start(ROSPY, node, topics={"/info": "sensor_msgs/msg/CameraInfo"})
        self.assert_close(self.said(run, 1, {"/info": {"k": [500] * 9, "header": header(7 * 10**9, "")}}), sum=507)

    def test_a_logs_own_type_in_each_syntax_and_byte_order(self) -> None:
        text = "int8 flag\nfloat64[2] pair\nint16[] ticks\n"
        idl = """module mine { module msg { typedef double double__2[2];
            @verbatim (language="comment", text="a (b); c")
            struct Wheels { int8 flag; double__2 pair; sequence<int16> ticks; }; }; };"""
        node = """
            from mine.msg import Wheels
            node.create_subscription(Wheels, "w", lambda m: say("sum", m.flag + m.pair.sum() + sum(m.ticks)), 1)
            rclpy.spin(node)
        """
        store = get_typestore(Stores.EMPTY)
        store.register(get_types_from_msg(text, "mine/msg/Wheels"))
        message = store.types["mine/msg/Wheels"](-1, np.array([0.5, 2]), np.array([300, 4], np.int16))
        for (syntax, definition), little in itertools.product((("ros2msg", text), ("ros2idl", idl)), (True, False)):
            run = self.start(
                RCLPY, node, topics={"/w": "mine/msg/Wheels"}, own={"/w": {"syntax": syntax, "definition": definition}}
            )
            data = bytes(store.serialize_cdr(message, "mine/msg/Wheels", little_endian=little))
            self.assert_close(self.said(run, 1, {"/w": data}), sum=305.5)
            self.assertIn("do not fit", run.tick({"/w": data[:-2]})["warnings"][0])

    def test_rclpy_rejects_wrong_types(self) -> None:
        node = """
            import array, numpy
            wrong = ["Vector3(x=1)", "Vector3(x=numpy.float32(1))", "Twist(linear=Point())", "UInt8(data=256)",
                     "LaserScan(ranges=[1])", "Imu(orientation_covariance=[0.0])", "Vector3(1.0)", "Vector3(w=1.0)",
                     "setattr(Twist(), 'x', 1.0)", "String(data=1)", "LaserScan(ranges=numpy.zeros(2))"]
            for text in wrong:
                try:
                    eval(text)
                except (AssertionError, AttributeError, TypeError):
                    continue
                raise ValueError(text)
            assert LaserScan(ranges=[math.inf]).ranges == array.array("f", [math.inf])
            assert Imu().orientation_covariance.shape == (9,) and Imu() == Imu()
            say("defaults", Quaternion().w + Range.INFRARED)
        """
        self.assert_close(self.said(self.start(RCLPY, node)), defaults=2)

    def test_commands_and_markers_reach_the_host(self) -> None:
        node = """
            from ackermann_msgs.msg import AckermannDrive
            from visualization_msgs.msg import Marker
            def send(topic, message): node.create_publisher(type(message), topic, 1).publish(message)
            send("cmd_vel", TwistStamped(twist=Twist(linear=Vector3(x=math.nan), angular=Vector3(z=2.0))))
            send("drive", AckermannDrive(speed=1.0, steering_angle=0.25))
            send("set_motor_speeds", UInt8MultiArray(data=[127, 130]))
            pose = Pose(position=Point(x=1.0), orientation=Quaternion(z=1.0, w=0.0))
            send("wall", Marker(header=Header(frame_id="laser"), type=Marker.POINTS, pose=pose, points=[Point(x=3.0)]))
        """
        answer = self.start(RCLPY, node).first
        expected = [
            {"topic": "/cmd_vel", "v": None, "w": 2},
            {"topic": "/drive", "speed": 1, "steering": 0.25},
            {"topic": "/set_motor_speeds", "motor_bytes": [127, 130]},
        ]
        self.assertEqual(answer["commands"], expected)
        self.assertEqual(answer["draw"]["wall"]["frame"], "laser")
        self.assertLess(math.dist(answer["draw"]["wall"]["points"][0], (-2, 0)), 1e-9)
