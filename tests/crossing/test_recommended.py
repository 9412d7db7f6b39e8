"""The three keys of the recommended method, and `go_live`."""

from dataclasses import replace
from fractions import Fraction
from functools import partial
from math import floor
from random import Random
from statistics import mean, median

import pytest

from crossing.price import FINE, Price, Source, build_prices, find_splits
from crossing.rates import BP, PERCENT
from crossing.rulebook import Rulebook
from crossing.spec_file import shipped_text
from tests.benchmarks import collusion
from tests.crossing.builder import (
    GROUPS,
    KEY_TENORS,
    SILENT,
    TEN_YEARS,
    Market,
    declared,
    pairs,
    price,
    priced,
    quoting,
    reasons,
    silent,
    when,
)

PULL, SHIFT, SPLIT = "trim = 0\npull_bp = 0.5", 'fallback = "shifted"', "split_share = 0.5"


def test_the_shipped_file_is_the_agreed_one(shared):
    assert shipped_text("recommended") == (shared / "recommended-spec.toml").read_text("utf-8")


def test_a_far_quote_is_pulled_in_for_the_price_but_judged_as_it_was_sent():
    close = quoting("3.000", "3.002", "3.004", "3.006", "3.090", spec=PULL)
    spec = Rulebook.of(f"[defaults]\n{PULL}").latest["UKRPI"]
    assert price(close) == priced("3.0042")
    assert close.pulled(spec, TEN_YEARS) == {"E": 3_009_000 * FINE}
    assert (reasons(close), close.notices[0].breaches[0].quote) == ({"E": "deviation"}, 3_090_000)


def test_the_pull_is_towards_the_median_of_the_good_quotes_alone():
    assert price(quoting("3.00", "3.00", "3.02", "3.02", "9", spec=PULL)) == priced("3.01")
    assert price(quoting("3", "3", "3.01", "3.02", "3.09", spec="trim = 0\npull_bp = 0")) == priced("3.01")


def test_a_thin_tenor_moves_with_its_nearest_neighbours_and_is_not_judged():
    market = Market(spec=SHIFT)
    market.close(alternative={"1Y": "2", "7Y": "3.2", "50Y": "4"})
    moved = {"2Y": "2.98", "5Y": "3.01", "10Y": "3.06", "30Y": "3.005"}
    close = market.close(**dict.fromkeys(GROUPS, moved))
    assert [price(close, tenor) for tenor in ("1Y", "7Y", "50Y")] == [
        priced(rate, "shifted") for rate in ("1.98", "3.23", "4.005")
    ]
    assert close.shifts[84] == (3_200_000, {60: BP, 120: 6 * BP})

    thin = market.close(alternative={"5Y": "3.02"}, A=moved | {"10Y": "9"}, **silent("BCDEFGH"))
    assert (price(thin), thin.judged, "A" in reasons(thin)) == (priced("3.07", "shifted"), (60,), False)
    still = market.close(**silent(GROUPS))
    assert (price(still), still.shifts) == (priced("3.07", "previous"), {})


def test_nobody_is_judged_where_half_of_the_panel_is_the_threshold_away():
    camps = dict.fromkeys("ABCD", "3.06")
    close = Market(spec=SPLIT).close(**camps, H={"2Y": "3.06"})
    assert (price(close), close.split, reasons(close)) == (priced("3.03"), (TEN_YEARS,), {"H": "deviation"})
    assert (close.judged, close.distances["A"]) == ((24, 60, 240, 360), 0)
    assert len(Market().close(**camps).notices) == 8
    assert Market(spec=SPLIT).close(**dict.fromkeys("ABCD", "3.0598")).split == ()


def test_only_the_groups_that_were_weighed_count_towards_a_split():
    quotes = {"A": "3.05", "B": "3.05", "C": "2.95"}
    assert Market(spec=SPLIT).close(**quotes, Z="3.05").split == ()
    assert Market(spec=SPLIT).close(**quotes, H=SILENT).split == ()
    assert Market(declared("disregard", "G", "2016-02-01"), spec=SPLIT).close(**quotes, H=SILENT).split == (TEN_YEARS,)


def test_with_every_key_tenor_split_counterparties_are_ranked_by_the_day_before():
    market = Market(spec=SPLIT)
    market.close(A="3.01", G=SILENT, H=SILENT)
    close = market.close(**{group: dict.fromkeys(KEY_TENORS, "3.12") for group in "ABC"}, G=SILENT, H=SILENT)
    assert (close.judged, close.error("A"), close.counterparties) == ((), None, tuple("BCDEFA"))
    assert pairs(close) == [("G", "B"), ("H", "C")]


