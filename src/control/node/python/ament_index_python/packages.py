"""A package's source folder stands for its installed one."""

from __future__ import annotations

from pathlib import Path

from robot_cli_ros import packages


class PackageNotFoundError(KeyError): ...


def get_package_share_directory(package_name: str, print_warning: bool = True) -> str:
    if package_name not in packages.folders:
        raise PackageNotFoundError(f"package '{package_name}' is neither a node's package nor beside one")
    return packages.folders[package_name]


get_package_prefix = get_package_share_directory


def get_package_share_path(package_name: str, print_warning: bool = True) -> Path:
    return Path(get_package_share_directory(package_name))
