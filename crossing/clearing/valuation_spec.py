"""The specification's `[valuation]` section."""

from collections.abc import Mapping
from typing import Annotated

from crossing.rates import BP, Rate
from crossing.sections import Section
from crossing.spec_keys import CURRENCY, Key, basis_points, list_of, table_of, text, whole


class Valuation(Section):
    """How cleared contracts are valued and margined each day."""

    scenarios: Annotated[
        int,
        Key(whole(1, 10_000), "How far back scenarios are taken from.", "business days", "Default Rules Sch. 2 1.4"),
    ] = 2500
    holding_days: Annotated[
        int, Key(whole(1, 250), "The span of each scenario's change.", "business days", "Default Rules Sch. 2 1.4")
    ] = 5
    bump_bp: Annotated[Rate, Key(basis_points("0.01", "100"), "The rise in one price that IE01 measures.", "bp")] = BP
    level_decimals: Annotated[int, Key(whole(0, 6), "What a known level for a day is rounded to.", "decimals")] = 5
    stale_days: Annotated[
        int, Key(whole(0, 366), "A discount curve or overnight rate that is older than this is missing.", "days")
    ] = 7
    look_back_days: Annotated[
        int, Key(whole(0, 366), "How far back a run looks for a day to take its first margin from.", "days")
    ] = 7
    days_in_year: Annotated[
        int, Key(whole(360, 366), "What price alignment divides by.", "days", "FCM Procedures 3.5.2")
    ] = 360
    days_in_year_by_currency: Annotated[
        Mapping[str, int],
        Key(table_of(CURRENCY, whole(360, 366)), "The same, where a currency differs.", "days", "FCM Procedures 3.5.2"),
    ] = {"GBP": 365}
    settled_to_market: Annotated[
        tuple[str, ...],
        Key(
            list_of(text(".{1,64}", "a member's id")),
            "The members whose contracts are settled to market, and not collateralised.",
            clause="ForexClear Procedures 1.5.2",
        ),
    ] = ()

    def year_of(self, currency: str) -> int:
        """In days, for price alignment."""
        return self.days_in_year_by_currency.get(currency, self.days_in_year)
