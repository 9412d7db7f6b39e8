"""The specification's `[fees]` section: the tariff of Appendix VIII."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Annotated

from crossing.sections import Section
from crossing.spec_keys import CURRENCY, TENOR, Key, decimal, table_of, text, whole

_CLAUSE = "Appendix VIII"
_AMOUNT = decimal("0", "1e9")
_MONTH = replace(
    text(r"2\d{3}-(0[1-9]|1[0-2])", 'a month like "2015-04"'),
    convert=lambda month: date.fromisoformat(f"{month}-01"),
    write=lambda month: f"{month:%Y-%m}",
)
_BANDS = {1: "1.4", 3: "3.4", 5: "6.1", 7: "8.1", 10: "10.8", 12: "12.2", 15: "13.5", 20: "20.3", 25: "24.3"}


def _amount(meaning: str, unit: str = "house_currency") -> Key:
    return Key(_AMOUNT, meaning, unit, _CLAUSE)


class Tariff(Section):
    """What members pay to clear inflation swaps. A year is billed on the tariff in force on its first day."""

    launch: Annotated[date, Key(_MONTH, "The month in which clearing began.", clause=_CLAUSE)] = date(2015, 4, 1)
    waiver_months: Annotated[
        int, Key(whole(0, 120), "House contracts are free for this long from the launch.", "months", _CLAUSE)
    ] = 6
    house_currency: Annotated[str, Key(CURRENCY, "What house fees are paid in.", clause=_CLAUSE)] = "GBP"
    annual: Annotated[Decimal, _amount("A group's fee for a whole year.")] = Decimal(30_000)
    annual_month: Annotated[int, Key(whole(1, 12), "The month in which that falls.", clause=_CLAUSE)] = 2
    active_months: Annotated[
        int,
        Key(
            whole(0, 120), "A group that cleared within this long before January pays from January.", "months", _CLAUSE
        ),
    ] = 12
    allowance: Annotated[int, Key(whole(0), "What a whole year's annual fee covers.", "contracts", _CLAUSE)] = 200
    booking: Annotated[Decimal, _amount("For each house contract beyond the allowance.")] = Decimal(120)
    maintenance: Annotated[Decimal, _amount("For each house contract open at a month's end.")] = Decimal(12)
    cap: Annotated[Decimal, _amount("The most that a group pays for its house contracts in a year.")] = Decimal(300_000)

    client_booking: Annotated[
        Mapping[int, Decimal],
        Key(table_of(TENOR, _AMOUNT), "Standard plan: by the term left, up to and including.", "a million", _CLAUSE),
    ] = {12 * years: Decimal(fee) for years, fee in _BANDS.items()}
    client_booking_longer: Annotated[Decimal, _amount("Standard plan: for a longer term.", "a million")] = Decimal(27)
    client_maintenance: Annotated[Decimal, _amount("Standard plan: on each anniversary.", "a million")] = Decimal(12)
    early_maintenance: Annotated[Decimal, _amount("The same, for a contract that cleared early.", "a million")] = (
        Decimal("4.5")
    )
    early_months: Annotated[
        int, Key(whole(0, 120), "A contract is early if it cleared within this long of the launch.", "months", _CLAUSE)
    ] = 12

    turnover_currency: Annotated[str, Key(CURRENCY, "High turnover plan: what booking is paid in.", clause=_CLAUSE)] = (
        "USD"
    )
    turnover_booking: Annotated[Decimal, _amount("High turnover plan: for each contract.", "turnover_currency")] = (
        Decimal("37.50")
    )
    turnover_percent: Annotated[
        Decimal, Key(decimal("0", "100"), "High turnover plan: the yearly fee on initial margin.", "%", _CLAUSE)
    ] = Decimal("0.10")
    turnover_days_in_year: Annotated[int, Key(whole(360, 366), "What a day's share of that divides by.", "days")] = 365
    turnover_stale_days: Annotated[
        int, Key(whole(0, 366), "A statement that is older than this gives no initial margin.", "days")
    ] = 7
