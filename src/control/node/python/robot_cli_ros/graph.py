"""Names, topics and services: what joins the nodes to the host and to one another."""

from __future__ import annotations

import binascii
import functools
import struct
from collections import deque
from typing import Any, Callable

from . import definitions, messages, outputs, scheduler
from .decoding import Decoder
from .errors import UsageError

# A message that is decoded or copied only when a callback takes it.
Delivery = Callable[[], Any]
# Messages that a node publishes at one instant before it counts as a loop with no delay.
ECHO_LIMIT = 1000
# Finding a service takes ROS a while, and servers count on having had their first messages by then.
DISCOVERY_NS = 250_000_000

remaps: list[tuple[str, str]] = []
offered: list[OfferedTopic] = []
subscribers: dict[str, list[Subscriber]] = {}
publishers: dict[str, list[Publisher]] = {}
services: dict[str, Any] = {}
# Threads that wait for a service to appear.
service_waiters: list[scheduler.Task] = []
node_names: list[str] = []
changed = True
# The last instant at which each topic had a message from a node, and how many it had then.
_bursts: dict[str, tuple[int, int]] = {}


def special_remap(node: str, *keys: str) -> str | None:
    """The value of a remapping such as `__ns:=/robot`."""
    return next((to for source, to in remaps if source in keys or source in [f"{node}:{key}" for key in keys]), None)


def expand(name: str, namespace: str, node: str) -> str:
    if name.startswith("~"):
        name = f"{node}/{name[1:]}"
    full = name if name.startswith("/") else f"{namespace}/{name}"
    return "/" + "/".join(part for part in full.split("/") if part)


def resolve(name: str, namespace: str, node: str) -> str:
    full = expand(name, namespace, node)
    for source, target in remaps:
        only_for, _, source = source.rpartition(":")
        if only_for in ("", node) and expand(source, namespace, node) == full:
            return expand(target, namespace, node)
    return full


class OfferedTopic:
    """A topic of the robot or the log."""

    def __init__(self, description: dict[str, Any]) -> None:
        self.name = "/" + description["topic"].lstrip("/")
        self.type = definitions.short_name(description["type"])
        self.latched = description.get("latched", False)
        self.kept: deque[Delivery] = deque(maxlen=100 if self.type == "tf2_msgs/TFMessage" else 1)
        text = description.get("definition") or ""
        if description.get("syntax") == "ros2idl":
            own_texts = definitions.from_idl(text)
        else:
            own_texts = definitions.paragraphs(text, self.type) if text.strip() else {}
        for name, body in own_texts.items():
            definitions.texts.setdefault(name, body)
        self.decoder = Decoder(self.type, description["encoding"], own_texts)

    def decode(self, encoded: str) -> Any:
        try:
            return self.decoder.decode(binascii.a2b_base64(encoded))
        except (struct.error, ValueError):
            outputs.warn(f"Messages on {self.name} that do not fit the definition of {self.type} were left out.")
            return None

    def deliver(self, encoded: str) -> None:
        delivery = functools.partial(self.decode, encoded)
        if self.latched:
            self.kept.append(delivery)
        for subscriber in subscribers.get(self.name, ()):
            subscriber.offer(self.type, delivery)


def _type_name(kind: Any) -> str:
    if not (isinstance(kind, type) and issubclass(kind, messages.Message)):
        raise TypeError(f"{kind!r} is not a message class")
    return kind._spec.name


class Subscriber:
    """Queues a topic's messages, and calls `notify` after each, inside the scheduler."""

    def __init__(self, topic: str, kind: Any, depth: int | None, notify: Callable[[], None]) -> None:
        global changed
        self.topic = topic
        self.type = _type_name(kind)
        self.queue: deque[Delivery] = deque(maxlen=depth or None)
        self.notify = notify
        self.process = scheduler.current.process
        subscribers.setdefault(topic, []).append(self)
        changed = True

    def take_latched(self, from_nodes: bool = True) -> None:
        sources: list[Any] = [topic for topic in offered if topic.name == self.topic]
        for source in sources + (publishers.get(self.topic, []) if from_nodes else []):
            for delivery in source.kept:
                self.offer(source.type, delivery)

    def offer(self, kind: str, delivery: Delivery) -> None:
        if kind != self.type:
            outputs.warn(f"A node subscribes to {self.topic} as {self.type}, but it carries {kind}: nothing arrives.")
        elif not self.process.exited:
            self.queue.append(delivery)
            self.notify()

    def close(self) -> None:
        global changed
        self.queue.clear()
        if self in subscribers[self.topic]:
            subscribers[self.topic].remove(self)
            changed = True


