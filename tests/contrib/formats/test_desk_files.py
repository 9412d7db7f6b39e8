import json
import pickle
import re
from datetime import date
from pathlib import Path

import pytest

from contrib.formats.quotes.desk import read_desk_file
from crossing.errors import Invalid
from crossing.rates import parse_rate
from crossing.rulebook import Rulebook
from crossing.tenor import parse_tenor
from tests.contrib.formats.desks import quotes, read, xlsx

SAMPLES = Path(__file__).parent / "desk-files"
CASES = json.loads((SAMPLES / "expected.json").read_text())
UK = {"index": "UKRPI"}
PAIR = "UKRPI 2Y=3.41 5Y=3.2"
DATED = "UKRPI 2024-03-27 2Y=3.41 5Y=3.2"


def read_sample(case):
    options = {flag[2:]: value for flag, value in zip(case["args"][::2], case["args"][1::2], strict=True)}
    return read((SAMPLES / case["file"]).read_bytes(), **options)


@pytest.mark.parametrize("case", [each for each in CASES if "curves" in each], ids=lambda case: case["file"])
def test_each_sample_gives_its_curves(case):
    result = read_sample(case)
    assert {(curve.index, curve.day and str(curve.day)): curve.rates for curve in result.curves} == {
        (curve["index"], curve["date"]): {parse_tenor(key): parse_rate(rate) for key, rate in curve["quotes"].items()}
        for curve in case["curves"]
    }
    assert pickle.loads(pickle.dumps(result)) == result


@pytest.mark.parametrize("case", [each for each in CASES if "refused" in each], ids=lambda case: case["file"])
def test_each_bad_sample_is_refused_with_its_cause(case):
    with pytest.raises(Invalid, match=case["refused"]):
        read_sample(case)


def test_the_ore_example_market_gives_our_three_indices_and_no_other(shared):
    result = read((shared / "data/curves/ore-market-20160205.txt").read_bytes())
    assert {(curve.index, curve.day): curve.rates[120] for curve in result.curves} == {
        ("UKRPI", date(2016, 2, 5)): 3_044_500,
        ("HICPXT", date(2016, 2, 5)): 1_127_500,
        ("USCPI", date(2016, 2, 5)): 1_804_000,
    }
    assert result.curves[1].rates[12] == 1_162_500  # EUHICP, with tobacco, has 0.985
    assert "FRHICP" in str(result.skipped)
    assert len(result.skipped) < 6


