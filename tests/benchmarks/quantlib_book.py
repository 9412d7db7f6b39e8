"""The baseline for valuation: QuantLib reads a folder's swaps and values each once, with no sensitivity or scenario.

`python quantlib_book.py FOLDER DAY` prints each currency's NPV.
"""

import csv
import sys
from collections import defaultdict
from pathlib import Path

import QuantLib as ql  # noqa: N813

CONVENTIONS = {
    "UKRPI": ("GBP", ql.UnitedKingdom(), 0, 2, ql.CPI.Flat),
    "HICPXT": ("EUR", ql.TARGET(), 2, 3, ql.CPI.Flat),
    "FRCPIXT": ("EUR", ql.TARGET(), 2, 3, ql.CPI.Flat),
    "USCPI": ("USD", ql.UnitedStates(ql.UnitedStates.FederalReserve), 2, 3, ql.CPI.Linear),
}
"""Currency, calendar, spot days, lag and interpolation."""
YEARS = ql.Thirty360(ql.Thirty360.BondBasis)
SIDES = {"pay": ql.Swap.Receiver, "receive": ql.Swap.Payer}
"""QuantLib names the side by the inflation leg."""

day_of = ql.DateParser.parseISO


def inflation_index(name, today, levels, prices, seasonality=None):
    """On QuantLib's own bootstrap. `levels` are by month, and `prices` are in percent by tenor, all as text."""
    _, calendar, spot_days, lag, interpolation = CONVENTIONS[name]
    ql.Settings.instance().evaluationDate = today
    start = calendar.advance(today, spot_days, ql.Days)
    handle = ql.RelinkableZeroInflationTermStructureHandle()
    region, month = ql.CustomRegion(name, name), ql.Period(1, ql.Months)
    index = ql.ZeroInflationIndex(name, region, False, ql.Monthly, month, ql.Currency(), handle)
    index.clearFixings()
    for when, level in levels.items():
        index.addFixing(day_of(f"{when}-01"), float(level))
    terms = ql.NullCalendar(), ql.Unadjusted, YEARS, index, interpolation
    helpers = [
        ql.ZeroCouponInflationSwapHelper.forDates(
            ql.makeQuoteHandle(float(rate) / 100), lag * month, start, start + ql.Period(tenor), *terms
        )
        for tenor, rate in prices.items()
    ]
    seasons = [ql.MultiplicativePriceSeasonality(ql.Date(1, 1, 2020), ql.Monthly, seasonality)] if seasonality else []
    curve = ql.PiecewiseZeroInflation(today, index.lastFixingDate(), ql.Monthly, YEARS, helpers, *seasons)
    curve.enableExtrapolation()
    handle.linkTo(curve)
    return index


def discounting(today, zero_rates):
    """An engine. The rates are in percent, by tenor."""
    rates = [float(rate) / 100 for rate in zero_rates.values()]
    days = [today, *(today + ql.Period(tenor) for tenor in zero_rates), today + ql.Period("90Y")]
    curve = ql.ZeroCurve(days, [rates[0], *rates, rates[-1]], ql.Actual365Fixed())
    return ql.DiscountingSwapEngine(ql.YieldTermStructureHandle(curve))


def swap_maker(name, index, engine):
    _, calendar, _, months, interpolation = CONVENTIONS[name]
    lag = ql.Period(months, ql.Months)

    def make(side, notional, effective, maturity, fixed_rate):
        dates = day_of(effective), day_of(maturity), calendar, ql.ModifiedFollowing, YEARS
        swap = ql.ZeroCouponInflationSwap(
            SIDES[side], float(notional), *dates, float(fixed_rate) / 100, index, lag, interpolation
        )
        swap.setPricingEngine(engine)
        return swap

    return make


def main(folder, day):
    def rows(name):
        with (folder / name).open(newline="") as file:
            yield from csv.reader(file)

    levels, prices, zeros, today = defaultdict(dict), defaultdict(dict), defaultdict(dict), day_of(day)
    for name, month, level in rows("levels.csv"):
        levels[name][month] = level
    for table, file in ((prices, "prices.csv"), (zeros, "discount.csv")):
        for when, name, tenor, rate in rows(file):
            if when == day:
                table[name][tenor] = rate
    makers = {
        name: swap_maker(
            name, inflation_index(name, today, levels[name], prices[name]), discounting(today, zeros[currency])
        )
        for name, (currency, *_) in CONVENTIONS.items()
    }
    totals, contracts = defaultdict(float), rows("contracts.csv")
    next(contracts)
    for _, _, name, _, _, notional, effective, maturity, fixed_rate, side, _, _ in contracts:
        totals[CONVENTIONS[name][0]] += makers[name](side, notional, effective, maturity, fixed_rate).NPV()
    print(dict(totals))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2])
