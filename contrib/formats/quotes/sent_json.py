"""Quotes as a bank's system sends them: one curve, or a list of curves, in JSON."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

from contrib.formats.limits import TooLarge
from contrib.formats.problems import Problems
from crossing.errors import Invalid, at, quoted
from crossing.rates import Rate, parse_rate
from crossing.spec import IndexSpec, Specification, find_index
from crossing.tenor import Tenor, format_tenor, parse_tenor

MOST_CURVES = 100
MOST_TENORS = 1200


def _remembered(parse: Callable[[str], int]) -> Callable[[str], int]:
    """Banks quote the same few tenors and ticks all day."""

    @lru_cache(maxsize=65536)
    def parse_short(text: str) -> int:
        if len(text) > 100:
            raise Invalid(f"{quoted(text)} is too long")
        return parse(text)

    return parse_short


_tenor, _rate = _remembered(parse_tenor), _remembered(parse_rate)


class SentCurve(NamedTuple):
    spec: IndexSpec
    rates: dict[Tenor, Rate]
    skipped: list[Tenor]


def read_quotes(document: Any, specification: Specification) -> list[SentCurve]:
    """One curve for each index. Where a list gives an index twice, its quotes are put together."""
    curves: dict[str, SentCurve] = {}
    if not isinstance(document, dict) or "curves" not in document:
        _add_curve(curves, document, specification)
    elif len(document) > 1 or not isinstance(listed := document["curves"], list) or not listed:
        raise Invalid('"curves" must be a list of one curve or more, with no other key beside it')
    elif len(listed) > MOST_CURVES:
        raise TooLarge(f"a request may hold {MOST_CURVES} curves, and this has {len(listed):,}")
    else:
        for number, curve in enumerate(listed, 1):
            with at(f"curve {number}"):
                _add_curve(curves, curve, specification)
    return list(curves.values())


def _add_curve(curves: dict[str, SentCurve], given: Any, specification: Specification) -> None:
    if not isinstance(given, dict) or given.keys() != {"index", "quotes"}:
        found = f", not {quoted(', '.join(given))}" if isinstance(given, dict) and given else ""
        raise Invalid(f'a curve is an object with the keys "index" and "quotes"{found}')
    spec, quotes = find_index(specification, str(given["index"])), given["quotes"]
    if not isinstance(quotes, dict) or not 0 < len(quotes) <= MOST_TENORS:
        raise Invalid(f'"quotes" must give a rate for 1 to {MOST_TENORS:,} tenors, like {{"10Y": "3.0445"}}')
    _, rates, skipped = curves.setdefault(spec.name, SentCurve(spec, {}, []))
    parsed = _parse_at_once(spec, quotes) if not (rates or skipped) else None
    parsed = parsed or _parse_each(spec, quotes, {*rates, *skipped})
    if not spec.tenor_set.issuperset(parsed):
        skipped += [tenor for tenor in parsed if tenor not in spec.tenor_set]
        parsed = {tenor: rate for tenor, rate in parsed.items() if tenor in spec.tenor_set}
    rates.update(parsed)


def _parse_at_once(spec: IndexSpec, quotes: dict[str, Any]) -> dict[Tenor, Rate] | None:
    """The quick way, for a curve with nothing wrong."""
    try:
        parsed = dict(zip(map(_tenor, quotes), map(_rate, map(str, quotes.values())), strict=True))
    except Invalid:
        return None
    in_range = spec.lowest_rate <= min(parsed.values()) and max(parsed.values()) <= spec.highest_rate
    return parsed if in_range and len(parsed) == len(quotes) else None


def _parse_each(spec: IndexSpec, quotes: dict[str, Any], earlier: set[Tenor]) -> dict[Tenor, Rate]:
    parsed: dict[Tenor, Rate] = {}
    problems = Problems()
    for label, value in quotes.items():
        try:
            tenor, rate = _tenor(label), spec.check_rate(_rate(str(value)))
            if tenor in parsed or tenor in earlier:
                raise Invalid(f"the tenor {format_tenor(tenor)} is given twice")
            parsed[tenor] = rate
        except Invalid as error:
            problems.add(f"{spec.name} {quoted(label)}", error)
    problems.raise_any()
    return parsed
