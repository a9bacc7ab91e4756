"""Compiles a user's file with two changes: `--param` replaces constants, and `while` loops let time pass."""

from __future__ import annotations

import ast
import builtins
import os
from collections import Counter
from types import CodeType
from typing import Any, Iterator

from . import dates, overrides, scheduler

PARAMETER_CALLS = ("declare_parameter", "get_parameter", "get_parameter_or", "get_param", "has_param")
SCOPES = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
# What a constant's value may be made of, as in `-math.pi / 4` or `math.radians(30)`.
MATH_NAMES = ("math", "np", "numpy", "pi", "radians", "float", "int")


def _print(*args: Any, **options: Any) -> None:
    scheduler.count_line()
    print(*args, **options)


def user_builtins() -> dict[str, Any]:
    """The built-in names of a file from `compile_file`."""
    hooks = {"__loop_pass__": scheduler.loop_pass, "__idle__": scheduler.idle}
    return {**vars(builtins), **hooks, "__import__": dates.import_module, "print": _print}


def _parameter_names(nodes: list[ast.AST]) -> set[str]:
    """The ROS parameters that the file names, which it may read long after it starts."""
    firsts: list[ast.expr] = []
    for node in nodes:
        if isinstance(node, ast.Call):
            function = getattr(node.func, "attr", getattr(node.func, "id", ""))
            if function in PARAMETER_CALLS:
                firsts += node.args[:1]
            elif function == "declare_parameters":
                firsts += [part.elts[0] for part in ast.walk(node) if isinstance(part, ast.Tuple) and part.elts]
    return {
        node.value.lstrip("~/") for node in firsts if isinstance(node, ast.Constant) and isinstance(node.value, str)
    }


def _statements(scope: ast.AST) -> Iterator[ast.AST]:
    for child in ast.iter_child_nodes(scope):
        if not isinstance(child, (*SCOPES, ast.expr)):
            yield child
            yield from _statements(child)


def _target_name(statement: ast.AST) -> str | None:
    target = statement.targets[0] if isinstance(statement, ast.Assign) else getattr(statement, "target", None)
    if isinstance(target, ast.Attribute) and getattr(target.value, "id", "") == "self":
        return target.attr
    return target.id if isinstance(target, ast.Name) else None


def _literal(node: ast.expr) -> Any:
    """The constant's value, 0.0 for arithmetic on numbers, or None if it is no constant."""
    try:
        value = ast.literal_eval(node)
    except (ValueError, TypeError):
        parts = list(ast.walk(node))
        names_fit = all(part.id in MATH_NAMES for part in parts if isinstance(part, ast.Name))
        attributes_fit = all(
            part.attr in ("pi", "radians", "deg2rad") for part in parts if isinstance(part, ast.Attribute)
        )
        numeric = isinstance(node, (ast.BinOp, ast.UnaryOp, ast.Call, ast.Attribute))
        listed = any(isinstance(part, (ast.List, ast.Tuple)) for part in parts)
        return 0.0 if numeric and names_fit and attributes_fit and not listed else None
    return value if isinstance(value, (int, float, str)) or (isinstance(value, (list, tuple)) and value) else None


def _expression(value: Any, place: ast.expr) -> ast.expr:
    if isinstance(value, list):
        return ast.copy_location(ast.List([_expression(item, place) for item in value], ast.Load()), place)
    return ast.copy_location(ast.Constant(value), place)


def _override_constants(nodes: list[ast.AST], owner: str) -> None:
    parameters = _parameter_names(nodes)
    for name in parameters:
        overrides.key_for(name, owner)
    scopes = [node for node in nodes if isinstance(node, (ast.Module, *SCOPES))]
    # Where a name is set up, a later `self.speed = 0.0` is the node's logic and stays.
    setup = [scope for scope in scopes if not isinstance(scope, ast.FunctionDef) or scope.name == "__init__"]
    settled = set(parameters)
    for group in (setup, [scope for scope in scopes if scope not in setup]):
        statements = [statement for scope in group for statement in _statements(scope)]
        counts = Counter(map(_target_name, statements))
        for statement in statements:
            target = _target_name(statement)
            if not isinstance(statement, (ast.Assign, ast.AnnAssign)) or statement.value is None:
                continue
            if (
                target is None
                or target in settled
                or target.startswith("__")
                or (group is not setup and counts[target] > 1)
            ):
                continue
            default = _literal(statement.value)
            key = None if default is None else overrides.key_for(target, owner)
            if key:
                statement.value = _expression(overrides.value(key, default), statement.value)
        settled.update(name for name in counts if name and name in overrides.known)


def _only_waits(loop: ast.While) -> bool:
    def is_filler(statement: ast.stmt) -> bool:
        call = getattr(statement, "value", None) if isinstance(statement, ast.Expr) else None
        return (
            isinstance(statement, (ast.Pass, ast.Continue)) or getattr(getattr(call, "func", None), "id", "") == "print"
        )

    return all(map(is_filler, loop.body)) and not any(isinstance(part, ast.Call) for part in ast.walk(loop))


def _counts(loop: ast.While) -> bool:
    """Whether this is `while i < n: ...; i += 1`, which ends by itself."""
    compared = getattr(loop.test.left, "id", None) if isinstance(loop.test, ast.Compare) else None
    last = loop.body[-1]
    steps = isinstance(last, ast.AugAssign) and isinstance(last.value, ast.Constant) and _target_name(last) == compared
    return steps and not any(isinstance(part, ast.Continue) for part in ast.walk(loop))


def compile_file(source: bytes, path: str) -> CodeType:
    tree: Any = compile(source, path, "exec", ast.PyCF_ONLY_AST, dont_inherit=True)
    nodes = list(ast.walk(tree)) if overrides.typed or b"while" in source else []
    if overrides.typed:
        _override_constants(nodes, os.path.splitext(os.path.basename(path))[0])
    for loop in nodes:
        if isinstance(loop, ast.While) and not _counts(loop):
            hook = ast.Name("__idle__" if _only_waits(loop) else "__loop_pass__", ast.Load())
            call = ast.Expr(ast.Call(hook, [], []))
            for part in ast.walk(call):
                ast.copy_location(part, loop.test)
            loop.body.insert(0, call)
    return compile(tree, path, "exec", dont_inherit=True)
