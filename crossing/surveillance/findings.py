"""What a rule reports."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum


class FindingKind(StrEnum):
    STALE = "stale"
    COPIES_PRICE = "copies_price"
    ONE_SIDED = "one_sided"
    MOVES_TOGETHER = "moves_together"
    LEANS_WITH_POSITION = "leans_with_position"


@dataclass(frozen=True)
class Finding:
    kind: FindingKind
    groups: tuple[str, ...]
    first: date
    last: date
    evidence: str

    @property
    def subject(self) -> tuple[FindingKind, tuple[str, ...]]:
        """What stays the same from close to close, while the days and the evidence move on."""
        return self.kind, self.groups
