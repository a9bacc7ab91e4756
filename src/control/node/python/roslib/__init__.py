"""What old nodes still call at their top."""

from __future__ import annotations


def load_manifest(package_name: str) -> None:
    """The node's package and its neighbours are on the path already."""
