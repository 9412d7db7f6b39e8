"""Positions, the lean that follows them, and what it earns."""

from datetime import timedelta
from decimal import Decimal

import pytest

from crossing.clearing import Account, Book, EconomicTerms, Inputs, run_statements
from crossing.clearing.discounting import DiscountRate, MoneyMarket, OvernightRate, Term
from crossing.clearing.scenarios import PriceHistory
from crossing.levels import Levels
from crossing.rulebook import Rulebook
from crossing.surveillance import FindingKind, Limits, find_warnings
from crossing.surveillance.earnings import effects_of
from crossing.surveillance.positions import house_positions
from tests.benchmarks.surveillance import SLOW, Plant, simulate, simulate_with_positions, warnings_in
from tests.crossing.builder import Market, rates, silent
from tests.crossing.clearing.market import DAY, level_rows, swap
from tests.crossing.test_surveillance import at, closes_of, flat

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

WEEKLY = [1, -1, 1, -1]
SIGNS = [sign for sign in WEEKLY for _ in range(5)]


def leaners(quotes, ladders, limits=None):
    closes = closes_of([0] * len(quotes), quotes)
    positions = {close.day: {"A": ladder} for close, ladder in zip(closes, ladders, strict=True) if ladder is not None}
    return [each for each in find_warnings(closes, positions, limits) if each.kind == "leans_with_position"]


def at_ten_years(signs):
    return [{120: 9000 * sign} for sign in signs]


def test_errors_that_turn_with_the_position_are_named_with_their_size():
    [finding] = leaners([flat(0.2 + 1.5 * sign) for sign in SIGNS], at_ten_years(SIGNS))
    assert finding.groups == ("A",)
    assert "leaned 1.50 bp in favour of its house position, whose sign changed 3 times in 20 closes" in finding.evidence


@pytest.mark.parametrize(
    ("errors", "ladders"),
    [
        pytest.param([-1.5 * sign for sign in SIGNS], at_ten_years(SIGNS), id="against its own interest"),
        pytest.param([0.4 * sign for sign in SIGNS], at_ten_years(SIGNS), id="too small"),
        pytest.param([1.5] * 20, at_ten_years(range(1, 21)), id="a position that keeps its sign"),
        pytest.param([1.5 * sign for sign in SIGNS], [{}] * 20, id="no position"),
        pytest.param([1.5 * sign for sign in SIGNS], [None] * 20, id="positions not known"),
        pytest.param([1.5 * sign for sign in SIGNS[:14]], at_ten_years(SIGNS[:14]), id="too short a record"),
        pytest.param([0] * 10 + [40] + [0] * 9, at_ten_years([-1] * 10 + [1] * 10), id="a slip on the day of a trade"),
    ],
)
def test_what_is_no_lean(errors, ladders):
    assert leaners(list(map(flat, errors)), ladders) == []


def test_a_trade_on_the_slope_nets_to_nothing_and_is_seen_at_its_tenors():
    quotes = [{"10Y": at(1.5 * sign), "30Y": at(-1.5 * sign)} for sign in SIGNS]
    [finding] = leaners(quotes, [{108: 9000 * sign, 480: -9000 * sign} for sign in SIGNS])
    assert finding.evidence.startswith("Its 10Y quote leaned 1.50 bp")


def test_the_limits_are_the_specifications():
    limits = Rulebook.of("[warnings]\nlean_bp = 2\nstale_curve_closes = 2").section(Limits, DAY)
    assert leaners([flat(1.5 * sign) for sign in SIGNS], at_ten_years(SIGNS), limits) == []
    assert [each.kind for each in find_warnings(closes_of([0, 2], [flat(0)] * 2), limits=limits)] == ["stale"]


def test_where_errors_fade_slowly_the_lean_is_found_and_the_honest_are_left_alone():
    lean = Plant(FindingKind.LEANS_WITH_POSITION, "", strength=1.5)
    found = [[each.subject for each in warnings_in(seed, 8, SLOW, lean)] for seed in range(20)]
    assert sum((lean.kind, ("G00",)) in each for each in found) >= 18
    assert sum(bool(find_warnings(*simulate_with_positions(seed, 8, SLOW))) for seed in range(20)) <= 1


