"""A `datetime` module whose `now` is virtual. Only the user's files get it: compiled libraries need the real one."""

from __future__ import annotations

import builtins
import functools
import time
from types import ModuleType
from typing import Any


@functools.lru_cache(maxsize=None)
def _virtual_module() -> ModuleType:
    import datetime as real

    class AnyDatetime(type):
        def __instancecheck__(cls, instance: object) -> bool:
            return isinstance(instance, real.datetime)

    class datetime(real.datetime, metaclass=AnyDatetime):
        @classmethod
        def now(cls, tz: Any = None) -> Any:
            return real.datetime.fromtimestamp(time.time(), tz)

        @classmethod
        def utcnow(cls) -> Any:
            return cls.now(real.timezone.utc).replace(tzinfo=None)

    module = ModuleType("datetime")
    vars(module).update(vars(real), datetime=datetime)
    return module


def import_module(name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0) -> ModuleType:
    if name == "datetime" and level == 0:
        return _virtual_module()
    return builtins.__import__(name, globals, locals, fromlist, level)
