"""The server of a service."""

from __future__ import annotations

from typing import Any, Callable

from robot_cli_ros import graph, messages

from .task import drive


class Service:
    def __init__(self, inbox: Any, srv_type: Any, name: str, callback: Callable[[Any, Any], Any], group: Any) -> None:
        self.srv_type = srv_type
        self.srv_name = self.service_name = name
        self.callback = callback
        self.callback_group = group
        self._inbox = inbox
        graph.add_service(name, self)

    def request(self, request: Any, reply: Callable[[Any], None]) -> None:
        def respond(response: Any) -> None:
            if not isinstance(response, self.srv_type.Response):
                raise TypeError(f"the callback of the service {self.srv_name} must return its response")
            reply(messages.copy(response))

        self._inbox.post(self.callback_group, lambda: drive(self.callback(request, self.srv_type.Response()), respond))

    def destroy(self) -> None:
        graph.services.pop(self.srv_name, None)
