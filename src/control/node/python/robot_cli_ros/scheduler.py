"""Virtual time, and threads that run one at a time in a fixed order.

A thread runs until it waits. It then does the scheduler's work itself, reading the next tick if need be,
so a node with one thread never pays for a switch. At one instant, messages come before timers and sleepers.
"""

from __future__ import annotations

import _thread
import heapq
import itertools
from collections import deque
from typing import Any, Callable

SECOND = 1_000_000_000
# A loop that never sleeps goes round once in this time, and after each message.
BUSY_PERIOD_NS = 10_000_000
# A loop counts as busy after this many passes that publish or read the clock, or this many of any kind.
POLLING_PASSES = 20
QUIET_PASSES = 100_000
# A line of output takes about as long as this many passes.
PASSES_PER_LINE = 100


class Process:
    """One node file, which ROS would run as a process."""

    def __init__(self, path: str) -> None:
        self.path = path
        self.initialised = False
        self.shut_down = False
        self.exited = False
        self.name = ""
        self.tasks: list[Task] = []
        self.shutdown_hooks: list[Callable[[], Any]] = []
        self.exit_hooks: list[Callable[[], Any]] = []
        self.executor: Any = None


class Task:
    """One thread of a process."""

    def __init__(self, process: Process, daemon: bool) -> None:
        self.process = process
        self.daemon = daemon
        self.turn = _thread.allocate_lock()
        self.turn.acquire()
        self.waiting = False
        self.wait_count = 0
        self.done = False
        self.joiners: list[Task] = []
        self.interrupt: BaseException | None = None
        self.polled = False
        self.polling_passes = 0
        self.quiet_passes = 0


now = 0
start_time = 0
next_tick: Callable[[], int]
on_error: Callable[[BaseException], None]
current = Task(Process(""), daemon=True)
processes: list[Process] = []
# The host's messages of this tick: their time, a function and its argument.
arrivals: deque[tuple[int, Callable[[Any], None], Any]] = deque()
# Whether the first tick has yet to come.
loading = True
_horizon = 0
_ready: deque[Task] = deque()
_alarms: list[tuple[int, int, Callable[[], None]]] = []
_busy: list[Task] = []
_order = itertools.count()


def begin(time_ns: int, read_tick: Callable[[], int], report: Callable[[BaseException], None]) -> None:
    """`read_tick` answers the host's last line, reads one more, and returns its time."""
    global now, start_time, _horizon, next_tick, on_error
    now = start_time = _horizon = time_ns
    next_tick, on_error = read_tick, report


def nanoseconds(seconds: float | None) -> int | None:
    """A timeout; None, a negative one and an endless one all mean none."""
    return None if seconds is None or not 0 <= seconds < 1e12 else round(seconds * SECOND)


def call_at(time_ns: int, action: Callable[[], None]) -> None:
    """`action` runs inside the scheduler, so it must not wait."""
    heapq.heappush(_alarms, (time_ns, next(_order), action))


def spawn(body: Callable[[], Any], daemon: bool = True, process: Process | None = None) -> Task:
    task = Task(process or current.process, daemon)
    task.process.tasks.append(task)
    _ready.append(task)
    _thread.start_new_thread(_run, (task, body))
    return task


def _run(task: Task, body: Callable[[], Any]) -> None:
    task.turn.acquire()
    process = task.process
    try:
        try:
            body()
        except (SystemExit, KeyboardInterrupt):
            pass
        if not task.daemon and all(other.daemon or other is task for other in process.tasks):
            shut_down(process)
            while process.exit_hooks:
                process.exit_hooks.pop()()
            process.exited = True
    except BaseException as error:
        on_error(error)
        process.exited = process.exited or not task.daemon
    task.done = True
    process.tasks.remove(task)
    wake(task.joiners)
    hand_over()


def shut_down(process: Process) -> None:
    """Runs the process's hooks, and has its waiting threads look again at why they wait."""
    while process.shutdown_hooks:
        process.shutdown_hooks.pop(0)()
    process.shut_down = True
    wake(list(process.tasks))


def wake(waiters: list[Task]) -> None:
    for task in waiters:
        if task.waiting:
            task.waiting = False
            _ready.append(task)
    waiters.clear()


def _end_wait_at(task: Task, time_ns: int) -> None:
    """Ends the task's present wait, and never a later one."""
    count = task.wait_count
    call_at(time_ns, lambda: wake([task] if task.wait_count == count else []))


def _next_task() -> Task:
    global now, _horizon
    while True:
        if _ready:
            task = _ready.popleft()
            if not task.process.exited:
                return task
        elif arrivals and not (_alarms and _alarms[0][0] < arrivals[0][0]):
            time_ns, deliver, message = arrivals.popleft()
            now = max(now, time_ns)
            deliver(message)
            for task in _busy:
                _end_wait_at(task, now)
        elif _alarms and _alarms[0][0] <= _horizon:
            time_ns, _, action = heapq.heappop(_alarms)
            now = max(now, time_ns)
            action()
        else:
            now = max(now, _horizon)
            _horizon = next_tick()


def hand_over(caller: Task | None = None) -> None:
    """Lets the next thread run, and returns when it is the caller's turn again."""
    global current
    try:
        current = following = _next_task()
    except BaseException as error:
        on_error(error)
        raise
    if following is not caller:
        following.turn.release()
        if caller is not None:
            caller.turn.acquire()


def wait(waiters: list[Task], deadline: int | None = None) -> None:
    """Waits for `wake(waiters)` or the deadline. It may return early, so callers check their condition again."""
    task = current
    task.waiting = True
    task.polling_passes = task.quiet_passes = 0
    task.wait_count += 1
    waiters.append(task)
    if deadline is not None:
        _end_wait_at(task, deadline)
    hand_over(task)
    if task in waiters:
        waiters.remove(task)
    if task.interrupt is not None:
        interrupt, task.interrupt = task.interrupt, None
        raise interrupt


def wait_for(condition: Callable[[], Any], waiters: list[Task], timeout_ns: int | None = None) -> bool:
    deadline = None if timeout_ns is None else now + timeout_ns
    current.polled = True
    while not condition():
        if deadline is not None and now >= deadline:
            return False
        wait(waiters, deadline)
    return True


def sleep_until(time_ns: int) -> None:
    current.polled = True
    while now < time_ns:
        wait([], time_ns)


def sleep_unless_shut_down(time_ns: int) -> bool:
    process = current.process
    return not wait_for(lambda: process.shut_down, [], max(time_ns - now, 0))


def idle() -> None:
    """Lets time pass in a loop that would otherwise hold it still."""
    task = current
    wait(_busy, now + BUSY_PERIOD_NS)
    task.polling_passes = POLLING_PASSES


def loop_pass() -> None:
    """Called at the top of each `while` loop in the user's files."""
    task = current
    if task.polled:
        task.polled = False
        task.polling_passes += 1
        if task.polling_passes > POLLING_PASSES:
            idle()
    else:
        task.quiet_passes += 1
        if task.quiet_passes > QUIET_PASSES:
            idle()


def read_clock() -> int:
    """The time for a node, which may divide by `now - last`.

    So it is a microsecond early while loading, and gains one in each pass of a loop that has not slept.
    """
    current.polled = True
    return max(now + 1000 * (max(current.polling_passes - 1, 0) - loading), 0)


def count_line() -> None:
    current.quiet_passes += PASSES_PER_LINE


def running() -> bool:
    current.polled = True
    return not current.process.shut_down
