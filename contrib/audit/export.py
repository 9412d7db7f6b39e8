"""Writing the record as a replay folder whose replay gives the stored closes."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import TextIO

from contrib.errors import Failure
from contrib.formats import dated_files
from contrib.formats.csv_out import to_csv, write_rows
from contrib.store import history
from contrib.store.book import read_facts
from contrib.store.database import Connection
from crossing.facts import Facts
from crossing.rates import format_rate
from crossing.tenor import format_tenor


async def export(db: Connection, folder: Path) -> None:
    """Each row says which entry `recorded` it, so that a close is replayed with only what it knew."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)  # it will hold every group's quotes
    if any(folder.iterdir()):
        raise Failure(f"{folder} is not empty")
    try:
        _write_facts(await read_facts(db), folder)
        await _write_history(db, folder)
    except BaseException:
        for file in folder.iterdir():
            file.unlink()
        raise


@contextmanager
def _table(path: Path, columns: Sequence[str]) -> Iterator[TextIO]:
    with path.open("w", encoding="utf-8", newline="") as file:
        write_rows(file, [columns])
        yield file


def _write_facts(facts: Facts, folder: Path) -> None:
    with _table(folder / "members.csv", ("member", "group", "name", "kind", "email", "recorded")) as file:
        write_rows(file, ((m.id, m.group, m.name, m.kind, m.email, m.recorded) for m in facts.roster.rows))
    columns = "kind", "group", "index", "start", "end", "value", "reason", "recorded"
    with _table(folder / "declarations.csv", columns) as file:
        write_rows(file, ([getattr(row, column) for column in columns] for row in facts.declarations.rows))
    with _table(folder / dated_files.HOLIDAYS, dated_files.HOLIDAY_COLUMNS) as file:
        write_rows(file, ((each.calendar, each.day, each.holiday, each.recorded) for each in facts.rulebook.holidays))
    with _table(folder / dated_files.SPECIFICATIONS, dated_files.SPECIFICATION_COLUMNS) as file:
        for number, version in enumerate(facts.rulebook.versions, 1):
            start = None if version.start == date.min else version.start
            name = "spec.toml" if number > 1 and not start else f"spec-{number}.toml"
            (folder / name).write_text(version.text, encoding="utf-8", newline="")
            starts = [f"{index}={day}" for index, day in version.index_starts.items()]
            write_rows(file, [(name, start, starts, version.recorded)])


async def _write_history(db: Connection, folder: Path) -> None:
    columns = "contract_id", "member", "index", "account", "cleared_on", "notional", "maturity", "package", "recorded"
    with _table(folder / "contracts.csv", columns) as file:
        async for row in history.contracts(db):
            write_rows(file, [tuple(row)])
    with _table(folder / "alternative.csv", ("date", "index", "tenor", "rate", "recorded")) as file:
        async for day, index, tenor, rate, entry in history.alternative(db):
            write_rows(file, [(day, index, format_tenor(tenor), format_rate(rate), entry)])
    with _table(folder / dated_files.SCHEDULE, dated_files.SCHEDULE_COLUMNS) as file:
        async for row in history.schedule(db):
            write_rows(file, [tuple(row)])
    # A quote's stamp alone says which close it is in. Its empty `recorded` marks it as checked when it was received.
    with _table(folder / "quotes.csv", ("received_at", "member", "index", "tenor", "rate", "recorded")) as file:
        async for received_at, member, index, tenors, rates in history.quotes(db):
            sent = to_csv((received_at, member, index), ()).rstrip("\r\n")
            file.writelines(
                f"{sent},{format_tenor(t)},{format_rate(r)},\r\n" for t, r in zip(tenors, rates, strict=True)
            )
