"""Statements from one day to the next."""

from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from crossing.clearing import Account, Balances, DayValuation, make_statements
from crossing.clearing.discounting import DiscountCurve, Term
from crossing.clearing.statements import to_cents
from crossing.dates import add_months, days
from crossing.levels import Levels
from tests.crossing.clearing.market import (
    DAY,
    HOUSE,
    SPECS,
    drifting,
    inputs_of,
    level_rows,
    money,
    run,
    statements,
    swap,
)

MONDAY = date(2024, 3, 25)


def without(*gone):
    return {day: rates for day, rates in drifting().items() if day not in gone}


def lacking(*months):
    return Levels(row for row in level_rows() if f"{row.month:%Y-%m}" not in months)


def missing(inputs, first=DAY, last=None, currency="GBP"):
    made = run(inputs, first, last, currency)
    assert not any(day.statements for day in made if day.missing)
    return [each.what for day in made for each in day.missing]


@settings(max_examples=5)
@given(
    st.sampled_from(sorted(SPECS)),
    st.dates(date(2024, 3, 25), date(2024, 4, 3)),
    st.sets(st.integers(0, 12), max_size=4),
)
def test_over_a_swaps_life_its_margin_and_settlement_add_up_to_its_payoff(index, maturity, gaps):
    spec, levels, effective = SPECS[index], Levels(level_rows()), add_months(maturity, -24)
    own = swap(effective, maturity, index=index, cleared=DAY, rate="2")
    inputs = inputs_of(own, prices=without(*(MONDAY + timedelta(each) for each in gaps)))
    made = statements(inputs, DAY, "2024-04-08", spec.currency)
    first, last = (levels.reference_level(day, spec.lag_months, spec.interpolated) for day in (effective, maturity))
    payoff = to_cents(10**7 * (last / first - Decimal("1.02") ** 2))
    assert sum(each.variation_margin for each in made) == 0
    assert [each.settlement for each in made] == [0] * (len(made) - 1) + [payoff]
    assert (made[0].variation_margin, made[0].price_alignment) == (made[0].npv, 0)


@pytest.mark.parametrize(("index", "year"), [("UKRPI", 365), ("USCPI", 360)])
def test_price_alignment_is_on_the_last_npv_at_that_days_rate_for_the_calendar_days_since(index, year):
    friday, monday = statements(inputs_of(swap(index=index)), DAY, MONDAY, SPECS[index].currency)
    assert monday.price_alignment == to_cents(-friday.npv * Decimal("0.022") * 3 / year) != 0
    assert monday.variation_margin == monday.npv - friday.npv


def test_a_run_gives_the_same_wherever_it_starts_and_one_day_needs_only_the_balances():
    inputs = inputs_of(swap(), swap("2022-03-24", "2024-03-24"), prices=without(DAY))
    thursday, monday = statements(inputs, "2024-03-21", MONDAY)
    assert statements(inputs, MONDAY) == [monday]
    assert make_statements(inputs, "GBP", MONDAY, Balances.after(thursday.day, [thursday])).statements == [monday]
    assert monday.settlement


@pytest.mark.parametrize(("earlier", "is_found"), [(7, True), (8, False)])
def test_a_run_looks_back_seven_days_for_its_first_margin(earlier, is_found):
    prices = {day: rates for day, rates in drifting().items() if day in (DAY, DAY - timedelta(earlier))}
    (made,) = statements(inputs_of(swap(), prices=prices))
    assert (made.variation_margin != made.npv, made.price_alignment != 0) == (is_found, is_found)


def test_the_pay_day_is_modified_following_and_a_contract_terminated_by_then_does_not_settle():
    """Saturday 30 March pays on the Thursday before, as Easter Monday is in April."""
    ends = {"A": None, "B": "2024-03-28", "C": "2024-03-29"}
    swaps = [swap("2022-03-30", "2024-03-30", account=Account(name, "H"), terminated=end) for name, end in ends.items()]
    made = statements(inputs_of(*swaps), "2024-03-27", "2024-04-03")
    assert [(each.day.day, each.contracts, bool(each.settlement)) for each in made] == [
        *[(27, 1, False)] * 3,
        (28, 0, True),
        (28, 0, False),
        (28, 0, True),
    ]


