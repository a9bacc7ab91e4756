"""Puts the standard library's clocks, threads and random numbers under the scheduler."""

from __future__ import annotations

import _thread
import atexit
import builtins
import functools
import os
import signal
import sys
import threading
import time
import weakref
from typing import Any, Callable

from . import outputs, packages, scheduler

seed = 0
_last_wall_time = 0
_real_open = open
written_files: weakref.WeakSet[Any] = weakref.WeakSet()


class Lock:
    """Python builds its conditions, events, semaphores and queues on this."""

    def __init__(self) -> None:
        self._held = False
        self._waiters: list[scheduler.Task] = []

    def acquire(self, blocking: bool = True, timeout: float = -1) -> bool:
        if self._held:
            timeout_ns = scheduler.nanoseconds(timeout) if blocking else 0
            if not scheduler.wait_for(lambda: not self._held, self._waiters, timeout_ns):
                return False
        self._held = True
        return True

    def release(self) -> None:
        if not self._held:
            raise RuntimeError("release unlocked lock")
        self._held = False
        scheduler.wake(self._waiters)

    def locked(self) -> bool:
        return self._held

    def _at_fork_reinit(self) -> None:
        self._held = False

    __enter__ = acquire

    def __exit__(self, *exception: object) -> None:
        self.release()


def wall_time_ns() -> int:
    """No two readings are equal, as nodes divide by their difference."""
    global _last_wall_time
    scheduler.current.polled = True
    _last_wall_time = max(scheduler.now, min(_last_wall_time + 1000, scheduler.now + 1_000_000))
    return _last_wall_time


def wall_time() -> float:
    return wall_time_ns() / 1e9


def sleep(seconds: float) -> None:
    if seconds < 0:
        raise ValueError("sleep length must be non-negative")
    scheduler.sleep_until(scheduler.now + max(round(seconds * 1e9), 1000 if seconds else 0))


def _start_thread(thread: Any) -> None:
    if hasattr(thread, "_robot_cli_task"):
        raise RuntimeError("threads can only be started once")

    def body() -> None:
        active = vars(threading)["_active"]
        thread._ident = _thread.get_ident()
        active[thread._ident] = thread
        try:
            thread.run()
        finally:
            del active[thread._ident]

    # A pool's idle workers do not keep a process alive.
    pooled = getattr(thread._target, "__module__", "") == "concurrent.futures.thread"
    thread._robot_cli_task = scheduler.spawn(body, thread.daemon or pooled)
    thread._started.set()


def _join_thread(thread: Any, timeout: float | None = None) -> None:
    if not hasattr(thread, "_robot_cli_task"):
        raise RuntimeError("cannot join thread before it is started")
    task = thread._robot_cli_task
    scheduler.wait_for(lambda: task.done, task.joiners, scheduler.nanoseconds(timeout))


def _is_alive(thread: Any) -> bool:
    scheduler.current.polled = True
    if hasattr(thread, "_robot_cli_task"):
        return not thread._robot_cli_task.done
    return thread is threading.main_thread()


def _input(prompt: object = "") -> str:
    outputs.warn(f"A node waits for the keyboard in input({str(prompt).strip()!r}), and no key will come.")
    scheduler.wait_for(lambda: scheduler.current.process.shut_down, [])
    raise SystemExit


def _open(*args: Any, **options: Any) -> Any:
    file = _real_open(*args, **options)
    if file.writable():
        written_files.add(file)
    return file


def _at_exit(function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Callable[..., Any]:
    # Libraries' handlers would tear down what the other nodes still use.
    if sys._getframe(1).f_code.co_filename.startswith(tuple(packages.source_folders)):
        scheduler.current.process.exit_hooks.append(functools.partial(function, *args, **kwargs))
    return function


def adopt_as_main_thread() -> None:
    """Threads inherit `daemon` from the one that makes them, which for a node's first thread is False."""
    vars(threading)["_active"][_thread.get_ident()] = threading.main_thread()


def install(run_seed: int) -> None:
    global seed
    seed = run_seed
    for name in ("time", "monotonic", "perf_counter"):
        vars(time).update({name: wall_time, name + "_ns": wall_time_ns})
    vars(time).update(sleep=sleep)
    vars(threading).update(Lock=Lock, _allocate_lock=Lock, _CRLock=None, _time=wall_time)
    for name, method in (("start", _start_thread), ("join", _join_thread), ("is_alive", _is_alive)):
        setattr(threading.Thread, name, method)
    # Signals are the host's to handle, and Python refuses handlers outside its first thread.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    vars(signal).update(signal=lambda number, handler: signal.SIG_DFL)
    vars(builtins).update(input=_input, open=_open)
    vars(atexit).update(register=_at_exit)
    os.environ["MPLBACKEND"] = "Agg"
    for name, patch in AFTER_IMPORT.items():
        if name in sys.modules:
            patch(sys.modules[name])


def _patch_random(random: Any) -> None:
    seeds = random.Random(seed)
    reseed = random.Random.seed

    def seeded(self: Any, a: Any = None, version: int = 2) -> None:
        reseed(self, seeds.getrandbits(64) if a is None else a, version)

    random.Random.seed = seeded
    random.seed = random._inst.seed
    random.seed(seed)


def _patch_numpy_random(random: Any) -> None:
    seeds = random.RandomState(seed % 2**32)

    def seeded(function: Callable[[Any], Any]) -> Any:
        return lambda seed=None: function(seeds.randint(2**31) if seed is None else seed)

    random.seed(seed % 2**32)
    random.seed = seeded(random.seed)
    random.default_rng = seeded(random.default_rng)


def _returning(result: Any) -> Callable[..., Any]:
    return lambda *args, **kwargs: result


def _patch_cv2(cv2: Any) -> None:
    windows = "imshow namedWindow resizeWindow moveWindow destroyWindow destroyAllWindows startWindowThread"
    for name in (*windows.split(), "setMouseCallback", "setWindowProperty", "setWindowTitle"):
        setattr(cv2, name, _returning(None))
    cv2.waitKey = cv2.waitKeyEx = cv2.pollKey = _returning(-1)
    sliders: dict[tuple[str, str], int] = {}

    def set_slider(name: str, window: str, value: int, *rest: Any) -> None:
        sliders[name, window] = value

    cv2.createTrackbar = cv2.setTrackbarPos = set_slider
    cv2.getTrackbarPos = lambda name, window: sliders.get((name, window), -1)


def _patch_queue(queue: Any) -> None:
    queue.SimpleQueue = queue._PySimpleQueue
    queue.time = wall_time


AFTER_IMPORT: dict[str, Callable[[Any], None]] = {
    "random": _patch_random,
    "numpy.random": _patch_numpy_random,
    "cv2": _patch_cv2,
    "queue": _patch_queue,
}
