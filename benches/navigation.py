"""Localisation, planning, navigation and the lost robot against their targets.

Usage: navigation.py BINARY [PART...], where a part is localize, plan, navigate or lost. The public maps, mazes and
logs are looked for in $ROBOT_CLI_CORPUS. Speeds are CPU time, so that other work on the machine does not count.
"""

import csv
import json
import math
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

CORPUS = Path(os.environ["ROBOT_CLI_CORPUS"]).resolve() if "ROBOT_CLI_CORPUS" in os.environ else None
# Nothing was tuned on seeds from here up.
SEED = "920000"
# The TurtleBot 3 maze is too narrow for leela to get about in.
PUBLIC_MAPS = {
    "tb3-maze/maze_map": "fenrir",
    "tb4-maze/map_maze_2": "leela",
    "ist-5th-floor/5th_floor": "leela",
    "columbia/columbia": "leela",
    "stata/stata_basement": "leela",
}


@dataclass
class Result:
    summary: dict[str, Any]
    cpu_seconds: float
    peak_mib: float


@dataclass
class Tool:
    binary: str
    folder: Path

    def run(self, words: str, *paths: Path, out: str = "run") -> Result:
        """Runs `words`, with each `{}` among them standing for the next of `paths`."""
        remaining = iter(paths)
        arguments = [str(next(remaining)) if word == "{}" else word for word in words.split()]
        usage = self.folder / "usage"
        command = ["/usr/bin/time", "-f", "%U %S %M", "-o", str(usage), self.binary, *arguments]
        ended = subprocess.run(
            [*command, "--out", out, "--force", "--json"], cwd=self.folder, capture_output=True, text=True
        )
        if ended.returncode not in (0, 4):
            sys.exit(ended.stderr)
        user, system, peak = map(float, usage.read_text().split()[-3:])
        return Result(json.loads(ended.stdout), user + system, peak / 1024)

    def column(self, table: str, name: str) -> list[float]:
        with open(self.folder / "run" / table) as file:
            return [float(row[name]) for row in csv.DictReader(file) if row[name]]


def miss(pose: list[float], truth: list[float]) -> str:
    return f"{math.dist(pose[:2], truth[:2]):.3f} m, {abs(math.remainder(pose[2] - truth[2], math.tau)):.3f} rad"


def localize(tool: Tool) -> None:
    print("Localisation")
    if CORPUS:
        for log, map_name, field, truth in [
            ("tb4-maze-1", "tb4-maze/map_maze_2", "final_lidar_pose", [3.934, -2.331, 2.371]),
            ("pioneer-1.bag", "ist-5th-floor/5th_floor", "final_pose", [-16.0, 3.1, 1.34]),
        ]:
            found = tool.run("localize {} --map {}", CORPUS / "logs" / log, CORPUS / f"maps/{map_name}.yaml").summary
            print(f"  {log}, no start: off by {miss(found[field], truth)} (0.15, 0.1); converged {found['converged']}")
    tool.run(f"sim navigate --trials 200 --seed {SEED} --set navigate_trial.kidnap_after=8")
    recovered, times = (tool.column("trials.csv", name) for name in ("kidnap_recovered", "kidnap_recovery_time"))
    print(f"  simulated kidnaps: {sum(recovered):.0f} of {len(recovered)} recovered (95%), slowest {max(times):.1f} s")
    tool.run(f"sim navigate --seed {SEED} --set lidar.rate=20 --set navigate.speed_share=0.3 --record a.mcap", out="a")
    start = ",".join(map(str, tool.run("localize a.mcap --map a/map.yaml").summary["first_pose"]))
    fixed = "--set localize.least_particles=2000 --set localize.update_distance=0 --set localize.beams=60"
    runs = [tool.run(f"localize a.mcap --map a/map.yaml --start {start} {fixed}") for _ in range(3)]
    each = 1000 * min(run.cpu_seconds / run.summary["scans"] for run in runs)
    print(f"  2000 particles, 60 beams: {each:.2f} ms a scan (1), with reading, scan matching and the report")