def test_closes_before_go_live_give_prices_and_count_towards_nothing():
    market = Market(spec="notices_for_report = 2\ngo_live = 2030-01-01\n[index.UKRPI]\ngo_live = 2016-02-04")
    for close in market.closes(3, A=SILENT, B="3.5"):
        assert (price(close), close.before_go_live) == (priced("3"), when("2016-02-04"))
        assert close.notices == close.crossings == close.report_requests == ()
    first, second = market.closes(2, A=SILENT)
    assert (first.before_go_live, first.notices[0].count, first.crossings) == (None, 1, ())
    assert (pairs(second), second.report_requests) == ([("A", "B")], ("A",))


def nearest(value, step=1):
    size = floor(abs(Fraction(value)) / step + Fraction(1, 2)) * step
    return size if value >= 0 else -size


def by_the_book(spec, curves, alternative, previous):
    """The rules as they are written, in fractions, sharing no code with the product."""
    step, prices = 10 ** (6 - spec.price_decimals), {}
    for tenor in spec.tenors:
        good = quotes = [Fraction(curve[tenor]) for curve in curves if tenor in curve]
        if quotes:
            middle = median(quotes)
            band = spec.good_band_mads * median(abs(quote - middle) for quote in quotes)
            good = [
                quote for quote in quotes if abs(quote - middle) <= max(min(band, spec.widest_band), spec.good_band)
            ]
        if len(good) >= spec.minimum_good_groups:
            middle = median(good)
            for place, quote in enumerate(good):
                if spec.pull is not None and abs(quote - middle) > spec.pull:
                    good[place] = middle + (spec.pull if quote > middle else -spec.pull)
            dropped = nearest(spec.trim * len(good))
            while dropped and len(good) - 2 * dropped < 2:
                dropped -= 1
            prices[tenor] = nearest(mean(sorted(good)[dropped : len(good) - dropped]), step), "panel"
        elif tenor in alternative:
            prices[tenor] = nearest(alternative[tenor], step), "alternative"

    moves = {tenor: rate - previous[tenor].rate for tenor, (rate, _) in prices.items() if tenor in previous}
    for tenor in (set(spec.tenors) & set(previous)) - set(prices):
        below = max((each for each in moves if each < tenor), default=None)
        above = min((each for each in moves if each > tenor), default=None)
        if spec.fallback == "previous" or not moves:
            move, source = 0, "previous"
        elif below and above:
            move = moves[below] + (moves[above] - moves[below]) * Fraction(tenor - below, above - below)
            source = "shifted"
        else:
            move, source = moves[below or above], "shifted"
        prices[tenor] = nearest(previous[tenor].rate + move, step), source

    split = []
    for tenor, key in spec.key_tenors.items():
        rate, source = prices.get(tenor, (None, None))
        if source == "panel" and spec.split_share:
            far = [curve for curve in curves if abs(curve[tenor] - rate) >= key.threshold]
            split += [tenor] if Fraction(len(far), len(curves)) >= spec.split_share else []
    return prices, tuple(split)


def some_rates(random, tenors, level, share, always=()):
    errors = [0, 1, -1, 50, -50, BP // 2, BP, 3 * BP, -3 * BP, 6 * BP, 10 * BP, -40 * BP]
    return {tenor: level + random.choice(errors) for tenor in tenors if tenor in always or random.random() < share}


def test_prices_and_splits_agree_with_the_rules_worked_in_fractions():
    base, sources, splits = Rulebook.of().latest["UKRPI"], set(), 0
    for seed in range(400):
        random = Random(seed)
        spec = replace(
            base,
            tenors=(12, 18, 24, 60, 84, 120, 240, 300, 360, 600),
            pull=random.choice([None, 0, 1, BP // 2, 2 * BP]),
            fallback=random.choice(["previous", "shifted", "shifted"]),
            split_share=random.choice([None, Fraction(1, 4), Fraction(1, 2), Fraction(1)]),
            trim=random.choice([Fraction(0), Fraction(0), base.trim]),
            price_decimals=random.choice([3, 4, 6]),
            minimum_good_groups=random.choice([1, 4, 4]),
        )
        level = random.choice([-PERCENT, 0, 3 * PERCENT])
        some = partial(some_rates, random, spec.tenors, level)
        curves, alternative = [some(0.4, spec.key_tenors) for _ in range(random.randrange(10))], some(0.1)
        previous = {tenor: Price(rate, random.choice(list(Source))) for tenor, rate in some(0.8).items()}
        prices, _ = build_prices(spec, curves, alternative, previous)
        split = find_splits(spec, curves, prices)
        assert (prices, split) == by_the_book(spec, curves, alternative, previous), seed
        sources |= {each.source for each in prices.values()}
        splits += len(split)
    assert sources == set(Source) and splits > 50


@pytest.mark.parametrize(("colluders", "panel"), [(2, 5), (3, 7), (4, 9)])
def test_the_largest_minority_moves_the_default_price_but_not_the_recommended(colluders, panel):
    def move(method):
        return collusion.attack(collusion.METHODS[method], panel, colluders, days=300, offsets=(3, 9, 50))[0]

    assert move("recommended") < 1 < 2.5 < move("default")
