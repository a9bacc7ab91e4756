"""The same functions as ROS 2's tf_transformations."""

from tf_transformations import *  # noqa: F403
