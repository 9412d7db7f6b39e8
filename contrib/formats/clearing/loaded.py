"""What a reader of rates gives."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from contrib.formats.limits import MAX_PROBLEMS
from contrib.formats.values.units import CONFIRM
from crossing.errors import Invalid

T = TypeVar("T")


@dataclass(frozen=True)
class Loaded(Generic[T]):
    found: T
    notes: Sequence[str] = ()
    """In words, all that was ignored, replaced or respelt."""
    doubts: Sequence[str] = ()
    """Figures that were read as they stand, but that look like slips. A command warns of them."""

    def check(self, *, confirm: bool = False) -> None:
        """Before storing: refuse what is in doubt, unless its sender confirms it."""
        if self.doubts and not confirm:
            raise Invalid(*(f"{doubt}: {CONFIRM}" for doubt in self.doubts[:MAX_PROBLEMS]))
