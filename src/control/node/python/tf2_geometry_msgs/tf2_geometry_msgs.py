"""Importing this teaches `Buffer.transform` the stamped point, vector and pose."""

from __future__ import annotations

from typing import Any

from geometry_msgs.msg import PointStamped, Pose, PoseStamped, Vector3Stamped
from robot_cli_ros import messages, rigid
from tf2_ros import TransformRegistration


def _motion(transform: Any) -> rigid.Motion:
    return rigid.read(transform.transform.translation, transform.transform.rotation)


def do_transform_point(point: Any, transform: Any) -> Any:
    result = PointStamped(header=messages.copy(transform.header))
    given = (point.point.x, point.point.y, point.point.z)
    rigid.write(rigid.compose(_motion(transform), (given, rigid.IDENTITY[1]))[0], result.point)
    return result


def do_transform_vector3(vector3: Any, transform: Any) -> Any:
    result = Vector3Stamped(header=messages.copy(transform.header))
    given = (vector3.vector.x, vector3.vector.y, vector3.vector.z)
    rigid.write(rigid.rotate(_motion(transform)[1], given), result.vector)
    return result


def do_transform_pose(pose: Any, transform: Any) -> Any:
    """Takes a Pose, as from Humble on, or a PoseStamped, as before it."""
    if hasattr(pose, "header"):
        return do_transform_pose_stamped(pose, transform)
    result = Pose()
    position, orientation = rigid.compose(_motion(transform), rigid.read(pose.position, pose.orientation))
    rigid.write(position, result.position)
    rigid.write(orientation, result.orientation)
    return result


def do_transform_pose_stamped(pose: Any, transform: Any) -> Any:
    return PoseStamped(header=messages.copy(transform.header), pose=do_transform_pose(pose.pose, transform))


TransformRegistration().add(PointStamped, do_transform_point)
TransformRegistration().add(Vector3Stamped, do_transform_vector3)
TransformRegistration().add(PoseStamped, do_transform_pose_stamped)
