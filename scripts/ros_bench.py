"""Starts and watches ROS peers and robot-cli, for the live tests and benchmark. Run it through `isolated.sh`."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

SCRIPTS = Path(__file__).resolve().parent
# Generous, so that a busy computer fails no test. The benchmark measures the times.
TIMEOUT = 60.0
MASTER = "http://127.0.0.1:11311"
TWIST = "geometry_msgs/Twist"
Event = dict[str, Any]


def wait_until(condition: Callable[[], Any], what: str, timeout: float = TIMEOUT) -> Any:
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(what)
        time.sleep(0.01)
    return result


def master_answers() -> bool:
    with socket.socket() as connection:
        return connection.connect_ex(("127.0.0.1", 11311)) == 0


def set_firewall(rules: str) -> None:
    table = f"flush ruleset\ntable ip loss {{\n chain input {{ type filter hook input priority 0; {rules} }}\n}}\n"
    subprocess.run(["nft", "-f", "-"], input=table, text=True, check=True)


def lose_packets(percent: int) -> None:
    set_firewall("drop;" if percent == 100 else f"numgen random mod 100 < {percent} drop;")


def warns(summary: Event, words: str) -> bool:
    return any(words in warning for warning in summary["warnings"])


class Peer:
    """A `ros_robot.py`."""

    def __init__(self, stack: str, options: dict[str, Any]) -> None:
        python = "/usr/bin/python3" if stack == "rospy" else str(SCRIPTS.parent / ".venv-ros/bin/python")
        command = [python, str(SCRIPTS / "ros_robot.py"), stack, json.dumps(options)]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self.events: list[Event] = []
        threading.Thread(target=self.read, daemon=True).start()
        self.wait_for("ready", since=0)

    def read(self) -> None:
        for line in self.process.stdout or []:
            if line.startswith("{"):
                self.events.append(json.loads(line))

    def tell(self, **order: Any) -> float:
        now = time.monotonic()
        print(json.dumps(order), file=self.process.stdin, flush=True)
        return now

    def heard(self, topic: str, since: float = 0) -> list[Event]:
        return [event for event in self.events if event["topic"] == topic and event["at"] >= since]

    def wait_for(self, topic: str, test: Callable[[Event], bool] = bool, since: float | None = None) -> Event:
        start = time.monotonic() if since is None else since
        return dict(wait_until(lambda: next(filter(test, self.heard(topic, start)), None), f"{topic} since {start}"))

    def wait_to_move(self) -> Event:
        return self.wait_for("wheels", lambda command: command["v"] > 0.09)

    def wait_to_stop(self, since: float) -> Event:
        return self.wait_for("wheels", lambda command: command["v"] == command["w"] == 0, since)

    def stands_still(self) -> bool:
        last = self.heard("wheels")[-1]
        return bool(last["v"] == last["w"] == 0)

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()


class Command:
    """A robot-cli that runs in the background, and fills the folder `name`."""

    def __init__(self, binary: str, name: str, arguments: list[str]) -> None:
        self.folder = Path(name)
        self.errors = Path(f"{name}.log")
        command = [binary, *arguments, "--out", name, "--force"]
        self.process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=self.errors.open("w"))

    def finish(self, code: int = 0, timeout: float = TIMEOUT) -> dict[str, Any]:
        ended = self.process.wait(timeout)
        assert ended == code, (ended, self.errors.read_text())
        return self.summary()

    def summary(self) -> Event:
        return dict(json.loads((self.folder / "summary.json").read_text()))

    def wait_to_say(self, words: str) -> None:
        wait_until(lambda: words in self.errors.read_text(), f"`{words}` in {self.errors}")


def interrupt(command: Command, code: int = -signal.SIGINT) -> Event:
    command.process.send_signal(signal.SIGINT)
    return command.finish(code)


class Bench:
    def __init__(self, binary: str, stack: str) -> None:
        if "ROBOT_CLI_ISOLATED" not in os.environ:
            sys.exit("run this through scripts/isolated.sh")
        self.binary = str(Path(binary).resolve())
        self.stack = stack
        self.source = "ros1://" if stack == "rospy" else "ros2://"
        self.master: subprocess.Popen[bytes] | None = None
        if stack == "rospy":
            self.restart_master()

    def stop_master(self) -> None:
        if self.master:
            self.master.kill()
            self.master.wait()

    def restart_master(self) -> None:
        self.stop_master()
        self.master = subprocess.Popen(["/usr/bin/python3", "/usr/bin/rosmaster", "--core"], stdout=subprocess.DEVNULL)
        wait_until(master_answers, "the master")

    def robot(self, **options: Any) -> Peer:
        return Peer(self.stack, options)

    def start(self, name: str, *arguments: str) -> Command:
        return Command(self.binary, name, list(arguments))

    def run(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        return subprocess.run([self.binary, *arguments], capture_output=True, text=True, timeout=TIMEOUT)

    def controller(self, **command: Any) -> str:
        """An --exec that answers with `command`, until the file `fault` tells it to stall, die or send NaN."""
        Path("fault").write_text("")
        Path("controller.py").write_text(
            "import json, os, sys, time\n"
            "from math import inf, nan\n"
            "seen = open('seen.jsonl', 'w', buffering=1)\n"
            "for line in sys.stdin:\n"
            "    seen.write(json.dumps({**json.loads(line), 'scan': None}) + '\\n')\n"
            "    while (fault := open('fault').read()) == 'stall': time.sleep(0.01)\n"
            "    if fault == 'die': os._exit(9)\n"
            f"    print(json.dumps({{**{command!r}, **({{'v': float('nan')}} if fault else {{}})}}), flush=True)\n"
        )
        return f"{sys.executable} -S controller.py"

    def drive(self, *flags: str, **command: Any) -> Command:
        """With no `command`, the robot drives in a small circle."""
        controller = self.controller(**(command or {"v": 0.1, "w": 0.5}))
        return self.start("drive", "drive", self.source, "--exec", controller, "--set", "live.discovery_time=2", *flags)

    def check_ending(self, robot: Peer, summary: Event, is_delivered: bool | None) -> None:
        """The base has touched nothing and is at rest. With `None`, the stop need not have been proven."""
        robot.wait_for("truth")
        assert min(truth["clearance"] for truth in robot.heard("truth")) > 0, "a contact"
        assert not robot.heard("wheels") or robot.stands_still(), robot.heard("wheels")[-1]
        assert is_delivered in (None, summary["stop_delivered"]), summary["warnings"]

    def upset_controller(self, fault: str) -> float:
        now = time.monotonic()
        Path("fault").write_text(fault)
        return now

    def observations(self) -> list[dict[str, Any]]:
        """Those that the controller got, without their scans."""
        text = Path("seen.jsonl").read_text() if Path("seen.jsonl").exists() else ""
        return [json.loads(line) for line in text.split("\n")[:-1]]


def run_case(case: Callable[[Bench], None], binary: str, stack: str) -> None:
    """In an empty folder. If it fails, what robot-cli printed is shown."""
    try:
        case(Bench(binary, stack))
    except BaseException:
        for log in Path().glob("*.log"):
            print(f"--- {log}\n{log.read_text()}", file=sys.stderr)
        raise