def test_the_strata_example_gives_its_inflation_swaps(shared):
    (curve,) = read((shared / "data/curves/strata-quotes.csv").read_bytes()).curves
    assert (curve.index, curve.day, len(curve.rates)) == ("USCPI", date(2015, 7, 21), 10)
    assert (curve.rates[12], curve.rates[120]) == (390_000, 1_780_000)


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("2Y,3.41\n5Y,3.2", UK, PAIR),
        ("UKRPI,2Y,3.41\nUKRPI,5Y,3.2", {}, PAIR),
        ("2Y,5Y\n3.41,3.2", UK, PAIR),
        ("2,3.41\n5,3.2", UK, PAIR),
        ("Years,Rate\n2,3.41\n5,3.2", UK, PAIR),
        ("Years,Rate\n1,3\n2,4", UK, "UKRPI 1Y=3 2Y=4"),
        ("Tenor (months),Rate\n24,3.41\n60,3.2", UK, PAIR),
        ("Tenor,Years,Rate\n2Y,2.003,3.41\n5Y,5.01,3.2", UK, PAIR),
        (",tenor,rate\n0,2Y,3.41\n1,5Y,3.2", UK, PAIR),
        ("rate,tenor,index\n3.41,2Y,rpi\n3.2,5Y,UK RPI", {}, PAIR),
        ("Tenor,Maturity,Mid,Chg (bp),Comment\n2Y,2026-03-27,3.41,1,vs CPI\n5Y,2029-03-27,3.2,-2,", UK, PAIR),
        ("Tenor,Bid,Ask,Mid\n2Y,3.3,3.6,3.41\n5Y,3.1,3.3,#N/A", UK, PAIR),
        ("Tenor,Bid,Offer,Last\n2Y,3.40,3.42,3.5\n5Y,3.1,,3.2", UK, PAIR),
        ("tenor,side,rate\n2Y,bid,3.40\n2Y,ask,3.42\n5Y,mid,3.2", UK, PAIR),
        ("sep=;\nTenor;Mid\n2Y;3,41\n5Y;3,2", UK, PAIR),
        ('Tenor,Mid\n2Y,"3,41"\n5Y,"3,2"', UK, PAIR),
        ("Tenor|Mid\n2 years|3.41 %\n60m|320bp", UK, PAIR),
        ("UK RPI swap curve\nTenor   Mid (%)\n2 yr    3.41\n5 yr    3.2\n", {}, PAIR),
        ("2Y 3,41\n5Y 3,2\n", UK, PAIR),
        ("Date 2Y 5Y\n27 Mar 2024 3.41 3.2\n", UK, DATED),
        ("Tenor,Rate\n,bp\n2Y,341\n5Y,320", UK, PAIR),
        ("Tenor,Rate\n2Y,341\n5Y,320\nAll rates in basis points", UK, PAIR),
        ("Tenor,Rate,Unit\n2Y,341,bp\n5Y,3.2,%", UK, PAIR),
        ("Tenor,Rate (%)\n2Y,0.0341\n5Y,0.032", UK | {"unit": "decimal"}, PAIR),
        ("Tenor,Rate (%)\n2Y,0.1", UK, "UKRPI 2Y=0.1"),
        ("Tenor,Rate\n1Y,\u22120.5\n2Y,(0.25)\n3Y,1E-1", UK, "UKRPI 1Y=-0.5 2Y=-0.25 3Y=0.1"),
        ("Tenor,Rate\n2Y,3.41\n24M,3.410\n5Y,3.2\n1W,9\n11Y,3\n5Y5Y,4", UK, PAIR),
        ("Tenor,Rate\n2Y,3.41\n# 3Y,9\n5Y,3.2\nAverage,3.3\nSource: Bloomberg", UK, PAIR),
        ("Index,UKRPI\nDate,27/03/2024\n\nTenor,Bid,Ask\n2Y,3.4,3.42\n5Y,3.1,3.3", {}, DATED),
        ('"UK RPI zero-coupon swaps, as of March 27, 2024 16:30"\nTenor,Mid\n2Y,3.41\n5Y,3.2', {}, DATED),
        ("UK RPI swaps, close, 27-Mar-24\nSpot date: 29/03/2024\nTenor,Mid\n2Y,3.41\n5Y,3.2", {}, DATED),
        ("Date,2Y,5Y\n45378,3.41,3.2", UK, DATED),
        ("UKRPI,2Y,5Y\n2024-03-27 00:00:00,3.41,3.2", {}, DATED),
        ("Date,2,5\n27. März 2024,3.41,3.2", UK, DATED),
        ("Date,2Y\n03/04/2024,3.4", UK | {"date_order": "mdy"}, "UKRPI 2024-03-04 2Y=3.4"),
        ("Date,2Y\n03/04/2024,3.4\n03/13/2024,3.5", UK, "UKRPI 2024-03-04 2Y=3.4; UKRPI 2024-03-13 2Y=3.5"),
        ("Date,2Y,5Y\n2024-03-26,#N/A N/A,#N/A N/A\n2024-03-27,3.41,3.2\n2024-03-28,,", UK, DATED),
        ("Tenor,2024-03-27,2024-03-28\n2Y,3.41,3.5\n5Y,3.2,", UK, DATED + "; UKRPI 2024-03-28 2Y=3.5"),
        ("Tenor,UKRPI,UK CPI,US CPI\n2Y,3.41,2.9,2.5\n5Y,3.2,2.8,", {}, PAIR + "; USCPI 2Y=2.5"),
        ("Tenor,UKRPI,US CPI\n2Y,3.41,oops\n5Y,3.2,2", UK, PAIR),
        ("Index,2Y,5Y\nUKRPI,3,4\nUSCPI,2.4,2.3", {}, "UKRPI 2Y=3 5Y=4; USCPI 2Y=2.4 5Y=2.3"),
        ("Tenor,BidPrice,AskPrice,Amount\n2Y,3.4,3.42,50000\n5Y,3.1,3.3,25000", UK, PAIR),
        ("Reset,Date,2Y,5Y\n2024-01-01,2024-03-27,3.41,3.2", UK, DATED),
        ("2Y,5Y\n3,4", UK, "UKRPI 2Y=3 5Y=4"),
        ("Date,2E+00,5E+00\n2024-03-27,3.41E+00,3.2", UK, DATED),
        ("2Y,Date,5Y,Date\n3.4,2024-03-27,3,2024-03-28", UK, "UKRPI 2024-03-27 2Y=3.4; UKRPI 2024-03-28 5Y=3"),
        ("Quarter end 2024-03-27\nPrinted 2024-04-02\nTenor,Mid\n2Y,3.41\n5Y,3.2", UK, DATED),
        ("Index,2Y,5Y\nUKRPI,3.41,3.2\nUKCPI,2.9,2.8", {}, PAIR),
        (",UKRPI,,USCPI,\nTenor,Bid,Ask,Bid,Ask\n2Y,3.4,3.42,2,3", {}, "UKRPI 2Y=3.41; USCPI 2Y=2.5"),
        ("UK RPI,,,UK CPI,\nTenor,Mid,,Tenor,Mid\n2Y,3.41,,10Y,2.9\n5Y,3.2,,,", {}, PAIR),
        ("UK RPI\nTenor,Mid\n2Y,3.41\n5Y,3.2\n\nUK CPI\nTenor,Mid\n10Y,2.9", UK, PAIR),
        ("Tenor,Mid\nUK RPI,\n2Y,3.41\n5Y,3.2\nUK CPI,\n10Y,2.9\nUS CPI,\n2Y,2.5", {}, PAIR + "; USCPI 2Y=2.5"),
        ("Date,US2Y,US10Y,UK10Y\n2024-03-27,2.5,2.4,3", {"index": "USCPI"}, "USCPI 2024-03-27 2Y=2.5 10Y=2.4"),
        ("Ticker,PX_LAST\nBPSWIT2 Curncy,3.41\nBPSWIT5 CMPN Curncy,3.2\nBPSW10 Curncy,4\nGUKG10 Index,4", {}, PAIR),
        ("RIC,Bid,Ask\nGBRPIZ2Y=,3.40,3.42\nGBRPIZ5Y=ICAP,3.1,3.3\nGB10YT=RR,4,4", {}, PAIR),
        (
            "Start Date,01/01/2024\nEnd Date,\n\n,BPSWIT2 Curncy,,BPSWIT5 Curncy,\n,Last Price,High,Last Price,High\n"
            "Dates,PX_LAST,PX_HIGH,PX_LAST,PX_HIGH\n27/03/2024,3.41,9,3.2,9",
            {},
            DATED,
        ),
        (
            "BPSWIT2 Curncy,,,BPSWIT5 Curncy,\nDate,PX_LAST,,Date,PX_LAST\n2024-03-27,3.41,,2024-03-26,3.3\n"
            ",,,2024-03-27,3.2",
            {},
            "UKRPI 2024-03-26 5Y=3.3; " + DATED,
        ),
        (
            "Security,BPSWIT2 Curncy\nStart Date,1/1/2024\nPeriod,D\n\nDate,PX_LAST\n3/27/2024,3.41",
            {},
            "UKRPI 2024-03-27 2Y=3.41",
        ),
        (
            '# a "comment, with; anything\n2024-03-27,ZC_INFLATIONSWAP/RATE/UKRPI/2Y,0.0341\n'
            "20240327;ZC_INFLATIONSWAP/RATE/UKRPI/5Y;0,032 # note\n20240327 YY_INFLATIONSWAP/RATE/UKRPI/10Y 0.03\n"
            "#20240327 ZC_INFLATIONSWAP/RATE/UKRPI/7Y 0.03",
            {},
            DATED,
        ),
        (
            "Valuation Date,Symbology,Ticker,Field Name,Value\n2024-03-27,OG-Ticker,GB-RPI-2Y,MarketValue,0.0341\n"
            "2024-03-27,OG-Ticker,GB-RPI-5Y,MarketValue,0.032\n2024-03-27,OG-Ticker,GB-HICP-5Y,MarketValue,0.02",
            {},
            DATED,
        ),
        ("Term,Period,Rate\n24,M,3.41\n5,Y,3.2\n1,W,9", UK, PAIR),
        ("Term,Unit,Ticker,Bid,Ask\n24,MO,BPSWIT2,3.4,3.42\n5,YR,BPSWIT5,3.1,3.3", {}, PAIR),
        ("Period,Rate,Term\nM,3.41,24\nY,3.2,5", UK, PAIR),
        ("24,months,3.41\n5,years,3.2", UK, PAIR),
        ("Tenor,Rate,Active\n2Y,3,Y", UK, "UKRPI 2Y=3"),
        ("Day,Date,2Y,5Y\nWed,2024-03-27,3.41,3.2", UK, DATED),
        (",Date,2Y\nDo,2024-03-21,3\nFr,2024-03-22,4", UK, "UKRPI 2024-03-21 2Y=3; UKRPI 2024-03-22 2Y=4"),
        ("Country,Tenor,Rate\nEA,2Y,2\nDE,3Y,3\nJP,5Y,1", {"index": "HICPXT"}, "HICPXT 2Y=2"),
        ("EA2Y,DE5Y\n2.1,3.1", {"index": "HICPXT"}, "HICPXT 2Y=2.1"),
        ("Tenor,Taux de swap\n2Y,3.41\n5Y,3.2", UK, PAIR),
        ("tenor,rate\nP2Y,3.41\nP60M,3.2", UK, PAIR),
        ('"","date","X2Y","y5"\n"1",2024-03-27,3.41,3.2', UK, DATED),
        ("date,inf_swap_2y,inf_swap_5y\n2024-03-27,3.41,3.2", UK, DATED),
        ("Date,BPSWIT2.BGN.Curncy,BPSWIT5BGNCurncy,BPSW10_Curncy\n2024-03-27,3.41,3.2,4", {}, DATED),
        ("Date,BPSWIT2 Curncy  (R1),BPSWIT5 Curncy - Last Price (L1)\n2024-03-27,3.41,3.2", {}, DATED),
        ("Tenor,ZC Rate,Index Level\n2Y,3.41,410.2\n5Y,3.2,448.9", UK, PAIR),
        ("Date,2Y,Maturity,5Y\n2024-03-27,3.41,2026-03-27,3.2", UK, DATED),
        (
            "Date,BPSWIT2 Curncy,Unnamed: 2,Unnamed: 3,BPSWIT5 Curncy\n2024-03-27,3.4,,2024-03-28,3",
            {},
            "UKRPI 2024-03-27 2Y=3.4; UKRPI 2024-03-28 5Y=3",
        ),
        ("index,product,tenor,rate\nUKRPI,ZC,2Y,3.41\nUKRPI,ZC,5Y,3.2\nUKRPI,YoY,10Y,3", {}, PAIR),
    ],
)
def test_layouts_and_spellings_are_read(content, options, expected):
    assert quotes(content, **options) == expected


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("", UK, "empty"),
        ("Tenor,Rate\n", UK, "no usable quote"),
        ("index,rate\nUKRPI,3.4", {}, "missing column"),
        ("index,tenor\nUKRPI,2Y", {}, "missing column"),
        ("index,tenor,rate\nUKRPI,2Y,NaN\nUKRPI,5Y,3.2", {}, "row 2: 'NaN' is not a number"),
        ("index,tenor,rate\nUKRPI,2Y,inf", {}, "row 2: 'inf' is not a number"),
        ("Date,2Y,5Y\n2024-03-26,x,y\n2024-03-27,3.41,3.2", UK, "row 2: 'x' is not a number"),
        ("index,tenor,rate\nUKRPI,2Y,3.4\nUKRIP,5Y,3.2", {}, "row 3: unknown index 'UKRIP'"),
        ("index,tenor,rate\nUKCPI,2Y,3.4\n,5Y,3.2", UK, "row 3: the index is empty"),
        ("tenor,rate\n2Y,3.4\n1OY,3.2", UK, "row 3: '1OY' is not a tenor"),
        ("tenor,rate\n2Y,3.4\n,3.2", UK, "row 3: the tenor is empty"),
        ("tenor,rate\n2Y,341", UK, "row 2: '341'.*outside the range.*--unit"),
        ("tenor,rate\n2Y,3,41\n5Y,3,2", UK, "row 2: '41' is in column 3"),
        ("2Y,3.4,3.5\n5Y,3.1,3.2", UK, "no heading"),
        ("tenor,rate\n12,3.4\n24,3.2", UK, "months or years"),
        ("Date 2Y 5Y 10Y\n2024-03-27 3.4 3.2 3.1\n2024-03-28 3.4     3.1", UK, "row 3: a cell is missing"),
        ("tenor,rate\n2Y,3.41%", UK | {"unit": "decimal"}, "row 2.*--unit says decimal"),
        ("tenor,rate (%)\n2Y,3.41", UK | {"unit": "bp"}, "leave --unit out"),
        ("tenor,rate (bp)\n2Y,3.41%", UK, "row 2.*says bp"),
        ("tenor,rate\n2Y,3.41%\n5Y,0.032", UK, "--unit"),
        ("Moves in bp\ntenor,rate\n2Y,3.41", UK, "--unit"),
        ('tenor,rate (bp)\n2Y,"1,234"', UK, "thousands"),
        ("tenor,rate\n2Y,3.4", UK | {"unit": "pips"}, "--unit must be"),
        ("Date,2Y\n03/04/2024,3.4", UK, "row 2.*--date-order"),
        ("As of 03/04/2024\nTenor,Rate\n2Y,3.4", UK, "--date-order"),
        ("Date,2Y\n13/04/2024,3.4\n04/13/2024,3.4", UK, "different orders"),
        ("Date,2Y\n13/04/2024,3.4", UK | {"date_order": "mdy"}, "not a date in the order mdy"),
        ("Date,2Y\n2024-02-30,3.4", UK, "row 2: '2024-02-30' is not a date"),
        ("Date,2Y\n2024-02-20,3.4\n,3.5", UK, "row 3: '' is not a date"),
        ("Date,Date,2Y,5Y\n2024-03-27,2024-03-28,3.4,3.2", UK, "column 1 or of column 2"),
        ("Tenor,Rate\n" + "2Y,3\n" * 3000 + "5Y,3" + "," * 1900, UK, "cells"),
        ("Date,2Y,When,5Y\n2024-03-27,3.4,2024-03-28,3.2", UK, "the dates under 'When'"),
        ("Date,2Y,When,5Y\n45378,3.4,45379,3.2", UK, "the dates under 'When'"),
        ("Start,Tenor,Rate\n0Y,2Y,3.4\n5Y,5Y,3.2", UK, "row 2: the terms under 'Start' make these forward swaps"),
        ("Tenor,Bid\n2Y,3.4", UK, "only one of bid and ask"),
        ("Tenor,Chg\n2Y,3.4", UK, "not a zero-coupon"),
        ("Tenor,Wibble\n2Y,3.4", UK, "'Wibble': a heading that is not understood"),
        ("index,ticker,rate\nUKRPI,USSWIT2 Curncy,3.4", {}, "disagree on the index"),
        ("index,tenor,rate\nUSCPI,2Y,2.5", UK, "USCPI: not UKRPI"),
        ("Date,US10Y\n2024-03-27,2.5", UK, "not UKRPI"),
        ("Date,US10Y\n2024-03-27,2.5", {}, "--index"),
    ],
    ids=lambda value: str(value)[:50],
)
def test_what_is_wrong_or_ambiguous_is_refused_with_its_cause(content, options, cause):
    with pytest.raises(Invalid, match=cause):
        read(content, **options)


