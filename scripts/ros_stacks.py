"""One small interface to three real ROS stacks. Messages go in as nested dictionaries."""

import functools
import threading
from collections.abc import Callable
from importlib import import_module
from typing import Any, Protocol

Send = Callable[[dict[str, Any]], None]


class Stack(Protocol):
    def publisher(self, topic: str, kind: str, quality: str) -> Send:
        """`kind` is such as `std_msgs/Bool`, and `quality` is `reliable`, `best_effort` or `latched`."""

    def subscribe(self, topic: str, kind: str, hear: Callable[[Any], None], quality: str = "reliable") -> None: ...


def message_class(kind: str) -> Any:
    package, name = kind.split("/")
    return getattr(import_module(f"{package}.msg"), name)


def fill(message: Any, fields: dict[str, Any]) -> Any:
    for name, value in fields.items():
        if not hasattr(message, name):
            name = {"sec": "secs", "nanosec": "nsecs"}.get(name, name.upper())
        if isinstance(value, dict):
            fill(getattr(message, name), value)
        elif name == "transforms":
            message.transforms = [fill(message_class("geometry_msgs/TransformStamped")(), one) for one in value]
        else:
            setattr(message, name, value)
    return message


class Rospy:
    def __init__(self) -> None:
        self.rospy = import_module("rospy")
        self.rospy.init_node("robot", anonymous=True, disable_signals=True, disable_rosout=True)

    def publisher(self, topic: str, kind: str, quality: str) -> Send:
        publisher = self.rospy.Publisher(topic, message_class(kind), queue_size=10, latch=quality == "latched")
        return lambda fields: publisher.publish(fill(message_class(kind)(), fields))

    def subscribe(self, topic: str, kind: str, hear: Callable[[Any], None], quality: str = "reliable") -> None:
        self.rospy.Subscriber(topic, message_class(kind), hear, tcp_nodelay=True)


class Rclpy:
    """On Fast DDS."""

    def __init__(self) -> None:
        rclpy = import_module("rclpy")
        rclpy.init()
        self.node = rclpy.create_node("robot", start_parameter_services=False)
        threading.Thread(target=rclpy.spin, args=[self.node], daemon=True).start()

    def profile(self, quality: str) -> Any:
        qos = import_module("rclpy.qos")
        profile = qos.QoSProfile(depth=10)
        if quality == "best_effort":
            profile.reliability = qos.ReliabilityPolicy.BEST_EFFORT
        if quality == "latched":
            profile.durability = qos.DurabilityPolicy.TRANSIENT_LOCAL
        return profile

    def publisher(self, topic: str, kind: str, quality: str) -> Send:
        publisher = self.node.create_publisher(message_class(kind), topic, self.profile(quality))
        return lambda fields: publisher.publish(fill(message_class(kind)(), fields))

    def subscribe(self, topic: str, kind: str, hear: Callable[[Any], None], quality: str = "reliable") -> None:
        self.node.create_subscription(message_class(kind), topic, hear, self.profile(quality))


# The fields of a Create 3's messages. Only the first of WheelStatus is given, as it stands for any unknown type.
IROBOT_TYPES = {
    "DockStatus": "std_msgs/Header header\nbool dock_visible\nbool is_docked",
    "HazardDetection": "std_msgs/Header header\nuint8 type",
    "HazardDetectionVector": "std_msgs/Header header\nirobot_create_msgs/HazardDetection[] detections",
    "WheelStatus": "std_msgs/Header header",
}


@functools.cache
def type_store() -> Any:
    typesys = import_module("rosbags.typesys")
    store = typesys.get_typestore(typesys.Stores.ROS2_JAZZY)
    for name, fields in IROBOT_TYPES.items():
        store.register(typesys.get_types_from_msg(fields, f"irobot_create_msgs/msg/{name}"))
    return store


def fields_of(name: str) -> list[tuple[str, Any]]:
    return list(type_store().fielddefs[name][1])


def idl_type(field: Any) -> Any:
    types = import_module("cyclonedds.idl.types")
    node, detail = field
    if node.name == "BASE":
        return {"string": str, "bool": bool}.get(detail[0]) or getattr(types, detail[0])
    if node.name == "NAME":
        return idl_struct(detail)
    return types.array[idl_type(detail[0]), detail[1]] if node.name == "ARRAY" else types.sequence[idl_type(detail[0])]


@functools.cache
def idl_struct(name: str) -> Any:
    package, _, last = name.split("/")
    fields = {field: idl_type(kind) for field, kind in fields_of(name)}
    return import_module("cyclonedds.idl").make_idl_struct(last, f"{package}::msg::dds_::{last}_", fields)


def idl_message(name: str, fields: dict[str, Any]) -> Any:
    """With zeros for what `fields` leaves out."""

    def value(field: Any, given: Any) -> Any:
        node, detail = field
        if node.name == "NAME":
            return idl_message(detail, given or {})
        if node.name == "BASE":
            return given if given is not None else "" if detail[0] == "string" else 0
        if given and isinstance(given[0], dict):
            return [value(detail[0], item) for item in given]
        return given or [0] * (detail[1] if node.name == "ARRAY" else 0)

    return idl_struct(name)(**{field: value(kind, fields.get(field)) for field, kind in fields_of(name)})


class Cyclone:
    """Cyclone DDS, with the names and qualities that `rmw_cyclonedds` gives."""

    def __init__(self) -> None:
        self.participant = import_module("cyclonedds.domain").DomainParticipant()
        self.readers: list[Any] = []

    def topic(self, topic: str, kind: str, quality: str) -> tuple[Any, Any]:
        qos = import_module("cyclonedds.qos")
        policy = qos.Policy
        policies = qos.Qos(
            policy.Reliability.BestEffort if quality == "best_effort" else policy.Reliability.Reliable(10**8),
            policy.Durability.TransientLocal if quality == "latched" else policy.Durability.Volatile,
            policy.History.KeepLast(10),
        )
        struct = idl_struct(kind.replace("/", "/msg/"))
        return import_module("cyclonedds.topic").Topic(self.participant, f"rt{topic}", struct), policies

    def publisher(self, topic: str, kind: str, quality: str) -> Send:
        writer = import_module("cyclonedds.pub").DataWriter(self.participant, *self.topic(topic, kind, quality))
        return lambda fields: writer.write(idl_message(kind.replace("/", "/msg/"), fields))

    def subscribe(self, topic: str, kind: str, hear: Callable[[Any], None], quality: str = "reliable") -> None:
        reader = import_module("cyclonedds.sub").DataReader(self.participant, *self.topic(topic, kind, quality))
        self.readers.append(reader)

        def read() -> None:
            for sample in reader.take_iter():
                if sample.sample_info.valid_data:
                    hear(sample)

        threading.Thread(target=read, daemon=True).start()


STACKS: dict[str, Callable[[], Stack]] = {"rospy": Rospy, "fastdds": Rclpy, "cyclone": Cyclone}
