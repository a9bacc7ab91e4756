"""robot-cli against real ROS peers: `cases.py BINARY STACK CASE`, through `isolated.sh` and in an empty folder."""

import csv
import json
import math
import os
import pty
import shlex
import signal
import socket
import subprocess
import sys
import threading
import time
import xmlrpc.client
from itertools import cycle, pairwise
from pathlib import Path
from typing import Any

import link_cases
from mcap.reader import make_reader
from ros_bench import MASTER, SCRIPTS, TWIST, Bench, Event, interrupt, lose_packets, run_case, wait_until, warns
from rosbags.highlevel import AnyReader

TEXT = "std_msgs/String"


def replays_alike(bench: Bench, *controller: str) -> None:
    Path("fault").write_text("")
    replay = bench.start(
        "replay", "replay", "drive/recording.mcap", *controller, "--against", "drive", "--tolerance", "0"
    )
    assert replay.finish()["ticks"] == json.loads(Path("drive/summary.json").read_text())["ticks"] > 0


def signals_stop_the_robot(bench: Bench) -> None:
    robot = bench.robot(stamped=bench.stack == "fastdds")
    for sent in [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGTSTP]:
        drive = bench.drive()
        robot.wait_to_move()
        # As `timeout` does.
        drive.process.send_signal(sent)
        drive.process.send_signal(sent)
        summary = drive.finish(-signal.SIGINT if sent == signal.SIGTSTP else -sent)
        assert summary["ending"] == "interrupted" and summary["stop_delivered"], summary
        wait_until(robot.stands_still, "the stop")


def a_failing_controller_stops_the_robot(bench: Bench) -> None:
    robot = bench.robot()
    for fault, words in [("die", "ended"), ("nan", "no valid command"), ("stall", "stalled")]:
        drive = bench.drive("--set", "pipe.answer_timeout=3")
        robot.wait_to_move()
        robot.wait_to_stop(bench.upset_controller(fault))
        assert fault != "stall" or drive.process.poll() is None
        assert drive.finish(1)["ending"] == "failed" and words in drive.errors.read_text()
        assert robot.stands_still() and Path("drive/recording.mcap").exists()


def faults_of_the_sensors_hold_the_robot(bench: Bench) -> None:
    robot = bench.robot(lidar="blind", clock_offset=-3600.0)
    drive = bench.drive("--set", "live.patience=8")
    robot.wait_for("wheels")
    time.sleep(1)
    assert all(command["v"] == 0 for command in robot.heard("wheels")) and not bench.observations()
    for fault in [{"lidar": "off"}, {"lidar": "frozen"}, {"lidar": "blind"}, {"lidar": "unsound"}, {"odometry": "off"}]:
        robot.tell(lidar="on", odometry="topic")
        robot.wait_to_move()
        robot.wait_to_stop(robot.tell(**fault))
        time.sleep(0.3)
        assert robot.stands_still(), fault
    robot.tell(odometry="topic")
    robot.wait_to_move()
    robot.wait_to_stop(robot.tell(clock_offset=-3602.0))
    summary = drive.finish(1)
    assert summary["ending"] == "stale_lidar" and {"blind_lidar", "stale_odometry"} < summary["guard"].keys(), summary
    assert warns(summary, "are not valid") and warns(summary, "difference of clocks"), summary["warnings"]


