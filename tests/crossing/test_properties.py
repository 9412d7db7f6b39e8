"""What must hold on any day, whatever is quoted."""

from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from math import floor
from random import Random
from statistics import mean, median

from hypothesis import given, settings
from hypothesis import strategies as st

from crossing.close import Close
from crossing.contracts import Contract
from crossing.members import Roster
from crossing.price import Fate, Source, build_prices
from crossing.rates import BP, PERCENT, to_percent
from crossing.replay import plan, replay
from crossing.rulebook import Rulebook
from crossing.snap import Submission
from tests.crossing.builder import GROUPS, TEN_YEARS, declared, facts_of, when

SPEC = Rulebook.of().latest["UKRPI"]
FIRST, LAST = when("2016-03-21"), when("2016-04-08")
seeds = st.integers(0, 2**32)


def troubled_weeks(seed, shuffle=False):
    """Panels and closes across a quarter's end, with many ties, slips, gaps and declarations."""
    random = Random(seed)
    days = [step.day for step in plan(facts_of(), "UKRPI", FIRST, LAST) if not step.is_panel]
    level = random.choice([-PERCENT // 2, 0, 3 * PERCENT])
    errors = [0] * 20 + [BP, -BP] * 8 + [51, 3 * BP, -6 * BP, 30 * BP + 1, -50 * BP]
    submissions = {
        day: [
            Submission(
                SPEC.cutoff(day) - timedelta(minutes=minutes),
                f"{group}-{random.randrange(3)}",
                {tenor: level + random.choice(errors) for tenor in SPEC.key_tenors if random.random() < 0.9},
            )
            for group in GROUPS + "Z"
            for minutes in (0, 1, 60)
            if random.random() < 0.85
        ]
        for day in days
    }
    rows = [declared("corrupted", random.choice(GROUPS), f"{day}T15:00Z", value="group") for day in days]
    for kind in ("exemption", "force_majeure", "restriction", "disregard"):
        rows.append(declared(kind, random.choice(GROUPS), *map(str, sorted(random.sample(days, 2)))))
    rows += [declared("designate", "A", str(days[n]), value=f"A-{n}") for n in (1, 2)]
    contracts = [
        Contract(f"{group}{number}", f"{group}-1", "UKRPI", "H", when("2015-12-01"))
        for group in GROUPS + "Z"
        for number in range(random.randrange(26, 30))
    ]
    members = list(facts_of().roster.rows)
    spec = f'repeat_crossing = "{random.choice(["once", "each"])}"'
    if shuffle:
        for each in (rows, contracts, members, *submissions.values()):
            random.shuffle(each)
    facts = replace(facts_of(*rows, spec=spec), roster=Roster(members))
    return list(replay(facts, "UKRPI", plan(facts, "UKRPI", FIRST, LAST), contracts, submissions, []))


def troubled_closes(seed):
    return [each for each in troubled_weeks(seed) if isinstance(each, Close)]


@settings(max_examples=20)
@given(seeds)
def test_the_order_of_rows_never_matters(seed):
    assert troubled_weeks(seed, shuffle=True) == troubled_weeks(seed)


@settings(max_examples=20)
@given(seeds)
def test_a_coupon_is_within_the_cap_and_always_against_the_offender(seed):
    crossings = [(close, crossing) for close in troubled_closes(seed) for crossing in close.crossings]
    assert crossings
    for close, crossing in crossings:
        above = crossing.fixed_rate - to_percent(close.prices[crossing.offence.tenor].rate)
        assert 0 < (above if crossing.offence.side == "pay" else -above) <= Decimal("0.15")


@settings(max_examples=20)
@given(seeds)
def test_nobody_crosses_with_itself_or_with_a_group_noticed_that_day(seed):
    for close in troubled_closes(seed):
        noticed = {notice.group for notice in close.notices}
        for crossing in close.crossings:
            assert crossing.offence.group in noticed
            assert crossing.counterparty in set(close.providers) - noticed


@settings(max_examples=20)
@given(seeds)
def test_a_panel_price_lies_among_the_good_quotes_but_for_its_rounding(seed):
    for close in troubled_closes(seed):
        for tenor, (rate, source) in close.prices.items():
            if source is Source.PANEL:
                quotes, fates = close.quotes(tenor), close.fates(tenor)
                good = [quotes[group] for group in quotes if fates[group] in (Fate.USED, Fate.TRIMMED)]
                assert len(good) == close.workings[tenor].good >= 4
                assert min(good) - 50 <= rate <= max(good) + 50


def rounded(number):
    return floor(abs(number) + Fraction(1, 2)) * (1 if number >= 0 else -1)


def plain_price(spec, quotes):
    """The method as the manual words it, in fractions: the count of good quotes, and the price if there is one."""
    quotes = sorted(map(Fraction, quotes))
    middle = median(quotes)
    mad = median(abs(quote - middle) for quote in quotes)
    band = max(min(spec.good_band_mads * mad, spec.widest_band), spec.good_band)
    good = [quote for quote in quotes if abs(quote - middle) <= band]
    if len(good) < spec.minimum_good_groups:
        return len(good), None
    dropped = rounded(spec.trim * len(good))
    while dropped and len(good) - 2 * dropped < 2:
        dropped -= 1
    step = 10 ** (6 - spec.price_decimals)
    return len(good), rounded(mean(good[dropped : len(good) - dropped]) / step) * step


@settings(max_examples=400)
@given(
    unit=st.sampled_from([1, 25, BP]),
    level=st.sampled_from([-PERCENT, 0, 3 * PERCENT]),
    offsets=st.lists(st.integers(-25, 25), min_size=1, max_size=14),
    bands=st.tuples(st.integers(0, 12), st.integers(0, 25)),
    mads=st.fractions(0, 6, max_denominator=7),
    trim=st.fractions(0, Fraction(1, 2), max_denominator=20),
    minimum=st.integers(1, 5),
    decimals=st.integers(2, 6),
)
def test_the_price_in_whole_numbers_equals_the_price_in_fractions(
    unit, level, offsets, bands, mads, trim, minimum, decimals
):
    spec = replace(
        SPEC,
        good_band=bands[0] * unit,
        widest_band=bands[1] * unit,
        good_band_mads=mads,
        trim=trim,
        minimum_good_groups=minimum,
        price_decimals=decimals,
    )
    quotes = [level + offset * unit for offset in offsets]
    prices, workings = build_prices(spec, [{TEN_YEARS: quote} for quote in quotes], {}, {})
    assert (workings[TEN_YEARS].good, prices[TEN_YEARS].rate if prices else None) == plain_price(spec, quotes)
