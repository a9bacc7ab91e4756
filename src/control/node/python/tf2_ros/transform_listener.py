"""Fills a buffer from /tf and /tf_static, in a thread of its own."""

from __future__ import annotations

from typing import Any

from robot_cli_ros import graph, messages, scheduler

from .buffer import Buffer


class TransformListener:
    def __init__(self, buffer: Buffer, node: Any = None, *args: Any, **options: Any) -> None:
        self.buffer = buffer
        self._process = scheduler.current.process
        kind = messages.message_class("tf2_msgs/TFMessage")
        self._moving = graph.Subscriber(graph.resolve("/tf", "", ""), kind, None, self._notify)
        self._static = graph.Subscriber(graph.resolve("/tf_static", "", ""), kind, None, self._notify)
        self._static.take_latched()

    def _notify(self) -> None:
        # A future's callbacks may wait, which only a thread can. Without one, a thread would only cost time.
        if self.buffer._pending:
            scheduler.spawn(self._drain, process=self._process)
        else:
            self._drain()

    def _drain(self) -> None:
        for source in (self._static, self._moving):
            while source.queue:
                message = source.queue.popleft()()
                for transform in message.transforms if message else ():
                    self.buffer.set_transform(transform, static=source is self._static)

    def unregister(self) -> None:
        self._moving.close()
        self._static.close()
