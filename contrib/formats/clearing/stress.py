"""The table of stress losses, from which the default fund is sized."""

import re
from collections.abc import Callable
from functools import cache

from contrib.formats.bulk import in_bulk
from contrib.formats.clearing.money import Money
from contrib.formats.clearing.repeats import Repeats
from contrib.formats.records.columns import Columns, Records, Source
from contrib.formats.records.parsed import Parsed
from contrib.formats.values.cells import plain
from contrib.formats.values.days import DayReader
from contrib.formats.values.fields import Ids, read_name
from crossing.clearing.fund import StressLoss
from crossing.errors import Invalid, at, quoted

_TOTAL = re.compile(r"(.* |sub-?|grand)?(totals?|sum)|total (of|for) .*|all (members|funds|scenarios)", re.IGNORECASE)


@in_bulk()
def parse_stress_losses(source: Source) -> Parsed[StressLoss]:
    records = Records(source, Columns.named("date fund scenario member loss margin"))
    days = cache(at("date")(DayReader(records.values("date")).read_whole_day))
    funds, members = (cache(Ids(what, (), records.tell).admit) for what in ("fund", "member"))
    scenarios = cache(_scenario_reader(records))
    losses, margins = Money(records, "loss", "USD"), Money(records, "margin", "USD")
    is_total = cache(_TOTAL.fullmatch)
    seen = Repeats[StressLoss](
        records, "date, fund, scenario and member", "give house and clients together, in one row"
    )

    def make(day: str, fund: str, scenario: str, member: str, loss: str, margin: str) -> None:
        row = StressLoss(
            days(day), funds(fund), scenarios(scenario), members(member), losses.read(loss), margins.read(margin)
        )
        if name := next(filter(is_total, row[1:4]), None):
            raise Invalid(f"{quoted(name)} looks like a total, which would count its losses twice: remove or rename it")
        if row.margin < 0:
            raise Invalid(f"margin {quoted(margin)} must not be negative")
        seen.add(row[:4], row)

    records.build(make)
    losses.check_titles()
    margins.check_titles()
    return seen.parsed()


def _scenario_reader(records: Records) -> Callable[[str], str]:
    """A name is free text. Two spellings of it would split a scenario, and make the fund too small."""
    known: dict[str, str] = {}

    def read(text: str) -> str:
        if not text:
            raise Invalid("scenario is empty")
        with at("scenario"):
            name = known.setdefault(plain(read_name(text)).casefold().removesuffix(".0"), text)
        if name != text:
            records.tell("respelt ids", f"the scenario {quoted(text)} was read as {quoted(name)}")
        return name

    return read
