"""The public functions and classes, as a release's `.api` file lists them."""

import inspect
import pkgutil
from enum import Enum
from functools import cached_property
from importlib import import_module

from contrib.operations.call import Operation

_MARKS = {"VAR_POSITIONAL": "*", "VAR_KEYWORD": "**", "KEYWORD_ONLY": "*:", "POSITIONAL_ONLY": "/:"}


def public_names():
    """By module, each name's parameters. `?` marks one with a default, `*:` one by keyword, `/:` one by position."""
    modules = [
        found.name
        for top in ("contrib", "crossing", "scheduler")
        for found in pkgutil.walk_packages(import_module(top).__path__, f"{top}.")
        if not found.name.endswith("__main__")
    ]
    return {module: names for module in modules if (names := dict(_defined_in(import_module(module))))}


def unwrapped(thing):
    return thing.function if isinstance(thing, Operation) else thing


def _defined_in(module):
    for name, value in vars(module).items():
        thing = unwrapped(value)
        is_code = inspect.isclass(thing) or inspect.isfunction(getattr(thing, "__wrapped__", thing))
        if not is_code or name[0] == "_" or (thing.__module__, thing.__name__) != (module.__name__, name):
            continue
        yield name, None if inspect.isclass(thing) and issubclass(thing, Enum) else _parameters(thing)
        if inspect.isclass(thing):
            yield from _members(thing)


def _members(owner):
    for name, member in vars(owner).items():
        if name[0] == "_":
            continue
        if inspect.isfunction(member) or isinstance(member, classmethod | staticmethod):
            yield f"{owner.__name__}.{name}", _parameters(getattr(owner, name))
        elif isinstance(member, property | cached_property | Enum):
            yield f"{owner.__name__}.{name}", None


def _parameters(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # an exception or a TypedDict, whose constructor is built in
        return None
    return " ".join(
        _MARKS.get(each.kind.name, "") + each.name + "?" * (each.default is not each.empty) for each in parameters
    )
