"""Taking from a desk's file the quotes that are to be sent now."""

import datetime as dt
from collections.abc import Mapping

from contrib.formats.quotes.desk import DeskCurve, survey_desk_file
from contrib.formats.quotes.sent_json import SentCurve
from contrib.formats.values.units import LastClose
from crossing.errors import Invalid, quoted
from crossing.spec import Specification


def read_one_day(
    data: bytes,
    /,
    specification: Specification,
    now: dt.datetime,
    date: dt.date | None = None,
    *,
    closes: Mapping[str, LastClose] | None = None,
    confirm: bool = False,
    index: str | None = None,
    unit: str | None = None,
    date_order: str | None = None,
) -> tuple[list[SentCurve], list[str], str]:
    """The curves dated today, or the day asked for, or not at all; what was left out; and the unit."""
    file = survey_desk_file(data, specification, closes or {}, index=index, unit=unit, date_order=date_order)
    wanted = {name: date or spec.day_of(now) for name, spec in specification.items()}
    chosen = [curve for curve in file.curves if curve.day in (None, wanted[curve.index])]
    chosen, notes = by_titles(chosen, wanted, confirm=confirm)
    others = sorted({curve.day for curve in file.curves if curve.day and curve.day != wanted[curve.index]})
    span = " to ".join(map(str, sorted({*others[:1], *others[-1:]})))
    if not chosen:
        asked = str(date) if date else f"today, {wanted[file.curves[0].index]}"
        raise Invalid(
            f"the file's date is {span}, with no quote for {asked}: to send another day's as today's, give --date"
        )
    indices = [curve.index for curve in chosen]
    if len(set(indices)) < len(indices):
        raise Invalid("the file has both dated and undated quotes for one index: give each row its date, with the year")
    file.check(chosen, confirm=confirm)
    notes += [f"quotes dated {span} were left out, as they are not for {date or 'today'}"] if others else []
    notes += [
        f"{index} has no quote for {wanted[index]}" for index in sorted({c.index for c in file.curves} - set(indices))
    ]
    curves = [
        SentCurve(
            specification[curve.index], curve.rates, [t for index, t in file.skipped_tenors if index == curve.index]
        )
        for curve in chosen
    ]
    return curves, [*file.skipped, *notes], file.unit


def by_titles(
    curves: list[DeskCurve], wanted: Mapping[str, dt.date], *, confirm: bool
) -> tuple[list[DeskCurve], list[str]]:
    """A curve whose title has another day, with no year, gives way to any other, and by itself needs confirming."""
    current = {curve.index for curve in curves if not curve.yearless or curve.yearless.fits(wanted[curve.index])}
    kept, notes = [], []
    for curve in curves:
        if curve.yearless and not curve.yearless.fits(wanted[curve.index]):
            dated = f"the {curve.index} quotes are dated {quoted(curve.yearless.text)}, not {wanted[curve.index]}"
            if curve.index in current:
                notes.append(f"{dated}, and were left out")
                continue
            if not confirm:
                raise Invalid(f"{dated}: correct the date, give --date, or send them with confirm=true (--confirm)")
        kept.append(curve)
    return kept, notes
