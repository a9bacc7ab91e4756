"""Messages whose arrays of numbers are numpy's."""

from __future__ import annotations

from typing import Any

from robot_cli_ros import definitions, messages


def numpy_msg(msg_type: Any) -> Any:
    import numpy

    def with_numpy_arrays(message: Any) -> Any:
        for field in message._spec.fields:
            value = getattr(message, field.name)
            if field.length is not None and messages.is_packed(field) and not isinstance(value, bytes):
                setattr(message, field.name, numpy.array(value, definitions.CODES[field.type]))
        return message

    return type(msg_type.__name__, (msg_type,), {"__slots__": (), "_adapt": staticmethod(with_numpy_arrays)})
