"""A column of amounts in one currency, spelt in any way that a notional may be."""

import re
from decimal import Decimal

from contrib.formats.records.columns import Records
from contrib.formats.values.amounts import Notionals, Wording, qualifies_amounts
from crossing.errors import Invalid, quoted

_LARGEST = 10**15
_BRACKETED = re.compile(r"\((.+)\)")


class Money:
    def __init__(self, records: Records, column: str, currency: str) -> None:
        self._records, self._column, self._currency = records, column, currency
        cells = (_signed(cell) for cell in records.values(column) if not cell.isdigit())
        wording = Wording(
            column, f"the {column} must be", "the amounts a scale: write them in full, and remove the row"
        )
        self._amounts = Notionals(cells, records.headings.get(column), records.separator, wording)
        self._qualifiers = records.ignored(qualifies_amounts)

    def read(self, text: str) -> Decimal:
        if not text:
            raise Invalid(f"{self._column} is empty")
        amount = self._amounts.read(_signed(text), self._currency)
        if abs(amount) >= _LARGEST:
            raise Invalid(f"{self._column}: {quoted(text)} is too large")
        for heading, cell in self._records.beside(self._qualifiers) if self._qualifiers else ():
            self._amounts.check_beside(text, heading, cell, self._currency)
        return amount

    def check_titles(self) -> None:
        """Once every row is read: refuse a title or footer that may give the amounts a scale."""
        self._amounts.check_against(self._records.margins.prose)


def _signed(text: str) -> str:
    """An accountant's (500) is -500."""
    return f"-{match[1]}" if (match := _BRACKETED.fullmatch(text)) else text
