"""Looks transforms up as pairs of lists."""

from __future__ import annotations

from typing import Any

import tf2_geometry_msgs
import tf2_ros
from robot_cli_ros import rigid

from . import transformations


def _pair(stamped: Any) -> tuple[list[float], list[float]]:
    translation, rotation = rigid.read(stamped.transform.translation, stamped.transform.rotation)
    return list(translation), list(rotation)


class Transformer:
    def __init__(self, interpolate: bool = True, cache_time: Any = None) -> None:
        self._buffer = tf2_ros.Buffer(cache_time)
        self.setTransform = self._buffer.set_transform
        self.canTransform = self._buffer.can_transform
        self.getLatestCommonTime = self._buffer.get_latest_common_time
        self.getFrameStrings = self._buffer.frames
        self.allFramesAsString = self._buffer.all_frames_as_string
        self.clear = self._buffer.clear

    def frameExists(self, frame_id: str) -> bool:
        return frame_id.lstrip("/") in self._buffer.frames()

    def waitForTransform(
        self, target_frame: str, source_frame: str, time: Any, timeout: Any, polling_sleep_duration: Any = None
    ) -> None:
        found, fault = self._buffer.can_transform(target_frame, source_frame, time, timeout, return_debug_tuple=True)
        if not found:
            raise tf2_ros.TransformException(fault)

    def lookupTransform(self, target_frame: str, source_frame: str, time: Any) -> tuple[list[float], list[float]]:
        return _pair(self._buffer.lookup_transform(target_frame, source_frame, time))

    def lookupTransformFull(self, *frames_and_times: Any) -> tuple[list[float], list[float]]:
        return _pair(self._buffer.lookup_transform_full(*frames_and_times))


class TransformerROS(Transformer):
    def fromTranslationRotation(self, translation: rigid.Numbers, rotation: rigid.Numbers) -> Any:
        return transformations.translation_matrix(translation) @ transformations.quaternion_matrix(rotation)

    def asMatrix(self, target_frame: str, hdr: Any) -> Any:
        return self.fromTranslationRotation(*self.lookupTransform(target_frame, hdr.frame_id, hdr.stamp))

    def transformPose(self, target_frame: str, stamped: Any) -> Any:
        return self._buffer.transform(stamped, target_frame)

    transformPoint = transformVector3 = transformPose

    def transformQuaternion(self, target_frame: str, stamped: Any) -> Any:
        pose = tf2_geometry_msgs.PoseStamped(header=stamped.header)
        pose.pose.orientation = stamped.quaternion
        moved = self.transformPose(target_frame, pose)
        return type(stamped)(header=moved.header, quaternion=moved.pose.orientation)


class TransformListener(TransformerROS):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self._listener = tf2_ros.TransformListener(self._buffer)
