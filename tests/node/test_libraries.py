"""tf, rotations, pictures and synchronised topics, against closed forms and scipy."""

from __future__ import annotations

import math
import subprocess

from case import RCLPY, ROSPY, NodeCase
from harness import START, TICK, header

TF = {"/tf": "tf2_msgs/msg/TFMessage", "/tf_static": "tf2_msgs/msg/TFMessage"}


def link(time_ns: int, parent: str, child: str, x: float, yaw: float) -> dict[str, object]:
    motion = {"translation": {"x": x}, "rotation": {"z": math.sin(yaw / 2), "w": math.cos(yaw / 2)}}
    return {"transforms": [{"header": header(time_ns, parent), "child_frame_id": child, "transform": motion}]}


class Libraries(NodeCase):
    def test_tf2_interpolates_and_keeps_static_links_for_late_listeners(self) -> None:
        node = """
            import tf2_ros, tf2_geometry_msgs
            from rclpy.time import Duration, Time
            time.sleep(0.06)
            buffer = tf2_ros.Buffer()
            tf2_ros.TransformListener(buffer, node)
            stamp = Time(nanoseconds=1000_112_500_000).to_msg()
            origin = PointStamped(header=Header(stamp=stamp, frame_id="laser"))
            point = buffer.transform(origin, "odom", Duration(seconds=1)).point
            say("x", point.x); say("y", point.y)
            for frame, fault in (("base", tf2_ros.ExtrapolationException), ("moon", tf2_ros.LookupException)):
                try:
                    buffer.lookup_transform("odom", frame, Time(seconds=2000))
                except fault:
                    say(frame, 1)
        """
        run = self.start(RCLPY, node, topics=TF)
        run.tick({"/tf_static": link(0, "base", "laser", 1, 0)})
        run.tick({"/tf": link(START + 2 * TICK, "odom", "base", 0, 0)})
        values = self.said(run, 1, {"/tf": link(START + 3 * TICK, "odom", "base", 4, 2)})
        self.assert_close(values, x=1 + math.cos(0.5), y=math.sin(0.5), base=1, moon=1)

    def test_ros_1_tf_between_nodes(self) -> None:
        listener = """
            import tf
            listener = tf.TransformListener()
            listener.waitForTransform("/hand", "/arm", rospy.Time(0), rospy.Duration(1))
            translation, rotation = listener.lookupTransform("/hand", "/arm", rospy.Time(0))
            say("y", translation[1]); say("yaw", tf.transformations.euler_from_quaternion(rotation)[2])
        """
        broadcaster = """
            import tf
            turn = tf.transformations.quaternion_from_euler(0, 0, math.pi / 2)
            tf.TransformBroadcaster().sendTransform((2, 0, 0), turn, rospy.Time.now(), "hand", "arm")
        """
        self.assert_close(self.said(self.start(ROSPY, listener, broadcaster)), y=2, yaw=-math.pi / 2)

    def test_rotations_agree_with_scipy_in_every_convention(self) -> None:
        node = """
            import itertools, numpy, tf_transformations as t
            from scipy.spatial.transform import Rotation
            errors = []
            for kind, order in itertools.product("sr", map("".join, itertools.product("xyz", repeat=3))):
                if order[1] in (order[0], order[2]):
                    continue
                for angles in [*numpy.random.uniform(-3, 3, (10, 3)), (1, math.pi / 2, 2), (1, 0, 2)]:
                    truth = Rotation.from_euler(order if kind == "s" else order.upper(), angles)
                    matrix = t.euler_matrix(*angles, kind + order)
                    again = t.euler_matrix(*t.euler_from_quaternion(truth.as_quat(), kind + order), kind + order)
                    for found in (matrix, again, t.quaternion_matrix(t.quaternion_from_matrix(matrix))):
                        errors.append(abs(found[:3, :3] - truth.as_matrix()).max())
            say("count", len(errors)); say("error", max(errors))
        """
        self.assert_close(self.said(self.start(RCLPY, node)), count=24 * 12 * 3, error=0)

    def test_opencv_windows_do_nothing(self) -> None:
        python = "/usr/bin/python3"
        if subprocess.run([python, "-c", "import cv2"], capture_output=True).returncode:
            self.skipTest("needs OpenCV for the system's Python")
        node = """
            import cv2, cv_bridge, numpy
            bridge = cv_bridge.CvBridge()
            picture = numpy.random.randint(0, 256, (8, 8, 3), numpy.uint8)
            grey = bridge.compressed_imgmsg_to_cv2(bridge.cv2_to_compressed_imgmsg(picture, "png"), "mono8")
            cv2.imshow("grey", grey)
            say("key", cv2.waitKey(0))
            say("same", cv2.absdiff(grey, cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY)).max() <= 1)
        """
        self.assert_close(self.said(self.start(ROSPY, node, python=python)), key=-1, same=1)

    def test_synchronised_pictures_become_arrays(self) -> None:
        node = """
            import cv_bridge, message_filters
            bridge = cv_bridge.CvBridge()
            def both(picture, scan):
                bgr = bridge.imgmsg_to_cv2(picture, "bgr8")
                say("blue", bgr[1, 0, 0]); say("range", scan.ranges[0])
                say("grey", bridge.imgmsg_to_cv2(bridge.cv2_to_imgmsg(bgr, "bgr8"), "mono8")[0, 0])
            inputs = [message_filters.Subscriber(node, *given) for given in ((Image, "image"), (LaserScan, "scan"))]
            message_filters.ApproximateTimeSynchronizer(inputs, 5, 0.1).registerCallback(both)
            rclpy.spin(node)
        """
        run = self.start(RCLPY, node, topics={"/image": "sensor_msgs/msg/Image", "/scan": "sensor_msgs/msg/LaserScan"})
        for number in range(3):
            run.tick({"/scan": {"header": header(number * TICK, ""), "ranges": [number]}})
        picture = {
            "header": header(TICK + 9, ""),
            "height": 2,
            "width": 1,
            "step": 4,
            "encoding": "rgb8",
            "data": [255, 0, 0, 9, 1, 2, 3, 9],
        }
        self.assert_close(self.said(run, 1, {"/image": picture}), blue=3, grey=76, range=1)
