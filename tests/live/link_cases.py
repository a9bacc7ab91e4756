"""The link's faults, and manners on a robot's network. Each case ends with the base at rest and untouched."""

import csv
import fcntl
import json
import math
import os
import signal
import socket
import struct
import subprocess
import threading
import time
import xmlrpc.client
import xmlrpc.server
from collections.abc import Callable
from pathlib import Path

from mcap.reader import make_reader
from ros_bench import MASTER, TWIST, Bench, interrupt, lose_packets, set_firewall, wait_until, warns
from rosbags.highlevel import AnyReader


def pause(process: subprocess.Popen[bytes], seconds: float, sent: int = signal.SIGSTOP) -> None:
    process.send_signal(sent)
    time.sleep(seconds)
    process.send_signal(signal.SIGCONT)


def a_pause_ends_no_link(bench: Bench) -> None:
    robot = bench.robot()
    record = bench.start("record", "record", bench.source, "--topic", "/scan")
    drive = bench.drive()
    robot.wait_to_move()
    record.wait_to_say("Recording")
    for seconds in [0.05, 0.05, 1.0]:
        pause(drive.process, seconds)
        pause(record.process, seconds, signal.SIGTSTP)
        time.sleep(0.5)
        robot.wait_to_move()
    resumed = time.monotonic()
    time.sleep(2)
    for sent in [signal.SIGINT, signal.SIGTERM, signal.SIGHUP]:
        drive.process.send_signal(sent)
    sent_since = len(robot.heard("scan", resumed))
    interrupt(record, 0)
    assert drive.process.wait(60) < 0 and warns(drive.summary(), "was paused")
    bench.check_ending(robot, drive.summary(), is_delivered=True)
    with Path("record/recording.mcap").open("rb") as file:
        times = [message.log_time * 1e-9 for _, _, message in make_reader(file).iter_messages()]
    assert sum(one > time.time() - (time.monotonic() - resumed) for one in times) >= sent_since - 5


def a_link_that_goes_down_is_mended_and_proves_no_stop(bench: Bench) -> None:
    robot = bench.robot(base_quality="best_effort")
    drive = bench.drive()
    robot.wait_to_move()
    lose_packets(100)
    drive.wait_to_say("made again" if bench.master else "being rebuilt")
    lose_packets(0)
    robot.wait_to_move()
    time.sleep(1)
    robot.wait_to_move()
    lose_packets(100)
    began = time.monotonic()
    summary = interrupt(drive)
    assert summary["stop_delivered"] is False and time.monotonic() - began > 2 and not robot.stands_still(), summary
    assert warns(summary, "check that the robot stands still")
    lose_packets(0)


def a_mux_and_its_lock_are_respected(bench: Bench) -> None:
    robot = bench.robot()
    mux = bench.robot(sensors=False, base=False, mux=["/nav_vel", "/joy_vel"], locked=True)
    robot.tell(repeat=[["/joy_vel", TWIST, {"linear": {"x": -0.07}}]])
    mux.wait_for("mux")
    refused = bench.run("drive", bench.source, "--set", "live.discovery_time=2")
    assert refused.returncode in (1, 2) and "/nav_vel, with --cmd-topic" in refused.stderr, refused
    robot.tell(repeat=[])
    drive = bench.drive("--cmd-topic", "/nav_vel")
    mux.wait_for("mux", lambda command: command["v"] > 0.09)
    robot.tell(repeat=[["/joy_vel", TWIST, {"linear": {"x": -0.07}}]])
    drive.wait_to_say("a person")
    robot.tell(repeat=[])
    mux.wait_for("mux", lambda command: command["v"] > 0.09)
    assert not any(command["v"] for command in robot.heard("wheels"))
    mux.tell(locked=False)
    robot.wait_to_move()
    bench.check_ending(robot, interrupt(drive), is_delivered=True)


