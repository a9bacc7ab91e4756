"""Publishes on /tf_static."""

from __future__ import annotations

from .transform_broadcaster import TransformBroadcaster


class StaticTransformBroadcaster(TransformBroadcaster):
    _topic = "/tf_static"
    _latched_depth = 100
