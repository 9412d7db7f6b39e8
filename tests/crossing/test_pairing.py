from datetime import date
from decimal import Decimal

import pytest

from tests.crossing.builder import SILENT, Market, declared, pairs, silent

AT_ONCE = 'deviation_notices_to_cross = 1\nmissed_notices_to_cross = 1\nrepeat_crossing = "each"\n'


def strict_market(*declarations, spec="", **options):
    """One in which every notice is crossed."""
    return Market(*declarations, spec=AT_ONCE + spec, **options)


def days_crossed(closes):
    return [number for number, close in enumerate(closes, 1) if close.crossings]


def terms(close):
    (crossing,) = close.crossings
    return crossing.offence.tenor // 12, crossing.offence.side, crossing.fixed_rate, crossing.notional


@pytest.mark.parametrize(
    ("repeat", "quote", "days"),
    [("once", "3.5", [4]), ("once", SILENT, [2]), ("each", "3.5", [4, 5, 6]), ("each", SILENT, [2, 3, 4, 5, 6])],
)
def test_the_fourth_deviation_or_the_second_miss_in_a_month_is_crossed(repeat, quote, days):
    assert days_crossed(Market(spec=f'repeat_crossing = "{repeat}"').closes(6, A=quote)) == days


def test_a_group_can_be_crossed_once_for_each_kind_and_again_next_month():
    market = Market(start="2016-02-22")
    assert days_crossed(market.closes(4, A="3.5") + market.closes(5, A=SILENT)) == [4, 6, 8]


def test_a_crossing_needs_four_good_groups():
    assert len(strict_market().close(**silent("ABCD")).crossings) == 4
    thin = strict_market().close(alternative={"10Y": "3"}, **silent("ABCDE"))
    assert (thin.crossings, thin.offenders) == ((), tuple("ABCDE"))


def test_a_crossing_that_could_not_be_imposed_waits_for_the_groups_next_notice():
    market = Market(*(declared("restriction", group, "2016-02-02", "2016-02-02") for group in "BCDEFGH"))
    assert days_crossed([*market.closes(2, A=SILENT), market.close(), market.close(A=SILENT)]) == [4]


@pytest.mark.parametrize("kind", ["restriction", "force_majeure", "disregard"])
def test_a_group_set_aside_is_no_counterparty_but_can_be_an_offender(kind):
    market = strict_market(declared(kind, "A", "2016-02-01"), declared(kind, "B", "2016-02-01"))
    assert pairs(market.close(A="3.5")) == [("A", "C")]


def test_no_counterparty_is_exempt_off_the_panel_undelivered_or_noticed_today():
    market = Market(
        declared("exemption", "A", "2016-02-01"), declared("corrupted", "B", "2016-02-01T16:15Z", value="house")
    )
    assert market.close(C="3.03", Z="3").counterparties == tuple("DEFGH")


def test_the_worst_offender_meets_the_most_accurate_and_the_counterparties_start_again():
    close = strict_market().close(A="3.03", B="2.95", C="3.5", D=SILENT, E="2.96", F={"2Y": "3.02"}, G={"2Y": "3.01"})
    assert pairs(close) == [("C", "H"), ("D", "G"), ("B", "F"), ("E", "H"), ("A", "G")]


def test_a_counterpartys_error_is_its_mean_distance_over_the_key_tenors():
    close = Market().close(A={"2Y": "3.02", "5Y": "2.98"}, B={"2Y": "3.03"}, C={"7Y": "9"})
    assert close.counterparties == tuple("CDEFGHBA")
    assert (close.error("A"), close.error("Z")) == (8_000, None)


def test_tied_counterparties_go_by_yesterdays_error_with_none_as_worst_and_then_by_id():
    market = Market()
    market.close(A=SILENT, B="3.5", C="3.01")
    assert market.close().counterparties == tuple("DEFGHCBA")


