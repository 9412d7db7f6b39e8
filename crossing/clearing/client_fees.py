"""The fees on clients' contracts, by either plan (Appendix VIII)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby

import numpy as np

from crossing.clearing.arrays import NEVER, Ints, month_of, months_later, months_of
from crossing.clearing.book import Book
from crossing.clearing.fee_lines import FeeKind, FeeLine, Unbilled
from crossing.clearing.statements import Account, Statement, to_cents
from crossing.clearing.tariff import Tariff
from crossing.dates import add_months, days

_CENTS_IN_A_MILLION = 100 * 10**6


@dataclass(frozen=True)
class ClientYear:
    """One client's account in one year. Each method takes some of its contracts, as rows of the book."""

    book: Book
    tariff: Tariff
    year: int
    group: str
    account: Account

    def standard(self, currency: str, rows: Ints) -> Iterator[FeeLine | Unbilled]:
        book, tariff = self.book, self.tariff
        whole = (book.notional_cents[rows] > 0) & (book.maturity[rows] != NEVER)
        for row in self._touching_the_year(rows[~whole]).tolist():
            why = "it has no maturity" if book.notional_cents[row] else "it has no notional"
            yield Unbilled(self.account, currency, why, book.ids[row])
        rows = rows[whole]
        cleared = book.cleared_on[rows]
        years = self.year - months_of(cleared) // 12

        new = rows[years == 0]
        bands = np.zeros(len(new), dtype=np.int64)
        for tenor in tariff.client_booking:
            bands += book.maturity[new] > months_later(book.cleared_on[new], tenor)
        rates = [fee for _, fee in sorted(tariff.client_booking.items())] + [tariff.client_booking_longer]
        yield from self._by_the_million(currency, "booking", new, bands, rates)

        anniversary = months_later(cleared, 12 * years)
        due = (years > 0) & (anniversary < book.maturity[rows]) & (anniversary < book.terminated_on[rows])
        early = cleared[due] < add_months(tariff.launch, tariff.early_months).toordinal()
        rates = [tariff.client_maintenance, tariff.early_maintenance]
        yield from self._by_the_million(currency, "maintenance", rows[due], early.astype(np.int64), rates)

    def turnover_booking(self, rows: Ints) -> Iterator[FeeLine]:
        """In one currency, whatever the contracts' own."""
        new = rows[months_of(self.book.cleared_on[rows]) // 12 == self.year]
        for month, places in self._by_month(new):
            amount = to_cents(self.tariff.turnover_booking * len(places))
            yield FeeLine(
                month, self.group, self.account, self.tariff.turnover_currency, "booking", amount, new[places]
            )

    def turnover_maintenance(
        self, currency: str, rows: Ints, statements: Iterable[Statement]
    ) -> Iterator[FeeLine | Unbilled]:
        """Each calendar day bears a fee on the Worst Case Loss of the account's latest statement in the currency."""
        book, tariff = self.book, self.tariff
        losses = {each.day.toordinal(): each.risk.worst_case_loss for each in statements if each.risk}
        cleared, ended = book.cleared_on[rows], np.minimum(book.maturity[rows], book.terminated_on[rows])
        margins: dict[date, dict[date, Decimal]] = defaultdict(dict)
        gaps: dict[date, str] = {}
        for day in days(date(self.year, 1, 1), date(self.year, 12, 31)):
            today = day.toordinal()
            latest = next((today - back for back in range(tariff.turnover_stale_days + 1) if today - back in losses), 0)
            if (loss := losses.get(latest)) is not None:
                margins[day.replace(day=1)][day] = loss
            elif ((cleared <= today) & (today < ended)).any():
                stale = f"it has no statement within {tariff.turnover_stale_days} days"
                gaps[day] = "its latest statement has no scenario" if latest else stale
        for month, own in margins.items():
            amount = to_cents(sum(own.values()) * tariff.turnover_percent / (100 * tariff.turnover_days_in_year))
            held = rows[book.valued[rows] & (cleared <= max(own).toordinal()) & (ended >= month.toordinal())]
            yield FeeLine(month, self.group, self.account, currency, "maintenance", amount, held, own)
        yield from self._runs(currency, gaps)
        for row in self._touching_the_year(rows[~book.valued[rows]]).tolist():
            yield Unbilled(self.account, currency, "it can't be valued, so it adds no initial margin", book.ids[row])

    def _runs(self, currency: str, gaps: Mapping[date, str]) -> Iterator[Unbilled]:
        """Days that follow each other, and have one cause, are reported together."""
        for (_, why), run in groupby(enumerate(gaps), lambda each: (each[1].toordinal() - each[0], gaps[each[1]])):
            own = [day for _, day in run]
            yield Unbilled(self.account, currency, why, first=own[0], last=own[-1])

    def _touching_the_year(self, rows: Ints) -> Ints:
        cleared = months_of(self.book.cleared_on[rows]) // 12
        ended = months_of(np.minimum(self.book.maturity[rows], self.book.terminated_on[rows])) // 12
        touching: Ints = rows[(cleared == self.year) | ((cleared < self.year) & (self.year <= ended))]
        return touching

    def _by_the_million(
        self, currency: str, kind: FeeKind, rows: Ints, bands: Ints, rates: list[Decimal]
    ) -> Iterator[FeeLine]:
        """Each contract pays the rate of its band."""
        for month, places in self._by_month(rows):
            cents = zip(self.book.notional_cents[rows[places]].tolist(), bands[places].tolist(), strict=True)
            amount = to_cents(sum((each * rates[band] for each, band in cents), Decimal(0)) / _CENTS_IN_A_MILLION)
            yield FeeLine(month, self.group, self.account, currency, kind, amount, rows[places])

    def _by_month(self, rows: Ints) -> Iterator[tuple[date, Ints]]:
        """The places of the contracts that cleared, or have their anniversary, in each month of the year."""
        months = months_of(self.book.cleared_on[rows]) % 12
        for month in np.unique(months).tolist():
            yield month_of(12 * self.year + month), np.flatnonzero(months == month)
