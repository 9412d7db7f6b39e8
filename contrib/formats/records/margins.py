"""What stands around a table's records: titles, totals and footers.

A row is judged here only once it has failed as a record, so no record is ever taken for a footer.
"""

import re
from collections.abc import Sequence

from contrib.formats.notes import Notes
from contrib.formats.problems import Problems
from crossing.errors import Invalid, quoted

_MOST_FOOTERS = 1_000
_TOTAL = re.compile(r"\b(totals?|sub-?totals?|sum|summe|gesamt\w*|totale|totaal|count|average)\b", re.IGNORECASE)
_PAGE_BREAK = re.compile(r"page \d+( ?(of|/) ?\d+)?|[-=_*+: ]+", re.IGNORECASE)
_FOOTER = re.compile(
    r"[*©(]|[^\W\d][^:]{0,40}:( |$)|\d+ (rows?|records?|contracts?|trades?|members?)\b"
    r"|(source|notes?|generated|exported|printed|prepared|produced|created|report|run|as (of|at)|end|eof|copyright"
    r"|confidential|disclaimer|number of|rows|records)( |$)",
    re.IGNORECASE,
)
_PROSE = re.compile(r"(^| )[^\W\d_]{2,}\W? | [^\W\d_]{2,}\W?$")
_SUM = re.compile(r"\W?[\d,.' ]+(k|m|mm|bn)?|#N/A")


class Margins:
    """Sorts the rows that could not be read into those that are told of, and those that refuse the file."""

    def __init__(self, notes: Notes) -> None:
        self._notes, self._problems = notes, Problems()
        self._footers: list[tuple[int, str, Invalid]] = []
        self.prose: dict[int, str] = {}
        """The titles and footers, by row."""

    def ignore(self, number: int, cells: Sequence[str], what: str) -> None:
        self.prose[number] = text = " ".join(filter(None, cells))
        self._notes.add("ignored rows", f"row {number} was ignored as {what}: {quoted(text)}")

    def unfitted(self, number: int, cells: Sequence[str]) -> None:
        """A row that `Header.fit` passed over."""
        self.ignore(number, cells, "a comment" if cells[0].startswith("#") else "a repeated header")

    def failed(self, number: int, error: Invalid, cells: Sequence[str] = ()) -> None:
        filled = [cell[:200] for cell in cells if cell]
        labels = [cell for cell in filled if not _SUM.fullmatch(cell)]
        is_bare_sum = bool(filled) and not labels and not cells[0]
        if filled and _TOTAL.search(filled[0]) and len(labels) <= 2:
            self.ignore(number, cells, "a total")
        elif _PAGE_BREAK.fullmatch(" ".join(filled)):
            self.ignore(number, cells, "a page break")
        elif (is_bare_sum or (labels and _is_remark(filled))) and len(self._footers) < _MOST_FOOTERS:
            self._footers.append((number, " ".join(filter(None, cells)), error))
        else:
            self._problems.add(f"row {number}", error)

    def settle(self, last_record: int) -> None:
        """Words above a record are no footer. They may say something of the rows below, such as `Cancelled`."""
        for number, text, error in self._footers:
            if number > last_record:
                self.ignore(number, [text], "a footer")
            else:
                self._problems.add(f"row {number}", Invalid(f"{quoted(text)} stands among the records: {error}"))
        self._problems.raise_any()


def _is_remark(filled: list[str]) -> bool:
    """A lone id or date is none: it is a record that was cut short."""
    is_prose = bool(_PROSE.search(filled[0]))
    if _FOOTER.match(filled[0]):
        return len(filled) <= (3 if is_prose else 2)
    return is_prose and len(filled) == 1