def places_of(name):
    yield f"{name}\nTenor,Mid\n2Y,3.4"
    yield f"Index,{name}\nTenor,Mid\n2Y,3.4"
    yield f"Tenor,{name}\n2Y,3.4"
    yield f"{name},Mid\n2Y,3.4"
    yield f"Index,Tenor,Mid\n{name},2Y,3.4"
    yield f"Benchmark,Tenor,Mid\n{name},2Y,3.4"
    yield f"{name} 2Y\n3.4"
    yield f"{name},2Y\nMid,3.4"
    yield xlsx(**{name: [["Tenor", "Mid"], ["2Y", 3.4]]})


@pytest.mark.parametrize(
    ("name", "ours"),
    [
        *[(name, "UKRPI") for name in ("UK CPI", "UKCPI", "GBP CPI", "CPIH", "RPIX", "UK RPI YoY", "RPI year-on-year")],
        *[(name, "UKRPI") for name in ("CPI", "US CPI", "RPI-CPI wedge", "UK RPI LPI", "Gilts", "RPI 5y5y")],
        *[(name, "HICPXT") for name in ("EUHICP", "Euro HICP", "HICP incl. tobacco", "EUR-AI-CPI", "French HICP")],
        *[(name, "HICPXT") for name in ("German HICP ex tobacco", "French HICP ex tobacco", "HICPxT YoY")],
        *[(name, "FRCPIXT") for name in ("FRHICP", "French HICP", "FRC-HICP", "French CPI with tobacco", "EUR CPI")],
        *[(name, "USCPI") for name in ("US core CPI", "CPI-W", "ZACPI", "Canadian CPI", "UK CPI", "US PCE", "TIPS")],
    ],
)
def test_another_index_or_product_is_never_taken_for_ours(name, ours):
    for content in places_of(name):
        with pytest.raises(Invalid):
            read(content, index=ours)


