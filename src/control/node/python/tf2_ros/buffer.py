"""The tree of frames, with each link's recent history."""

from __future__ import annotations

import bisect
from typing import Any, Callable

from robot_cli_ros import messages, rigid, scheduler, stamps

from .exceptions import (
    ConnectivityException,
    ExtrapolationException,
    LookupException,
    TransformException,
    TypeException,
)


class TransformRegistration:
    """The function that transforms each class of message."""

    functions: dict[type, Callable[[Any, Any], Any]] = {}

    def add(self, key: type, callback: Callable[[Any, Any], Any]) -> None:
        self.functions[key] = callback

    def get(self, key: type) -> Callable[[Any, Any], Any]:
        if key not in self.functions:
            raise TypeException(f"Type {key} is not loaded or supported; import tf2_geometry_msgs")
        return self.functions[key]


class _Link:
    def __init__(self, child: str) -> None:
        self.child = child
        self.parent = ""
        self.static = False
        self.times: list[int] = []
        self.motions: list[rigid.Motion] = []

    def at(self, time_ns: int) -> rigid.Motion:
        if self.static:
            return self.motions[-1]
        if not self.times[0] <= time_ns <= self.times[-1]:
            raise ExtrapolationException(
                f"Lookup would require extrapolation into the {'past' if time_ns < self.times[0] else 'future'}. "
                f"Requested time {time_ns / 1e9:.6f}, but the data of [{self.child}] in [{self.parent}] "
                f"run from {self.times[0] / 1e9:.6f} to {self.times[-1] / 1e9:.6f}"
            )
        after = bisect.bisect_left(self.times, time_ns)
        if self.times[after] == time_ns:
            return self.motions[after]
        fraction = (time_ns - self.times[after - 1]) / (self.times[after] - self.times[after - 1])
        return rigid.interpolate(self.motions[after - 1], self.motions[after], fraction)


