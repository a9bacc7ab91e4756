"""Runs a node's file as Python or `ros2 run` would."""

from __future__ import annotations

import os
import re
import sys
from types import ModuleType
from typing import Any

from . import messages, packages, patches, rewriting, scheduler
from .errors import UsageError


def _entry_point(path: str) -> str:
    """The function that the package's setup.py names for this file."""
    setup = os.path.join(packages.root_of(path) or os.path.dirname(path), "setup.py")
    stem = os.path.splitext(os.path.basename(path))[0]
    named = os.path.isfile(setup) and re.search(rf"[.= ]{re.escape(stem)}\s*:\s*(\w+)", packages.read_text(setup))
    return named[1] if named else "main"


def _run(process: scheduler.Process, package: str) -> None:
    patches.adopt_as_main_thread()
    module = ModuleType("__main__")
    module.__file__ = process.path
    module.__package__ = package or None
    vars(module)["__builtins__"] = rewriting.user_builtins()
    sys.modules["__main__"] = module
    sys.argv = [process.path]
    with open(process.path, "rb") as file:
        code = rewriting.compile_file(file.read(), process.path)
    try:
        exec(code, vars(module))
        main: Any = vars(module).get(_entry_point(process.path))
        if callable(main) and not process.initialised:
            main()
    except SystemExit as ending:
        if ending.code not in (None, 0):
            raise RuntimeError(f"the node exited with {ending.code!r}") from ending
        return
    if not process.initialised:
        call = "rospy.init_node()" if messages.ros1 else "rclpy.init()"
        raise UsageError(f"{process.path} ended without calling {call}. Give the file that has the node's main()")


def launch(paths: list[str]) -> None:
    paths = [os.path.abspath(path) for path in paths]
    python_packages = [packages.add_node(path) for path in paths]
    messages.ros1 = packages.uses_rospy(paths)
    for path, package in zip(paths, python_packages):
        _start(scheduler.Process(path), package)


def _start(process: scheduler.Process, package: str) -> None:
    scheduler.processes.append(process)
    scheduler.spawn(lambda: _run(process, package), daemon=False, process=process)
