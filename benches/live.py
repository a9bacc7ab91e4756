"""`drive` against real ROS peers on loopback: `live.py BINARY [MINUTES]`, through `scripts/isolated.sh`.

The times are the peer's own, so they include both ways through the middleware and the peer's Python.
"""

import bisect
import os
import signal
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from ros_bench import Bench, Command, Peer

LATENCY_TARGET_MS = 2
STOP_TARGET_MS = 300
LATENCY_SECONDS = 30
STALE_AFTER = 0.75
SENSOR_TIMEOUT = 1.0


def start_wandering(bench: Bench, seconds: float) -> Command:
    return bench.start(
        "drive", "drive", bench.source, "--controller", "wander", "--robot", "fenrir", "--to", str(seconds)
    )


def latency(bench: Bench) -> None:
    robot = bench.robot()
    own = start_wandering(bench, LATENCY_SECONDS).finish(timeout=LATENCY_SECONDS + 60)["latency"]
    robot.kill()
    commands = [event["at"] for event in robot.heard("wheels")]
    scans = [event["at"] for event in robot.heard("scan") if commands[0] + 1 < event["at"] < commands[-1] - 1]
    # Halfway between two scans is a tick of the timer, so the last command before then is the scan's.
    trips = [(commands[bisect.bisect(commands, sent + 0.045) - 1] - sent) * 1e3 for sent in scans]
    trips = [trip if trip > 0 else 45 for trip in trips]
    print(
        f"{bench.stack}: scan to command {own['median'] * 1e3:.2f} ms, 99th percentile {own['p99'] * 1e3:.2f} ms "
        f"(target {LATENCY_TARGET_MS}); the peer's round trip {statistics.median(trips):.2f} ms, "
        f"99th percentile {statistics.quantiles(trips, n=100)[-1]:.2f} ms"
    )


def stops(bench: Bench) -> None:
    def send(drive: Command, sent: int) -> float:
        now = time.monotonic()
        drive.process.send_signal(sent)
        return now

    def lose_lidar(robot: Peer) -> float:
        robot.tell(lidar="off")
        time.sleep(0.3)
        return float(robot.heard("scan")[-1]["at"] + STALE_AFTER)

    def blind_lidar(robot: Peer) -> float:
        since = robot.tell(lidar="blind")
        return float(robot.wait_for("scan", lambda scan: scan["state"] == "blind", since)["at"])

    # Each causes a fault, and says when it can first be known.
    causes: dict[str, Callable[[Peer, Command], float]] = {
        "SIGINT": lambda _, drive: send(drive, signal.SIGINT),
        "SIGTERM": lambda _, drive: send(drive, signal.SIGTERM),
        "SIGHUP": lambda _, drive: send(drive, signal.SIGHUP),
        "stale lidar": lambda robot, _: lose_lidar(robot),
        "blind lidar": lambda robot, _: blind_lidar(robot),
        "silent odometry": lambda robot, _: robot.tell(odometry="off") + SENSOR_TIMEOUT - 0.02,
        "controller stalls": lambda *_: bench.upset_controller("stall"),
        "controller dies": lambda *_: bench.upset_controller("die"),
        "NaN": lambda *_: bench.upset_controller("nan"),
    }
    robot = bench.robot()
    delays = {}
    for name, cause in causes.items():
        robot.tell(lidar="on", odometry="topic")
        drive = bench.drive()
        began = robot.wait_to_move()["at"]
        detectable = cause(robot, drive)
        delays[name] = (robot.wait_to_stop(began)["at"] - detectable) * 1e3
        bench.upset_controller("die")
        drive.process.wait()
    robot.kill()
    listed = ", ".join(f"{name} {delay:.0f}" for name, delay in delays.items())
    print(f"{bench.stack}: ms to the stop's arrival (target {STOP_TARGET_MS}): {listed}")


def resident_mib(process: int) -> float:
    return int(Path(f"/proc/{process}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20


def memory(bench: Bench, minutes: int) -> None:
    robot = bench.robot()
    drive = start_wandering(bench, minutes * 60 + 5)
    sizes = []
    for _ in range(minutes):
        time.sleep(60)
        sizes.append(resident_mib(drive.process.pid))
    own = drive.finish()["latency"]
    robot.kill()
    print(f"{bench.stack}: MiB after each minute: {' '.join(f'{size:.1f}' for size in sizes)}; latency in s: {own}")


def main() -> None:
    binary = str(Path(sys.argv[1]).resolve())
    minutes = int(sys.argv[2]) if len(sys.argv) > 2 else 10
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for stack in ["fastdds", "cyclone", "rospy"]:
            bench = Bench(binary, stack)
            latency(bench)
            stops(bench)
            bench.stop_master()
        if minutes > 0:
            memory(Bench(binary, "fastdds"), minutes)


if __name__ == "__main__":
    main()
