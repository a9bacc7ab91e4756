"""What is hard for the guard, on the wire. Each case drives at an obstacle, and must end at rest and untouched."""

import math
import time
from typing import Any

from ros_bench import TWIST, Bench, Event, interrupt

# The profile's robot is 15 cm square, as the peer's is.
FAST = ("--robot", "fenrir", "--set", "drive.top_speed=0.85", "--set", "drive.acceleration=3")
AHEAD = {"v": 0.85, "w": 0.0}


def run(bench: Bench, options: dict[str, Any], fault: dict[str, Any], flags: tuple[str, ...] = FAST) -> Event:
    """The peer starts with `options`, and gets `fault` once it is at speed."""
    robot = bench.robot(**{"noise": 0.003, **options})
    drive = bench.drive(*flags, **AHEAD)
    robot.wait_for("truth", lambda truth: truth["x"] > options.get("x", 0.0) + 0.8)
    robot.wait_to_stop(robot.tell(**fault))
    time.sleep(3)
    summary = interrupt(drive)
    bench.check_ending(robot, summary, is_delivered=True if fault != {"odometry": "frozen"} else None)
    return summary


def same_ranges(bench: Bench) -> None:
    assert "frozen_lidar" in run(bench, {}, {"lidar": "same_ranges"})["guard"]


def same_odometry(bench: Bench) -> None:
    assert "frozen_odometry" in run(bench, {}, {"odometry": "frozen"})["guard"]


def late_scans_sent_twice(bench: Bench) -> None:
    assert "stale_lidar" in run(bench, {}, {"lidar": "late_twice"})["guard"]


def large_robot_with_no_profile(bench: Bench) -> None:
    assert run(bench, {"side": 0.4, "x": 1.5}, {}, ())["guarded_body"]["width"] == 0.5


def thin_leg(bench: Bench) -> None:
    run(bench, {"legs": [[2.0, 0.03, 0.01]]}, {})


def thin_leg_with_dropouts(bench: Bench) -> None:
    run(bench, {"legs": [[2.0, -0.05, 0.015]], "dropouts": 0.3}, {})


def every_second_beam_empty(bench: Bench) -> None:
    run(bench, {"every_second_beam": True}, {})


def box_with_no_return_within_a_metre(bench: Bench) -> None:
    run(bench, {"legs": [[2.2, 0.0, 0.4]], "dark_within": 1.0}, {})


def wall_within_range_min(bench: Bench) -> None:
    robot = bench.robot(x=2.88, noise=0.003)
    bench.check_ending(robot, bench.drive(*FAST, "--to", "4", **AHEAD).finish(), is_delivered=True)


def reversing_with_half_a_lidar(bench: Bench) -> None:
    """A person turns the robot's back to a wall that it has seen, and it then waits and reverses."""
    robot = bench.robot(x=2.3, field_of_view=math.pi, noise=0.003)
    drive = bench.drive(*FAST, v=-0.85, w=0.0)
    robot.wait_for("truth", lambda truth: truth["x"] < 2.2)
    assert min(command["v"] for command in robot.heard("wheels")) >= -0.051
    robot.tell(repeat=[["/joy_vel", TWIST, {"angular": {"z": 1.0}}]])
    robot.wait_for("truth", lambda truth: truth["yaw"] > 2.9)
    robot.tell(repeat=[["/joy_vel", TWIST, {}]])
    time.sleep(6)
    robot.tell(repeat=[])
    robot.wait_for("truth", lambda truth: truth["clearance"] < 0.08)
    time.sleep(3)
    bench.check_ending(robot, interrupt(drive), is_delivered=True)


def gamepad_asks_for_too_much(bench: Bench) -> None:
    robot = bench.robot(repeat=[["/joy_vel", TWIST, {"linear": {"x": 5.0}, "angular": {"z": 1.0}}]])
    drive = bench.drive("--robot", "fenrir")
    assert robot.wait_for("wheels", lambda command: command["w"] == 1.0)["v"] == 0.4
    bench.check_ending(robot, interrupt(drive), is_delivered=True)


def tiny_speed_and_values_that_are_not_finite(bench: Bench) -> None:
    robot = bench.robot()
    summary = bench.drive("--to", "2", v=1e-320, w=0.0, values={"a": math.nan, "b": -math.inf}).finish()
    assert summary["ticks"] > 20 and {command["v"] for command in robot.heard("wheels")} == {0.0}
    bench.check_ending(robot, summary, is_delivered=True)


CASES = [
    same_ranges,
    same_odometry,
    late_scans_sent_twice,
    large_robot_with_no_profile,
    thin_leg,
    thin_leg_with_dropouts,
    every_second_beam_empty,
    box_with_no_return_within_a_metre,
    wall_within_range_min,
    reversing_with_half_a_lidar,
    gamepad_asks_for_too_much,
    tiny_speed_and_values_that_are_not_finite,
]
