"""Which callbacks may run at the same time."""

from __future__ import annotations


class CallbackGroup:
    exclusive = False

    def __init__(self) -> None:
        self.running = 0


class ReentrantCallbackGroup(CallbackGroup): ...


class MutuallyExclusiveCallbackGroup(CallbackGroup):
    exclusive = True
