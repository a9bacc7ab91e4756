"""The client of an action."""

from __future__ import annotations

from types import SimpleNamespace
from typing import Any, Callable

from robot_cli_ros import graph, messages, outputs

from ..task import Future, wait_for_result
from .server import service_name


class ClientGoalHandle:
    def __init__(self, client: ActionClient, served: Any) -> None:
        self.accepted = served is not None
        self.goal_id = served and served.goal_id
        self._client = client
        self._served = served

    @property
    def status(self) -> int:
        return self._served.status if self.accepted else 0

    def get_result_async(self) -> Future:
        future, reply = self._client._expect(lambda done: SimpleNamespace(status=self.status, result=done.result()))
        self._served._result.add_done_callback(reply)
        return future

    def cancel_goal_async(self) -> Future:
        def response(accepted: bool) -> Any:
            return SimpleNamespace(return_code=int(not accepted), goals_canceling=[self] if accepted else [])

        future, reply = self._client._expect(response)
        self._served._server.request_cancel(self._served, reply)
        return future

    def get_result(self) -> Any:
        return wait_for_result(self.get_result_async())

    def cancel_goal(self) -> Any:
        return wait_for_result(self.cancel_goal_async())


class ActionClient:
    def __init__(
        self, node: Any, action_type: Any, action_name: str, *, callback_group: Any = None, **options: Any
    ) -> None:
        self._inbox = node._inbox
        self._name = service_name(node, action_name)
        self._group = callback_group or node.default_callback_group

    def _expect(self, convert: Callable[[Any], Any]) -> tuple[Future, Callable[[Any], None]]:
        """A future, and the function with which the server completes it in the client's executor."""
        future = Future()
        return future, lambda answer: self._inbox.post(self._group, lambda: future.set_result(convert(answer)))

    def wait_for_server(self, timeout_sec: float | None = None) -> bool:
        return graph.wait_for_service(self._name, timeout_sec)

    def server_is_ready(self) -> bool:
        return self.wait_for_server(0)

    def send_goal_async(self, goal: Any, feedback_callback: Any = None, goal_uuid: Any = None) -> Future:
        def send_feedback(feedback: Any) -> None:
            if feedback_callback:
                self._inbox.post(self._group, lambda: feedback_callback(SimpleNamespace(feedback=feedback)))

        future, reply = self._expect(lambda served: ClientGoalHandle(self, served))
        if self._name in graph.services:
            graph.services[self._name].request_goal(messages.copy(goal), send_feedback, reply)
        else:
            outputs.warn(f"A node sends a goal to {self._name}, which no node offers.")
        return future

    def send_goal(self, goal: Any, **options: Any) -> Any:
        return wait_for_result(self.send_goal_async(goal, **options)).get_result()

    def destroy(self) -> None:
        """A client holds nothing to free."""
