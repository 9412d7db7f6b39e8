"""Keeping the names of release 0.1.0 alive. Each use of an old one warns, and says what to write instead."""

import sys
import warnings
from collections.abc import Callable, Sequence
from functools import partial, wraps
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

from contrib.compat.table import MOVED

_MODULES = {old.partition(":")[0] for old in MOVED}


def keep_old_names() -> None:
    if _Finder not in sys.meta_path:
        sys.meta_path.insert(0, _Finder)


class _Finder:
    """Gives a module in the table its old names as it is loaded, and makes up one that is no longer there."""

    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None = None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name not in _MODULES:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec and spec.origin:
            spec.loader = _WithOldNames(name, spec.origin)
            return spec
        return ModuleSpec(name, _Gone(name, ""), is_package=True)


class _WithOldNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _add_old_names(module)


class _StandIn(ModuleType):
    """What is set on a module's old name, such as a limit, is set on the module itself. Deleting it undoes that."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        vars(self)["_replaced"] = {}

    def __setattr__(self, name: str, value: object) -> None:
        if found := _find(self.__name__, name):
            self._replaced.setdefault(name, getattr(*found))
            setattr(*found, value)
        else:
            super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        if name in self._replaced:
            setattr(self, name, self._replaced[name])
        else:
            super().__delattr__(name)


class _Gone(SourceFileLoader):
    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _StandIn(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        _add_old_names(module)


def _add_old_names(module: ModuleType) -> None:
    vars(module)["__getattr__"] = partial(_look_up, module.__name__)
    for old, new in MOVED.items():
        place, _, name = old.partition(":")
        if place == module.__name__ and "." in name:
            _add_old_member(module, name, new)


def _look_up(module: str, name: str) -> Any:
    if not (found := _find(module, name)):
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    _warn(f"{module}.{name}", f"{found[0].__name__}.{found[1]}")
    return getattr(*found)


def _find(module: str, name: str) -> tuple[ModuleType, str] | None:
    """The module that has an old name's thing now, and its name there."""
    new = MOVED.get(f"{module}:{name}") or (module in MOVED and f"{MOVED[module]}:{name}")
    if not new or name.startswith("__") or _is_submodule(module, name):
        return None
    place, _, new_name = new.partition(":")
    return (found, new_name) if hasattr(found := import_module(place), new_name) else None


def _is_submodule(package: str, name: str) -> bool:
    path = vars(sys.modules[package]).get("__path__", [])
    return f"{package}.{name}" in _MODULES or bool(PathFinder.find_spec(f"{package}.{name}", path))


def _add_old_member(module: ModuleType, path: str, new: str) -> None:
    """`Class.old` is an attribute and an argument of the constructor. `Class.method.old` is a method's argument."""
    class_name, *methods, old = path.split(".")
    owner, label = getattr(module, class_name), f"{module.__name__}.{path}"
    for name in methods or ["__init__"]:
        method = vars(owner)[name]
        wrapped = _taking_old_keyword(getattr(method, "__func__", method), label, old, new)
        setattr(owner, name, classmethod(wrapped) if isinstance(method, classmethod) else wrapped)

    def get(self: object) -> Any:
        _warn(label, new)
        return getattr(self, new)

    def put(self: object, value: Any) -> None:
        _warn(label, new)
        setattr(self, new, value)

    if not methods:
        setattr(owner, old, property(get, put))


def _taking_old_keyword(function: Callable[..., Any], label: str, old: str, new: str) -> Callable[..., Any]:
    @wraps(function)
    def call(*args: Any, **kwargs: Any) -> Any:
        if old in kwargs:
            _warn(label, new)
            kwargs[new] = kwargs.pop(old)
        return function(*args, **kwargs)

    return call


def _warn(old: str, new: str) -> None:
    warnings.warn(f"{old} is now {new}", DeprecationWarning, stacklevel=3)