class Buffer:
    def __init__(self, cache_time: Any = None, *args: Any, **options: Any) -> None:
        self._cache_ns = stamps.nanoseconds(cache_time) or 10 * scheduler.SECOND
        self._links: dict[str, _Link] = {}
        self._waiters: list[scheduler.Task] = []
        self._pending: list[tuple[Any, tuple[str, str, Any]]] = []
        self.registration = TransformRegistration()

    def set_transform(self, transform: Any, authority: str = "", static: bool = False) -> None:
        child = transform.child_frame_id.lstrip("/")
        link = self._links.setdefault(child, _Link(child))
        link.parent, link.static = transform.header.frame_id.lstrip("/"), static
        time_ns = stamps.nanoseconds(transform.header.stamp)
        index = len(link.times) if static else bisect.bisect_right(link.times, time_ns)
        link.times.insert(index, time_ns)
        link.motions.insert(index, rigid.read(transform.transform.translation, transform.transform.rotation))
        stale = index if static else bisect.bisect_left(link.times, link.times[-1] - self._cache_ns)
        del link.times[:stale], link.motions[:stale]
        scheduler.wake(self._waiters)
        for entry in [entry for entry in self._pending if not self._fault(*entry[1])]:
            self._pending.remove(entry)
            entry[0].set_result(True)

    def set_transform_static(self, transform: Any, authority: str = "") -> None:
        self.set_transform(transform, authority, static=True)

    def clear(self) -> None:
        self._links = {child: link for child, link in self._links.items() if link.static}

    def frames(self) -> list[str]:
        return list(dict.fromkeys([*self._links, *(link.parent for link in self._links.values())]))

    def _to_root(self, frame: str, role: str) -> list[_Link]:
        if frame not in self._links and frame not in self.frames():
            raise LookupException(f'"{frame}" passed to lookupTransform argument {role}_frame does not exist. ')
        chain: list[_Link] = []
        while frame in self._links:
            if self._links[frame] in chain:
                raise LookupException("The tf tree is invalid because it contains a loop.")
            chain.append(self._links[frame])
            frame = chain[-1].parent
        return chain

    def _motion(self, target: str, source: str, time_ns: int) -> tuple[rigid.Motion, int]:
        """The pose of `source` in `target`, and its time. Time zero means the latest that all links have."""
        target, source = target.lstrip("/"), source.lstrip("/")
        if target == source:
            return rigid.IDENTITY, time_ns
        down, up = self._to_root(target, "target"), self._to_root(source, "source")
        if (down[-1].parent if down else target) != (up[-1].parent if up else source):
            raise ConnectivityException(f"'{target}' and '{source}' are not part of the same tree.")
        while down and up and down[-1] is up[-1]:
            del down[-1], up[-1]
        time_ns = time_ns or min((link.times[-1] for link in down + up if not link.static), default=0)
        poses = []
        for chain in (down, up):
            pose = rigid.IDENTITY
            for link in chain:
                pose = rigid.compose(link.at(time_ns), pose)
            poses.append(pose)
        return rigid.compose(rigid.invert(poses[0]), poses[1]), time_ns

    def _fault(self, target: str, source: str, time: Any) -> str:
        try:
            self._motion(target, source, stamps.nanoseconds(time))
        except TransformException as error:
            return str(error)
        return ""

    def can_transform(
        self, target_frame: str, source_frame: str, time: Any, timeout: Any = None, return_debug_tuple: bool = False
    ) -> Any:
        found = scheduler.wait_for(
            lambda: not self._fault(target_frame, source_frame, time), self._waiters, stamps.nanoseconds(timeout)
        )
        return (found, self._fault(target_frame, source_frame, time)) if return_debug_tuple else found

    def lookup_transform(self, target_frame: str, source_frame: str, time: Any, timeout: Any = None) -> Any:
        scheduler.current.polled = True
        if stamps.nanoseconds(timeout):
            self.can_transform(target_frame, source_frame, time, timeout)
        return _stamped(target_frame, source_frame, *self._motion(target_frame, source_frame, stamps.nanoseconds(time)))

    lookup_transform_core = lookup_transform

    def lookup_transform_full(
        self,
        target_frame: str,
        target_time: Any,
        source_frame: str,
        source_time: Any,
        fixed_frame: str,
        timeout: Any = None,
    ) -> Any:
        self.can_transform(fixed_frame, source_frame, source_time, timeout)
        self.can_transform(target_frame, fixed_frame, target_time, timeout)
        into_fixed, _ = self._motion(fixed_frame, source_frame, stamps.nanoseconds(source_time))
        from_fixed, time_ns = self._motion(target_frame, fixed_frame, stamps.nanoseconds(target_time))
        return _stamped(target_frame, source_frame, rigid.compose(from_fixed, into_fixed), time_ns)

    def wait_for_transform_async(self, target_frame: str, source_frame: str, time: Any) -> Any:
        from rclpy.task import Future

        future = Future()
        if self._fault(target_frame, source_frame, time):
            self._pending.append((future, (target_frame, source_frame, time)))
        else:
            future.set_result(True)
        return future

    async def lookup_transform_async(self, target_frame: str, source_frame: str, time: Any) -> Any:
        await self.wait_for_transform_async(target_frame, source_frame, time)
        return self.lookup_transform(target_frame, source_frame, time)

    def get_latest_common_time(self, target_frame: str, source_frame: str) -> Any:
        stamp = self.lookup_transform(target_frame, source_frame, None).header.stamp
        if messages.ros1:
            return stamp
        from rclpy.time import Time

        return Time.from_msg(stamp)

    def transform(self, object_stamped: Any, target_frame: str, timeout: Any = None, new_type: Any = None) -> Any:
        function = self.registration.get(type(object_stamped))
        header = object_stamped.header
        return function(object_stamped, self.lookup_transform(target_frame, header.frame_id, header.stamp, timeout))

    def all_frames_as_string(self) -> str:
        return "".join(f"Frame {child} exists with parent {link.parent}.\n" for child, link in self._links.items())

    def all_frames_as_yaml(self) -> str:
        return "".join(f"{child}: \n  parent: '{link.parent}'\n" for child, link in self._links.items()) or "[]"


BufferInterface = Buffer


def _stamped(target: str, source: str, motion: rigid.Motion, time_ns: int) -> Any:
    result = messages.message_class("geometry_msgs/TransformStamped")()
    result.header.stamp = stamps.message(time_ns)
    result.header.frame_id, result.child_frame_id = target, source
    rigid.write(motion[0], result.transform.translation)
    rigid.write(motion[1], result.transform.rotation)
    return result
