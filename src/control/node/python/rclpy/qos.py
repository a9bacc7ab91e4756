"""Quality of service. Only the depth and the durability have an effect, since no message is ever lost."""

from __future__ import annotations

import enum
from typing import Any

from .duration import Duration


class HistoryPolicy(enum.IntEnum):
    SYSTEM_DEFAULT = RMW_QOS_POLICY_HISTORY_SYSTEM_DEFAULT = 0
    KEEP_LAST = RMW_QOS_POLICY_HISTORY_KEEP_LAST = 1
    KEEP_ALL = RMW_QOS_POLICY_HISTORY_KEEP_ALL = 2
    UNKNOWN = 3


class ReliabilityPolicy(enum.IntEnum):
    SYSTEM_DEFAULT = RMW_QOS_POLICY_RELIABILITY_SYSTEM_DEFAULT = 0
    RELIABLE = RMW_QOS_POLICY_RELIABILITY_RELIABLE = 1
    BEST_EFFORT = RMW_QOS_POLICY_RELIABILITY_BEST_EFFORT = 2
    UNKNOWN = 3
    BEST_AVAILABLE = 4


class DurabilityPolicy(enum.IntEnum):
    SYSTEM_DEFAULT = RMW_QOS_POLICY_DURABILITY_SYSTEM_DEFAULT = 0
    TRANSIENT_LOCAL = RMW_QOS_POLICY_DURABILITY_TRANSIENT_LOCAL = 1
    VOLATILE = RMW_QOS_POLICY_DURABILITY_VOLATILE = 2
    UNKNOWN = 3
    BEST_AVAILABLE = 4


class LivelinessPolicy(enum.IntEnum):
    SYSTEM_DEFAULT = RMW_QOS_POLICY_LIVELINESS_SYSTEM_DEFAULT = 0
    AUTOMATIC = RMW_QOS_POLICY_LIVELINESS_AUTOMATIC = 1
    MANUAL_BY_TOPIC = RMW_QOS_POLICY_LIVELINESS_MANUAL_BY_TOPIC = 3
    UNKNOWN = 4
    BEST_AVAILABLE = 5


QoSHistoryPolicy = HistoryPolicy
QoSReliabilityPolicy = ReliabilityPolicy
QoSDurabilityPolicy = DurabilityPolicy
QoSLivelinessPolicy = LivelinessPolicy


class QoSProfile:
    def __init__(self, **policies: Any) -> None:
        self.history = HistoryPolicy.KEEP_LAST
        self.depth = 10
        self.reliability = ReliabilityPolicy.RELIABLE
        self.durability = DurabilityPolicy.VOLATILE
        self.liveliness = LivelinessPolicy.SYSTEM_DEFAULT
        self.lifespan = self.deadline = self.liveliness_lease_duration = Duration()
        self.avoid_ros_namespace_conventions = False
        unknown = set(policies) - set(vars(self))
        if unknown:
            raise AssertionError(f"Invalid arguments passed to constructor: {', '.join(sorted(unknown))}")
        vars(self).update(policies)


def as_profile(qos: QoSProfile | int) -> QoSProfile:
    if not isinstance(qos, (QoSProfile, int)):
        raise TypeError("Expected QoSProfile or int")
    return QoSProfile(depth=qos) if isinstance(qos, int) else qos


qos_profile_sensor_data = QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)
qos_profile_system_default = QoSProfile(depth=1)
qos_profile_default = qos_profile_services_default = qos_profile_best_available = QoSProfile()
qos_profile_parameters = qos_profile_parameter_events = QoSProfile(depth=1000)
qos_profile_action_status_default = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class QoSPresetProfiles(enum.Enum):
    SYSTEM_DEFAULT = qos_profile_system_default
    DEFAULT = SERVICES_DEFAULT = BEST_AVAILABLE = qos_profile_default
    SENSOR_DATA = qos_profile_sensor_data
    PARAMETERS = PARAMETER_EVENTS = qos_profile_parameters
    ACTION_STATUS_DEFAULT = qos_profile_action_status_default

    @classmethod
    def get_from_short_key(cls, name: str) -> QoSProfile:
        return cls[name.upper()].value
