"""Writing the record as a replay folder whose replay gives the stored closes."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from functools import lru_cache
from pathlib import Path
from typing import TextIO

from contrib.audit.export_clearing import write_clearing
from contrib.errors import Failure
from contrib.formats.folders import dated_files
from contrib.formats.folders.exported import COLUMNS
from contrib.formats.tables.csv_out import to_csv, write_rows
from contrib.store import history
from contrib.store.cache import read_facts
from contrib.store.database import Connection
from contrib.store.restatements import restatements
from crossing.facts import Facts
from crossing.rates import format_rate
from crossing.tenor import format_tenor


async def export(db: Connection, folder: Path) -> None:
    """Each row says which entry `recorded` it, so that a close is replayed with only what it knew."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)  # it will hold every group's quotes
    if any(folder.iterdir()):
        raise Failure(f"{folder} is not empty")
    try:
        facts = await read_facts(db)
        _write_facts(facts, folder)
        await _write_history(db, folder)
        await write_clearing(db, facts, folder)
    except BaseException:
        for file in folder.iterdir():
            file.unlink()
        raise


@contextmanager
def _table(folder: Path, name: str, columns: Sequence[str] = ()) -> Iterator[TextIO]:
    with (folder / name).open("w", encoding="utf-8", newline="") as file:
        write_rows(file, [columns or [column for part in COLUMNS[name] for column in part]])
        yield file


def _write_facts(facts: Facts, folder: Path) -> None:
    with _table(folder, "members.csv") as file:
        for m in facts.roster.history:
            write_rows(file, [(m.id, m.group, m.name, m.kind, m.email, m.recorded, m.reversed or None, m.resigned)])
    with _table(folder, "declarations.csv") as file:
        for d in facts.declarations.history:
            write_rows(
                file, [(d.kind, d.group, d.index, d.start, d.end, d.value, d.reason, d.recorded, d.reversed or None)]
            )
    with _table(folder, dated_files.HOLIDAYS, dated_files.HOLIDAY_COLUMNS) as file:
        write_rows(file, ((each.calendar, each.day, each.holiday, each.recorded) for each in facts.rulebook.holidays))
    with _table(folder, dated_files.SPECIFICATIONS, (*dated_files.SPECIFICATION_COLUMNS, "reversed")) as file:
        for number, version in enumerate(facts.rulebook.versions, 1):
            start = None if version.start == date.min else version.start
            name = "spec.toml" if number > 1 and not start else f"spec-{number}.toml"
            (folder / name).write_text(version.text, encoding="utf-8", newline="")
            starts = [f"{index}={day}" for index, day in version.index_starts.items()]
            write_rows(file, [(name, start, starts, version.recorded, version.reversed or None)])


async def _write_history(db: Connection, folder: Path) -> None:
    with _table(folder, "alternative.csv") as file:
        async for day, index, tenor, rate, *entries in history.alternative(db):
            write_rows(file, [(day, index, format_tenor(tenor), format_rate(rate), *entries)])
    with _table(folder, dated_files.SCHEDULE, dated_files.SCHEDULE_COLUMNS + dated_files.BASIS_COLUMNS) as file:
        async for *step, basis in history.schedule(db):
            write_rows(file, [(*step, *(basis and basis[column] for column in dated_files.BASIS_COLUMNS))])
    with _table(folder, "restatements.csv", ("date", "index", "tenor", "rate", "reason", "recorded")) as file:
        for index, day, rates, reason, _, entry in await restatements(db):
            write_rows(file, ((day, index, format_tenor(t), format_rate(r), reason, entry) for t, r in rates.items()))
    # A quote has no entry: its stamp alone says which close it is in.
    spelt = lru_cache(maxsize=1 << 15)(format_rate)
    with _table(folder, "quotes.csv") as file:
        async for received_at, member, index, tenors, rates, group in history.quotes(db):
            sent, owner = to_csv((received_at, member, index), ()).rstrip("\r\n"), to_csv(("", group), ())
            lines = [f"{sent},{format_tenor(t)},{spelt(r)},{owner}" for t, r in zip(tenors, rates, strict=True)]
            file.write("".join(lines))
