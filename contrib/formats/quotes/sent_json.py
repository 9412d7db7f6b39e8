"""Quotes as a bank's system sends them: one curve, or a list of curves, in JSON."""

from collections.abc import Callable, Collection, Iterable
from typing import Any, NamedTuple

import orjson

from contrib.formats.json_text import from_json
from contrib.formats.limits import TooLarge
from contrib.formats.problems import Problems
from contrib.formats.values.spellings import Spellings
from crossing.errors import Invalid, at, quoted
from crossing.rates import Rate, parse_rate
from crossing.spec import IndexSpec, Specification, find_index
from crossing.tenor import Tenor, format_tenor, parse_tenor

MOST_CURVES = 100
MOST_TENORS = 1200


def _remembered(parse: Callable[[str], int]) -> Callable[[str], int]:
    """Banks quote the same few tenors and ticks all day."""

    def parse_short(text: str) -> int:
        if len(text) > 100:
            raise Invalid(f"{quoted(text)} is too long")
        return parse(text)

    return Spellings(parse_short, most=65_536).__getitem__


_tenor, _rate = _remembered(parse_tenor), _remembered(parse_rate)


class SentCurve(NamedTuple):
    spec: IndexSpec
    rates: dict[Tenor, Rate]
    skipped: list[Tenor]


def read_sent(data: bytes, specification: Specification) -> list[SentCurve]:
    return _read_plain(data, specification) or read_quotes(from_json(data), specification)


def _read_plain(data: bytes, specification: Specification) -> list[SentCurve] | None:
    """The usual body, more quickly: one curve with its rates as text, and nothing to skip or to refuse.

    `orjson` would round a number, and keep only the last of a key given twice, which the count of colons shows.
    """
    try:
        document = orjson.loads(data)
        spec, quotes = specification[document["index"]], document["quotes"]
        is_plain = data.count(b":") == 2 + len(quotes) and set(map(type, quotes.values())) == {str}
    except (ValueError, LookupError, TypeError, AttributeError):
        return None
    rates = _parse_at_once(spec, quotes, quotes.values()) if is_plain else None
    return [SentCurve(spec, rates, [])] if rates and spec.tenor_set.issuperset(rates) else None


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
    parsed = _parse_at_once(spec, quotes, map(str, quotes.values())) if not (rates or skipped) else None
    parsed = parsed or _parse_each(spec, quotes, {*rates, *skipped})
    if not spec.tenor_set.issuperset(parsed):
        skipped += [tenor for tenor in parsed if tenor not in spec.tenor_set]
        parsed = {tenor: rate for tenor, rate in parsed.items() if tenor in spec.tenor_set}
    rates.update(parsed)


def _parse_at_once(spec: IndexSpec, labels: Collection[str], texts: Iterable[str]) -> dict[Tenor, Rate] | None:
    """The quick way, for a curve with nothing wrong."""
    try:
        parsed = dict(zip(map(_tenor, labels), map(_rate, texts), strict=True))
    except Invalid:
        return None
    in_range = spec.lowest_rate <= min(parsed.values()) and max(parsed.values()) <= spec.highest_rate
    return parsed if in_range and len(parsed) == len(labels) else None


def _parse_each(spec: IndexSpec, quotes: dict[str, Any], earlier: set[Tenor]) -> dict[Tenor, Rate]:
    parsed: dict[Tenor, Rate] = {}
    problems = Problems()
    for label, value in quotes.items():
        try:
            if value is None:
                raise Invalid("null is not a number: leave the tenor out")
            tenor, rate = _tenor(label), spec.check_rate(_rate(str(value)))
            if tenor in parsed or tenor in earlier:
                raise Invalid(f"the tenor {format_tenor(tenor)} is given twice")
            parsed[tenor] = rate
        except Invalid as error:
            problems.add(f"{spec.name} {quoted(label)}", error)
    problems.raise_any()
    return parsed
