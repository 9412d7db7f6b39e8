"""Overnight rates: plain rows, or as the Bank of England, FRED, the New York Fed and the ECB export them."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from functools import cache
from typing import NamedTuple

from contrib.formats.clearing.benchmarks import BENCHMARKS, Benchmark, benchmark_of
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
from contrib.formats.quotes.desk.skipped import NO_RATE, Skipped
from contrib.formats.records.columns import Columns, Records, Source
from contrib.formats.values.cells import name_of
from contrib.formats.values.days import DayReader
from contrib.formats.values.units import StatedUnit, Units
from crossing.clearing.discounting import OvernightRate
from crossing.errors import Invalid, quoted
from crossing.rates import to_rate

_USUAL = also_headed(
    {
        "date": "observationdate effectivedate timeperiod fixingdate referencedate",
        "currency": "ccy",
        "series": "ratetype key serieskey seriescode seriesid benchmark index",
        "tenor": "maturity",
        "rate": "value obsvalue overnightrate fixing",
    }
)
_NAMES = [each.name for each in BENCHMARKS]
_NOT_OURS = f"it is not one of {', '.join(_NAMES)}"
_NEW_YORK_FED = {"date": "effectivedate", "series": "ratetype"}
"""Its headings. It writes the month first."""
_OVERNIGHT = ("", "on", "1d", "overnight")
_PUBLISHED = StatedUnit("percent", "the series' publisher")


class _Found(NamedTuple):
    number: int
    benchmark: Benchmark | None
    rate: OvernightRate


def read_overnight(
    source: Source, currencies: Collection[str], options: InterestOptions | None = None
) -> Loaded[list[OvernightRate]]:
    """One rate for each day and currency. The notes say which series was taken."""
    options = options or InterestOptions()
    records, units = Records(source, _columns(source)), Units(options.unit)
    gathered = Gathered[OvernightRate](currencies, options)
    found = _without_superseded(_read_rows(records, units, options, gathered.skipped), gathered.skipped)
    for number, _, rate in found:
        gathered.add(number, rate.currency, rate.day, None, rate)
    rows = gathered.numbered()
    points = [(number, row.currency, row.day, 1, to_rate(row.percent)) for number, row in rows]
    # A publisher's own series is as it is, however near to zero.
    doubts = unit_doubts(points, units, options) if options.unit or not all(each.benchmark for each in found) else []
    taken = _series_taken(found, {row for _, row in rows})
    return Loaded([row for _, row in rows], [*taken, *gathered.skipped.lines(), *records.notes], doubts)


def _column_of(heading: str) -> str | None:
    return benchmark.name if (benchmark := benchmark_of(heading)) else _USUAL(heading)


def _columns(source: Source) -> Columns:
    """The rates are in one column, or else in a column for each series."""

    def needing(figure: str) -> Columns:
        names = (name if name == figure else f"{name}?" for name in ("rate", *_NAMES))
        return columns_named(" ".join(["date currency? series? tenor?", *names]), _column_of)

    strangers: list[str] = []
    for cells in heading_rows(source):
        places = needing("").places(cells)
        if "date" in places:
            if figure := next((name for name in ("rate", *_NAMES) if name in places), None):
                return needing(figure)
            strangers = [cell for cell in cells if cell and not _column_of(cell) and name_of(cell) != "day"]
    if strangers:
        said = ", ".join(repr(cell[:200]) for cell in strangers[:8])
        raise Invalid(f"the series is {said}, and {_NOT_OURS}: if it is, head its column so")
    return needing("rate" if isinstance(source, bytes) else "")


def _read_rows(records: Records, units: Units, options: InterestOptions, skipped: Skipped) -> list[_Found]:
    headings = records.headings
    is_american = all(name_of(headings.get(name, "")) == key for name, key in _NEW_YORK_FED.items())
    reader = DayReader(records.values("date"), options.date_order, "give --date-order dmy or --date-order mdy")
    if is_american and not options.date_order:
        reader = DayReader(order="mdy")
    days, benchmarks = cache(reader.read_whole_day), cache(benchmark_of)
    unnamed = percents(units, options.unit, stated_unit(headings.get("rate", "")))
    named = {
        name: percents(units, options.unit, stated_unit(headings.get(name, headings.get("rate", ""))) or _PUBLISHED)
        for name in _NAMES
    }
    titles = set(filter(None, map(benchmark_of, records.margins.prose.values())))
    titled = titles.pop() if len(titles) == 1 else None
    found = []

    def take(day: date, currency: str, benchmark: Benchmark | None, text: str) -> None:
        if has_no_figure(text):
            skipped.add(NO_RATE, f"row {records.row}")
            return
        if not (currency or benchmark or options.currency):
            raise Invalid("nothing says which rate this is: give its currency, or head its column SONIA, SOFR or ESTR")
        code = benchmark.currency if benchmark else read_currency(currency or options.currency or "")
        if benchmark and currency and read_currency(currency) != code:
            raise Invalid(f"{benchmark.name} is the rate for {code}, not for {quoted(currency)}")
        percent = check_interest((named[benchmark.name] if benchmark else unnamed)(text))
        found.append(_Found(records.row, benchmark, OvernightRate(day, code, percent)))

    def make(when: str, currency: str, series: str, tenor: str, rate: str, *own: str) -> None:
        day = days(when)
        if series and not benchmarks(series):
            skipped.add(_NOT_OURS, f"the series {quoted(series)}")
            return
        if name_of(tenor) not in _OVERNIGHT:
            raise Invalid(f"the tenor {quoted(tenor)} is not overnight: is this a file of discount curves?")
        if rate or "rate" in headings or not (headings or any(own)):
            take(day, currency, benchmarks(series) if series else None if currency else titled, rate)
        for benchmark, text in zip(BENCHMARKS, own, strict=True):
            if text or benchmark.name in headings:
                take(day, currency, benchmark, text)

    records.build(make)
    return found


def _without_superseded(found: list[_Found], skipped: Skipped) -> list[_Found]:
    """A forerunner serves only for the days before the file's first of its successor."""
    firsts: dict[str, date] = {}
    for _, benchmark, rate in found:
        if benchmark:
            firsts[benchmark.name] = min(rate.day, firsts.get(benchmark.name, date.max))
    kept = []
    for each in found:
        if each.benchmark and each.rate.day >= (first := firsts.get(each.benchmark.successor, date.max)):
            skipped.add(f"{each.benchmark.successor} takes its place", f"{each.benchmark.name} from {first}")
        else:
            kept.append(each)
    return kept


def _series_taken(found: list[_Found], kept: set[OvernightRate]) -> list[str]:
    days: dict[Benchmark, list[date]] = defaultdict(list)
    for _, benchmark, rate in found:
        if benchmark and rate in kept:
            days[benchmark].append(rate.day)
    return [f"{each.name} was taken for {each.currency}, from {min(own)} to {max(own)}" for each, own in days.items()]
