"""Converts between image messages and numpy arrays."""

from .core import CvBridge, CvBridgeError
