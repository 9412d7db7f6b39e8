"""Which of a file's series is the index's, going by what the file says of each.

Every word of a claim must be accounted for: by the index's names, by what else may be said of it, or as neutral.
So a series that nobody foresaw is refused, and not mistaken for ours.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cache
from typing import NamedTuple

from contrib.formats.levels.vocabulary import ADJUSTED, BASKETS, FIXED_AREA, PLACES, RATES, base_years, terms
from contrib.formats.values.cells import name_of, words
from crossing.spec import IndexSpec


class Claim(NamedTuple):
    """Something that a file says of a series."""

    text: str
    is_title: bool = False
    """Free text, which may cover several series."""
    is_unclear: bool = False
    """Strange words where a series' name would stand, such as `Nikkei 225`. They may as well be a firm's name."""


class Entry(NamedTuple):
    row: int
    month: str
    level: str
    published_on: str = ""
    fault: str = ""


@dataclass(eq=False)
class Series:
    """Figures of which a file says the same things."""

    sheet: str
    column: str
    """In words. Empty where the months run across."""
    claims: tuple[Claim, ...]
    entries: list[Entry] = field(default_factory=list)

    def answers_to(self, name: str) -> bool:
        wanted = set(words(name))
        return wanted <= {word for text in (self.sheet, self.column, *self.said) for word in words(text)}

    @property
    def said(self) -> list[str]:
        return list(dict.fromkeys(claim.text for claim in self.claims))


class _Verdict(Enum):
    NAMES = auto()
    FITS = auto()
    """True of our series, like `Euro area`."""
    PARTIAL = auto()
    """Like `HICP`, which is another series unless something else says that tobacco is left out.

    Strange words too are another series, unless something else names ours.
    """
    BROAD = auto()
    """A title like `UK RPI and US CPI`, which leaves it to the headings under it."""
    OTHER = auto()


class Identity:
    """Judges each of one file's series."""

    def __init__(self, spec: IndexSpec, found: Sequence[Series]) -> None:
        own = (spec.name, spec.fpml, *spec.aliases)
        self._names = {terms(name) for name in (*own, *map(name_of, own), *spec.series_names)} - {frozenset()}
        self._fitting = frozenset().union(*map(terms, spec.series_words))
        self._known = self._fitting.union(*map(terms, spec.series_names))
        self._bases = {year for text in spec.series_words for year in base_years(text)}
        """Empty if any base will do."""
        self._own = set(map(name_of, own))
        self._terms = cache(terms)
        self._verdicts = cache(self._judge)
        self._covers = Counter(claim for series in found for claim in set(series.claims))

    def names(self, claim: Claim) -> bool:
        return self._verdicts(claim) is _Verdict.NAMES

    def is_named(self, series: Series) -> bool:
        return any(map(self.names, series.claims))

    def objections(self, series: Series) -> list[str]:
        """What the file says of this series that is not true of the index's."""
        narrowest = min((self._covers[claim] for claim in series.claims if self.names(claim)), default=0)
        return list(dict.fromkeys(claim.text for claim in series.claims if self._objects(claim, narrowest)))

    def rank(self, series: Series) -> tuple[bool, bool, bool, int]:
        """Of several that pass, the best is plainly named, has the area's members of the day, and the newest base."""
        return (
            self.is_named(series),
            all(self._verdicts(claim) is not _Verdict.PARTIAL for claim in series.claims),
            all(FIXED_AREA not in self._terms(text) for text in series.said),
            max((year for text in series.said for year in base_years(text)), default=0),
        )

    def _objects(self, claim: Claim, narrowest_name: int) -> bool:
        verdict = self._verdicts(claim)
        if verdict is _Verdict.BROAD:
            return not 0 < narrowest_name < self._covers[claim]
        return verdict is _Verdict.OTHER or (verdict is _Verdict.PARTIAL and not narrowest_name)

    def _judge(self, claim: Claim) -> _Verdict:
        if name_of(claim.text) in self._own:
            return _Verdict.NAMES
        if self._bases and (bases := base_years(claim.text)) and self._bases.isdisjoint(bases):
            return _Verdict.OTHER
        said = self._terms(claim.text)
        # An alias accounts for its words only when it is whole: EU-EXT-CPI does not make the EU our area.
        names = [name for name in self._names if name <= said]
        known = self._known.union(*names)
        # INSEE gives a series a new number with each base, so an unknown number leaves it to the title.
        if foreign := {word for word in said - known if not word.isdigit()}:
            if claim.is_unclear:
                return _Verdict.PARTIAL
            elsewhere = foreign & PLACES and not said & known & PLACES
            narrow = elsewhere or foreign & (ADJUSTED | RATES)
            return _Verdict.BROAD if claim.is_title and not narrow else _Verdict.OTHER
        if names:
            return _Verdict.NAMES
        if (said - self._fitting) & BASKETS:
            return _Verdict.OTHER
        return _Verdict.PARTIAL if said - self._fitting else _Verdict.FITS