def the_guard_brakes_and_the_run_replays(bench: Bench) -> None:
    """The lidar faces backwards, where the stack has tf to say so, and the odometry comes from tf."""
    has_tf = bench.stack != "fastdds"
    robot = bench.robot(x=1.8, **({"tf": True, "lidar_yaw": math.pi, "odometry": "tf"} if has_tf else {}))
    command = {"v": 3.0, "w": 0.0, "values": {"wish": 3.0}}
    summary = bench.drive("--robot", "fenrir", "--to", "7", **command).finish()
    wheels = robot.heard("wheels")
    nose = wheels[-1]["x"] + 0.075
    assert 0.005 < 3.0 - nose < 0.08 and robot.stands_still(), nose
    assert max(command["v"] for command in wheels) == 0.4
    assert max(after["v"] - before["v"] for before, after in pairwise(wheels)) < 0.0501
    assert {"obstacle", "speed_limit"} <= summary["guard"].keys() and "obstacle" in Path("drive.log").read_text()
    assert summary["topics_used"]["odometry"] == ("/tf" if has_tf else "/odom") and not summary["simulated"]
    assert {row["wish"] for row in csv.DictReader(Path("drive/values.csv").open())} == {"3.0"}
    robot.kill()
    bench.robot(x=2.0)
    drive = bench.start("drive", "drive", bench.source, "--controller", "wander", "--robot", "fenrir", "--to", "3")
    drive.finish()
    assert any(float(row["v"]) != 0 for row in csv.DictReader(Path("drive/commands.csv").open()))
    replays_alike(bench, "--controller", "wander")


def a_wrong_mounting_ends_the_run(bench: Bench) -> None:
    robot = bench.robot(lidar_yaw=math.pi)
    drive = bench.drive(v=0.2, w=0.0)
    assert drive.finish(1)["ending"] == "wrong_mounting" and robot.stands_still()
    assert "lidar.yaw=" in drive.errors.read_text()


def a_person_wins(bench: Bench) -> None:
    robot = bench.robot(cmd_topic="/mux/auto")
    refused = bench.run("drive", bench.source, "--set", "live.patience=3", "--set", "live.discovery_time=1")
    assert refused.returncode == 1 and "/mux/auto" in refused.stderr and "--cmd-topic" in refused.stderr, refused
    drive = bench.drive("--cmd-topic", "/mux/auto")
    for topic in ["/cmd_vel_joy", "/mux/auto"]:
        robot.wait_to_move()
        robot.tell(repeat=[[topic, TWIST, {"linear": {"x": -0.07}}]])
        robot.wait_for("wheels", lambda command: command["v"] == -0.07)
        wait_until(lambda: "person" in drive.errors.read_text(), "the takeover")
        time.sleep(1.5)
        since = time.monotonic()
        ticks = len(bench.observations())
        time.sleep(1)
        assert {command["v"] for command in robot.heard("wheels", since)} == {-0.07}, topic
        assert len(bench.observations()) == ticks
        robot.tell(repeat=[])
    robot.wait_to_move()
    assert interrupt(drive)["guard"]["person"]["times"] >= 2
    assert any(sent["v"] == -0.07 for tick in bench.observations() for sent in tick.get("overruled", []))


def a_dry_run_publishes_nothing(bench: Bench) -> None:
    robot = bench.robot()
    robot.tell(subscribe=["/robot_cli/state", TEXT, "data", "latched"])
    summary = bench.drive("--dry-run", "--to", "2").finish()
    assert summary["ticks"] > 10 and summary["open_loop"]
    assert not robot.heard("wheels") and not robot.heard("/robot_cli/state")
    assert bench.observations()[0]["mission"]["open_loop"]
    bench.start("drive", "drive", bench.source, "--controller", "wander", "--dry-run", "--to", "3").finish()
    replays_alike(bench, "--controller", "wander")


def send_noise() -> None:
    """Bytes that are no RTPS, XML-RPC or TCPROS, to the ports of the drive in this namespace."""
    listed = subprocess.run(["ss", "-Hltunp"], capture_output=True, text=True, check=True).stdout.splitlines()
    ports = {(line.split()[0], int(line.split()[4].rsplit(":")[-1])) for line in listed if "robot-cli" in line}
    assert ports
    for protocol, port in ports:
        for noise in [
            b"\xff" * 64,
            b"RTPS\x02\x03" + bytes(range(200)),
            b"POST / HTTP/1.0\r\nContent-length: 3\r\n\r\n<a>",
        ]:
            with socket.socket(type=socket.SOCK_STREAM if protocol == "tcp" else socket.SOCK_DGRAM) as connection:
                connection.connect(("127.0.0.1", port))
                connection.send(noise)


