"""The server of an action."""

from __future__ import annotations

import enum
from typing import Any, Callable

from action_msgs.msg import GoalStatus
from robot_cli_ros import graph, messages

from ..callback_groups import ReentrantCallbackGroup
from ..task import Future, drive


class GoalResponse(enum.Enum):
    REJECT = 1
    ACCEPT = 2


class CancelResponse(enum.Enum):
    REJECT = 1
    ACCEPT = 2


def service_name(node: Any, action_name: str) -> str:
    return f"{node.resolve_topic_name(action_name)}/_action/send_goal"


class ServerGoalHandle:
    def __init__(self, server: ActionServer, request: Any, send_feedback: Callable[[Any], None]) -> None:
        self.request = request
        self.goal_id = server._goal_count
        self.status = GoalStatus.STATUS_ACCEPTED
        self._server = server
        self._send_feedback = send_feedback
        self._result = Future()

    @property
    def is_active(self) -> bool:
        return self.status <= GoalStatus.STATUS_CANCELING

    @property
    def is_cancel_requested(self) -> bool:
        return self.status == GoalStatus.STATUS_CANCELING

    def execute(self, execute_callback: Callable[[ServerGoalHandle], Any] | None = None) -> None:
        if not self.is_cancel_requested:
            self.status = GoalStatus.STATUS_EXECUTING
        callback = execute_callback or self._server._execute
        # As in rclpy, a goal runs outside the callback groups.
        self._server._node._inbox.post(ReentrantCallbackGroup(), lambda: drive(callback(self), self._finish))

    def _finish(self, result: Any) -> None:
        if self.is_active:
            self.abort()
        self._result.set_result(messages.copy(result or self._server.action_type.Result()))

    def publish_feedback(self, feedback: Any) -> None:
        self._send_feedback(messages.copy(feedback))

    def succeed(self) -> None:
        self.status = GoalStatus.STATUS_SUCCEEDED

    def abort(self) -> None:
        self.status = GoalStatus.STATUS_ABORTED

    def canceled(self) -> None:
        self.status = GoalStatus.STATUS_CANCELED


class ActionServer:
    def __init__(
        self,
        node: Any,
        action_type: Any,
        action_name: str,
        execute_callback: Any = None,
        *,
        callback_group: Any = None,
        goal_callback: Any = lambda goal: GoalResponse.ACCEPT,
        handle_accepted_callback: Any = ServerGoalHandle.execute,
        cancel_callback: Any = lambda handle: CancelResponse.REJECT,
        **options: Any,
    ) -> None:
        self.action_type = self.srv_type = action_type
        self._node = node
        self._name = service_name(node, action_name)
        self._group = callback_group or node.default_callback_group
        self._execute = execute_callback
        self._on_goal = goal_callback
        self._on_accepted = handle_accepted_callback
        self._on_cancel = cancel_callback
        self._goal_count = 0
        graph.add_service(self._name, self)

    def request_goal(self, goal: Any, send_feedback: Callable[[Any], None], reply: Callable[[Any], None]) -> None:
        """Replies with the goal's handle, or with None if it is rejected."""

        def decide(response: GoalResponse) -> None:
            self._goal_count += 1
            handle = ServerGoalHandle(self, goal, send_feedback) if response == GoalResponse.ACCEPT else None
            reply(handle)
            if handle:
                drive(self._on_accepted(handle))

        self._node._inbox.post(self._group, lambda: drive(self._on_goal(goal), decide))

    def request_cancel(self, handle: ServerGoalHandle, reply: Callable[[bool], None]) -> None:
        def decide(response: CancelResponse) -> None:
            accepted = response == CancelResponse.ACCEPT and handle.is_active
            if accepted:
                handle.status = GoalStatus.STATUS_CANCELING
            reply(accepted)

        self._node._inbox.post(self._group, lambda: drive(self._on_cancel(handle), decide))

    def destroy(self) -> None:
        graph.services.pop(self._name, None)
