"""Taking from a desk's file the quotes that are to be sent now."""

import datetime as dt

from contrib.formats.desk import read_desk_file
from contrib.formats.quotes_json import SentCurve
from crossing.errors import Invalid
from crossing.spec import Specification


def read_one_day(
    data: bytes, /, specification: Specification, now: dt.datetime, date: dt.date | None = None, **options: str | None
) -> tuple[list[SentCurve], list[str], str]:
    """The curves dated today, or the day asked for, or not at all; what was left out; and the unit."""
    file = read_desk_file(data, specification, **options)
    wanted = {index: date or spec.day_of(now) for index, spec in specification.items()}
    chosen = [curve for curve in file.curves if curve.day in (None, wanted[curve.index])]
    others = sorted({curve.day for curve in file.curves if curve.day and curve.day != wanted[curve.index]})
    span = " to ".join(map(str, sorted({*others[:1], *others[-1:]})))
    if not chosen:
        asked = str(date) if date else f"today, {wanted[file.curves[0].index]}"
        raise Invalid(
            f"the file's date is {span}, with no quote for {asked}: to send another day's as today's, give --date"
        )
    indices = [curve.index for curve in chosen]
    if len(set(indices)) < len(indices):
        raise Invalid("the file has both dated and undated quotes for one index: give each row its date")
    notes = [f"quotes dated {span} were left out, as they are not for {date or 'today'}"] if others else []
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