def a_drive_outlasts_noise_a_restart_and_lost_packets(bench: Bench) -> None:
    robot = bench.robot()
    drive = bench.drive()
    robot.wait_for("wheels", lambda command: command["x"] > 0.1)
    send_noise()
    robot.wait_to_move()
    robot.kill()
    # On an idle computer the peer would be back before its lidar counts as stale.
    time.sleep(1.5)
    if bench.master:
        bench.restart_master()
    robot = bench.robot()
    robot.wait_to_move()
    lose_packets(20)
    time.sleep(5)
    robot.wait_to_move()
    summary = interrupt(drive)
    wait_until(robot.stands_still, "the stop")
    assert "stale_lidar" in summary["guard"] and warns(summary, "odometry jumped"), summary
    places = [(one["odom"]["x"], one["odom"]["y"]) for one in bench.observations()]
    assert math.dist(places[0], places[-1]) > 0.01


def marker_picture() -> str:
    """1280 by 720, with marker 0 of 4x4_50 as a square of 240 pixels in the middle."""
    cells = ["000000", "010110", "001010", "000110", "000100", "000000"]

    def pixel(x: int, y: int) -> int:
        column, row = (x - 520) // 40, (y - 240) // 40
        return 20 if 0 <= column < 6 and 0 <= row < 6 and cells[row][column] == "0" else 230

    Path("marker.pgm").write_bytes(b"P5\n1280 720\n255\n" + bytes(pixel(x, y) for y in range(720) for x in range(1280)))
    return "marker.pgm"


def pictures_reach_detect_and_the_controller(bench: Bench) -> None:
    bench.robot(picture=marker_picture())
    bench.start("detect", "detect", bench.source, "--to", "2").finish()
    assert {row["id"] for row in csv.DictReader(Path("detect/markers.csv").open())} == {"0"}
    drive = bench.drive("--robot", "leela", v=0.0, w=0.0)
    seen = wait_until(lambda: [one["markers"]["seen"] for one in bench.observations() if "markers" in one], "markers")
    focal_length = 640 / math.tan(math.radians(65 / 2))
    assert abs(seen[0][0]["position"][0] - (0.15 + 0.05 * focal_length / 240)) < 0.003, seen[0]
    interrupt(drive)


def fenrirs_unstamped_pictures_reach_the_controller(bench: Bench) -> None:
    subprocess.run(["ffmpeg", "-v", "error", "-i", marker_picture(), "marker.jpg"], check=True)
    link_cases.fenrir_is_driven_on_its_own_topics(bench, "marker.jpg")
    assert any(one["markers"]["seen"] for one in bench.observations() if "markers" in one)


def calibrate_takes_its_views_from_a_topic(bench: Bench) -> None:
    photos = "/usr/share/doc/opencv-doc/examples/data/left[01]*.jpg"
    subprocess.run(["ffmpeg", "-v", "error", "-pattern_type", "glob", "-i", photos, "%d.pgm"], check=True)
    robot = bench.robot(picture="1.pgm")
    flags = ["--board", "chessboard:9x6", "--set", "calibration.guided_views=9"]
    calibrate = bench.start("calibrate", "calibrate", bench.source, *flags)
    pictures = cycle(sorted(Path().glob("*.pgm")))

    def is_done() -> bool:
        robot.tell(picture=next(pictures).name)
        time.sleep(0.7)
        return "That is enough" in calibrate.errors.read_text()

    wait_until(is_done, "enough views", timeout=120)
    summary = calibrate.finish()
    # OpenCV's own file for these photos has fx = 536.
    assert summary["trusted"] and abs(summary["fx"] / 536 - 1) < 0.015, summary


