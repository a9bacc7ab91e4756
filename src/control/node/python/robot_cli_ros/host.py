"""The line protocol with robot-cli: each JSON line on standard input gets one JSON line in answer.

The first line names the nodes, their parameters and remappings, and the topics on offer. Each later line is a tick:
a time and the messages up to it. An answer holds what `outputs` has collected, and the lists of subscriptions and
publishers when they have changed. The end of the input stops the nodes as Ctrl-C would.
"""

from __future__ import annotations

import _thread
import contextlib
import json
import os
import sys
import time
from typing import Any, NoReturn

from . import definitions, errors, graph, importing, launching, messages, outputs, overrides, patches, scheduler

# The real seconds, and the virtual time, that nodes get to finish after the input ends.
GRACE = 0.7
VIRTUAL_GRACE_NS = 5 * scheduler.SECOND
_real_sleep = time.sleep


class Host:
    def __init__(self) -> None:
        self.input = os.fdopen(os.dup(0), "rb", buffering=1 << 16)
        self.output = os.fdopen(os.dup(1), "wb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        sys.stdout = sys.stderr
        self.encode = json.JSONEncoder(separators=(",", ":")).encode
        self.listed: dict[str, Any] = {}
        self.closing = _thread.allocate_lock()
        self.closing.acquire()
        self.is_closing = False
        self.deadline = 0

    def start(self, line: dict[str, Any]) -> None:
        scheduler.begin(line["time_ns"], self.next_tick, self.fail)
        definitions.load_standard(line["definitions"])
        graph.set_remaps(line.get("remaps") or [])
        overrides.load(line.get("params") or [], line.get("param_files") or [])
        launching.launch(line["nodes"])
        graph.offered.extend(map(graph.OfferedTopic, line.get("topics") or []))
        patches.install(line.get("seed", 0))
        importing.install()

    def answer(self) -> None:
        line = outputs.take()
        if graph.changed:
            graph.changed = False
            lists = {"subscriptions": graph.listing(graph.subscribers), "publishers": graph.listing(graph.publishers)}
            line.update({key: topics for key, topics in lists.items() if topics != self.listed.get(key)})
            self.listed = lists
        if "error" not in line and all(process.exited for process in scheduler.processes):
            line["ended"] = True
        try:
            self.output.write(self.encode(line).encode() + b"\n")
            self.output.flush()
        except BrokenPipeError:
            self.exit()

    def next_tick(self) -> int:
        if self.is_closing:
            if scheduler.now >= self.deadline or all(process.exited for process in scheduler.processes):
                self.exit()
            return scheduler.now + scheduler.SECOND
        if scheduler.loading:
            scheduler.loading = False
            overrides.check_all_used()
            for name in overrides.unmatched_sections(graph.node_names):
                outputs.warn(
                    f"The parameter file has values for {name}, but the nodes are {', '.join(graph.node_names)}."
                )
        self.answer()
        text = self.input.readline()
        if not text:
            self.interrupt_nodes()
            return scheduler.now
        tick = json.loads(text)
        if "topics" in tick:
            graph.offered.extend(map(graph.OfferedTopic, tick["topics"] or []))
        for index, time_ns, encoded in tick.get("messages", ()):
            scheduler.arrivals.append((min(time_ns, tick["time_ns"]), graph.offered[index].deliver, encoded))
        return int(tick["time_ns"])

    def interrupt_nodes(self) -> None:
        self.is_closing = True
        self.deadline = scheduler.now + VIRTUAL_GRACE_NS
        self.closing.release()
        for process in scheduler.processes:
            if process.exited:
                continue
            if not messages.ros1:
                process.tasks[0].interrupt = KeyboardInterrupt()
                scheduler.wake(process.tasks[:1])
            scheduler.spawn(lambda: scheduler.shut_down(scheduler.current.process), process=process)

    def fail(self, error: BaseException) -> None:
        if not self.is_closing:
            outputs.line["error"] = errors.describe(error)
            self.answer()
            self.exit()

    def exit(self) -> NoReturn:
        """Python's own exit would wait for the nodes' threads, so this does the rest of its work."""
        for stream in [sys.stderr, *patches.written_files]:
            with contextlib.suppress(OSError, ValueError):
                stream.flush()
        os._exit(0)


def main() -> None:
    host = Host()
    first = host.input.readline()
    if not first:
        return
    try:
        host.start(json.loads(first))
    except (errors.UsageError, Exception) as error:
        host.fail(error)
    scheduler.hand_over()
    host.closing.acquire()
    _real_sleep(GRACE)
    host.exit()
