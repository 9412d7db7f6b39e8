from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import pairwise
from math import prod

import pytest
import QuantLib as ql  # noqa: N813
from hypothesis import given
from hypothesis import strategies as st

from crossing.calendars import Calendar
from crossing.curve import build_curve, estimate_seasonality
from crossing.dates import add_months
from crossing.errors import Invalid
from crossing.levels import Level, Levels, Rebasing
from crossing.rulebook import Rulebook

SPECS = Rulebook.of().latest
DAY = date(2026, 6, 15)
RATES = {12: 3_900_000, 18: 3_700_000, 24: 3_550_000, 60: 3_250_000, 120: 3_044_500, 240: 3_109_000, 360: 2_950_000}
SEASONS = (0.993, 0.996, 0.998, 1.004, 1.005, 1.004, 1.001, 1.003, 1.002, 1.0, 0.997, 0.998)
HUNDREDTH_BP = 0.0001


def history(months=96, last=date(2026, 4, 1)):
    """Simulated: 3% a year, times the seasons."""
    every = [(add_months(last, -back), 300 * 1.03 ** (-back / 12)) for back in reversed(range(months))]
    return [Level(month, Decimal(f"{trend * SEASONS[month.month - 1]:.6f}")) for month, trend in every]


def curve_of(index, rows, day=DAY, rates=RATES):
    return build_curve(SPECS[index], Calendar(SPECS[index].calendar), day, rates, Levels(rows))


def ql_date(day):
    return ql.Date(day.day, day.month, day.year)


def quantlib_index(spec, day, rows, seasonality):
    """An index on QuantLib's own bootstrap of the same prices, and a function that prices its swaps."""
    ql.IndexManager.instance().clearHistories()
    calendar = {
        "GBLO": ql.UnitedKingdom(),
        "EUTA": ql.TARGET(),
        "USNY": ql.UnitedStates(ql.UnitedStates.FederalReserve),
    }
    start = calendar[spec.calendar].advance(ql_date(day), spec.spot_days, ql.Days)
    ql.Settings.instance().evaluationDate = start
    handle = ql.RelinkableZeroInflationTermStructureHandle()
    index = ql.UKRPI(handle)
    for row in rows:
        index.addFixing(ql_date(row.month), float(row.value))
    lag, count = ql.Period(spec.lag_months, ql.Months), ql.Thirty360(ql.Thirty360.BondBasis)
    interpolation = ql.CPI.Linear if spec.interpolated else ql.CPI.Flat
    conventions = (ql.NullCalendar(), ql.Unadjusted, count)
    helpers = [
        ql.ZeroCouponInflationSwapHelper(
            ql.makeQuoteHandle(rate / 1e8), lag, start + ql.Period(tenor, ql.Months), *conventions, index, interpolation
        )
        for tenor, rate in RATES.items()
    ]
    seasons = [ql.MultiplicativePriceSeasonality(ql.Date(1, 1, 2020), ql.Monthly, seasonality)] if seasonality else []
    handle.linkTo(ql.PiecewiseZeroInflation(start, index.lastFixingDate(), ql.Monthly, count, helpers, *seasons))

    def par_rate(tenor):
        end = start + ql.Period(tenor, ql.Months)
        first, last = (ql.CPI.laggedFixing(index, each, lag, interpolation) for each in (start, end))
        return 100 * ((last / first) ** (12 / tenor) - 1)

    return index, par_rate


@pytest.mark.parametrize("months", [6, 96], ids=["no seasons", "seasons"])
@pytest.mark.parametrize("name", ["UKRPI", "HICPXT", "USCPI"])
def test_every_month_agrees_with_quantlib_to_a_hundredth_of_a_basis_point(name, months):
    rows = history(months)
    curve = curve_of(name, rows)
    index, par_rate = quantlib_index(SPECS[name], DAY, rows, SEASONS if months == 96 else None)
    points = curve.points()
    assert len(points) > 360
    assert [each.level for each in points] == pytest.approx(
        [index.fixing(ql_date(each.month)) for each in points], 1e-6
    )
    tenors = range(3, 361)
    assert list(map(curve.zero_rate, tenors)) == pytest.approx(list(map(par_rate, tenors)), abs=HUNDREDTH_BP)