def recordings_open_in_other_tools_and_outlast_a_kill(bench: Bench) -> None:
    battery = ["/battery", "sensor_msgs/BatteryState", {"voltage": 12.5}]
    robot = bench.robot(picture=marker_picture(), repeat=[battery], tf=bench.stack != "fastdds")
    info = json.loads(bench.run("info", bench.source, "--json").stdout)
    assert info["scan_topic"] == "/scan" and info["command_topics"] == ["/cmd_vel"], info
    began = time.monotonic()
    summary = bench.start("whole", "record", bench.source, "--to", "6").finish()
    # Encoding the pictures slows the robot down on a busy machine.
    sent = len(robot.heard("scan", began))
    counts = {topic["name"]: topic["count"] for topic in summary["topics"]}
    assert min(counts["/scan"], counts["/camera/image_raw"]) > sent / 3 > 0, (counts, sent)
    assert bench.stack == "fastdds" or counts["/tf_static"] == 1, counts
    with Path("whole/recording.mcap").open("rb") as file:
        assert make_reader(file, validate_crcs=True).get_summary().statistics.message_count == summary["messages"]
    if bench.stack != "rospy":
        with AnyReader([Path("whole/recording.mcap")]) as reader:
            read = {one.topic: reader.deserialize(data, one.msgtype) for one, _, data in reader.messages()}
        assert read["/battery"].voltage == 12.5 and read["/scan"].ranges[180] == 3.0
    bench.start("export", "export", "whole/recording.mcap", "--topic", "/battery").finish()
    assert {row["voltage"] for row in csv.DictReader(Path("export/battery.csv").open())} == {"12.5"}

    killed = bench.start("killed", "record", bench.source, "--topic", "scan")
    wait_until(lambda: "Recording" in killed.errors.read_text(), "the recording")
    began = time.monotonic()
    time.sleep(4)
    killed.process.kill()
    sent = len(robot.heard("scan", began))
    info = json.loads(bench.run("info", "killed/recording.mcap", "--json").stdout)
    assert [topic["name"] for topic in info["topics"]] == ["/scan"] and info["topics"][0]["count"] >= sent - 15, info
    if bench.master:
        stopped = bench.start("stopped", "record", bench.source, "--topic", "/odom")
        wait_until(lambda: "Recording" in stopped.errors.read_text(), "the recording")
        interrupt(stopped, 0)
        _, subscribers, _ = xmlrpc.client.ServerProxy(MASTER).getSystemState("/test")[2]
        assert "/odom" not in dict(subscribers)


def the_dock_and_the_arm_speak_standard_topics(bench: Bench) -> None:
    arm = [
        ["/arm/extension", "std_msgs/Float32", {"data": 0.5}],
        ["/arm/sonar", "sensor_msgs/Range", {"min_range": 0.02, "max_range": 2.0, "range": 0.25}],
    ]
    robot = bench.robot(repeat=[*arm, ["/battery_state", "sensor_msgs/BatteryState", {"power_supply_status": 2}]])
    robot.tell(subscribe=["/arm/pump", "std_msgs/Bool", "data", "reliable"])
    drive = bench.drive(v=0.0, w=0.0, arm={"extend": True, "pump": True})
    robot.wait_for("/arm/pump", lambda event: event["value"])
    assert not any(one["docked"] for one in bench.observations())
    robot.tell(repeat=[*arm, ["/battery_state", "sensor_msgs/BatteryState", {"power_supply_status": 1}]])
    wait_until(lambda: bench.observations()[-1]["docked"], "the contact")
    assert bench.observations()[-1]["arm"] == {"extension": 0.5, "sonar": 0.25, "tank_l": 0.0, "pan": 0.0}
    interrupt(drive)
    wait_until(lambda: not robot.heard("/arm/pump")[-1]["value"], "the pump's stop")


