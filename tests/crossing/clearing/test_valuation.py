"""Values and risk, against QuantLib, and against the rules followed one contract and one curve at a time."""

import math
from datetime import date, timedelta
from decimal import Decimal
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from crossing.clearing import Account, DayValuation
from crossing.clearing.arrays import months_later
from crossing.clearing.shifted_curves import shifted_levels
from crossing.clearing.swaps import MonthlyLevels, Swaps
from crossing.curve import build_curve
from crossing.dates import add_months, days
from crossing.errors import Invalid
from crossing.levels import Level, Levels, Rebasing, elapsed, month_number, reference_months
from crossing.tenor import format_tenor
from tests.benchmarks import quantlib_book
from tests.crossing.clearing.market import (
    CURVE,
    DAY,
    HOUSE,
    RULEBOOK,
    SPECS,
    ZEROS,
    drifting,
    inputs_of,
    level_rows,
    money,
    run,
    statements,
    swap,
)

LEVELS = Levels(level_rows())
OTHER = Account("B", "C", "FUND")


def calendar_of(index):
    return RULEBOOK.calendar(SPECS[index].calendar)


def curve_of(index, day, rates, levels=LEVELS):
    return build_curve(SPECS[index], calendar_of(index), day, rates, levels)


def plain_npv(curve, swaps):
    spec, day = curve.spec, curve.day

    def level(when):
        if known := curve.history.reference_level(when, spec.lag_months, spec.interpolated):
            return float(known)
        months = reference_months(when, spec.lag_months, spec.interpolated)
        return curve.level(months[0]) + (curve.level(months[-1]) - curve.level(months[0])) * float(elapsed(when))

    total = 0
    for contract, terms in swaps:
        years = (month_number(contract.maturity) - month_number(terms.effective)) / 12
        payoff = level(contract.maturity) / level(terms.effective) - (1 + float(terms.fixed_rate) / 100) ** years
        ahead = (calendar_of(spec.name).modified_following(contract.maturity) - day).days
        zero = np.interp(
            ahead, [(add_months(day, term.months) - day).days for term in ZEROS], [*map(float, ZEROS.values())]
        )
        total += (
            (1 if terms.side == "pay" else -1) * float(contract.notional) * payoff * math.exp(-zero * ahead / 36500)
        )
    return total


def random_swaps(random, index, day, count, **terms):
    """Old, new and forward-starting, with some about to mature."""
    for _ in range(count):
        effective = day + timedelta(random.choice((random.randrange(-900, 0), random.randrange(200))))
        maturity = max(effective, day) + timedelta(
            random.choice((random.randrange(9, 150), random.randrange(9, 12000)))
        )
        side, rate = random.choice(("pay", "receive")), f"{random.uniform(-1, 5):.4f}"
        yield swap(effective, maturity, index=index, side=side, rate=rate, **terms)


@pytest.mark.parametrize("index", ["UKRPI", "HICPXT", "USCPI"])
def test_each_swap_is_worth_what_quantlib_says(index):
    swaps = [
        swap(effective, add_months(date.fromisoformat(effective), months), index=index, side=side, notional=10**8)
        for effective, months, side in [
            ("2022-06-15", 120, "pay"),
            ("2021-03-01", 42, "receive"),
            ("2021-03-31", 60, "pay"),
            ("2023-04-20", 12, "pay"),
            ("2025-05-22", 60, "receive"),
            ("2023-11-30", 300, "receive"),
        ]
    ]
    valuation = DayValuation(inputs_of(*swaps, prices={DAY: CURVE}), SPECS[index].currency, DAY)
    curve, today = valuation.curves[index], quantlib_book.day_of(str(DAY))
    levels = {f"{month:%Y-%m}": level for month, level in curve.history.series.items()}
    prices = {format_tenor(tenor): rate for tenor, rate in curve.rates.items()}
    theirs = quantlib_book.inflation_index(index, today, levels, prices, curve.seasonality)
    make = quantlib_book.swap_maker(
        index, theirs, quantlib_book.discounting(today, {str(t): z for t, z in ZEROS.items()})
    )
    workings = list(valuation.workings(HOUSE))
    assert len(workings) == len(swaps)
    for each in workings:
        terms = each.terms
        own = make(terms.side, 10**8, str(terms.effective), str(each.contract.maturity), terms.fixed_rate)
        # QuantLib does not round a known level, which is worth up to 5e-6 in 250.
        assert float(each.npv) == pytest.approx(own.NPV(), abs=4 if index == "USCPI" else 0.1)


