"""Keeps to the middle of a corridor: robot-cli replay LOG --exec 'python3 examples/controller.py'"""

import json
import math
import sys
from typing import Any


def nearest(scan: dict[str, Any], direction: float) -> float:
    """The nearest return within 15 degrees of a direction. None is no return, and 0 cannot be used."""
    found = [scan["range_max"]]
    for beam, distance in enumerate(scan["ranges"]):
        angle = scan["angle_min"] + beam * scan["angle_increment"]
        if distance and abs(math.remainder(angle - direction, math.tau)) < math.radians(15):
            found.append(distance)
    return float(min(found))


def main() -> None:
    command = {"v": 0.0, "w": 0.0, "state": "waiting"}
    for line in sys.stdin:
        # Most ticks bring no new scan, and the last command holds.
        if scan := json.loads(line).get("scan"):
            front, left, right = (nearest(scan, direction) for direction in (0, math.pi / 2, -math.pi / 2))
            turn = max(-1.0, min(1.0, 2 * (left - right)))
            command = {"v": 0.2, "w": turn, "state": "driving"} if front > 0.3 else {"v": 0, "w": 0, "state": "stopped"}
        print(json.dumps(command), flush=True)


if __name__ == "__main__":
    main()
