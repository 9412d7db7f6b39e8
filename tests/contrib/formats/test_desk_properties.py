"""Random curves, written in each layout and spelling, come back as they went in."""

import csv
import io
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from crossing.rates import to_percent
from tests.contrib.formats.desks import SPEC, read, xlsx

STEMS = {"UKRPI": "BPSWIT", "HICPXT": "EUSWI", "FRCPIXT": "FRSWI", "USCPI": "USSWIT"}
CURVES = st.dictionaries(
    st.tuples(st.sampled_from(list(SPEC)), st.dates(date(2004, 1, 1), date(2060, 1, 1))),
    st.dictionaries(st.sampled_from(SPEC["USCPI"].tenors), st.integers(-4_000_000, 9_000_000), min_size=1),
    min_size=1,
    max_size=4,
)


def flat(curves):
    return [(index, day, tenor, rate) for (index, day), rates in curves.items() for tenor, rate in rates.items()]


def ticker(index, tenor):
    return f"{STEMS[index]}{tenor // 12} Curncy"


def a_row_a_quote(curves, tenor_text):
    rows = [[day, index, tenor_text(tenor), to_percent(rate)] for index, day, tenor, rate in flat(curves)]
    return [["Date", "Index", "Tenor", "Rate (%)"], *rows]


def bid_and_ask_in_bp(curves, tenor_text):
    rows = [
        [index, tenor_text(tenor), to_percent(rate - 5000) * 100, to_percent(rate + 5000) * 100, day]
        for index, day, tenor, rate in flat(curves)
    ]
    return [["INDEX", "TERM", "Bid bp", "Ask bp", "As of"], *rows]


def tenors_across(curves, tenor_text):
    tenors = sorted({tenor for rates in curves.values() for tenor in rates})
    rows = [
        [day, index, *(to_percent(rates[each]) if each in rates else "" for each in tenors)]
        for (index, day), rates in curves.items()
    ]
    return [["Closing rates in percent"], [], ["Date", "Index", *map(tenor_text, tenors)], *rows]


def tenors_down(curves, tenor_text):
    tenors = sorted({tenor for rates in curves.values() for tenor in rates})
    rows = [
        [tenor_text(each), *(to_percent(rates[each]) if each in rates else "n/a" for rates in curves.values())]
        for each in tenors
    ]
    return [["Rates in %"], ["Tenor", *(f"{index} {day}" for index, day in curves)], *rows]


def tickers_across(curves, _):
    rates = {(day, ticker(index, tenor)): to_percent(rate) for index, day, tenor, rate in flat(curves)}
    days, tickers = (sorted(set(each)) for each in zip(*rates, strict=True))
    rows = [[day, *(rates.get((day, each), "#N/A N/A") for each in tickers)] for day in days]
    return [["Unit: percent"], ["", *tickers], ["Dates", *["PX_LAST"] * len(tickers)], *rows]


def date_and_value_pairs(curves, _):
    series = {}
    for index, day, tenor, rate in flat(curves):
        series.setdefault(ticker(index, tenor), []).append([day, to_percent(rate)])
    depth = max(map(len, series.values()))
    columns = [[[name, ""], ["Date", "Mid %"], *pairs, *[["", ""]] * depth] for name, pairs in series.items()]
    return [[cell for column in columns for cell in column[row]] for row in range(depth + 2)]


def ore(curves, _):
    return [
        [f"{day:%Y%m%d}", f"ZC_INFLATIONSWAP/RATE/{index}/{tenor // 12}Y", to_percent(rate) / 100]
        for index, day, tenor, rate in flat(curves)
    ]


def strata(curves, _):
    rows = [
        [day, "OG-Ticker", f"{SPEC[index].aliases[0]}-{tenor // 12}Y", "MarketValue", to_percent(rate) / 100]
        for index, day, tenor, rate in flat(curves)
    ]
    return [["Valuation Date", "Symbology", "Ticker", "Field Name", "Value"], *rows]


@st.composite
def savers(draw):
    if draw(st.integers(0, 4)) == 0:
        return lambda rows: xlsx(Sheet1=rows)
    separator, mark = draw(st.sampled_from(",;\t|")), draw(st.sampled_from(".,"))
    day_form = draw(st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%d-%b-%y", "%B %d, %Y", "%Y%m%d", "%d/%m/%Y"]))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]))
    ending = draw(st.sampled_from(["\n", "\r\n", "\r"]))

    def text(cell):
        if isinstance(cell, date):
            return cell.strftime(day_form)
        return cell if isinstance(cell, str) else f"{cell:f}".replace(".", mark)

    def save(rows):
        writer = csv.writer(buffer := io.StringIO(), delimiter=separator, lineterminator=ending)
        writer.writerows(map(text, row) for row in rows)
        return buffer.getvalue().encode(encoding)

    return save


@pytest.mark.parametrize(
    "layout",
    [a_row_a_quote, bid_and_ask_in_bp, tenors_across, tenors_down, tickers_across, date_and_value_pairs, ore, strata],
)
@settings(max_examples=40)
@given(curves=CURVES, save=savers(), form=st.sampled_from(["{years}Y", "{years} yr", "{months}m", "{years} Years"]))
def test_curves_come_back_as_they_were_written(layout, curves, save, form):
    rows = layout(curves, lambda tenor: form.format(years=tenor // 12, months=tenor))
    assert {(each.index, each.day): each.rates for each in read(save(rows), date_order="dmy").curves} == curves