def a_topic_tools_mux_is_driven(bench: Bench) -> None:
    robot = bench.robot()
    mux = subprocess.Popen(["/usr/lib/topic_tools/mux", "/cmd_vel", "/auto", "/manual"])
    drive = bench.drive("--cmd-topic", "/auto")
    robot.wait_to_move()
    bench.check_ending(robot, interrupt(drive), is_delivered=True)
    mux.kill()


def commands_are_stamped_by_the_bases_clock(bench: Bench) -> None:
    for lidar_clock_offset in [30.0, -30.0]:
        robot = bench.robot(stamped=True, stamp_timeout=0.5, clock_offset=100.0, lidar_clock_offset=lidar_clock_offset)
        drive = bench.drive("--set", "live.cmd_type=twist-stamped")
        robot.wait_for("truth", lambda truth: truth["x"] > 0.05)
        drive.process.kill()
        robot.wait_for("truth", lambda truth: truth["v"] == 0)
        assert min(command["age"] for command in robot.heard("wheels")) >= 0
        robot.kill()


def a_stop_key_and_a_sideways_command_pause_the_controller(bench: Bench) -> None:
    robot = bench.robot()
    keyboard = bench.robot(sensors=False, base=False)
    keyboard.tell(advertise=["/cmd_vel", TWIST])
    drive = bench.drive("--set", "live.stop_hold=3", "--set", "live.teleop_timeout=3")
    for fields in [{}, {"linear": {"y": 0.1}}]:
        robot.wait_to_move()
        time.sleep(1)
        pressed = keyboard.tell(publish=["/cmd_vel", TWIST, fields])
        assert robot.wait_for("wheels", lambda command: command["v"] > 0, since=pressed + 1.5)["at"] > pressed + 3
    bench.check_ending(robot, interrupt(drive), is_delivered=True)


def rosnode_kill_stops_the_robot(bench: Bench) -> None:
    robot = bench.robot()
    drive = bench.drive()
    robot.wait_to_move()
    publishers, _, _ = xmlrpc.client.ServerProxy(MASTER).getSystemState("/test")[2]
    subprocess.run(["/usr/bin/python3", "/usr/bin/rosnode", "kill", *dict(publishers)["/cmd_vel"]], check=True)
    summary = drive.finish()
    assert summary["ending"] == "told_to_quit", summary
    bench.check_ending(robot, summary, is_delivered=True)


def quality_of_service_is_matched(bench: Bench) -> None:
    robot = bench.robot(base_quality="reliable" if bench.master else "latched")
    goal = {"header": {"frame_id": "map"}, "pose": {"position": {"x": 1.0}, "orientation": {"w": 1.0}}}
    robot.tell(publish=["/goal_pose", "geometry_msgs/PoseStamped", goal, "latched"])
    robot.tell(publish=["/note", "std_msgs/String", {"data": "latched"}, "latched"])
    other = bench.robot(sensors=False, base=False, repeat=[["/note", "std_msgs/String", {"data": "volatile"}]])
    time.sleep(1)
    bench.start("record", "record", bench.source, "--topic", "/note", "--to", "3").finish()
    bench.start("export", "export", "record/recording.mcap", "--topic", "/note").finish()
    notes = [row["data"] for row in csv.DictReader(Path("export/note.csv").open())]
    assert notes.count("latched") == 1 and 5 < notes.count("volatile") < 45, notes
    if not bench.master:
        listener = bench.start("listener", "record", bench.source)
        summary = bench.drive("--set", "live.patience=4").finish(1)
        assert summary["ending"] == "no_link" and warns(summary, "asks for a QoS"), summary
        interrupt(listener, 0)
        other.kill()
        bench.robot(sensors=False)
    bench.drive("--to", "2").finish()
    assert not any("goal" in one.get("mission", {}) for one in bench.observations())


