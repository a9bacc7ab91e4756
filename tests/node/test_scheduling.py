"""Timers, threads, loops and services on virtual time."""

from __future__ import annotations

from case import RCLPY, ROSPY, NodeCase

SCAN = {"/scan": {"ranges": [2.0]}}


class Scheduling(NodeCase):
    def test_timers_keep_their_own_rates(self) -> None:
        node = """
            counts = {"fast": 0, "slow": 0, "once": 0}
            def count(name):
                counts[name] += 1
                say(name, counts[name])
            node.create_timer(0.004, lambda: count("fast"))
            node.create_timer(0.3, lambda: count("slow"))
            once = node.create_timer(0.1, lambda: (count("once"), once.cancel()))
            rclpy.spin(node)
        """
        self.assert_close(self.said(self.start(RCLPY, node), 20), fast=250, slow=3, once=1)

    def test_threads_share_queues_locks_and_events(self) -> None:
        node = """
            import queue
            from concurrent.futures import ThreadPoolExecutor
            began, items, lock, event = time.monotonic(), queue.Queue(), threading.RLock(), threading.Event()
            def produce():
                rate = node.create_rate(10)
                with lock:
                    for item in range(3):
                        rate.sleep()
                        items.put(item)
            thread = threading.Thread(target=produce)
            thread.start()
            say("sum", sum(items.get() for _ in range(2)))
            with lock:
                say("locked", time.monotonic() - began)
            thread.join()
            threading.Timer(0.2, event.set).start()
            say("early", event.wait(0.1))
            event.wait()
            ThreadPoolExecutor().submit(time.sleep, 0.25).result()
            say("end", time.time() - began)
        """
        run = self.start(RCLPY, node)
        self.assert_close(self.said(run, 20), sum=1, locked=0.3, early=0, end=0.75)
        self.assertTrue(run.tick()["ended"])

    def test_loops_that_never_sleep_let_time_pass(self) -> None:
        node = """
            seen = []
            rospy.Subscriber("scan", LaserScan, seen.append)
            while not seen:
                pass
            while len(seen) < 2:
                count = len(seen)
            began = rospy.get_time()
            while rospy.get_time() - began < 0.195:
                continue
            say("waited", rospy.get_time() - began)
            while not rospy.is_shutdown():
                say("scans", len(seen))
                began, last = rospy.get_time(), began
                assert began > last
        """
        self.assert_close(self.said(self.start(ROSPY, node), 10, SCAN), waited=0.2, scans=10)

    def test_a_loop_that_computes_takes_no_time(self) -> None:
        node = """
            n = 0
            while n < 50000:
                n = n + 1
            while n < 50100:
                say("n", n + 1)
                n += 1
            say("n", n)
        """
        self.assert_close(self.said(self.start(ROSPY, node)), n=50100)

    def test_a_sleeping_callback_holds_up_only_its_group(self) -> None:
        node = """
            from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
            from rclpy.executors import MultiThreadedExecutor
            node.create_timer(0.01, lambda: time.sleep(5))
            node.create_timer(0.1, lambda: say("held", 1))
            node.create_timer(0.1, lambda: say("free", time.time()), MutuallyExclusiveCallbackGroup())
            rclpy.spin(node, MultiThreadedExecutor())
        """
        self.assert_close(self.said(self.start(RCLPY, node), 10), free=1000.5)

    def test_rclpy_services_and_async_callbacks(self) -> None:
        server = """
            from std_srvs.srv import SetBool
            def negate(request, response):
                response.success = not request.data
                return response
            time.sleep(0.1)
            node.create_service(SetBool, "negate", negate)
            rclpy.spin(node)
        """
        client = """
            from std_srvs.srv import SetBool
            client = node.create_client(SetBool, "negate")
            client.wait_for_service()
            future = client.call_async(SetBool.Request(data=False))
            rclpy.spin_until_future_complete(node, future)
            say("first", future.result().success)
            async def ask():
                say("second", (await client.call_async(SetBool.Request(data=True))).success)
            node.create_timer(0.1, ask, rclpy.callback_groups.ReentrantCallbackGroup())
            while rclpy.ok():
                rclpy.spin_once(node, timeout_sec=0)
        """
        self.assert_close(self.said(self.start(RCLPY, client, server), 8), first=1, second=0)

    def test_rospy_services_timers_latching_and_waiting(self) -> None:
        server = """
            from std_srvs.srv import *
            rospy.Service("~name", Trigger, lambda request: TriggerResponse(True, rospy.get_name()))
            rospy.Publisher("kept", Float32, latch=True).publish(0.25)
            rospy.spin()
        """
        client = """
            from std_srvs.srv import Trigger
            rospy.wait_for_service("/b/name")
            say("named", rospy.ServiceProxy("/b/name", Trigger)().message == "/b")
            say("kept", rospy.wait_for_message("kept", Float32).data)
            say("range", rospy.wait_for_message("scan", LaserScan).ranges[0])
            rospy.Timer(rospy.Duration(0.1), lambda event: say("fired", event.current_real.to_sec()), oneshot=True)
            rospy.spin()
        """
        self.assert_close(
            self.said(self.start(ROSPY, client, server), 9, SCAN), named=1, kept=0.25, range=2, fired=1000.4
        )

    def test_actions_give_feedback_and_can_be_cancelled(self) -> None:
        self.write("package.xml", "<name>bot</name>")
        self.write("action/Count.action", "int32 up_to\n---\nint32 reached\n---\nint32 at\n")
        server = """
            from bot.action import Count
            from rclpy.action import ActionServer, CancelResponse
            def count(goal):
                for at in range(1, goal.request.up_to + 1):
                    goal.publish_feedback(Count.Feedback(at=at))
                    time.sleep(0.1)
                    if goal.is_cancel_requested:
                        goal.canceled()
                        break
                else:
                    goal.succeed()
                return Count.Result(reached=at)
            ActionServer(node, Count, "count", count, cancel_callback=lambda goal: CancelResponse.ACCEPT)
            rclpy.spin(node, rclpy.executors.MultiThreadedExecutor())
        """
        client = """
            from bot.action import Count
            from rclpy.action import ActionClient
            client = ActionClient(node, Count, "count")
            threading.Thread(target=rclpy.spin, args=[node], daemon=True).start()
            client.wait_for_server()
            done = client.send_goal(Count.Goal(up_to=2), feedback_callback=lambda sent: say("at", sent.feedback.at))
            say("succeeded", done.status)
            sending = client.send_goal_async(Count.Goal(up_to=9))
            time.sleep(0.25)
            sending.result().cancel_goal()
            done = sending.result().get_result()
            say("cancelled", done.status); say("reached", done.result.reached)
        """
        self.assert_close(self.said(self.start(RCLPY, client, server), 20), at=2, succeeded=4, cancelled=5, reached=3)

    def test_nodes_that_answer_each_other_do_not_hold_time(self) -> None:
        node = """
            out = node.create_publisher(Empty, "echo", 1)
            node.create_subscription(Empty, "echo", out.publish, 1)
            node.create_timer(0.05, lambda: say("alive", 1))
            out.publish(Empty())
            rclpy.spin(node)
        """
        self.assert_close(self.said(self.start(RCLPY, node), 1), alive=1)

    def test_runs_repeat_and_the_seed_changes_them(self) -> None:
        node = """
            import datetime, random, numpy
            say("plain", random.random())
            say("own", random.Random().random())
            say("numpy", numpy.random.rand())
            say("generator", numpy.random.default_rng().random())
            say("hash", hash("text"))
            say("date", datetime.datetime.now().timestamp())
        """
        first, again, other = (self.said(self.start(RCLPY, node, seed=seed)) for seed in (1, 1, 2))
        self.assertEqual(first, again)
        self.assertEqual({name for name in first if first[name] == other[name]}, {"hash", "date"})

    def test_the_end_of_input_runs_the_clean_up(self) -> None:
        rclpy_node = """
            import atexit
            atexit.register(print, "at exit")
            log = open(__file__ + ".txt", "w")
            log.write("kept")
            try:
                rclpy.spin(node)
            except KeyboardInterrupt:
                print("stopped")
        """
        self.assertEqual(self.start(RCLPY, rclpy_node).close(), "stopped\nat exit\n")
        self.assertEqual((self.folder / "a.py.txt").read_text(), "kept")
        self.assertEqual(self.start(ROSPY, "rospy.on_shutdown(lambda: print('hook')); rospy.spin()").close(), "hook\n")

    def test_logging_throttles(self) -> None:
        node = """
            def log():
                node.get_logger().info("often", throttle_duration_sec=0.25)
                node.get_logger().warn("single", once=True)
                node.get_logger().debug("hidden")
            node.create_timer(0.05, log)
            rclpy.spin(node)
        """
        run = self.start(RCLPY, node)
        self.said(run, 20)
        text = run.close()
        self.assertEqual([text.count(word) for word in ("often", "single", "hidden")], [4, 1, 0])
