"""Which of our indices some words could mean. A near miss, such as UK CPI or euro HICP with tobacco, means none."""

import re
from typing import NamedTuple

from contrib.formats.quotes.desk.vocabulary import (
    CURRENCIES,
    KNOWN_INDICES,
    MEASURES,
    REGIONS,
    VENDOR_NAMES,
    WITHOUT_TOBACCO,
)
from contrib.formats.values.cells import name_of
from crossing.spec import Specification

_COMPOUND = re.compile(r"([a-z]{0,4}?)(rpi|cpi|hicp)([a-z]{0,3})")
_LONGEST_NAME = 4


class Mention(NamedTuple):
    fits: frozenset[str] | None = None
    """The indices that the words allow. None if they say nothing, and empty if they speak of another."""
    firm: bool = False
    """Whether they give a measure of prices, and not only a country or currency."""
    named: str | None = None
    """The one index that they name beyond doubt."""

    @classmethod
    def of(cls, index: str) -> "Mention":
        return cls(frozenset([index]), True, index)


class IndexNames:
    def __init__(self, specification: Specification) -> None:
        specs = specification.values()
        by_fpml = {spec.fpml: spec.name for spec in specs}
        self.aliases = {name: by_fpml[fpml] for name, fpml in VENDOR_NAMES.items() if fpml in by_fpml}
        self.aliases |= {name_of(name): spec.name for spec in specs for name in (spec.name, spec.fpml, *spec.aliases)}
        self._known = {spec.name: KNOWN_INDICES[spec.fpml] for spec in specs if spec.fpml in KNOWN_INDICES}
        self._added = frozenset(specification) - set(self._known)
        self._currencies = {spec.name: spec.currency.lower() for spec in specs}

    def mention(self, words: list[str]) -> tuple[Mention, list[str]]:
        """What the words say of the index, and those of them that are about something else."""
        if index := self.aliases.get("".join(words)):
            return Mention.of(index), []
        added, words = self._take_added(words)
        parts = [part for word in words for part in self._parts(word)]
        regions = {REGIONS[part] for part in parts if part in REGIONS}
        measures = {MEASURES[part] for part in parts if part in MEASURES}
        currencies = {part for part in parts if part in CURRENCIES}
        tobacco = {"without" if part in WITHOUT_TOBACCO else part for part in parts} & {"without", "withtobacco"}
        about_index = (REGIONS, MEASURES, CURRENCIES, WITHOUT_TOBACCO | {"withtobacco", "u"} if measures else ())
        rest = [part for part in parts if not any(part in each for each in about_index)]
        if added:
            return Mention.of(added[0]) if len(set(added)) == 1 and not measures else Mention(frozenset(), True), rest
        if "france" in regions:
            regions.discard("euro")
        if measures:
            return self._measured(regions or {CURRENCIES[each] for each in currencies}, measures, tobacco), rest
        if regions:
            fits = {name for name, (region, _) in self._known.items() if region in regions}
            return Mention(frozenset(fits) | self._added), rest
        fits = {name for name, currency in self._currencies.items() if currency in currencies}
        return Mention(frozenset(fits) if currencies else None), rest

    def _measured(self, regions: set[str], measures: set[str], tobacco: set[str]) -> Mention:
        if "without" in tobacco and measures <= {"hicp", "cpi"} and ("hicp" in measures or regions == {"euro"}):
            measures = {"hicpxt"}
        if len(measures) > 1 or len(regions) > 1 or "withtobacco" in tobacco or (tobacco and "rpi" in measures):
            return Mention(frozenset(), True)
        fits = [
            name
            for name, (region, measure) in self._known.items()
            if measure in measures and regions <= {region} and not (tobacco and region == "us")
        ]
        if len(fits) == 1 and (regions or measures != {"cpi"}):
            return Mention.of(fits[0])
        return Mention(frozenset(fits), True)

    def _take_added(self, words: list[str]) -> tuple[list[str], list[str]]:
        """Indices that an operator added are known by their names and aliases alone."""
        found: list[str] = []
        for length in range(_LONGEST_NAME, 0, -1) if self._added else ():
            for start in reversed(range(len(words) - length + 1)):
                if (index := self.aliases.get("".join(words[start : start + length]), "")) in self._added:
                    found.append(index)
                    words = words[:start] + words[start + length :]
        return found, words

    def _parts(self, word: str) -> list[str]:
        """A name such as `frhicp` as its region, measure and qualifier."""
        if word in MEASURES:
            return ["us", "cpi"] if word == "cpiu" else [word]
        if (index := self.aliases.get(word, "")) in self._known:
            region, measure = self._known[index]
            return [region, "hicp", "xt"] if measure == "hicpxt" else [region, measure]
        if not (match := _COMPOUND.fullmatch(word)):
            return [word]
        region, measure, suffix = match.groups()
        place = [region if region in REGIONS or region in CURRENCIES else "otherregion"] if region else []
        if suffix in WITHOUT_TOBACCO:
            return [*place, measure, suffix]
        return [*place, "othermeasure" if suffix else measure]
