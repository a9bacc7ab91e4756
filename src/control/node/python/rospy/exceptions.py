"""rospy's exceptions."""

from __future__ import annotations


class ROSException(Exception): ...


class ROSInitException(ROSException): ...


class ROSSerializationException(ROSException): ...


class ROSInterruptException(ROSException, KeyboardInterrupt): ...


class ROSTimeMovedBackwardsException(ROSInterruptException): ...


class ROSInternalException(Exception): ...


class ServiceException(Exception): ...
