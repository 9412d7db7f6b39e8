"""Quotes as a bank's system sends them: one curve, or a list of curves, in JSON."""

from functools import lru_cache
from typing import Any, NamedTuple

from contrib.formats.limits import TooLarge
from crossing.errors import Invalid, at, quoted
from crossing.rates import Rate, parse_rate
from crossing.spec import IndexSpec, Specification, find_index
from crossing.tenor import Tenor, format_tenor, parse_tenor

MOST_CURVES = 100
MOST_TENORS = 1200

_tenor = lru_cache(maxsize=4096)(parse_tenor)
_rate = lru_cache(maxsize=65536)(parse_rate)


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
    problems = []
    for label, value in quotes.items():
        try:
            text = str(value)
            if len(label) > 16 or len(text) > 100:  # nor should the caches keep them
                raise Invalid(f"{quoted(text)} is not a tenor's rate")
            tenor, rate = _tenor(label), spec.check_rate(_rate(text))
            if tenor in rates or tenor in skipped:
                raise Invalid(f"the tenor {format_tenor(tenor)} is given twice")
        except Invalid as error:
            problems.append(f"{spec.name} {quoted(label)}: {error}")
        else:
            if tenor in spec.tenor_set:
                rates[tenor] = rate
            else:
                skipped.append(tenor)
    if problems:
        raise Invalid(*problems[:20])
