"""What release 0.1.0 defined and the product no longer uses. Only `table.py` leads here.

These are thin wrappers of today's readers, so they reach up the layers, and into those readers' private parts.
"""

from collections.abc import AsyncIterable, Iterator

from contrib.formats.bulk import in_bulk
from contrib.formats.folders import history
from contrib.formats.records import reading
from contrib.formats.records.columns import Records, Source
from contrib.formats.records.header import Columns, find_header
from contrib.formats.tables.reading import Row, read_tables
from contrib.formats.tables.workbooks import open_workbook
from contrib.store.database import Connection
from contrib.store.database import Row as StoredRow
from contrib.store.history import _with_entries
from contrib.store.inputs import CONTRACT_COLUMNS
from crossing.contracts import Contract
from crossing.members import Member, Roster
from crossing.rulebook import Rulebook
from crossing.spec import Specification


def read_rows(data: bytes) -> Iterator[Row]:
    """The rows of a text file, or of a workbook's first sheet that has any. Blank rows are left out."""
    return read_tables(data)[0].rows()


def read_workbook(data: bytes) -> list[tuple[str, list[Row]]]:
    """Each visible sheet's name, and its numbered rows that are not blank."""
    return [(sheet.name, sheet.rows()) for sheet in open_workbook(data).sheets]


def read_members(source: Source) -> list[Member]:
    return [member for _, member in reading._members(Records(source, Columns.of(reading._MEMBERS)), Roster())]


@in_bulk()
def read_contracts(source: Source, specification: Specification, roster: Roster) -> list[tuple[int, Contract]]:
    return reading._contracts(Records(source, Columns.of(reading._CONTRACTS)), specification, roster)


def read_quote_history(data: bytes, rulebook: Rulebook, roster: Roster) -> tuple[history.Submissions, list[str]]:
    """As `parse_quote_history`, but it tells only of tenors, and does not check an export's rates and years again."""
    reader = history._History(find_header(data, Columns.of(history._QUOTES)), rulebook, roster)
    return history._in_memory(reader.read_table()), reader.notes.of("skipped tenors")


def stored_contracts(db: Connection) -> AsyncIterable[StoredRow]:
    """Every contract, with the entry that recorded it and any that reversed it."""
    return _with_entries(db, "contracts", ", ".join(CONTRACT_COLUMNS))
