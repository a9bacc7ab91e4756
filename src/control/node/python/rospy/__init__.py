"""rospy on virtual time."""

from __future__ import annotations

from robot_cli_ros import definitions, messages

from .core import (
    DEBUG,
    ERROR,
    FATAL,
    INFO,
    WARN,
    get_published_topics,
    init_node,
    is_shutdown,
    myargv,
    on_shutdown,
    signal_shutdown,
    spin,
)
from .exceptions import (
    ROSException,
    ROSInitException,
    ROSInternalException,
    ROSInterruptException,
    ROSSerializationException,
    ROSTimeMovedBackwardsException,
    ServiceException,
)
from .log import *  # noqa: F403
from .names import get_caller_id, get_name, get_namespace, remap_name, resolve_name
from .params import delete_param, get_param, get_param_cached, get_param_names, has_param, search_param, set_param
from .rostime import Duration, Time, get_rostime, get_time
from .service import Service, ServiceProxy, wait_for_service
from .timer import Rate, Timer, TimerEvent, sleep
from .topics import Message, Publisher, Subscriber, wait_for_message


def __getattr__(name: str) -> type:
    if name == "Header":
        return messages.message_class(definitions.HEADER)
    raise AttributeError(f"module 'rospy' has no attribute '{name}'")
