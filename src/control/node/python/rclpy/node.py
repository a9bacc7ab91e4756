"""The node. Its own attributes have private names, as users' subclasses take every plain one."""

from __future__ import annotations

import re
from typing import Any, Callable

from robot_cli_ros import graph, scheduler
from robot_cli_ros.errors import Unsupported

from . import exceptions
from .callback_groups import MutuallyExclusiveCallbackGroup
from .client import Client
from .clock import Clock, ROSClock
from .context import Context
from .executors import Inbox
from .logging import RcutilsLogger
from .node_parameters import NodeParameters
from .parameter import Parameter
from .publisher import Publisher
from .qos import QoSProfile, as_profile
from .service import Service
from .subscription import Subscription
from .timer import Rate, Timer


class Node(NodeParameters):
    def __init__(
        self,
        node_name: str,
        *,
        namespace: str | None = None,
        parameter_overrides: list[Parameter] | None = None,
        allow_undeclared_parameters: bool = False,
        automatically_declare_parameters_from_overrides: bool = False,
        **options: Any,
    ) -> None:
        if not scheduler.current.process.initialised:
            raise exceptions.NotInitializedException("rclpy.init() has not been called")
        self.__name = graph.special_remap(node_name, "__node", "__name") or node_name
        self.__namespace = "/" + (graph.special_remap(node_name, "__ns") or namespace or "").strip("/")
        self.__entities: list[Any] = []
        self.__group = MutuallyExclusiveCallbackGroup()
        self.__clock = self._clock = ROSClock()
        self.__logger = self._logger = RcutilsLogger(self.get_fully_qualified_name()[1:].replace("/", "."))
        self._inbox = Inbox()
        self.executor: Any = None
        self.context = Context()
        self.default_callback_group = self.__group
        graph.node_names.append(self.get_fully_qualified_name())
        self._init_parameters(
            self.get_fully_qualified_name(),
            parameter_overrides or [],
            allow_undeclared_parameters,
            automatically_declare_parameters_from_overrides,
        )

    def get_name(self) -> str:
        return self.__name

    def get_namespace(self) -> str:
        return self.__namespace

    def get_fully_qualified_name(self) -> str:
        return graph.expand(self.__name, self.__namespace, "")

    def get_clock(self) -> Clock:
        return self.__clock

    def get_logger(self) -> RcutilsLogger:
        return self.__logger

    def resolve_topic_name(self, topic: str, *, only_expand: bool = False) -> str:
        if not re.fullmatch(r"(~|~/|/)?([A-Za-z_]\w*(/[A-Za-z_]\w*)*)?", topic) or not topic:
            raise exceptions.InvalidTopicNameException(f"Invalid topic name: {topic!r}")
        return (graph.expand if only_expand else graph.resolve)(topic, self.__namespace, self.__name)

    resolve_service_name = resolve_topic_name

    def __keep(self, entity: Any) -> Any:
        self.__entities.append(entity)
        return entity

    def __drop(self, entity: Any) -> bool:
        if entity not in self.__entities:
            return False
        self.__entities.remove(entity)
        entity.destroy()
        return True

    def __all_of(self, kind: type) -> list[Any]:
        return [entity for entity in self.__entities if isinstance(entity, kind)]

    publishers = property(lambda self: self.__all_of(Publisher))
    subscriptions = property(lambda self: self.__all_of(Subscription))
    timers = property(lambda self: self.__all_of(Timer))

    def create_publisher(self, msg_type: Any, topic: str, qos_profile: QoSProfile | int, **options: Any) -> Any:
        return self.__keep(Publisher(msg_type, self.resolve_topic_name(topic), as_profile(qos_profile)))

    def create_subscription(
        self,
        msg_type: Any,
        topic: str,
        callback: Callable[[Any], Any],
        qos_profile: QoSProfile | int,
        *,
        callback_group: Any = None,
        raw: bool = False,
        **options: Any,
    ) -> Any:
        if raw:
            raise Unsupported("rclpy.node.Node.create_subscription(raw=True)")
        topic = self.resolve_topic_name(topic)
        group = callback_group or self.__group
        return self.__keep(Subscription(self._inbox, msg_type, topic, callback, as_profile(qos_profile), group))

    def create_timer(
        self,
        timer_period_sec: float,
        callback: Callable[[], Any] | None,
        callback_group: Any = None,
        clock: Any = None,
        autostart: bool = True,
    ) -> Any:
        period_ns = round(float(timer_period_sec) * scheduler.SECOND)
        timer = Timer(self._inbox, period_ns, callback, callback_group or self.__group)
        if autostart:
            timer.reset()
        return self.__keep(timer)

    def create_rate(self, frequency: float, clock: Any = None) -> Any:
        return self.__keep(Rate(frequency))

    def create_service(
        self,
        srv_type: Any,
        srv_name: str,
        callback: Callable[[Any, Any], Any],
        *,
        callback_group: Any = None,
        **options: Any,
    ) -> Any:
        name = self.resolve_topic_name(srv_name)
        return self.__keep(Service(self._inbox, srv_type, name, callback, callback_group or self.__group))

    def create_client(self, srv_type: Any, srv_name: str, *, callback_group: Any = None, **options: Any) -> Any:
        return self.__keep(
            Client(self._inbox, srv_type, self.resolve_topic_name(srv_name), callback_group or self.__group)
        )

    def create_guard_condition(self, *args: Any, **options: Any) -> None:
        raise Unsupported("rclpy.node.Node.create_guard_condition")

    def get_publishers_info_by_topic(self, *args: Any, **options: Any) -> None:
        raise Unsupported("rclpy.node.Node.get_publishers_info_by_topic")

    def get_subscriptions_info_by_topic(self, *args: Any, **options: Any) -> None:
        raise Unsupported("rclpy.node.Node.get_subscriptions_info_by_topic")

    destroy_publisher = destroy_subscription = destroy_timer = destroy_rate = destroy_service = destroy_client = __drop

    def destroy_node(self) -> None:
        for entity in list(self.__entities):
            self.__drop(entity)

    def count_publishers(self, topic_name: str) -> int:
        return graph.publisher_count(self.resolve_topic_name(topic_name))

    def count_subscribers(self, topic_name: str) -> int:
        return graph.subscriber_count(self.resolve_topic_name(topic_name))

    def get_topic_names_and_types(self, no_demangle: bool = False) -> list[tuple[str, list[str]]]:
        return [(topic, [kind]) for topic, kind in graph.topic_types().items()]

    def get_service_names_and_types(self) -> list[tuple[str, list[str]]]:
        return [(name, [server.srv_type._type.replace("/", "/srv/")]) for name, server in graph.services.items()]

    def get_node_names(self) -> list[str]:
        return [name.rsplit("/", 1)[1] for name in graph.node_names]