def a_robot_with_no_multicast_is_reached_as_a_static_peer(bench: Bench) -> None:
    """Discovery can begin only with a packet to 127.0.0.2, and only we know of that address."""
    set_firewall("ip daddr 224.0.0.0/4 drop; ip daddr 127.0.0.1 udp dport 7410 drop;")
    os.environ["CYCLONEDDS_URI"] = "<Discovery><ParticipantIndex>0</ParticipantIndex></Discovery>"
    os.environ["CYCLONEDDS_URI"] += (
        "<General><Interfaces><NetworkInterface address='127.0.0.2'/></Interfaces></General>"
    )
    subprocess.run(["ip", "address", "add", "127.0.0.2/8", "dev", "lo", "label", "lo:robot"], check=True)
    robot = bench.robot()
    del os.environ["CYCLONEDDS_URI"]
    unreached = bench.run("info", bench.source, "--set", "live.listen_time=1")
    assert unreached.returncode == 1 and "ROS_STATIC_PEERS" in unreached.stderr, unreached
    os.environ["ROS_STATIC_PEERS"] = "127.0.0.2"
    drive = bench.drive()
    robot.wait_to_move()
    bench.check_ending(robot, interrupt(drive), is_delivered=True)


def a_turtlebot_4_is_understood(bench: Bench) -> None:
    def status(is_docked: bool, *hazards: int) -> list[list[object]]:
        detections = {"detections": [{"type": hazard} for hazard in hazards]}
        return [
            ["/dock_status", "irobot_create_msgs/DockStatus", {"is_docked": is_docked}, "best_effort"],
            ["/hazard_detection", "irobot_create_msgs/HazardDetectionVector", detections, "best_effort"],
            ["/_do_not_use/battery_state", "sensor_msgs/BatteryState", {"power_supply_status": 1}],
            ["/wheel_status", "irobot_create_msgs/WheelStatus", {}],
        ]

    backup_limit, cliff = 0, 2
    robot = bench.robot(stamped=True, side=0.34, repeat=status(False, backup_limit))
    drive = bench.drive("--robot", "turtlebot4", "--set", "lidar.yaw=0", "--set", "lidar.x=0")
    robot.wait_to_move()
    assert not bench.observations()[-1]["docked"]
    robot.wait_to_stop(robot.tell(repeat=status(True, backup_limit, cliff)))
    drive.wait_to_say("a cliff")
    wait_until(lambda: bench.observations()[-1]["docked"], "the dock")
    robot.tell(repeat=status(False))
    robot.wait_to_move()
    bench.check_ending(robot, interrupt(drive), is_delivered=True)
    summary = bench.start("record", "record", bench.source, "--to", "2").finish()
    assert not any("/_" in topic["name"] for topic in summary["topics"]) and warns(summary, "WheelStatus"), summary
    with Path("record/recording.mcap").open("rb") as file:
        assert {schema.encoding for schema in make_reader(file).get_summary().schemas.values()} == {"ros2msg"}
    with AnyReader([Path("record")]) as bag:
        assert bag.message_count == summary["messages"] == len(list(bag.messages()))


def fenrir_is_driven_on_its_own_topics(bench: Bench, picture: str | None = None) -> None:
    robot = bench.robot(fenrir=True, lidar_yaw=math.pi, x=2.0, noise=0.003, picture=picture)
    drive = bench.drive(v=0.3, w=0.0)
    robot.wait_for("truth", lambda truth: truth["clearance"] < 0.06)
    summary = interrupt(drive)
    assert summary["cmd_topic"] == "/bpc_prp_robot/set_motor_speeds", summary
    assert warns(summary, "--set wheels.right_reversed=true --set lidar.yaw=180deg"), summary["warnings"]
    assert abs(bench.observations()[-1]["odom"]["x"] - 0.88) < 0.05, bench.observations()[-1]
    bench.check_ending(robot, summary, is_delivered=True)