@pytest.mark.parametrize(
    ("name", "ours"),
    [
        *[(name, "UKRPI") for name in ("UKRPI", "uk rpi", "GBP RPI ZC", "U.K. Retail Price Index")],
        *[(name, "HICPXT") for name in ("HICPxT", "Euro HICP ex-tobacco", "EUR-EXT-CPI", "HICPx", "CPTFEMU")],
        *[(name, "FRCPIXT") for name in ("FRCPIxT", "French CPI ex tobacco", "FRC-EXT-CPI", "FR CPI")],
        *[(name, "USCPI") for name in ("US CPI", "CPI-U", "USD CPI swaps", "USA-CPI-U")],
    ],
)
def test_our_indices_are_known_wherever_they_are_named(name, ours):
    for content in places_of(name):
        assert quotes(content) == f"{ours} 2Y=3.4", content


def test_an_index_that_the_operator_adds_is_read():
    overlay = """[index.UKCPI]
        aliases = ["UK-CPI"]\nfpml = "UK-HICP"\ncurrency = "GBP"\ncalendar = "GBLO"\ntime_zone = "Europe/London"
        close = "16:30"\nlongest_days = 18275\nspot_days = 0\nlag_months = 2\ninterpolated = false"""
    result = read_desk_file(b"Tenor,UK CPI mid,UK RPI\n2Y,2.9,3.4", Rulebook.of(overlay).latest)
    assert {curve.index: curve.rates[24] for curve in result.curves} == {"UKRPI": 3_400_000, "UKCPI": 2_900_000}