@settings(max_examples=30)
@given(
    st.sampled_from(["UKRPI", "USCPI", "USCPI"]),
    st.dates(date(2024, 1, 1), date(2024, 12, 31)),
    st.sets(st.sampled_from([1, 2, 3, 4, 5, 6, 11, 12, 13, 18, 24, 60, 360]), min_size=1, max_size=6),
    st.integers(-4_000_000, 9_000_000),
    st.sampled_from([12, 120]),
    st.randoms(use_true_random=True),
)
def test_shifted_curves_are_those_that_build_curve_gives(index, day, tenors, level, history, random):
    levels = Levels(level_rows(date(2024, 12, 1), history + 6))
    rates = {tenor: level + random.randrange(-300_000, 300_000) for tenor in sorted({*tenors, 120})}
    curve = curve_of(index, day, rates, levels)
    shifts = np.array([[random.randrange(-size, size) for _ in rates] for size in (10_000, 2_000_000)])
    months = [add_months(curve.projection.anchor, ahead) for ahead in (*range(1, 30), 61, 122, 400)]
    found = shifted_levels(curve, calendar_of(index), levels, shifts, np.array([*map(month_number, months)]))
    for column, shift in enumerate(shifts):
        moved = {tenor: rate + int(by) for (tenor, rate), by in zip(rates.items(), shift, strict=True)}
        rebuilt = curve_of(index, day, moved, levels)
        assert found[:, column] == pytest.approx([rebuilt.level(month) for month in months], rel=1e-10)


def test_a_price_too_wild_for_the_quick_way_is_built_the_usual_way():
    curve, month = curve_of("UKRPI", DAY, CURVE), date(2025, 6, 1)
    shifts = np.array([[2_000_000_000.0, 0, 0, 0, 0]])
    found = shifted_levels(curve, calendar_of("UKRPI"), LEVELS, shifts, np.array([month_number(month)]))
    rebuilt = curve_of("UKRPI", DAY, CURVE | {12: 2_003_100_000})
    assert "1Y price is not used" in rebuilt.notes[0]
    assert found[0, 0] == pytest.approx(rebuilt.level(month), rel=1e-12)


@pytest.mark.parametrize(("currency", "day"), [("EUR", date(2024, 4, 4)), ("USD", date(2024, 7, 8))])
def test_a_ragged_history_gives_what_the_rules_give_when_followed_one_scenario_at_a_time(currency, day):
    """It has negative rates, holidays with prices, business days without, and tenors that come and go."""
    random, indices = Random(day.day), [name for name, spec in SPECS.items() if spec.currency == currency]
    prices = {
        index: {
            when: {tenor: random.randrange(-900_000, 400_000) for tenor in random.sample(sorted(CURVE), size)}
            for when in days(day - timedelta(25), day + timedelta(2))
            if (size := 4 if when == day else random.choice((0, 1, 3, 4, 5)))
        }
        for index in indices
    }
    books = {
        account: {index: list(random_swaps(random, index, day, 12, account=account)) for index in indices}
        for account in (HOUSE, OTHER)
    }
    every = [each for own in books.values() for swaps in own.values() for each in swaps]
    inputs = inputs_of(
        *every, prices=prices, market=money(day - timedelta(20), day), spec="[valuation]\nscenarios = 11"
    )

    def curve(index, changes):
        known = sorted(changes) or [0]
        moves = np.interp(list(prices[index][day]), known, [changes.get(tenor, 0) for tenor in known])
        return curve_of(
            index, day, {t: rate + by for (t, rate), by in zip(prices[index][day].items(), moves, strict=True)}
        )

    open_days = [each for each in days(day - timedelta(40), day) if calendar_of(indices[0]).is_business_day(each)]
    scenarios = {}
    for start, end in zip(open_days[-16:-5], open_days[-11:], strict=True):
        pairs = {index: (prices[index].get(start, {}), prices[index].get(end, {})) for index in indices}
        if any(old and new for old, new in pairs.values()):
            scenarios[end] = [
                curve(i, {t: new[t] - old[t] for t in new if t in old}) for i, (old, new) in pairs.items()
            ]
    today = {index: curve(index, {}) for index in indices}
    bumped = {
        (index, tenor): curve_of(index, day, prices[index][day] | {tenor: rate + 10_000})
        for index in indices
        for tenor, rate in prices[index][day].items()
    }
    assert 3 < len(scenarios) <= 11

    for statement, (account, book) in zip(statements(inputs, day, day, currency), books.items(), strict=True):
        npvs = {index: plain_npv(today[index], book[index]) for index in indices}
        results = {
            end: sum(plain_npv(each, book[each.spec.name]) for each in curves) - sum(npvs.values())
            for end, curves in scenarios.items()
        }
        assert float(statement.npv) == pytest.approx(sum(npvs.values()), abs=0.006)
        assert float(statement.risk.worst_case_loss) == pytest.approx(-min(results.values()), abs=0.006)
        assert (statement.risk.scenarios, statement.risk.worst_day) == (len(results), min(results, key=results.get))
        shown = DayValuation(inputs, currency, day).scenario_results(account)
        assert {each.end: float(each.change) for each in shown} == pytest.approx(results, abs=0.006)
        for (index, tenor), moved in bumped.items():
            change = plain_npv(moved, book[index]) - npvs[index]
            assert float(statement.risk.ie01[index].get(tenor, 0)) == pytest.approx(change, abs=0.006)