def a_full_pipe_holds_up_no_stop(bench: Bench) -> None:
    robot = bench.robot()
    _unread, errors = os.pipe()
    os.write(errors, b"x" * fcntl.fcntl(errors, fcntl.F_GETPIPE_SZ))
    command = [bench.binary, "drive", bench.source, "--exec", bench.controller(v=0.1, w=0.5), "--out", "drive"]
    drive = subprocess.Popen(command, stdout=errors, stderr=errors)
    robot.wait_to_move()
    drive.send_signal(signal.SIGINT)
    assert drive.wait(30) == -signal.SIGINT
    bench.check_ending(robot, json.loads(Path("drive/summary.json").read_text()), is_delivered=True)


def serve(answer: Callable[[socket.socket], object]) -> int:
    """Answers every connection on a new port of loopback, and gives the port."""
    server = socket.create_server(("127.0.0.1", 0))

    def accept() -> None:
        while True:
            threading.Thread(target=answer, args=[server.accept()[0]], daemon=True).start()

    threading.Thread(target=accept, daemon=True).start()
    return int(server.getsockname()[1])


def publish_as_ros1(topic: str, kind: str, header: dict[str, str], message: bytes | None) -> None:
    """A publisher that is written out by hand, so that it can send what today's rospy would not."""

    def framed(data: bytes) -> bytes:
        return struct.pack("<I", len(data)) + data

    def send(connection: socket.socket) -> None:
        connection.recv(4096)
        connection.sendall(framed(b"".join(framed(f"{name}={value}".encode()) for name, value in header.items())))
        while message is not None and connection.send(framed(message)):
            time.sleep(0.1)

    port = serve(send)
    node = xmlrpc.server.SimpleXMLRPCServer(("127.0.0.1", 0), logRequests=False)
    node.register_function(lambda *_: [1, "", ["TCPROS", "127.0.0.1", port]], "requestTopic")
    threading.Thread(target=node.serve_forever, daemon=True).start()
    uri = f"http://127.0.0.1:{node.server_address[1]}/"
    xmlrpc.client.ServerProxy(MASTER).registerPublisher(f"/by_hand_{port}", topic, kind, uri)


MELODIC_BATTERY = (
    "Header header\nfloat32 voltage\nfloat32 current\nfloat32 charge\nfloat32 capacity\nfloat32 design_capacity\n"
    "float32 percentage\nuint8 power_supply_status\nuint8 power_supply_health\nuint8 power_supply_technology\n"
    "bool present\nfloat32[] cell_voltage\nstring location\nstring serial_number\n"
    f"{'=' * 80}\nMSG: std_msgs/Header\nuint32 seq\ntime stamp\nstring frame_id\n"
)


def odd_ros1_peers_are_named_or_understood(bench: Bench) -> None:
    def trickle(connection: socket.socket) -> None:
        while connection.send(b"H"):
            time.sleep(1)

    slow = bench.run("info", f"ros1://127.0.0.1:{serve(trickle)}")
    assert slow.returncode == 1 and "no whole answer came" in slow.stderr, slow
    publish_as_ros1("/odd", "std_msgs/String", {"error": "out of order"}, None)
    refused = bench.run("record", bench.source, "--topic", "/odd", "--set", "live.patience=5")
    assert refused.returncode == 1 and "out of order" in refused.stderr, refused

    discharging = bytes(16) + struct.pack("<6f4B", 12.0, -1.5, 1.0, 2.0, 2.0, 0.5, 2, 1, 2, 1) + bytes(12)
    header = {"type": "sensor_msgs/BatteryState", "md5sum": "*", "message_definition": MELODIC_BATTERY}
    publish_as_ros1("/battery_state", header["type"], header, discharging)
    bench.robot()
    bench.drive("--to", "3").finish()
    assert not any(one["docked"] for one in bench.observations())
    info = json.loads(bench.run("info", "drive/recording.mcap", "--json").stdout)
    assert "/battery_state" in [topic["name"] for topic in info["topics"]]
