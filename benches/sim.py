"""The controllers' targets on seeds that were not used for tuning, and the simulator's speed beside ir-sim's.

Usage: sim.py BINARY [TRIALS]
"""

import csv
import json
import os
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

FIRST_SEED = "100000"
# The flaws that every task feels, and the others that each does.
DRIVE = ["command-delay", "weak-motors", "sticky-wheels", "weak-brakes", "late-scans", "no-odometry", "mountings"]
FELT = {
    "maze": ["late-markers", "uneven-cells", "dark-walls", "ghost-returns"],
    "dock": ["late-markers", "dark-walls", "ghost-returns"],
    "navigate": ["wrong-map", "dark-walls", "ghost-returns"],
}
SHOWN = [
    ("points", "mean"),
    ("scored_time", "median"),
    ("time_ratio", "median"),
    ("area_covered_m2", "median"),
    ("longest_stay", "max"),
    ("first_attempt", "mean"),
    ("sideways_error_mm", "p95"),
    ("heading_error_deg", "p95"),
]


def simulate(binary: str, arguments: str, folder: str, threads: str = "0") -> Any:
    command = [binary, "sim", *shlex.split(arguments), "--seed", FIRST_SEED, "--out", folder, "--force", "--json"]
    environment = {**os.environ, "RAYON_NUM_THREADS": threads}
    return json.loads(subprocess.run(command, check=True, capture_output=True, env=environment).stdout)


def ir_sim_pace(folder: str) -> float:
    """Simulated seconds for each real one, for a 360-beam lidar at 20 Hz in the maze of the run in `folder`."""
    os.environ["MPLBACKEND"] = "Agg"
    import irsim

    with open(f"{folder}/walls.csv") as table:
        sides = [[float(row["x"]), float(row["y"])] for row in csv.DictReader(table)]
    walls = [
        {"shape": {"name": "polygon", "vertices": sides[at : at + 4]}, "state": [0, 0, 0]}
        for at in range(0, len(sides), 4)
    ]
    lidar = {"name": "lidar2d", "range_min": 0.15, "range_max": 12, "angle_range": 6.283, "number": 360, "noise": True}
    robot = {
        "kinematics": {"name": "diff"},
        "shape": {"name": "rectangle", "length": 0.15, "width": 0.15},
        "state": [0, 0, 0],
        "sensors": [lidar],
    }
    scene = Path(folder, "scene.yaml")
    scene.write_text(
        json.dumps({"world": {"height": 4, "width": 4, "step_time": 0.05}, "robot": [robot], "obstacle": walls})
    )
    world = irsim.make(str(scene), display=False, disable_all_plot=True, log_level="ERROR")
    started = time.perf_counter()
    for _ in range(400):
        world.step([0.0, 1.0])
    return 400 * 0.05 / (time.perf_counter() - started)


def cases(trials: int) -> list[tuple[str, str]]:
    """The arguments of each run, and its target. The slow scenarios get a share of the `trials`."""
    few = f"--trials {max(trials // 10, 1)}"
    counts = {"maze": f"--trials {trials}", "dock": f"--trials {trials}", "navigate": few, "wander": few, "water": few}
    targets = {"good": "all, no contact", "ordinary": "all, no contact", "harsh": "half, no contact"}
    runs = [(f"{name} {count} --level {level}", targets[level]) for name, count in counts.items() for level in targets]
    runs += [
        (f"{name} {few} --set sim.harsh_flaw={flaw}", "99%, no contact") for name in FELT for flaw in DRIVE + FELT[name]
    ]
    runs += [
        (f"maze {counts['maze']} --set maze_trial.hints=none", "all"),
        (f"maze {counts['maze']} --noise 2", "99%"),
        (f"maze {counts['maze']} --set maze_trial.hints=exit", "ratio 1.5 at most"),
        (f"maze {counts['maze']} --controller maze-classic", "95%"),
        (f"dock {counts['dock']} --set sim.marker_angle_noise=10deg", "all, 99% at once, 5 mm, 2°, 30 s"),
        (f"dock {few} --set drive.stall_speed=0.07", "all"),
        (f"dock --trials {max(trials // 20, 1)} --camera rendered", "all"),
        (f"dock --trials {max(trials // 100, 1)} --cycles 10", "all"),
    ]
    runs += [
        (f"{name} {few} --level {level} --set guard.in_simulator={is_guarded}", "no contact")
        for name in FELT
        for level in ["ordinary", "harsh"]
        for is_guarded in ["false", "true"]
    ]
    if "ROBOT_CLI_CORPUS" in os.environ:
        office = Path(os.environ["ROBOT_CLI_CORPUS"], "maps/ist-5th-floor/5th_floor.yaml")
        runs.append((f"wander {few} --map {shlex.quote(str(office))}", "all; a cluttered real office"))
    return runs


def main() -> None:
    binary = sys.argv[1]
    trials = int(sys.argv[2]) if sys.argv[2:] else 1000
    print(f"Simulated, seeds from {FIRST_SEED}")
    with tempfile.TemporaryDirectory() as folder:
        for arguments, target in cases(trials):
            summary = simulate(binary, arguments, folder)
            figures = "; ".join(
                f"{figure} {key} {summary['measures'][key][figure]:.3g}"
                for key, figure in SHOWN
                if summary["measures"].get(key, {}).get(figure) is not None
            )
            print(f"  sim {arguments} (target: {target})")
            print(
                f"    {summary['successes']} succeeded, {summary['contacts']} contacts, "
                f"median {summary['median_seconds']:.1f} s; {figures}",
                flush=True,
            )
        started = time.perf_counter()
        seconds = simulate(binary, "maze --trials 200", folder, threads="1")["simulated_seconds"]
        pace = seconds / (time.perf_counter() - started)
        print(
            f"  sim maze on one core: {pace:.0f} times real time (target: 1000); "
            f"ir-sim, with no controller: {ir_sim_pace(folder):.0f}"
        )


if __name__ == "__main__":
    main()
