"""The half of a node that keeps its parameters."""

from __future__ import annotations

from typing import Any, Callable

from robot_cli_ros import messages, overrides
from robot_cli_ros.errors import UsageError

from . import exceptions
from .parameter import Parameter, parameter_value_to_python

EXAMPLES = {"BOOL": False, "INTEGER": 0, "DOUBLE": 0.0, "STRING": "", "DOUBLE_ARRAY": [0.0], "INTEGER_ARRAY": [0]}


def _result(reason: str = "") -> Any:
    return messages.message_class("rcl_interfaces/SetParametersResult")(successful=not reason, reason=reason)


class NodeParameters:
    def _init_parameters(
        self, full_name: str, given: list[Parameter], allow_undeclared: bool, declare_given: bool
    ) -> None:
        self.__owner = full_name.rsplit("/", 1)[1]
        self.__given = {**overrides.from_files(full_name, "."), **{item.name: item.value for item in given}}
        self.__allow_undeclared = allow_undeclared
        self.__descriptors: dict[str, Any] = {}
        self.__types: dict[str, Parameter.Type] = {}
        self.__checks: list[Callable[[list[Parameter]], Any]] = []
        self.__listeners: list[Callable[[list[Parameter]], Any]] = []
        self._parameters: dict[str, Parameter] = {}
        NodeParameters.declare_parameter(self, "use_sim_time", False)
        for name in [*self.__given, *overrides.typed] if declare_given else []:
            if name not in self._parameters:
                NodeParameters.declare_parameter(self, name)

    def declare_parameter(
        self, name: str, value: Any = None, descriptor: Any = None, ignore_override: bool = False
    ) -> Parameter:
        if name in self._parameters:
            raise exceptions.ParameterAlreadyDeclaredException(f"Parameter(s) already declared: {[name]}")
        if getattr(value, "_type", "") == "rcl_interfaces/ParameterValue":
            value = parameter_value_to_python(value)
        kind = value if isinstance(value, Parameter.Type) else Parameter.Type.from_parameter_value(value)
        if kind is Parameter.Type.NOT_SET and descriptor is not None:
            kind = Parameter.Type(descriptor.type)
        value = None if isinstance(value, Parameter.Type) else value
        fixed = kind is not Parameter.Type.NOT_SET and value != [] and not (descriptor and descriptor.dynamic_typing)
        if fixed:
            self.__types[name] = kind
        self.__descriptors[name] = descriptor
        key = overrides.key_for(name, self.__owner)
        overridden = not ignore_override and bool(key or name in self.__given)
        if overridden:
            example = EXAMPLES.get(kind.name) if value is None else value
            value = overrides.value(key, example) if key else overrides.like(self.__given[name], example)
        parameter = Parameter(name, value=value)
        reason = "" if value is None else self.__refusal([parameter])
        if reason and overridden:
            raise UsageError(f"the parameter {name} cannot be {value!r}: {reason}")
        if reason:
            raise exceptions.InvalidParameterValueException(f"{name} cannot be {value!r}: {reason}")
        self._parameters[name] = parameter
        return parameter

    def declare_parameters(
        self, namespace: str, parameters: list[tuple[Any, ...]], ignore_override: bool = False
    ) -> list[Parameter]:
        prefix = namespace + "." if namespace else ""
        padded: list[Any] = [(*entry, None, None) for entry in parameters]
        return [
            NodeParameters.declare_parameter(self, prefix + entry[0], entry[1], entry[2], ignore_override)
            for entry in padded
        ]

    def undeclare_parameter(self, name: str) -> None:
        del self._parameters[name]
        self.__types.pop(name, None)

    def has_parameter(self, name: str) -> bool:
        return name in self._parameters

    def get_parameter(self, name: str) -> Parameter:
        if name not in self._parameters:
            if self.__allow_undeclared:
                return Parameter(name)
            raise exceptions.ParameterNotDeclaredException(f"Invalid access to undeclared parameter(s): {name}")
        if self._parameters[name].value is None and name in self.__types:
            raise exceptions.ParameterUninitializedException(
                f"The parameter '{name}' is not initialized; give it with --param"
            )
        return self._parameters[name]

    def get_parameters(self, names: list[str]) -> list[Parameter]:
        return [self.get_parameter(name) for name in names]

    def get_parameter_or(self, name: str, alternative_value: Any = None) -> Any:
        if name in self._parameters and self._parameters[name].value is not None:
            return self._parameters[name]
        return Parameter(name) if alternative_value is None else alternative_value

    def get_parameter_type(self, name: str) -> int:
        return self.get_parameter(name).type_.value

    def get_parameters_by_prefix(self, prefix: str) -> dict[str, Parameter]:
        prefix = prefix + "." if prefix else ""
        return {name[len(prefix) :]: item for name, item in self._parameters.items() if name.startswith(prefix)}

    def describe_parameter(self, name: str) -> Any:
        descriptor = self.__descriptors.get(name) or messages.message_class("rcl_interfaces/ParameterDescriptor")()
        descriptor.name, descriptor.type = name, self.get_parameter_type(name)
        return descriptor

    def set_descriptor(self, name: str, descriptor: Any, alternative_value: Any = None) -> Any:
        self.__descriptors[name] = descriptor
        return self.get_parameter(name).get_parameter_value()

    def __refusal(self, parameters: list[Parameter]) -> str:
        for parameter in parameters:
            kind, descriptor = self.__types.get(parameter.name), self.__descriptors.get(parameter.name)
            if kind and not kind.check(parameter.value):
                return f"Wrong parameter type, expected '{kind}' got '{parameter.type_}'"
            if descriptor is None:
                continue
            if descriptor.read_only and parameter.name in self._parameters:
                return f"Trying to set a read-only parameter: {parameter.name}."
            ranges = {"INTEGER": descriptor.integer_range, "DOUBLE": descriptor.floating_point_range}
            for limits in ranges.get(parameter.type_.name, []):
                if not limits.from_value <= parameter.value <= limits.to_value:
                    return f"Parameter {parameter.name} out of range. Min: {limits.from_value}, Max: {limits.to_value}"
        for check in self.__checks:
            result = check(parameters)
            if not result.successful:
                return result.reason or "the node's callback refused it"
        return ""

    def set_parameters(self, parameter_list: list[Parameter]) -> list[Any]:
        return [self.set_parameters_atomically([parameter]) for parameter in parameter_list]

    def set_parameters_atomically(self, parameter_list: list[Parameter]) -> Any:
        undeclared = [item.name for item in parameter_list if item.name not in self._parameters]
        if undeclared and not self.__allow_undeclared:
            raise exceptions.ParameterNotDeclaredException(f"Invalid access to undeclared parameter(s): {undeclared}")
        reason = self.__refusal(parameter_list)
        if not reason:
            self._parameters.update((item.name, item) for item in parameter_list)
            for listener in self.__listeners:
                listener(parameter_list)
        return _result(reason)

    def add_on_set_parameters_callback(self, callback: Callable[[list[Parameter]], Any]) -> None:
        self.__checks.insert(0, callback)

    set_parameters_callback = add_on_set_parameters_callback

    def remove_on_set_parameters_callback(self, callback: Callable[[list[Parameter]], Any]) -> None:
        self.__checks.remove(callback)

    def add_post_set_parameters_callback(self, callback: Callable[[list[Parameter]], Any]) -> None:
        self.__listeners.insert(0, callback)
