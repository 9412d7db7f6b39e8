"""A cache that is also a mapping, for attributes that release 0.1.0 gave as one. Elsewhere use `functools.cache`."""

from collections.abc import Callable
from typing import TypeVar

K = TypeVar("K")
V = TypeVar("V")


class Memo(dict[K, V]):
    """A function's results by its argument: `memo(x)` or `memo[x]`."""

    __call__: Callable[[dict[K, V], K], V] = dict.__getitem__

    def __init__(self, function: Callable[[K], V]) -> None:
        self._function = function

    def __missing__(self, key: K) -> V:
        self[key] = value = self._function(key)
        return value
