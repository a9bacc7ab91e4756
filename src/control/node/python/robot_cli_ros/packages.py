"""Finds the user's ROS packages: their folders, their Python modules and their message files."""

from __future__ import annotations

import os
import re
import sys

from . import definitions
from .errors import UsageError

# Each package's folder, by name.
folders: dict[str, str] = {}
# Files below these are the user's own, and `rewriting` compiles them.
source_folders: list[str] = []


def read_text(path: str) -> str:
    with open(path, encoding="utf-8-sig", errors="replace") as file:
        return file.read()


def _entries(folder: str) -> list[str]:
    try:
        return [os.path.join(folder, name) for name in sorted(os.listdir(folder))]
    except OSError:
        return []


def _has(folder: str, *names: str) -> bool:
    return any(os.path.exists(os.path.join(folder, name)) for name in names)


def root_of(path: str) -> str | None:
    folder = os.path.dirname(path)
    while not _has(folder, "package.xml", "setup.py"):
        if folder == os.path.dirname(folder):
            return None
        folder = os.path.dirname(folder)
    return folder


def _add_package(root: str) -> None:
    manifest = read_text(os.path.join(root, "package.xml")) if _has(root, "package.xml") else ""
    named = re.search(r"<name>\s*([\w-]+)\s*</name>", manifest)
    name = named[1] if named else os.path.basename(root)
    if name in folders:
        return
    folders[name] = root
    source_folders.append(root + os.sep)
    sys.path.extend(folder for folder in (root, os.path.join(root, "src")) if os.path.isdir(folder))
    for path in [path for kind in ("msg", "srv", "action") for path in _entries(os.path.join(root, kind))]:
        stem, extension = os.path.splitext(os.path.basename(path))
        if extension == ".msg":
            definitions.texts.setdefault(f"{name}/{stem}", read_text(path))
        elif extension == ".srv" and "---" in read_text(path):
            definitions.add_service(f"{name}/{stem}", read_text(path))
        elif extension == ".action":
            definitions.add_action(f"{name}/{stem}", read_text(path))


def add_node(path: str) -> str:
    """Makes the node's package and its neighbours importable, and returns the node's Python package."""
    if not os.path.isfile(path):
        raise UsageError(f"there is no file {path}")
    folder = os.path.dirname(path)
    root = root_of(path)
    if root:
        _add_package(root)
        for neighbour in _entries(os.path.dirname(root)):
            if _has(neighbour, "package.xml"):
                _add_package(neighbour)
    parents: list[str] = []
    top = folder
    while top != root and (_has(top, "__init__.py") or (root and top == os.path.join(root, os.path.basename(root)))):
        top, name = os.path.split(top)
        parents.insert(0, name)
    if parents:
        sys.path.insert(0, top)
    # `ros2 run` would find the package before a file of the same name inside it.
    sys.path.insert(1 if parents else 0, folder)
    source_folders.append(folder + os.sep)
    return ".".join(parents)


def uses_rospy(paths: list[str]) -> bool:
    """Whether the nodes are for ROS 1. A file that imports neither library is judged by the files around it."""

    def libraries(files: list[str]) -> set[str]:
        found = [
            set(re.findall(r"^\s*(?:import|from)\s[^#\n]*?\b(rospy|rclpy)\b", read_text(file), re.M)) for file in files
        ]
        return {min(names) for names in found if names}

    found = libraries(paths)
    if len(found) > 1:
        raise UsageError("some of the nodes use rclpy and some rospy; run each kind by itself")
    if not found:
        near = [os.path.dirname(path) for path in paths] + [
            os.path.join(root, "src", name) for name, root in folders.items()
        ]
        found = libraries([file for folder in near for file in _entries(folder) if file.endswith(".py")])
    return found == {"rospy"}