class Publisher:
    def __init__(self, topic: str, kind: Any, latched_depth: int = 0) -> None:
        global changed
        self.topic = topic
        self.type = _type_name(kind)
        self.kept: deque[Delivery] = deque(maxlen=latched_depth)
        self.record = outputs.recorder(topic, self.type)
        publishers.setdefault(topic, []).append(self)
        changed = True

    def publish(self, message: Any) -> None:
        scheduler.current.polled = True
        if self.record:
            self.record(self.topic, message)
        if not (subscribers.get(self.topic) or self.kept.maxlen):
            return
        delivery = functools.partial(messages.copy, messages.copy(message))
        self.kept.append(delivery)
        instant, count = _bursts.get(self.topic, (0, 0))
        count = count + 1 if instant == scheduler.now else 0
        _bursts[self.topic] = (scheduler.now, count)
        if count < ECHO_LIMIT:
            self.deliver(delivery)
        else:
            # Nodes that answer one another at once would hold time still.
            scheduler.call_at(scheduler.now + scheduler.BUSY_PERIOD_NS, lambda: self.deliver(delivery))

    def deliver(self, delivery: Delivery) -> None:
        for subscriber in subscribers.get(self.topic, ()):
            subscriber.offer(self.type, delivery)

    def close(self) -> None:
        """The topic stays in the host's list, which may not have seen it yet."""
        self.kept.clear()


def subscriber_count(topic: str) -> int:
    """The host listens to every topic, so a node that waits for a listener goes on."""
    scheduler.current.polled = True
    return len(subscribers.get(topic, ())) + 1


def publisher_count(topic: str) -> int:
    scheduler.current.polled = True
    return len(publishers.get(topic, ())) + any(source.name == topic for source in offered)


def add_service(name: str, server: Any) -> None:
    services[name] = server
    scheduler.wake(service_waiters)


def wait_for_service(name: str, timeout: float | None) -> bool:
    process = scheduler.current.process

    def warn_if_absent() -> None:
        if name not in services:
            outputs.warn(f"A node waits for the service {name}, which no node offers. Add its server with --node.")

    if name not in services:
        scheduler.call_at(scheduler.now + scheduler.SECOND, warn_if_absent)
    scheduler.wait_for(lambda: name in services or process.shut_down, service_waiters, scheduler.nanoseconds(timeout))
    if name in services and timeout != 0:
        scheduler.sleep_until(scheduler.start_time + DISCOVERY_NS)
    return name in services


def wait_for_message(topic: str, kind: Any, timeout: float | None) -> Any:
    """The next message, or None at the timeout or at shutdown."""
    waiters: list[scheduler.Task] = []
    subscriber = Subscriber(topic, kind, 1, lambda: scheduler.wake(waiters))
    try:
        subscriber.take_latched()
        scheduler.wait_for(
            lambda: subscriber.queue or subscriber.process.shut_down, waiters, scheduler.nanoseconds(timeout)
        )
        return subscriber.queue[0]() if subscriber.queue else None
    finally:
        subscriber.close()


def listing(endpoints: dict[str, list[Any]]) -> list[list[str]]:
    pairs = {(topic, endpoint.type): None for topic, group in endpoints.items() for endpoint in group}
    return [[topic, kind.replace("/", "/msg/")] for topic, kind in pairs]


def topic_types() -> dict[str, str]:
    return {
        **{topic: kind for topic, kind in listing(publishers)},
        **{t.name: t.type.replace("/", "/msg/") for t in offered},
    }


def set_remaps(pairs: list[list[str]]) -> None:
    for source, target in pairs:
        if not source or not target:
            raise UsageError(f"--remap {source}:={target} needs a name on each side")
        remaps.append((source, target))