@given(
    st.sampled_from(list(SPECS)),
    st.dates(date(2025, 1, 1), date(2026, 6, 25)),
    st.dictionaries(st.sampled_from([6, 12, 18, 24, 120, 600]), st.integers(-10_000_000, 25_000_000), min_size=1),
)
def test_each_quoted_swap_reprices_to_par_from_the_projected_levels(name, day, rates):
    rates = {tenor: rate if len(rates) == 1 else rate // 4 for tenor, rate in rates.items()}
    spec = SPECS[name]
    curve = curve_of(name, history(), Calendar(spec.calendar).preceding(day), rates)
    projected = Levels(Level(each.month, Decimal(each.level / 10**2)) for each in curve.points())
    assert curve.notes == ()
    for tenor, rate in rates.items():
        ends = (curve.effective, add_months(curve.effective, tenor))
        first, last = (projected.reference_level(each, spec.lag_months, spec.interpolated) for each in ends)
        assert float(last / first) == pytest.approx((1 + rate / 1e8) ** (tenor / 12), rel=1e-5, abs=1e-5)
        assert curve.zero_rate(tenor) == pytest.approx(rate / 1e6, abs=1e-8)


@pytest.mark.parametrize("rows", [history(), []], ids=["with levels", "without"])
def test_5y5y_is_what_the_ten_year_swap_earns_beyond_the_five_year(rows):
    forwards = curve_of("USCPI", rows).forwards()
    assert forwards["5y5y"] == pytest.approx(100 * (1.030445**2 / 1.0325 - 1), abs=1e-8)
    assert "15y15y" not in forwards


def test_without_its_base_level_a_curve_invents_none_and_says_why():
    curve = curve_of("USCPI", [row for row in history() if row.month != date(2025, 10, 1)], date(2026, 1, 15))
    assert (curve.base_level, curve.level(date(2030, 1, 1)), curve.level(date(2025, 10, 1))) == (None, None, None)
    assert "no level for 2025-10" in curve.notes[0]


def test_levels_published_after_the_day_do_not_change_its_curve():
    later = [*history(), Level(date(2026, 5, 1), Decimal(310))]
    assert curve_of("UKRPI", later).points() == curve_of("UKRPI", history()).points()
    assert curve_of("UKRPI", later, date(2026, 6, 26)).point(date(2026, 5, 1))[1:] == (310, "published")


def test_seasonality_is_found_through_a_gap_a_determined_level_and_a_rebasing():
    rows = [Level(date(2024, 3, 1), Decimal(290), "determined")]
    rows += [row for row in history() if row.month != date(2025, 10, 1)]
    rows = [Level(row.month, row.value / 2) if row.month.year == 2026 else row for row in rows]
    found = estimate_seasonality(Levels(rows, [Rebasing(date(2026, 1, 1), Decimal("0.5"))]))
    assert found == pytest.approx([each / prod(SEASONS) ** (1 / 12) for each in SEASONS], abs=1e-8)


def test_seasonality_needs_three_years_of_changes():
    assert curve_of("UKRPI", history(37)).seasonality
    short = curve_of("UKRPI", history(36))
    assert (short.seasonality, "no seasonality" in short.notes[0]) == (None, True)


def test_a_swap_whose_final_level_is_already_out_is_left_out_with_a_note():
    curve = curve_of("HICPXT", history(), rates={1: 2_000_000, 12: 2_000_000})
    assert "1M price is not used" in curve.notes[0]
    assert curve.zero_rate(12) == pytest.approx(2)


def test_a_curve_needs_a_price_and_does_not_run_for_ever():
    with pytest.raises(Invalid, match="no price"):
        curve_of("UKRPI", history(), rates={})
    with pytest.raises(Invalid, match="years ahead"):
        curve_of("UKRPI", history()).level(date(9999, 1, 1))


def test_monthly_tenors_early_in_a_month_give_a_smooth_curve():
    rows = [Level(date(2025, month, 1), Decimal(300)) for month in (10, 11, 12)]
    curve = curve_of("USCPI", rows, date(2026, 1, 29), {4: 2_500_000, 5: 2_600_000, 6: 2_500_000, 7: 2_500_000})
    assert [curve.level(date(2026, month, 1)) for month in (7, 12)] == pytest.approx([305, 308], abs=1)


@pytest.mark.parametrize("day", [1, 2, 8, 11, 12, 15, 25, 29])
def test_monthly_tenors_are_at_par_and_never_swing_on_any_day_of_the_month(day):
    rates = {tenor: 3_000_000 + 100_000 * (tenor % 2) for tenor in (*range(3, 15), 16, 18, 24, 60)}
    curve = curve_of("USCPI", history(), date(2026, 6, day), rates)
    assert list(map(curve.zero_rate, rates)) == pytest.approx([rate / 1e6 for rate in rates.values()], abs=1e-8)
    assert max(abs(after.level / before.level - 1) for before, after in pairwise(curve.points())) < 0.03


def test_a_swap_that_rests_on_a_known_level_does_not_lever_the_next_month():
    curve = curve_of("USCPI", history(last=date(2025, 12, 1)), date(2026, 1, 29), {1: 2_500_000, 12: 2_500_000})
    assert "1M price is not used" in curve.notes[0]
    assert curve.level(date(2026, 1, 1)) == pytest.approx(300, abs=2)


def test_early_in_a_month_levels_between_yearly_pillars_differ_a_little_from_quantlibs():
    day, rows = date(2026, 6, 1), history()
    index, _ = quantlib_index(SPECS["USCPI"], day, rows, SEASONS)
    points = curve_of("USCPI", rows, day).points()
    worst = max(abs(each.level / index.fixing(ql_date(each.month)) - 1) for each in points)
    assert worst == pytest.approx(0.0015, abs=0.0001)


def test_a_later_correction_of_a_rebasing_leaves_a_past_curve_alone():
    rows = [Level(row.month, row.value / 2) if row.month.year == 2026 else row for row in history()]
    first = Rebasing(date(2026, 1, 1), Decimal("0.5"), datetime(2026, 2, 1, tzinfo=UTC))
    second = Rebasing(date(2026, 1, 1), Decimal("0.501"), datetime(2026, 6, 16, tzinfo=UTC))
    levels = Levels(rows, [first, second])
    assert [levels.known_on(date(2026, 6, day), UTC).rebasings for day in (15, 16)] == [(first,), (second,)]