def test_tied_offenders_go_by_yesterdays_error_with_none_as_worst_and_then_by_id():
    market = strict_market()
    market.close(C="3.01", D=SILENT)
    assert market.close(A="3.2", B="2.8", C=SILENT, D="3.2").offenders == tuple("DCAB")


def test_an_exempt_group_has_no_error_for_the_next_days_tie():
    market = Market(declared("exemption", "A", "2016-02-01", "2016-02-01"))
    assert market.closes(2)[-1].counterparties == tuple("BCDEFGHA")


@pytest.mark.parametrize(("earlier", "first"), [("2016-01-29", "B"), ("2016-01-28", "A")])
def test_only_the_previous_business_day_breaks_a_tie(earlier, first):
    market = Market()
    market.close(on=earlier, A="3.01")
    assert market.close(on="2016-02-01").counterparties[0] == first


@pytest.mark.parametrize(
    ("quotes", "years", "notional"),
    [
        pytest.param({"5Y": "3.04", "30Y": "2.95"}, 30, 5_000_000, id="the furthest"),
        pytest.param({"5Y": "3.05", "30Y": "2.95"}, 5, 25_000_000, id="the shorter on a tie"),
        pytest.param({"2Y": "3.05", "20Y": "3.03"}, 20, 5_000_000, id="only among those breached"),
        pytest.param({"2Y": "3.06", "10Y": "3.05"}, 2, 50_000_000, id="in bp, not in thresholds"),
    ],
)
def test_the_trade_is_at_the_breached_tenor_furthest_from_the_price(quotes, years, notional):
    (crossing,) = strict_market().close(A=quotes).crossings
    assert (crossing.offence.tenor, crossing.notional) == (12 * years, notional)


@pytest.mark.parametrize(
    ("quote", "side", "fixed", "capped"),
    [
        ("3.030001", "pay", "3.0150005", False),
        ("3.299998", "pay", "3.149999", False),
        ("3.30", "pay", "3.15", False),
        ("3.300001", "pay", "3.15", True),
        ("2.700002", "receive", "2.850001", False),
        ("2.699999", "receive", "2.85", True),
    ],
)
def test_the_coupon_is_the_unrounded_midpoint_within_15_bp_of_the_price(quote, side, fixed, capped):
    close = strict_market().close(A=quote)
    assert terms(close) == (10, side, Decimal(fixed), 10_000_000)
    assert close.crossings[0].capped is capped


def test_a_group_with_no_usable_quote_is_ascribed_one():
    corrupted = strict_market(declared("corrupted", "A", "2016-02-01T16:15Z", value="group")).close(A={"2Y": "2"})
    for close in (strict_market().close(A=SILENT), strict_market().close(A={"2Y": None, "10Y": "2"}), corrupted):
        assert terms(close) == (10, "pay", Decimal("3.1"), 10_000_000)


def test_an_ascribed_quote_below_the_price_receives_fixed():
    market = strict_market(spec='ascribed_bp = -8\nascribed_tenor = "5Y"')
    assert terms(market.close(A=SILENT)) == (5, "receive", Decimal("2.96"), 25_000_000)


@pytest.mark.parametrize(
    ("index", "currency", "due"), [("UKRPI", "GBP", date(2016, 3, 29)), ("USCPI", "USD", date(2016, 3, 25))]
)
def test_the_trade_is_due_on_the_indexs_next_business_day(index, currency, due):
    (crossing,) = strict_market(index=index).close(on="2016-03-24", A=SILENT).crossings
    assert (crossing.currency, crossing.due) == (currency, due)


def test_designated_members_trade_and_the_nominated_member_gets_the_notice():
    market = strict_market(
        declared("nominate", "A", "2016-01-01", value="A-2"), declared("designate", "B", "2016-01-01", value="B-2")
    )
    close = market.close(A=SILENT)
    assert close.notices[0].to == "A-2"
    assert (close.crossings[0].offender_member, close.crossings[0].counterparty_member) == ("A-1", "B-2")
