"""A named value."""

from __future__ import annotations

import array
import enum
from typing import Any

from robot_cli_ros import messages

# The field of rcl_interfaces/ParameterValue for each type.
FIELDS = [""] + [
    f"{kind}_value"
    for kind in "bool integer double string byte_array bool_array integer_array double_array string_array".split()
]


class Parameter:
    class Type(enum.Enum):
        NOT_SET = 0
        BOOL = 1
        INTEGER = 2
        DOUBLE = 3
        STRING = 4
        BYTE_ARRAY = 5
        BOOL_ARRAY = 6
        INTEGER_ARRAY = 7
        DOUBLE_ARRAY = 8
        STRING_ARRAY = 9

        @classmethod
        def from_parameter_value(cls, value: Any) -> Parameter.Type:
            if value is None:
                return cls.NOT_SET
            for number, kind in enumerate((bool, int, float, str), 1):
                if isinstance(value, kind):
                    return cls(number)
            if isinstance(value, (list, tuple, array.array)):
                for number, item_kind in enumerate((bytes, bool, int, float, str), 5):
                    if all(isinstance(item, item_kind) for item in value):
                        return cls(number)
            raise TypeError(f"The given value is not one of the allowed types '{value}'.")

        def check(self, value: Any) -> bool:
            return self == self.from_parameter_value(value) or (self.name.endswith("ARRAY") and value in ([], ()))

    def __init__(self, name: str, type_: Parameter.Type | None = None, value: Any = None) -> None:
        self.name = name
        self.type_ = type_ or Parameter.Type.from_parameter_value(value)
        self.value = value
        if not self.type_.check(value):
            raise ValueError(f"Type '{type_}' and value '{value}' do not agree")

    def get_parameter_value(self) -> Any:
        fields = {FIELDS[self.type_.value]: self.value} if self.type_.value else {}
        return messages.message_class("rcl_interfaces/ParameterValue")(type=self.type_.value, **fields)

    def to_parameter_msg(self) -> Any:
        return messages.message_class("rcl_interfaces/Parameter")(name=self.name, value=self.get_parameter_value())

    @classmethod
    def from_parameter_msg(cls, param_msg: Any) -> Parameter:
        return cls(param_msg.name, Parameter.Type(param_msg.value.type), parameter_value_to_python(param_msg.value))


def parameter_value_to_python(parameter_value: Any) -> Any:
    value = getattr(parameter_value, FIELDS[parameter_value.type], None)
    return list(value) if isinstance(value, array.array) else value
