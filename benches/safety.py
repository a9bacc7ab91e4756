"""The guard's and the link's cases on each ROS stack: `safety.py BINARY [CASE...]`. It fails if any does.

Each case runs in a network namespace of its own. It passes when the base is at rest at the end, has touched nothing,
and `stop_delivered` is not falsely true.
"""

import importlib
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import guard_cases
from ros_bench import SCRIPTS, run_case

ALL = ["fastdds", "cyclone", "rospy"]
# The stacks on which each of the link's cases can arise.
LINK_CASES = {
    "a_pause_ends_no_link": ALL,
    "a_link_that_goes_down_is_mended_and_proves_no_stop": ALL,
    "a_mux_and_its_lock_are_respected": ALL,
    "commands_are_stamped_by_the_bases_clock": ALL,
    "a_stop_key_and_a_sideways_command_pause_the_controller": ALL,
    "quality_of_service_is_matched": ALL,
    "fenrir_is_driven_on_its_own_topics": ALL,
    "a_full_pipe_holds_up_no_stop": ALL,
    "a_robot_with_no_multicast_is_reached_as_a_static_peer": ["cyclone"],
    "a_turtlebot_4_is_understood": ["cyclone"],
    "a_topic_tools_mux_is_driven": ["rospy"],
    "rosnode_kill_stops_the_robot": ["rospy"],
    "odd_ros1_peers_are_named_or_understood": ["rospy"],
}
PARALLEL_CASES = 6


def passes(binary: str, stack: str, case: str) -> bool:
    paths = os.pathsep.join(str(SCRIPTS.parent / folder) for folder in ["scripts", "tests/live"])
    command = [
        str(SCRIPTS / "isolated.sh"),
        sys.executable,
        str(Path(__file__).resolve()),
        "--one",
        binary,
        stack,
        case,
    ]
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run(
            command, cwd=folder, env={**os.environ, "PYTHONPATH": paths}, capture_output=True, text=True
        )
    print(f"{'ok    ' if done.returncode == 0 else 'FAILED'}  {stack:8}{case}", flush=True)
    if done.returncode != 0:
        print(done.stderr[-2500:], file=sys.stderr)
    return done.returncode == 0


def main() -> None:
    if sys.argv[1] == "--one":
        binary, stack, case = sys.argv[2:]
        module = importlib.import_module("link_cases") if case in LINK_CASES else guard_cases
        return run_case(getattr(module, case), binary, stack)
    binary, wanted = str(Path(sys.argv[1]).resolve()), sys.argv[2:]
    cases = {**{case.__name__: ALL for case in guard_cases.CASES}, **LINK_CASES}
    runs = [(stack, case) for case, stacks in cases.items() for stack in stacks if case in wanted or not wanted]
    with ThreadPoolExecutor(PARALLEL_CASES) as pool:
        results = list(pool.map(lambda run: passes(binary, *run), runs))
    print(f"{sum(results)} of {len(results)} cases pass, on a made-up robot (target: all)")
    sys.exit(0 if all(results) else 1)


if __name__ == "__main__":
    main()