def test_each_visible_sheet_is_read_under_its_own_name():
    curve = [["Tenor", "Mid"], ["2Y", 3.41], ["5Y", 3.2]]
    book = xlsx(Notes=[["Ask the desk"]], UKRPI=curve, UKCPI=curve, USCPI=curve, hidden=["USCPI"])
    assert quotes(book) == PAIR
    assert "Notes" in str(read(book).skipped)


def test_a_bad_cell_in_a_workbook_is_placed_by_sheet_and_row():
    with pytest.raises(Invalid, match="sheet 'USCPI', row 3: 'x'"):
        read(xlsx(UKRPI=[["2Y", 3.4]], USCPI=[["Tenor", "Mid"], ["2Y", 2], ["5Y", "x"]]))


def test_a_percent_format_scales_a_cell_but_a_percent_label_does_not():
    assert quotes(xlsx(RPI=[["2Y", (0.0341, "0.00%")], ["5Y", (3.2, '0.00"%"')]])) == PAIR


def test_the_unit_is_told_with_its_ground():
    assert read("tenor,Mid (bp)\n2Y,341", **UK).unit == "bp, from 'Mid (bp)'"
    assert read("tenor,rate\n2Y,0.25", **UK).unit == "percent, as nothing states another unit"


def test_several_bad_rows_are_reported_at_once_but_not_thousands():
    with pytest.raises(Invalid) as refusal:
        read("tenor,rate\n2Y,3\n" + "5Y,x\n" * 500, **UK)
    assert len(refusal.value.problems) == 21


def test_what_is_skipped_from_a_long_file_is_summarised():
    days = (date.fromordinal(730_000 + each) for each in range(1000))
    result = read("Date,2Y,5Y,11Y\n" + "".join(f"{day},3.4,#N/A,3\n" for day in days), **UK)
    assert len(result.curves) == 1000
    assert len(result.skipped) == 2
    assert "and 994 more" in result.skipped[0]


def test_every_example_in_the_manual_is_read_in_full():
    examples = re.findall(r"```csv\n(.*?)```", (Path(__file__).parents[3] / "docs/formats.md").read_text(), re.DOTALL)
    assert [len(read(example).curves) for example in examples] == [1, 1, 2, 3, 1, 1]
    assert not any(read(example).skipped for example in examples)
