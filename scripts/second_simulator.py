"""A simulator that shares no code with `robot-cli sim`, and drives `serve` by the pipe's description alone.

Its habits differ on purpose: scans are taken in an instant, start at angle 0 and come late; there is one IMU sample
to a tick; commands act a tick late; time starts at 1000; walls have no thickness; markers are noisier.

Usage: second_simulator.py BINARY maze|dock|wander TRIALS. It prints the outcome of each trial.
"""

import json
import math
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

TICK = 0.05
STEPS = [(1, 0), (0, 1), (-1, 0), (0, -1)]


@dataclass
class Trial:
    walls: Any
    pose: list[float]
    half_body: tuple[float, float]
    # Speed, turn rate, and the accelerations of the two.
    limits: tuple[float, float, float, float]
    ticks_per_scan: int
    seconds: float
    # Takes the pose, the speed and the time.
    judge: Callable[[list[float], float, float], str | None]
    # The id, x, y and z of each, and whether a camera sees a point that is given in body axes.
    markers: list[tuple[int, float, float, float]] = field(default_factory=list)
    sees: Callable[[float, float], bool] = lambda x, y: False


def cast(walls: Any, x: float, y: float, angles: Any) -> Any:
    ax, ay, ex, ey = walls[:, 0] - x, walls[:, 1] - y, walls[:, 2] - walls[:, 0], walls[:, 3] - walls[:, 1]
    cos, sin = np.cos(angles)[:, None], np.sin(angles)[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        along, share = (ax * ey - ay * ex) / (cos * ey - sin * ex), (ax * sin - ay * cos) / (cos * ey - sin * ex)
    return np.where((along > 0) & (share >= 0) & (share <= 1), along, np.inf).min(axis=1)


def box(left: float, bottom: float, right: float, top: float) -> list[list[float]]:
    corners = [[left, bottom], [right, bottom], [right, top], [left, top]]
    return [corners[side] + corners[side - 1] for side in range(4)]


def maze(random: np.random.Generator) -> Trial:
    """A depth-first maze. The robot starts in any cell facing any way, and exit hints lie on the cells' borders."""
    exit_cell = (int(random.integers(8)), 7)
    onward, stack = {exit_cell: 1}, [exit_cell]
    while stack:
        x, y = stack[-1]
        fresh = [
            way
            for way, (dx, dy) in enumerate(STEPS)
            if 0 <= x + dx < 8 and 0 <= y + dy < 8 and (x + dx, y + dy) not in onward
        ]
        if not fresh:
            stack.pop()
            continue
        way = fresh[random.integers(len(fresh))]
        stack.append((x + STEPS[way][0], y + STEPS[way][1]))
        onward[stack[-1]] = (way + 2) % 4
    walls, markers = [], []
    for x, y in onward:
        ways_in = [way for way, (dx, dy) in enumerate(STEPS) if onward.get((x - dx, y - dy)) == way]
        for way, (dx, dy) in enumerate(STEPS):
            if way != onward[x, y] and (way + 2) % 4 not in ways_in:
                walls.append(
                    [
                        0.4 * x + 0.2 * (dx - dy),
                        0.4 * y + 0.2 * (dy - dx),
                        0.4 * x + 0.2 * (dx + dy),
                        0.4 * y + 0.2 * (dy + dx),
                    ]
                )
        for way in ways_in if len(ways_in) > 1 else []:
            marker = {0: 0, 1: 1, 3: 2}[(onward[x, y] - way) % 4]
            markers.append((marker, 0.4 * x - 0.2 * STEPS[way][0], 0.4 * y - 0.2 * STEPS[way][1], 0.0))
    start = [
        0.4 * int(random.integers(8)),
        0.4 * int(random.integers(8)),
        random.integers(4) * math.pi / 2 + random.uniform(-0.1, 0.1),
    ]

    def judge(pose: list[float], _speed: float, _t: float) -> str | None:
        return "success" if pose[1] > 3.11 else None

    return Trial(
        np.array(walls),
        start,
        (0.075, 0.075),
        (0.4, 3, 1, 8),
        3,
        300,
        judge,
        markers,
        lambda x, y: 0.15 < x < 0.35 and abs(y) < 0.35 * x,
    )


def dock(random: np.random.Generator) -> Trial:
    def judge(pose: list[float], speed: float, _t: float) -> str | None:
        nose = pose[0] + 0.18 * math.cos(pose[2]), pose[1] + 0.18 * math.sin(pose[2])
        is_square = abs(math.remainder(pose[2], math.tau)) < math.radians(5)
        return None if nose[0] < -0.1 else "success" if abs(nose[1]) < 0.015 and is_square and speed < 0.1 else "missed"

    start = [-random.uniform(0.8, 1.5), random.uniform(-0.4, 0.4), random.uniform(-math.pi, math.pi)]
    markers = [(21 + step, 0.0, -0.08 * step, 0.12) for step in (-1, 0, 1)]
    return Trial(
        np.array(box(-3, -1.5, 0, 2)),
        start,
        (0.18, 0.14),
        (0.5, 1, 0.5, 2),
        3,
        120,
        judge,
        markers,
        lambda x, y: abs(y) + 0.025 < 0.637 * (x - 0.15),
    )


def wander(random: np.random.Generator) -> Trial:
    """Corridors 1.6 m wide round four blocks, with square pillars here and there."""
    walls = box(0, 0, 16.8, 16.8) + [side for x in (1.6, 9.2) for y in (1.6, 9.2) for side in box(x, y, x + 6, y + 6)]
    for along in random.uniform(3, 14, 2):
        walls += box(along, 0, along + 0.3, 0.3) + box(16.5, along, 16.8, along + 0.3)
    anchor = [0.0, 8.4, 8.4]

    def judge(pose: list[float], _speed: float, t: float) -> str | None:
        if math.dist(pose[:2], anchor[1:]) > 0.5:
            anchor[:] = [t, *pose[:2]]
        return "stuck" if t - anchor[0] > 30 else "success" if t > 599 else None

    return Trial(np.array(walls), [8.4, 8.4, random.uniform(-3, 3)], (0.2, 0.15), (1, 2, 2, 4), 2, 600, judge)


def run(trial: Trial, controller: Any, random: np.random.Generator) -> str:
    angles, pose, odometry = np.arange(360) * math.tau / 360, trial.pose, [3.0, -7.0, 2.0]
    with np.errstate(divide="ignore"):
        outline = np.minimum(trial.half_body[0] / abs(np.cos(angles)), trial.half_body[1] / abs(np.sin(angles)))
    bias, wheel_scale, v, w, command = (
        random.uniform(-0.03, 0.03),
        random.uniform(0.97, 1.03),
        0.0,
        0.0,
        {"v": 0, "w": 0},
    )
    late: dict[int, dict[str, Any]] = {}
    for tick in range(round(trial.seconds / TICK)):
        t, ranges = 1000 + tick * TICK, cast(trial.walls, pose[0], pose[1], angles + pose[2])
        if (ranges < outline).any():
            return "contact"
        if tick % trial.ticks_per_scan == 0:
            ranges = np.where(random.random(360) < 0.03, np.inf, ranges + random.normal(0, 0.01, 360))
            readings = [
                None if reading > 12 else 0 if reading < 0.15 else round(reading, 3) for reading in ranges.tolist()
            ]
            scan = {
                "origin": [0, 0],
                "angle_min": 0,
                "angle_increment": math.tau / 360,
                "range_min": 0.15,
                "range_max": 12,
            }
            late[tick + 2] = {
                "scan": {"t": t, **scan, "ranges": readings},
                "markers": {"t": t, "seen": look(trial, random) if abs(w) < 1 else []},
            }
        imu = [{"t": t, "gyro": [0, 0, w + bias + random.normal(0, 0.01)], "accel": [0, 0, 9.81]}]
        odom = {"t": t, "x": odometry[0], "y": odometry[1], "yaw": odometry[2], "v": v, "w": w}
        print(json.dumps({"t": t, "imu": imu, "odom": odom, **late.pop(tick, {})}), file=controller.stdin, flush=True)
        top_v, top_w, most_dv, most_dw = trial.limits
        v += float(np.clip(np.clip(command["v"], -top_v, top_v) - v, -most_dv * TICK, most_dv * TICK))
        w += float(np.clip(np.clip(command["w"], -top_w, top_w) - w, -most_dw * TICK, most_dw * TICK))
        for moved, scale in (pose, 1), (odometry, wheel_scale):
            heading = moved[2] + w * scale * TICK / 2
            moved[:] = [
                moved[0] + v * scale * TICK * math.cos(heading),
                moved[1] + v * scale * TICK * math.sin(heading),
                moved[2] + w * scale * TICK,
            ]
        command = json.loads(controller.stdout.readline())
        if outcome := trial.judge(pose, v, tick * TICK) or (command["done"] and f"gave_up_with_{command['done']}"):
            return f"{outcome} {tick * TICK:.0f} s"
    return "timeout"


def look(trial: Trial, random: np.random.Generator) -> list[dict[str, Any]]:
    (x, y, yaw), seen = trial.pose, []
    for marker, mx, my, mz in trial.markers:
        distance, bearing = math.hypot(mx - x, my - y), math.atan2(my - y, mx - x) - yaw
        if (
            trial.sees(distance * math.cos(bearing), distance * math.sin(bearing))
            and cast(trial.walls, x, y, np.array([bearing + yaw]))[0] > distance - 0.01
        ):
            distance, bearing = distance * random.normal(1, 0.01), bearing + random.normal(0, 0.005)
            facing = math.pi - yaw + random.normal(0, math.radians(8))
            normal = [math.cos(facing), math.sin(facing), 0] if mz else [0, 0, 1]
            seen.append(
                {
                    "id": marker,
                    "position": [distance * math.cos(bearing), distance * math.sin(bearing), mz],
                    "normal": normal,
                }
            )
    return seen


def main() -> None:
    binary, name, trials = sys.argv[1:]
    for seed in range(int(trials)):
        random = np.random.default_rng(seed)
        with subprocess.Popen(
            [binary, "serve", "--controller", name], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        ) as controller:
            print(run({"maze": maze, "dock": dock, "wander": wander}[name](random), controller, random), flush=True)


if __name__ == "__main__":
    main()
