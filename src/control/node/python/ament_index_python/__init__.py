"""Finds the folders of the user's ROS 2 packages."""

from .packages import PackageNotFoundError, get_package_prefix, get_package_share_directory, get_package_share_path
