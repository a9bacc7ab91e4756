"""An import hook: it makes the message packages, compiles the user's modules and patches libraries."""

from __future__ import annotations

import sys
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

from . import definitions, messages, packages, patches, rewriting
from .errors import RUNTIME_FOLDER

PARTS = ("_Request", "_Response", "_Goal", "_Result", "_Feedback")
INTERFACES = {"msg": definitions.texts, "srv": definitions.services, "action": definitions.actions}


class _UserLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__builtins__"] = rewriting.user_builtins()
        super().exec_module(module)

    def get_code(self, fullname: str) -> Any:
        return rewriting.compile_file(self.get_data(self.path), self.path)


class _InterfaceLoader:
    """Fills a package and its `msg`, `srv` and `action`, building each class when it is first asked for."""

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        package, kind = [*module.__name__.split("."), ""][:2]

        def member(name: str) -> Any:
            full = f"{package}/{name}"
            if not kind and name in INTERFACES:
                return __import__(f"{package}.{name}", fromlist=["_"])
            if kind == "msg" and full in definitions.texts:
                return messages.message_class(full)
            if kind == "srv" and full in definitions.services:
                return messages.service_class(full)
            if kind == "action" and full in definitions.actions:
                return messages.action_class(full)
            for half in ("Request", "Response"):
                service = full[: -len(half)].rstrip("_")
                if kind == "srv" and name.endswith(half) and service in definitions.services:
                    return messages.message_class(f"{service}_{half}")
            if kind and name == "__all__":
                names = _names(package, kind)
                return names + [stem + half for stem in names for half in ("Request", "Response") if kind == "srv"]
            raise AttributeError(f"module '{module.__name__}' has no attribute '{name}'")

        vars(module)["__getattr__"] = member


def _names(package: str, kind: str) -> list[str]:
    known = INTERFACES[kind]
    return [name.split("/")[1] for name in known if name.startswith(package + "/") and not name.endswith(PARTS)]


class _Finder:
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        package, *rest = name.split(".")
        loader: Any = _InterfaceLoader()
        is_private = len(rest) == 2 and rest[1].startswith("_") and not rest[1].startswith("__")
        if rest and rest[0] in INTERFACES and (len(rest) == 1 or is_private) and _names(package, rest[0]):
            return ModuleSpec(name, loader, is_package=True)
        spec = PathFinder.find_spec(name, path)
        origin = (spec and spec.origin) or ""
        is_users = origin.endswith(".py") and origin.startswith(tuple(packages.source_folders))
        is_users = (
            is_users and "-packages" not in origin and not origin.startswith((RUNTIME_FOLDER, sys.base_prefix + "/lib"))
        )
        if not rest and not is_users and not origin.startswith(RUNTIME_FOLDER):
            if any(_names(package, kind) for kind in INTERFACES):
                made = ModuleSpec(name, loader, is_package=True)
                made.submodule_search_locations = list(spec.submodule_search_locations or []) if spec else []
                return made
        if spec and is_users and name not in sys.builtin_module_names:
            spec.loader = _UserLoader(name, origin)
            return spec
        if spec and spec.loader and name in patches.AFTER_IMPORT:
            real: Any = spec.loader
            execute = real.exec_module

            def execute_and_patch(module: ModuleType) -> None:
                execute(module)
                patches.AFTER_IMPORT[name](sys.modules.get(name, module))

            real.exec_module = execute_and_patch
            return spec
        return None


def install() -> None:
    sys.meta_path.insert(0, _Finder())
