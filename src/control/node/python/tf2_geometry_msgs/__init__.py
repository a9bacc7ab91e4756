"""Transforms geometry messages."""

from .tf2_geometry_msgs import (
    PointStamped,
    Pose,
    PoseStamped,
    Vector3Stamped,
    do_transform_point,
    do_transform_pose,
    do_transform_pose_stamped,
    do_transform_vector3,
)