def plan(tool: Tool) -> None:
    print("Planning")
    for scenarios in sorted(CORPUS.glob("mazes/movingai/*.scen")) if CORPUS else []:
        run = tool.run("plan {} --scenarios {}", scenarios.with_suffix(""), scenarios)
        agreeing, count = run.summary["agreeing"], run.summary["scenarios"]
        print(f"  {scenarios.name}: {agreeing} of {count} equal (all), {1000 * run.cpu_seconds / count:.1f} ms each")


def report_trips(tool: Tool, name: str, words: str, *paths: Path) -> None:
    summary = tool.run(f"sim navigate --seed {SEED} {words}", *paths).summary
    worst = {key: spread["max"] for key, spread in summary["measures"].items()}
    errors = tool.column("trials.csv", "localization_rms")
    rms = math.sqrt(sum(error**2 for error in errors) / len(errors))
    print(
        f"  {name}: {summary['successes']} of {summary['trials']} (all) {summary['failures'] or ''}, "
        f"{summary['contacts']} contacts (0); at worst {100 * worst['goal_error']:.1f} cm (5), "
        f"{worst['heading_error_deg']:.1f}° (5), {worst['turn_at_goal_deg']:.0f}° turned at the goal (360); "
        f"estimate {100 * rms:.2f} cm RMS (2.5)",
        flush=True,
    )


def navigate(tool: Tool) -> None:
    print("Navigation, simulated")
    report_trips(tool, "office, leela", "--trials 500")
    for robot in ("breach", "fenrir", "minicar"):
        report_trips(tool, f"office, {robot}", f"--trials 100 --robot {robot}")
    odd_lidar = "--set sim.lidar_stamp=start --set sim.lidar_sweep=clockwise --set sim.lidar_delay=0.1"
    hard = f"--trials 100 --noise 2 --set navigate_trial.start_known=false {odd_lidar}"
    report_trips(tool, "office, no start, twice the noise, another lidar", hard)
    if CORPUS:
        for name, robot in PUBLIC_MAPS.items():
            words = f"--trials 100 --robot {robot} --map {{}}"
            report_trips(tool, f"{name.split('/')[0]}, {robot}", words, CORPUS / f"maps/{name}.yaml")


def lost(tool: Tool) -> None:
    print("The lost robot, simulated")
    for sight in (1, 2):
        summary = tool.run(f"sim lost --trials 3000 --seed {SEED} --sight {sight}").summary
        ours, baseline = (summary["strategies"][name]["mean_moves"] for name in ("weighted", "baseline"))
        low, high = summary["moves_saved_interval_95"]
        print(
            f"  sight {sight}: {ours:.2f} moves against the baseline's {baseline:.2f} (fewer), saving {low:.2f} to "
            f"{high:.2f}; truth kept in {summary['successes']} of {summary['trials']} (all)"
        )
    for name in ("220", "332") if CORPUS else ():
        maze = Path(CORPUS or "", f"mazes/bi-zum/{name}.txt")
        runs = [tool.run(f"sim lost --seed {int(SEED) + trial} --map {{}}", maze) for trial in range(20)]
        size = "x".join(f"{tool.column('trials.csv', side)[0]:.0f}" for side in ("columns", "rows"))
        seconds, peak = max(run.cpu_seconds for run in runs), max(run.peak_mib for run in runs)
        print(f"  {size} maze: the slowest of 20 whole runs takes {seconds:.2f} s (1), the largest {peak:.0f} MiB")


def main() -> None:
    parts = {part.__name__: part for part in (localize, plan, navigate, lost)}
    if not CORPUS:
        print("ROBOT_CLI_CORPUS is not set, so the figures on public files are left out")
    with tempfile.TemporaryDirectory() as folder:
        tool = Tool(str(Path(sys.argv[1]).resolve()), Path(folder))
        for name in sys.argv[2:] or parts:
            parts[name](tool)


if __name__ == "__main__":
    main()
