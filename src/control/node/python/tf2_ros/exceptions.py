"""tf2's exceptions."""

from __future__ import annotations


class TransformException(Exception): ...


class LookupException(TransformException): ...


class ConnectivityException(TransformException): ...


class ExtrapolationException(TransformException): ...


class InvalidArgumentException(TransformException): ...


class TimeoutException(TransformException): ...


class TypeException(Exception): ...
