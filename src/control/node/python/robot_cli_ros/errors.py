"""Turns what a node raised into an error for its author."""

from __future__ import annotations

import os
import re

RUNTIME_FOLDER = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
# Packages of ROS itself, which pip cannot supply.
ROS_PACKAGE = re.compile(
    r"(rcl|ros|tf\d?$|tf\d?_|nav2_|moveit|ament_|launch|actionlib|smach|dynamic_reconfigure|image_geometry"
    r"|laser_geometry|diagnostic_updater|cv_bridge|message_filters|genpy)|.*_(msgs|srvs|interfaces)$"
)


class UsageError(BaseException):
    """A fault of the command line. A node's `except Exception` must not swallow it."""


class Unsupported(BaseException):
    """A part of ROS that this runtime lacks; the argument names it."""


def user_traceback(error: BaseException) -> str:
    import traceback

    summary = traceback.TracebackException.from_exception(error)
    link: traceback.TracebackException | None = summary
    while link is not None:
        link.stack[:] = [
            frame for frame in link.stack if not frame.filename.startswith((RUNTIME_FOLDER + os.sep, "<frozen", "<ros"))
        ]
        link = link.__cause__ or link.__context__
    return "".join(summary.format()).rstrip()


def unsupported_name(error: BaseException) -> str | None:
    if isinstance(error, Unsupported):
        return str(error)
    if isinstance(error, ImportError) and error.name and ROS_PACKAGE.match(error.name.split(".")[0]):
        member = re.match(r"cannot import name '(\w+)'", str(error))
        return f"{error.name}.{member[1]}" if member else error.name
    if isinstance(error, AttributeError):
        missing = re.match(r"module '([\w.]+)' has no attribute '(\w+)'", str(error))
        if missing and ROS_PACKAGE.match(missing[1].split(".")[0]):
            return f"{missing[1]}.{missing[2]}"
        owner = type(getattr(error, "obj", None))
        # A name that a message or a node lacks is far more likely the author's slip.
        is_slip = hasattr(owner, "_spec") or owner.__name__ == "Node"
        if ROS_PACKAGE.match(owner.__module__.split(".")[0]) and not is_slip:
            return f"{owner.__module__}.{owner.__name__}.{getattr(error, 'name', '')}"
    return None


def describe(error: BaseException) -> dict[str, str]:
    """The protocol's `error`."""
    if isinstance(error, UsageError):
        return {"kind": "usage", "text": str(error)}
    text = user_traceback(error)
    name = unsupported_name(error)
    if name is None:
        return {"kind": "exception", "text": text}
    places = re.findall(r'File "(.*)", line (\d+)', text)
    return {"kind": "unsupported", "text": f"{name} ({places[-1][0]}, line {places[-1][1]})" if places else name}