def test_nothing_is_offset_between_accounts_and_unnamed_clients_are_one():
    accounts = [HOUSE, Account("A", "C"), Account("A", "C"), Account("A", "C", "X"), Account("B", "C", "X")]
    made = statements(
        inputs_of(*(swap(account=each) for each in accounts), spec="[valuation]\nsettled_to_market = ['B']")
    )
    assert [(*each.account, each.contracts, each.settled_to_market) for each in made] == [
        ("A", "C", "", 2, False),
        ("A", "C", "X", 1, False),
        ("A", "H", "", 1, False),
        ("B", "C", "X", 1, True),
    ]


def test_what_is_missing_is_named():
    week = set(days(DAY - timedelta(7), DAY))
    assert missing(inputs_of(swap(), prices=without(DAY))) == ["UKRPI prices for 2024-03-22"]
    assert missing(inputs_of(swap(), market=money(no_curve=week))) == [
        "a GBP discount curve dated from 2024-03-15 to 2024-03-22"
    ]
    assert not missing(inputs_of(swap(), market=money(no_curve=week - {DAY - timedelta(7)})))
    assert not missing(inputs_of(swap(), market=money(no_rate=week)))
    assert missing(inputs_of(swap(), market=money(no_rate=week)), MONDAY) == [
        "a GBP overnight rate dated from 2024-03-15 to 2024-03-22"
    ]
    for month in ("2022-04", "2024-01"):
        assert missing(inputs_of(swap(), levels=lacking(month))) == [f"the UKRPI level for {month}, published by {DAY}"]
    assert not missing(inputs_of(swap(), levels=lacking("2023-05")))


def test_what_is_not_needed_is_not_missing():
    matured = swap("2021-02-01", "2023-02-01", index="FRCPIXT")
    inputs = inputs_of(swap(index="HICPXT", cleared=DAY), matured, prices={"HICPXT": drifting()})
    assert len(statements(replace(inputs, money=money(no_rate=drifting())), currency="EUR")) == 1


def test_a_payoff_is_never_settled_on_a_level_that_is_not_out():
    inputs = inputs_of(swap("2022-03-25", "2024-03-25"), levels=lacking("2024-01"))
    assert missing(inputs, MONDAY) == ["the UKRPI level for 2024-01, published by 2024-03-25"]


def test_the_working_adds_up_to_the_statement():
    inputs = inputs_of(swap(), swap("2022-03-22", "2024-03-22", side="receive"), swap(account=Account("B", "H")))
    settled, live = DayValuation(inputs, "GBP", DAY, DAY - timedelta(1)).workings(HOUSE)
    made = statements(inputs)[0]
    assert (settled.settles, settled.payoff, settled.npv, live.npv) == (True, made.settlement, 0, made.npv)
    assert (live.start.months, live.start.known, live.end.known, live.years) == ((date(2022, 4, 1),), True, False, 10)


def test_a_discount_curves_tenors_count_from_the_day_of_valuation_and_it_is_flat_outside():
    curve = DiscountCurve(date(2024, 1, 29), {Term(1): Decimal(-1), Term(days=7): Decimal(1)})
    zeros = [0.01, 0.01, 0, -0.01, -0.01]
    ahead = [1, 7, 18, 29, 900]
    expected = [2.718281828459045 ** (-zero * each / 365) for zero, each in zip(zeros, ahead, strict=True)]
    assert curve.factors(date(2024, 2, 1), ahead) == pytest.approx(expected, rel=1e-14)


def test_cents_round_halves_away_from_zero_and_nil_has_no_sign():
    assert [str(to_cents(each)) for each in (0.125, -0.125, -0.004, 1e15)] == ["0.13", "-0.13", "0.00", f"{10**15}.00"]
