"""Services between the nodes."""

from __future__ import annotations

from typing import Any, Callable

from robot_cli_ros import graph, messages, scheduler

from .exceptions import ROSException, ROSInterruptException, ServiceException
from .names import resolve_name


class Service:
    def __init__(
        self, name: str, service_class: Any, handler: Callable[[Any], Any], *args: Any, **options: Any
    ) -> None:
        self.resolved_name = resolve_name(name)
        self.srv_type = service_class
        self._handler = handler
        self._process = scheduler.current.process
        graph.add_service(self.resolved_name, self)

    def _respond(self, request: Any) -> Any:
        kind = self.srv_type.Response
        result = self._handler(request)
        if result is None:
            raise ServiceException("service handler returned None")
        if isinstance(result, dict):
            result = kind(**result)
        elif not isinstance(result, kind):
            result = kind(*result) if isinstance(result, (list, tuple)) else kind(result)
        return messages.copy(result)

    def call(self, request: Any) -> Any:
        """The handler runs in a thread of the server's process, so that it sees that node's names."""
        outcome: list[Any] = []

        def serve() -> None:
            try:
                outcome.append(self._respond(request))
            except Exception as error:
                outcome.append(error)

        task = scheduler.spawn(serve, process=self._process)
        scheduler.wait_for(lambda: task.done, task.joiners)
        if not outcome or isinstance(outcome[0], Exception):
            cause = outcome[0] if outcome else None
            raise ServiceException(f"service [{self.resolved_name}] responded with an error: {cause}") from cause
        return outcome[0]

    def spin(self) -> None:
        scheduler.wait_for(lambda: self._process.shut_down, [])

    def shutdown(self, reason: str = "") -> None:
        graph.services.pop(self.resolved_name, None)


class ServiceProxy:
    def __init__(self, name: str, service_class: Any, persistent: bool = False, headers: Any = None) -> None:
        self.resolved_name = resolve_name(name)
        self.request_class = service_class.Request

    def call(self, *args: Any, **fields: Any) -> Any:
        whole = len(args) == 1 and isinstance(args[0], self.request_class)
        request = args[0] if whole else self.request_class(*args, **fields)
        server = graph.services.get(self.resolved_name)
        if server is None or server._process.exited:
            raise ServiceException(f"service [{self.resolved_name}] unavailable")
        return server.call(messages.copy(request))

    __call__ = call

    def wait_for_service(self, timeout: Any = None) -> None:
        wait_for_service(self.resolved_name, timeout)

    def close(self) -> None:
        """A proxy holds nothing to free."""


def wait_for_service(service: str, timeout: Any = None) -> None:
    if graph.wait_for_service(resolve_name(service), timeout.to_sec() if hasattr(timeout, "to_sec") else timeout):
        return
    if not scheduler.running():
        raise ROSInterruptException("rospy shutdown")
    raise ROSException(f"timeout exceeded while waiting for service {service}")