@settings(max_examples=12)
@given(
    st.sampled_from(sorted(SPECS)), st.dates(date(2024, 1, 1), date(2024, 12, 1)), st.integers(-2_000_000, 8_000_000)
)
def test_a_swap_at_the_price_is_worth_nothing_and_opposite_sides_cancel(index, day, level):
    day = calendar_of(index).following(day)
    rates, spot = {tenor: level + 100 * tenor for tenor in CURVE}, calendar_of(index).after(day, SPECS[index].spot_days)
    at_price = [
        swap(spot, add_months(spot, tenor), index=index, rate=Decimal(rate) / 10**6, account=Account(f"P{tenor}", "H"))
        for tenor, rate in rates.items()
    ]
    others = list(random_swaps(Random(level), index, day, 8))
    opposite = [
        (contract._replace(member="B"), terms._replace(side="pay" if terms.side == "receive" else "receive"))
        for contract, terms in others
    ]
    inputs = inputs_of(*at_price, *others, *opposite, prices={day: rates}, market=money(day, day))
    one, other, *rest = DayValuation(inputs, SPECS[index].currency, day).npvs().values()
    assert one.amount == -other.amount != 0
    assert [each.amount for each in rest] == [0] * len(rates)


def test_known_levels_round_as_a_tickets_do_even_at_a_half():
    levels = Levels(Level(row.month, row.value + Decimal(row.month.month % 3) / 20_000) for row in level_rows())
    starts = list(days(date(2022, 1, 1), date(2023, 6, 30)))
    book = inputs_of(*(swap(start, "2025-01-15", index="USCPI") for start in starts)).book
    swaps = Swaps.of(book, SPECS["USCPI"], calendar_of("USCPI"))
    found = MonthlyLevels(swaps, levels, None, 5).of_days(swaps.start)
    assert found.tolist() == [float(levels.reference_level(start, 3, True)) for start in starts]


@given(st.dates(date(2000, 1, 1), date(2060, 1, 1)), st.integers(-30, 400))
def test_a_column_of_days_moves_by_months_as_one_day_does(day, months):
    assert months_later(np.array([day.toordinal()]), months).tolist() == [add_months(day, months).toordinal()]


def test_a_rebasing_changes_no_value():
    base = date(2023, 1, 1)
    rows = [Level(row.month, row.value / 2) if row.month >= base else row for row in level_rows()]
    (rebased,) = statements(inputs_of(swap(), levels=Levels(rows, [Rebasing(base, Decimal("0.5"))])))
    assert rebased == statements(inputs_of(swap()))[0]


def test_only_the_last_2500_business_days_give_scenarios_and_none_is_before_the_calendar():
    assert len(inputs_of(swap(), prices={"UKRPI": drifting(date(2013, 1, 1))}).scenarios("GBP", DAY)) == 2500
    early = inputs_of(swap(), prices={"UKRPI": drifting(date(1999, 12, 1), date(2000, 1, 31))})
    assert len(early.scenarios("GBP", date(2000, 1, 31))) == 20 - 5


def test_an_index_that_nobody_holds_still_gives_scenarios_in_which_the_others_stand_still():
    inputs = inputs_of(swap(index="HICPXT"), prices={"HICPXT": {DAY: CURVE}, "FRCPIXT": drifting()})
    risk = statements(inputs, currency="EUR")[0].risk
    assert (risk.scenarios, risk.worst_case_loss, risk.worst_day) == (18, 0, None)


def test_with_no_scenario_there_is_no_worst_case_loss():
    risk = statements(inputs_of(swap(), prices={DAY: CURVE}))[0].risk
    assert (risk.scenarios, risk.worst_case_loss, list(risk.ie01["UKRPI"])) == (0, None, [60, 120])


def test_a_contract_that_lacks_a_term_or_has_its_own_conventions_is_left_out():
    contract, terms = swap()
    odd = [swap(None), swap(maturity=None), swap(notional=None), swap(rate=None), swap(side=None)]
    inputs = inputs_of(swap(rate="0"), *odd, (contract, terms._replace(own_conventions=True)))
    assert list(map(len, inputs.book.left_out().values())) == [1] * 6
    assert statements(inputs)[0].contracts == 1


def test_a_maturity_beyond_the_calendar_names_its_contract():
    far = swap(maturity="2132-06-15")
    with pytest.raises(Invalid, match=f"contract '{far[0].id}': 2132-06-15 is outside the GBLO calendar"):
        run(inputs_of(swap(), far))
