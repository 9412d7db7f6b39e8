from decimal import Decimal

import pytest

from crossing.surveillance import WINDOW, FindingKind, find_warnings
from tests.benchmarks.surveillance import MARKETS, Plant, simulate
from tests.crossing.builder import GROUPS, KEY_TENORS, SILENT, Market, silent

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def at(bp):
    """The rate that lies so many bp above 3%."""
    return str(3 + Decimal(str(bp)) / 100)


def flat(bp):
    return dict.fromkeys(KEY_TENORS, at(bp))


def closes_of(prices, quotes, group="A"):
    """Everyone quotes each day's price, but for one group."""
    market = Market()
    return [market.close(level=at(price), **{group: quote}) for price, quote in zip(prices, quotes, strict=True)]


def found(closes, kind=None):
    return [finding.groups for finding in find_warnings(closes) if kind in (None, finding.kind)]


@pytest.mark.parametrize(("prices", "groups"), [([0, 1, 2], [("A",)]), ([0, 1, 1.99], []), ([0, 2], [])])
def test_a_curve_that_stands_for_three_closes_while_the_price_moves_2_bp_is_stale(prices, groups):
    assert found(closes_of(prices, [flat(0)] * len(prices)), "stale") == groups


@pytest.mark.parametrize(("days", "move", "groups"), [(7, 3, [("A",)]), (6, 3, []), (7, 2.99, [])])
def test_one_tenor_is_stale_after_seven_closes_and_3_bp(days, move, groups):
    prices = [0] * (days - 1) + [move]
    assert found(closes_of(prices, [{"30Y": "3"}] * days), "stale") == groups


def test_a_finding_gives_its_days_and_figures_and_a_missed_day_does_not_hide_it():
    closes = closes_of([9, 0, 1, 2, 2.5, 9], [None, flat(0), SILENT, flat(0), flat(0), None])
    (finding,) = find_warnings(closes)
    assert (finding.first, finding.last) == (closes[1].day, closes[4].day)
    assert finding.evidence == "Its quotes at all key tenors did not change for 3 closes, while the price moved 2.5 bp."


@pytest.mark.parametrize(
    ("move", "off", "days", "groups"), [(1, 0.34, 3, [("A",)]), (1, 0.36, 3, []), (1, 0, 2, []), (0.99, 0, 9, [])]
)
def test_staying_by_yesterdays_price_on_three_days_when_it_moved_is_copying(move, off, days, groups):
    prices = [move * day for day in range(days + 1)]
    quotes = [None, *(flat(round(price + off, 2)) for price in prices[:-1])]
    assert found(closes_of(prices, quotes), "copies_price") == groups


@pytest.mark.parametrize(
    ("leans", "groups"),
    [
        ([1] * 35 + [-0.1] * 5, [("A",)]),
        ([1] * 34 + [-0.1] * 6, []),
        ([-0.75] * 23, [("A",)]),
        ([-0.75] * 22, []),
        ([0.74] * 40, []),
    ],
)
def test_a_group_nearly_always_on_one_side_of_the_price_is_one_sided(leans, groups):
    quotes = [flat(lean) for lean in leans[::2] + leans[1::2]]
    assert found(closes_of([0] * len(leans), quotes), "one_sided") == groups


def test_a_lean_at_one_tenor_is_named():
    (finding,) = find_warnings(closes_of([0] * 30, [{"30Y": at(-2)}] * 30))
    assert finding.evidence == "Its 30Y quote was below the price on 30 of 30 days, by a median of 2.00 bp."


def test_one_slow_swing_of_error_is_not_a_lean():
    swing = [flat(min(day, WINDOW - day) / 10) for day in range(WINDOW)]
    assert found(closes_of([0] * WINDOW, swing)) == []


def test_two_groups_that_share_their_errors_move_together():
    plant = Plant(FindingKind.MOVES_TOGETHER, "", groups=2, strength=1.0)
    findings = [found(simulate(seed, 13, plant=plant), "moves_together") for seed in range(10)]
    assert findings.count([("G00", "G01")]) >= 8


def test_two_groups_that_share_one_slip_do_not_move_together():
    market = Market()
    closes = [*market.closes(20), market.close(A="3.5", B="3.5"), *market.closes(19)]
    assert found(closes) == []


def test_an_error_in_the_price_itself_links_nobody():
    market = Market(panel="ABCD", spec="minimum_good_groups = 5")
    wobbling = [market.close(alternative=flat((-1) ** day)) for day in range(WINDOW)]
    assert found(wobbling, "moves_together") == []


@pytest.mark.parametrize("market", MARKETS[:2], ids=lambda market: market.name)
def test_honest_panels_are_seldom_accused(market):
    assert sum(bool(find_warnings(simulate(seed, 8, market))) for seed in range(15)) <= 2


def test_conduct_older_than_the_window_is_forgotten():
    closes = closes_of([0] + [2] * WINDOW, [flat(0)] * 3 + [None] * (WINDOW - 2))
    assert (found(closes[:-1]), found(closes)) == ([("A",)], [])


def test_a_group_off_the_panel_is_not_watched():
    assert found(closes_of(range(5), [flat(0)] * 5, group="Z")) == []


@pytest.mark.parametrize("days", [0, 1, WINDOW])
@pytest.mark.parametrize("absent", ["", "ABCDE", GROUPS])
def test_a_still_market_or_an_empty_record_gives_no_warning(days, absent):
    assert find_warnings(Market().closes(days, **silent(absent))) == []