def the_docks_serial_port_tells_of_contact(bench: Bench) -> None:
    dock, port = pty.openpty()
    status = [0]

    def answer() -> None:
        while os.read(dock, 64):
            frame = bytes([5, 6, status[0], 1, 0, 0, 9])
            os.write(dock, frame + bytes([~sum(frame) & 0xFF]))

    threading.Thread(target=answer, daemon=True).start()
    bench.robot()
    drive = bench.drive("--dock-port", os.ttyname(port))
    assert not wait_until(bench.observations, "a tick")[-1]["docked"]
    status[0] = 0b100
    wait_until(lambda: bench.observations()[-1]["docked"], "the contact")
    interrupt(drive)


def pose(x: float, y: float, frame: str = "map") -> Event:
    return {"header": {"frame_id": frame}, "pose": {"position": {"x": x, "y": y}, "orientation": {"w": 1.0}}}


def goals_come_from_rviz(bench: Bench) -> None:
    def pixel(column: int, row: int) -> int:
        return 254 if 1 <= column <= 120 and 1 <= row <= 80 and column + row > 31 else 0

    Path("box.pgm").write_bytes(b"P5\n122 82\n255\n" + bytes(pixel(x, y) for y in range(82) for x in range(122)))
    Path("box.yaml").write_text("image: box.pgm\nresolution: 0.05\norigin: [-3.05, -2.05, 0]\n")
    robot = bench.robot(
        odometry="topic" if bench.stack == "fastdds" else "tf",
    )
    robot.tell(subscribe=["/robot_cli/map", "nav_msgs/OccupancyGrid", "data.len", "latched"])
    robot.tell(subscribe=["/robot_cli/pose", "geometry_msgs/PoseStamped", "pose.position.x", "reliable"])
    robot.tell(subscribe=["/robot_cli/progress", "std_msgs/Float64", "data", "reliable"])
    if bench.stack != "fastdds":
        robot.tell(subscribe=["/tf", "tf2_msgs/TFMessage", "transforms.0.child_frame_id", "reliable"])
    for topic in ["state", "result"]:
        robot.tell(subscribe=[f"/robot_cli/{topic}", TEXT, "data", "latched"])
    drive = bench.start("drive", "drive", bench.source, "--controller", "navigate", "--map", "box.yaml")
    assert robot.wait_for("/robot_cli/map", since=0)["value"] == 122 * 82
    robot.wait_for("/robot_cli/state", lambda event: event["value"] == "idle", since=0)

    def send_until(topic: str, kind: str, fields: Event, *awaited: Any) -> None:
        since = robot.tell(repeat=[[topic, kind, fields]])
        robot.wait_for(*awaited, since=since)
        robot.tell(repeat=[])
        time.sleep(0.5)

    goal = ["/move_base_simple/goal" if bench.master else "/goal_pose", "geometry_msgs/PoseStamped"]
    start = {"header": {"frame_id": "map"}, "pose": {"pose": pose(0.0, 0.0)["pose"]}}
    robot.tell(
        repeat=[["/initialpose", "geometry_msgs/PoseWithCovarianceStamped", start], [*goal, pose(1.0, 0.0, "odom")]]
    )
    wait_until(lambda: "`odom`" in drive.errors.read_text(), "the refusal of a goal in another frame")
    time.sleep(2)
    assert all(command["v"] == 0 for command in robot.heard("wheels"))
    send_until(*goal, pose(2.4, 0.0), "wheels", lambda command: command["v"] > 0.1)
    send_until("/robot_cli/cancel", "std_msgs/Empty", {}, "/robot_cli/state", lambda event: event["value"] == "idle")
    assert robot.stands_still() and not robot.heard("/robot_cli/result")
    send_until(*goal, pose(2.4, 0.0), "wheels", lambda command: command["v"] > 0.1)
    robot.tell(publish=[*goal, pose(-0.5, 0.0)])
    assert robot.wait_for("/robot_cli/result")["value"] == "success"
    assert (
        abs(robot.heard("wheels")[-1]["x"] + 0.5) < 0.2 and abs(robot.heard("/robot_cli/pose")[-1]["value"] + 0.5) < 0.2
    )
    assert robot.heard("/robot_cli/map")[-1]["at"] > robot.heard("/robot_cli/map")[0]["at"] + 1
    if bench.stack != "fastdds":
        assert {link["value"] for link in robot.heard("/tf")} == {"odom", "base_link"}
        map_link = {"header": {"frame_id": "map"}, "child_frame_id": "odom", "transform": {"rotation": {"w": 1.0}}}
        marked = {"transforms": [{**map_link, "child_frame_id": "mark"}, map_link]}
        robot.tell(repeat=[["/tf", "tf2_msgs/TFMessage", marked]])
        theirs = {"mark", "base_link"}
        wait_until(lambda: {link["value"] for link in robot.heard("/tf")[-80:]} == theirs, "our silence on /tf")
    assert robot.heard("/robot_cli/progress")[-1]["value"] > 90
    assert interrupt(drive)["successes"] == 1
    replays_alike(bench, "--controller", "navigate")


