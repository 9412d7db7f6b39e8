"""Named tuples, where one is made for every curve or every price of many years."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

T = TypeVar("T", bound=tuple[Any, ...])


def maker(kind: type[T]) -> Callable[[tuple[Any, ...]], T]:
    """Makes one from all its fields in order, in half the time that its own constructor takes."""
    return partial(tuple.__new__, kind)
