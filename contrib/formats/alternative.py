"""Alternative Data, from a file or a JSON list."""

from contrib.formats.cells import read_rate, read_tenor
from contrib.formats.columns import Columns, Records, Source
from contrib.formats.days import DayReader
from contrib.formats.fields import read_entry
from contrib.formats.memo import Memo
from crossing.alternative import AlternativeRate
from crossing.spec import Specification, find_index
from crossing.tenor import Tenor, format_tenor

_ALTERNATIVE = Columns.of("date index tenor rate")


def read_alternative(source: Source, specification: Specification) -> tuple[list[AlternativeRate], list[str]]:
    """The rates in the order of their rows, and in words what was skipped."""
    records = Records(source, _ALTERNATIVE)
    days, tenors = Memo(DayReader(records.values("date")).read_whole_day), Memo(read_tenor)

    def make(day: str, index: str, tenor: str, rate: str, recorded: str) -> AlternativeRate:
        spec = find_index(specification, index)
        row = AlternativeRate(days[day], spec.name, tenors[tenor], read_rate(rate), read_entry(recorded))
        if not records.exported:
            spec.check_rate(row.rate)
        return row

    kept = []
    skipped: dict[str, None] = {}
    for _, row in records.build(make):
        if records.exported or row.tenor in specification[row.index_name].tenor_set:
            kept.append(row)
        else:
            skipped[skipped_tenor(row.index_name, row.tenor)] = None
    return kept, list(skipped)


def skipped_tenor(index: str, tenor: Tenor) -> str:
    return f"{index} {format_tenor(tenor)} was skipped: it is not one of the index's tenors"
