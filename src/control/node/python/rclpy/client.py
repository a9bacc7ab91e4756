"""The client of a service."""

from __future__ import annotations

from typing import Any

from robot_cli_ros import graph, messages, outputs

from .task import Future, wait_for_result


class Client:
    def __init__(self, inbox: Any, srv_type: Any, name: str, group: Any) -> None:
        self.srv_type = srv_type
        self.srv_name = self.service_name = name
        self.callback_group = group
        self._inbox = inbox

    def service_is_ready(self) -> bool:
        return self.wait_for_service(0)

    def wait_for_service(self, timeout_sec: float | None = None) -> bool:
        return graph.wait_for_service(self.srv_name, timeout_sec)

    def call_async(self, request: Any) -> Future:
        if not isinstance(request, self.srv_type.Request):
            raise TypeError(f"Expected {self.srv_type.Request}, got {type(request)}")
        future = Future()

        def reply(response: Any) -> None:
            self._inbox.post(self.callback_group, lambda: future.set_result(response))

        if self.srv_name in graph.services:
            graph.services[self.srv_name].request(messages.copy(request), reply)
        else:
            outputs.warn(f"A node calls the service {self.srv_name}, which no node offers.")
        return future

    def call(self, request: Any, timeout_sec: float | None = None) -> Any:
        return wait_for_result(self.call_async(request), timeout_sec)

    def remove_pending_request(self, future: Future) -> None:
        future.cancel()

    def destroy(self) -> None:
        """A client holds nothing to free."""
