"""Packages, names, parameters and errors."""

from __future__ import annotations

from case import RCLPY, ROSPY, NodeCase
from harness import NODES


class Launching(NodeCase):
    def test_a_package_with_its_own_modules_and_interfaces(self) -> None:
        self.write("kinds/package.xml", "<package><name>bot_msgs</name></package>")
        self.write("kinds/msg/Gap.msg", "uint8 WIDE=3  # comment\nfloat32 width 0.5\ngeometry_msgs/Point[] edges\n")
        self.write("kinds/srv/Go.srv", "Gap gap\n---\nbool done\n")
        self.write("bot/package.xml", "<package><name>bot</name></package>")
        self.write("bot/bot/__init__.py", "")
        self.write("bot/bot/gains.py", "KP = 1.0\n")
        node = """
            import rclpy
            from ament_index_python.packages import get_package_share_path
            from bot_msgs.srv import Go
            from std_msgs.msg import Float64
            from bot import gains
            from .gains import KP
            def main():
                rclpy.init()
                gap = Go.Request().gap
                assert (get_package_share_path("bot") / "package.xml").exists()
                total = gap.WIDE + gap.width + KP + gains.KP
                rclpy.create_node("bot").create_publisher(Float64, "~/total", 1).publish(Float64(data=total))
        """
        run = self.launch(self.write("bot/bot/bot.py", node), params=[["KP", "10"]], remaps=[["__ns", "/one"]])
        self.assertEqual(self.said(run), {"one/bot/total": 23.5})

    def test_a_file_beside_the_node_comes_before_ours(self) -> None:
        self.write("angles.py", "OWN = 7.0\n")
        self.assert_close(self.said(self.start(RCLPY, "import angles; say('own', angles.OWN)")), own=7)

    def test_params_set_parameters_and_constants(self) -> None:
        params = [["gain", "2"], ["SPEED", "1"], ["wall_follower.distance", "4"]]
        run = self.launch(NODES / "wall_follower.py", params=params, remaps=[["cmd_vel", "/base/go"]])
        answer = run.tick({"/scan": {"ranges": [1]}}, step=150_000_000)
        self.assertEqual(answer["commands"], [{"topic": "/base/go", "v": 1, "w": 6}])

    def test_later_assignments_are_logic_and_stay(self) -> None:
        node = """
            class Bot:
                def __init__(self):
                    self.speed = -math.pi / 4
                def stop(self):
                    self.speed = 0.0
            bot = Bot()
            say("before", bot.speed)
            bot.stop()
            say("after", bot.speed)
        """
        self.assert_close(self.said(self.start(ROSPY, node, params=[["speed", "3"]])), before=3, after=0)

    def test_a_wrong_param_is_a_usage_error(self) -> None:
        for param, words in ((["gian", "2"], "SPEED, distance, error, gain"), (["gain", "big"], "give a number")):
            error = self.launch(NODES / "wall_follower.py", params=[param]).first["error"]
            self.assertEqual(error["kind"], "usage")
            self.assertIn(words, error["text"])

    def test_parameter_files(self) -> None:
        lines = ["/**:", "  ros__parameters:", "    pid: {p: 2}", "a:", "  ros__parameters:", "    goals:"]
        lines += ["    - 1.5 # x", "    - 2.0", "b:", "  ros__parameters:", "    pid.p: 9.0"]
        text = "\ufeff" + "\r\n".join(lines)
        files = [str(self.write("p.yaml", text))]
        rclpy_node = (
            "say('sum', node.declare_parameter('pid.p', 0.0).value + sum(node.declare_parameter('goals', [0.0]).value))"
        )
        run = self.start(RCLPY, rclpy_node, param_files=files)
        self.assert_close(self.said(run), sum=5.5)
        self.assertIn("/b", run.first["warnings"][0])
        files = [str(self.write("q.yaml", "pid:\n  p: 2\ngoals: [[1, 2],\n  [3, 4]]\n"))]
        rospy_node = "say('sum', rospy.get_param('~pid')['p'] + rospy.get_param('/goals')[1][0])"
        self.assert_close(self.said(self.start(ROSPY, rospy_node, param_files=files)), sum=5)
        error = self.start(ROSPY, "", param_files=[str(self.write("r.yaml", "a: 1\nb\n"))]).first["error"]
        self.assertIn("r.yaml: line 2", error["text"])

    def test_parameter_callbacks_and_descriptors(self) -> None:
        node = """
            from rcl_interfaces.msg import *
            limits = ParameterDescriptor(floating_point_range=[FloatingPointRange(from_value=0.0, to_value=1.0)])
            node.declare_parameters("", [("k", 0.5, limits)])
            node.add_on_set_parameters_callback(lambda given: SetParametersResult(successful=given[0].value != 0.3))
            results = node.set_parameters([rclpy.Parameter("k", value=value) for value in (0.7, 2.0, 0.3, 1)])
            assert [result.successful for result in results] == [True, False, False, False]
            say("k", node.get_parameter("k").get_parameter_value().double_value)
        """
        self.assert_close(self.said(self.start(RCLPY, node)), k=0.7)

    def test_an_exception_shows_only_the_users_frames(self) -> None:
        error = self.start(RCLPY, "node.create_timer(0.01, lambda: Vector3(x=1))\nrclpy.spin(node)").tick()["error"]
        self.assertEqual(error["kind"], "exception")
        self.assertEqual(error["text"].count("File "), error["text"].count('a.py", line'))
        self.assertIn('a.py", line 8', error["text"])
        self.assertTrue(error["text"].endswith("The 'x' field must be of type 'float'"))

    def test_a_rospy_callback_may_fail_for_a_while(self) -> None:
        run = self.start(ROSPY, "rospy.Subscriber('scan', LaserScan, lambda scan: 1 / 0); rospy.spin()")
        answers = [run.tick({"/scan": {}}, step=10**9) for _ in range(3)]
        self.assertIn("ZeroDivisionError", answers[0]["warnings"][0])
        self.assertEqual(["error" in answer for answer in answers], [False, False, True])

    def test_what_is_unsupported_is_named(self) -> None:
        cases = {
            "import rclpy.lifecycle": "rclpy.lifecycle",
            "from nav2_msgs.action import Spin": "nav2_msgs",
            "from std_msgs.msg import Nothing": "std_msgs.msg.Nothing",
            "node.create_guard_condition(print)": "rclpy.node.Node.create_guard_condition",
        }
        for text, name in cases.items():
            error = self.start(RCLPY, text).first["error"]
            self.assertEqual((error["kind"], error["text"].split()[0]), ("unsupported", name))
        self.assertEqual(self.start(RCLPY, "node.speeed").first["error"]["kind"], "exception")