def test_two_that_stay_on_one_side_do_not_hide_each_other():
    closes = simulate(0, 8, plant=Plant(FindingKind.ONE_SIDED, "", groups=2, strength=2.5))
    assert [each.groups for each in find_warnings(closes) if each.kind == "one_sided"] == [("G00",), ("G01",)]


@pytest.mark.parametrize(("copied", "named"), [((1, 2, 4), True), ((1, 3, 5), False)])
def test_copies_must_come_close_together(copied, named):
    quotes = [flat(day - 1) if day in copied else None for day in range(7)]
    assert bool(find_warnings(closes_of(range(7), quotes))) is named


def held(*swaps, levels=False, discount=False):
    market = Market(start=str(DAY))
    close = market.close()
    inputs = Inputs(
        market.facts.rulebook,
        Book.of(swaps),
        {"UKRPI": PriceHistory.of({DAY: {tenor: price.rate for tenor, price in close.prices.items()}})},
        {"UKRPI": Levels(level_rows())} if levels else {},
        MoneyMarket(
            [DiscountRate(DAY, "GBP", Term(120), Decimal(4))] if discount else [],
            [OvernightRate(DAY - timedelta(1), "GBP", Decimal(4))],
        ),
    )
    return house_positions(inputs, close, market.facts.roster), inputs


def ten_years(member, kind="H", **terms):
    return swap(DAY, DAY.replace(year=2034), account=Account(member, kind), **terms)


def test_a_position_is_the_statements_ie01_over_a_groups_house_accounts():
    swaps = ten_years("A-1"), ten_years("A-2", side="receive", notional=4 * 10**6), ten_years("A-1", "C")
    positions, inputs = held(*swaps, levels=True, discount=True)
    [day] = run_statements(inputs, "GBP", DAY, DAY)
    stated = sum(each.risk.ie01["UKRPI"][120] for each in day.statements if each.account.kind == "H")
    assert (positions.estimated, positions.by_group["A"][120]) == (False, float(stated))
    assert 5000 < stated < 5500


@pytest.mark.parametrize("market_data", [{}, {"levels": True}, {"discount": True}])
def test_without_market_data_a_position_is_estimated_from_open_house_contracts(market_data):
    ignored = [
        ten_years("C-1", "C"),
        ten_years("C-1", terminated=DAY),
        ten_years("C-1", cleared=DAY + timedelta(1)),
        ten_years("C-1", index="USCPI"),
        (ten_years("C-1")[0], EconomicTerms()),
    ]
    forward = swap(DAY.replace(year=2029), DAY.replace(year=2039), account=Account("B-1", "H"), side="receive")
    positions, _ = held(ten_years("A-1"), forward, *ignored, **market_data)
    assert positions.estimated
    assert positions.by_group == {
        "A": pytest.approx({120: 10_000}, rel=0.001),
        "B": pytest.approx({60: 5000, 120: -7500, 240: -7500}, rel=0.001),
    }


def earned(market, close, group, ie01, alternative=None):
    spec = market.facts.rulebook.latest["UKRPI"]
    return effects_of(group, {120: ie01}, close, spec, rates(alternative or {}), {})[120]


def test_a_quote_earns_the_move_that_it_made_times_the_ie01():
    """With H the middle two of eight are 3.03 and 3.04, and without it the middle three of seven average 3.03."""
    market = Market()
    close = market.close(**{group: at(bp) for bp, group in enumerate("ABCDEFGH")})
    assert earned(market, close, "H", 10_000).earned == 5000
    assert earned(market, close, "H", -10_000).earned == -5000
    assert earned(market, close, "A", 10_000).earned == -5000
    assert earned(market, close, "Z", 10_000).earned == 0


def test_in_a_thin_panel_the_price_without_a_group_is_the_fallback():
    market = Market()
    close = market.close(**silent("EFGH"))
    assert earned(market, close, "A", 10_000, {"10Y": "2.98"}).earned == 20_000
    assert earned(market, close, "A", 10_000)[1:] == (None, 10_000)
    assert earned(market, close, "A", 10_000).earned == 0