def a_users_node_drives_the_simulator(bench: Bench) -> None:
    node = bench.robot(sensors=False, base=False, repeat=[["/cmd_vel", TWIST, {"angular": {"z": 0.5}}]])
    node.tell(subscribe=["/scan", "sensor_msgs/LaserScan", "ranges.len", "reliable"])
    node.tell(subscribe=["/imu", "sensor_msgs/Imu", "angular_velocity.z", "best_effort"])
    node.tell(subscribe=["/odom", "nav_msgs/Odometry", "twist.twist.angular.z", "reliable"])
    bench.start("sim", "sim", "maze", "--publish", bench.source, "--level", "exact")
    assert node.wait_for("/scan")["value"] == 360
    for topic in ["/imu", "/odom"]:
        node.wait_for(topic, lambda event: abs(event["value"] - 0.5) < 0.1)


def simulated_trial(bench: Bench, scenario: str, *flags: str) -> None:
    sim = bench.start("sim", "sim", scenario, "--publish", bench.source, "--require", "100%", *flags)
    robot = ["--robot", "fenrir"] if "fenrir" in flags else []
    drive = bench.start("drive", "drive", bench.source, "--controller", scenario, "--set", "live.patience=10", *robot)
    sim.finish(timeout=300)
    summary = drive.finish()
    assert summary["simulated"] and (summary["done"] == "success" or summary["ending"] == "told_to_quit"), summary
    replays_alike(bench, "--controller", scenario)


def the_tutorials_controller_drives(bench: Bench) -> None:
    for name in ("examples", "fixtures"):
        Path(name).symlink_to(SCRIPTS.parent / name)
    lines = (SCRIPTS.parent / "docs/tutorial.md").read_text().splitlines()
    sim, drive = (shlex.split(line)[1:] for line in lines if line.startswith("robot-cli") and "ros2://" in line)
    bench.start("sim", *sim)
    assert bench.start("drive", *drive).finish()["ticks_by_state"]["driving"] > 10


def the_simulator_docks(bench: Bench) -> None:
    simulated_trial(bench, "dock")


def motors_that_stall_dock_too(bench: Bench) -> None:
    simulated_trial(bench, "dock", "--level", "exact", "--set", "drive.stall_speed=0.07")


def the_simulator_escapes_a_maze(bench: Bench) -> None:
    """On ROS 2 it does so on Fenrir's own topics, with the lidar facing backwards."""
    fenrir = [] if bench.master else ["--robot", "fenrir", "--set", "lidar.yaw=180deg"]
    simulated_trial(bench, "maze", "--map", str(SCRIPTS.parent / "fixtures/mazes/detour.txt"), *fenrir)
    assert bench.master or "set_motor_speeds" in Path("drive.log").read_text()


if __name__ == "__main__":
    binary, stack, case = sys.argv[1:]
    run_case(globals().get(case) or getattr(link_cases, case), binary, stack)
