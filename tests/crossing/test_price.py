from decimal import Decimal
from random import Random
from statistics import median

import pytest

from crossing.price import build_prices
from crossing.rulebook import Rulebook
from tests.crossing.builder import (
    GROUPS,
    TEN_YEARS,
    Market,
    declared,
    pairs,
    price,
    priced,
    quoting,
    reasons,
    silent,
)


def test_the_worked_day_comes_out_to_the_digit():
    quotes = dict(zip(GROUPS, ["3.040", "3.042", "3.044", "3.045", "3.046", "3.050", "3.075", "3.445"], strict=True))
    close = Market().closes(4, **quotes)[-1]

    assert price(close) == priced("3.0450")
    assert close.workings[TEN_YEARS] == (304_550_000, 400_000, 10_000_000, 7, 2)
    assert close.fates(TEN_YEARS) == {
        **dict.fromkeys("ABFG", "trimmed"),
        **dict.fromkeys("CDE", "used"),
        "H": "outside_band",
    }
    assert close.good_groups == 7
    assert reasons(close) == {"G": "deviation", "H": "deviation"}
    assert pairs(close) == [("H", "D"), ("G", "C")]
    assert [(each.fixed_rate, each.capped, each.offence.side) for each in close.crossings] == [
        (Decimal("3.195"), True, "pay"),
        (Decimal("3.060"), False, "pay"),
    ]
    assert {(each.notional, each.currency) for each in close.crossings} == {(10_000_000, "GBP")}


@pytest.mark.parametrize(
    ("others", "edge", "beyond"),
    [
        pytest.param(["3"] * 6, "3.10", "3.100001", id="10 bp at the least"),
        pytest.param(["3"] * 6, "2.90", "2.899999", id="10 bp below"),
        pytest.param(["2.97", "2.97", "2.97", "3", "3.03", "3.03"], "3.15", "3.150001", id="five MADs"),
        pytest.param(["2.95", "2.95", "2.95", "3", "3.05", "3.05"], "3.20", "3.200001", id="20 bp at the most"),
    ],
)
def test_a_quote_on_the_edge_of_the_band_is_good_and_one_beyond_is_not(others, edge, beyond):
    assert quoting(*others, edge).good_groups == 7
    assert quoting(*others, beyond).good_groups == 6
    assert quoting(*others, edge).fates(TEN_YEARS)["G"] == "trimmed"
    assert quoting(*others, beyond).fates(TEN_YEARS)["G"] == "outside_band"


def test_the_narrowest_band_wins_when_the_widest_is_set_below_it():
    assert quoting("3", "3", "3", "3", "3.10", spec="widest_band_bp = 5").good_groups == 5


@pytest.mark.parametrize(("good", "dropped"), [(4, 1), (5, 1), (6, 2), (7, 2), (8, 3)])
def test_35_percent_is_trimmed_from_each_end_but_two_quotes_always_remain(good, dropped):
    assert quoting(*["3"] * good).workings[TEN_YEARS].trimmed == dropped


@pytest.mark.parametrize(("trim", "dropped"), [("0.0625", 1), ("0.0624", 0), ("0.3125", 3), ("0.3124", 2)])
def test_half_a_quote_to_trim_rounds_up(trim, dropped):
    assert quoting(*["3"] * 8, spec=f"trim = {trim}").workings[TEN_YEARS].trimmed == dropped


@pytest.mark.parametrize(
    ("quote", "rounded"), [("3.00005", "3.0001"), ("3.000049", "3"), ("-0.00005", "-0.0001"), ("-0.000049", "0")]
)
def test_a_price_rounds_halves_away_from_zero(quote, rounded):
    assert price(quoting(*[quote] * 4)) == priced(rounded)


def test_four_good_quotes_make_a_price_and_three_do_not():
    assert price(quoting("3", "3", "3", "3", "4")) == priced("3")
    three = quoting("3", "3", "3", "4")
    assert TEN_YEARS not in three.prices
    assert three.fates(TEN_YEARS) == {**dict.fromkeys("ABC", "too_few_good"), "D": "outside_band"}


def test_a_panel_split_into_two_distant_camps_has_no_good_quote():
    assert quoting("3", "3", "4", "4").good_groups == 0


def test_the_panel_comes_first_then_alternative_data_then_the_previous_close():
    market = Market()
    assert price(market.close(alternative={"10Y": "3.5"})) == priced("3")
    thin = market.close(alternative={"10Y": "3.50005"}, **silent("ABCDE"))
    assert price(thin) == priced("3.5001", "alternative")
    assert price(thin, "5Y") == priced("3", "previous")


def test_a_price_is_carried_from_day_to_day_whatever_its_source():
    market = Market(start="2016-03-31")
    market.close(alternative={"10Y": "3.5"}, **silent(GROUPS))
    assert [price(close) for close in market.closes(2, **silent(GROUPS))] == [priced("3.5", "previous")] * 2


def test_a_price_is_not_carried_over_a_business_day_that_had_no_close():
    market = Market()
    market.close(on="2016-02-01")
    assert market.close(on="2016-02-03", **silent(GROUPS)).prices == {}


def test_a_thin_tenor_that_is_not_key_costs_no_good_group_and_earns_no_notice():
    close = Market().close(A={"7Y": "3"}, B={"7Y": "9"})
    assert (84 in close.prices, close.good_groups, close.notices) == (False, 8, ())


def test_good_groups_is_the_lowest_count_at_any_key_tenor():
    assert Market().close(A={"2Y": "4"}, B={"30Y": "4"}, C={"30Y": "2"}).good_groups == 6


def test_only_panel_groups_that_delivered_and_are_not_set_aside_are_priced():
    market = Market(declared("disregard", "A", "2016-02-01"), declared("exemption", "B", "2016-02-01"), panel="ABCDEFG")
    close = market.close(A="3.02", B="3.02", C={"10Y": "3.02", "2Y": None}, Z="3.02", D="3.02")
    assert price(close) == priced("3")
    assert {group: close.fates(TEN_YEARS)[group] for group in "ABCZ"} == {
        "A": "disregarded",
        "B": "exempt",
        "C": "not_delivered",
        "Z": "off_panel",
    }


def test_the_mad_is_the_median_distance_from_the_median_whatever_the_ties():
    spec, random = Rulebook.of().latest["UKRPI"], Random(7)
    for _ in range(2000):
        quotes = [random.randint(-9, 9) ** random.choice([1, 3]) for _ in range(random.randint(1, 12))]
        working = build_prices(spec, [{120: quote} for quote in quotes], {}, {})[1][120]
        middle = median(quotes)
        assert (working.median, working.mad) == (100 * middle, 100 * median(abs(each - middle) for each in quotes))
