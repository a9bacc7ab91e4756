"""Finds the folders of the user's ROS 1 packages."""

from __future__ import annotations

from robot_cli_ros import packages


class ResourceNotFound(Exception): ...


class RosPack:
    def get_path(self, name: str) -> str:
        if name not in packages.folders:
            raise ResourceNotFound(name)
        return packages.folders[name]
