"""Discount curves, as zero rates or as discount factors, with a row for each point or a column for each tenor."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date
from decimal import Decimal
from functools import cache
from itertools import pairwise

from contrib.formats.clearing.headings import also_headed, columns_named, heading_rows, percents, stated_unit
from contrib.formats.clearing.interest import (
    Gathered,
    InterestOptions,
    check_interest,
    has_no_figure,
    read_currency,
    unit_doubts,
)
from contrib.formats.clearing.loaded import Loaded
from contrib.formats.quotes.desk.skipped import NO_RATE
from contrib.formats.records.columns import Columns, Records, Source
from contrib.formats.values.cells import as_tenor, name_of, plain, read_quantity
from contrib.formats.values.days import DayReader
from contrib.formats.values.units import Units
from crossing.clearing.discounting import DAYS_IN_YEAR, DiscountRate, Term
from crossing.errors import Invalid, quoted
from crossing.rates import to_rate

_COLUMN_OF = also_headed(
    {
        "date": "curvedate asof asofdate valuationdate businessdate",
        "currency": "ccy",
        "tenor": "pillar",
        "maturity": "pillardate paymentdate",
        "rate": "zero zerorate zerorates zerocouponrate spotrate continuouszerorate",
        "factor": "df discount discountfactor discountfactors",
    }
)
_SHORT = re.compile(r"(\d{1,5})[ -]?(?:(d|days?)|w|wks?|weeks?)", re.ASCII | re.IGNORECASE)
_NAMED = {"on": Term(days=1), "overnight": Term(days=1), "tn": Term(days=2)}
_LONGEST_DAYS = 120 * 366
_FEWEST_TENORS = 2
"""For headings to be taken as a curve."""


def read_discount(
    source: Source, currencies: Collection[str], options: InterestOptions | None = None
) -> Loaded[list[DiscountRate]]:
    """Every point as a zero rate. A factor is turned into one over the days from its curve's own date."""
    options = options or InterestOptions()
    columns, across = _layout(source, options)
    records, units, gathered = (
        Records(source, columns),
        Units(options.unit),
        Gathered[DiscountRate](currencies, options),
    )
    days = cache(DayReader(records.values("date", "maturity"), options.date_order).read_whole_day)
    rates, terms = percents(units, options.unit, stated_unit(records.headings.get("rate", ""))), cache(read_term)
    zero_rates = set()

    def make(when: str, named: str, tenor: str, maturity: str, rate: str, factor: str, *others: str) -> None:
        day = days(when) if when or not options.day else options.day
        currency = read_currency(named or options.currency or "")
        if across:
            cells = [(term, text, options.factors) for term, text in zip(across, others, strict=True)]
        else:
            term = terms(tenor) if tenor or not maturity else Term(days=(days(maturity) - day).days)
            if not (rate or factor or records.headings):
                raise Invalid("give its rate, or its discount_factor")
            if rate and factor:
                gathered.skipped.add("the zero rates beside them were taken", "the discount factors")
            cells = [(term, factor, True) if has_no_figure(rate) else (term, rate, False)]
        for term, text, is_factor in cells:
            if not 0 <= (ahead := term.days_from(day)) <= _LONGEST_DAYS:
                raise Invalid(f"the point is {ahead:,} days after its curve's date, {day}")
            if has_no_figure(text):
                gathered.skipped.add(NO_RATE, f"row {records.row}")
            elif is_factor and not ahead:
                gathered.skipped.add("a factor for the curve's own date gives no rate", f"row {records.row}")
            else:
                percent = check_interest(_zero_rate(text, ahead) if is_factor else rates(text))
                if not is_factor:
                    zero_rates.add(text)
                gathered.add(records.row, currency, day, term, DiscountRate(day, currency, term, percent))

    records.build(make)
    rows = gathered.numbered()
    doubts = []
    if zero_rates:
        points = [(n, row.currency, row.day, row.term.days_from(row.day), to_rate(row.percent)) for n, row in rows]
        doubts = [*unit_doubts(points, units, options), *_like_factors(rows)]
    return Loaded([row for _, row in rows], [*gathered.skipped.lines(), *records.notes], doubts)


def read_term(text: str) -> Term:
    if (term := _as_term(text)) is None:
        raise Invalid(f"{quoted(text)} is not a tenor: write it like 1W, 6M or 10Y")
    return term


def _as_term(text: str) -> Term | None:
    if short := _SHORT.fullmatch(plain(text)):
        return Term(days=int(short[1]) * (1 if short[2] else 7))
    return Term(months) if (months := as_tenor(text)) else _NAMED.get(name_of(text))


def _layout(source: Source, options: InterestOptions) -> tuple[Columns, list[Term]]:
    """The columns, and the tenors that head any of them."""
    keys = f"date{'?' * bool(options.day)} currency{'?' * bool(options.currency)}"
    names = f"{keys} tenor? maturity? rate? factor?"
    for cells in heading_rows(source):
        given = columns_named(names, _COLUMN_OF).places(cells).keys()
        if given & {"rate", "factor"} and given & {"tenor", "maturity"}:
            required = [name if name in given else f"{name}?" for name in ("tenor", "maturity", "rate", "factor")]
            return columns_named(" ".join([keys, *required]), _COLUMN_OF), []
        if len(across := list(dict.fromkeys(filter(None, map(_as_term, cells))))) >= _FEWEST_TENORS:
            every = " ".join([names, *map(str, across)])
            return columns_named(every, lambda heading: _COLUMN_OF(heading) or str(_as_term(heading))), across
    if isinstance(source, bytes):
        return columns_named(f"{keys} tenor maturity? rate factor?", _COLUMN_OF), []
    return columns_named(names, _COLUMN_OF), []


def _zero_rate(text: str, days: int) -> Decimal:
    factor, unit = read_quantity(text)
    if unit or not 0 < factor < 2:
        raise Invalid(f"{quoted(text)} is not a discount factor, which is above 0 and under 2")
    return round(-100 * factor.ln() * DAYS_IN_YEAR / days, 14)


def _like_factors(rows: list[tuple[int, DiscountRate]]) -> Iterator[str]:
    """Figures that start near 1 and only fall, as no curve of rates is likely to."""
    curves: dict[tuple[str, date], list[tuple[int, Decimal]]] = defaultdict(list)
    for _, row in rows:
        curves[row.currency, row.day].append((row.term.days_from(row.day), row.percent))
    for (currency, day), points in curves.items():
        figures = [percent for _, percent in sorted(points)]
        falls = all(earlier > later > 0 for earlier, later in pairwise(figures))
        if len(figures) > 2 and falls and Decimal("0.9") < figures[0] <= 1:
            yield f"the {currency} rates of {day} look like discount factors: if they are, head them discount_factor"
