"""Quote files and Alternative Data as people really save them."""

import json
import re
from datetime import UTC, date, datetime
from pathlib import Path

import pytest

from contrib.cli import app
from contrib.formats.quotes.alternative import Options, admit_alternative, read_alternative
from contrib.formats.quotes.one_day import read_one_day
from contrib.formats.values.units import LastClose
from crossing.errors import Invalid
from crossing.rates import format_rate, parse_rate
from crossing.rulebook import Rulebook
from crossing.tenor import format_tenor, parse_tenor
from tests.contrib.formats.desks import SPEC, quotes, read, xlsx
from tests.contrib.world import CURVE, PANEL

HERE = Path(__file__).parent
UK = {"index": "UKRPI"}
PAIR = "UKRPI 2Y=3.41 5Y=3.2"
TABLE = [["Tenor", "Mid"], ["2Y", 3.41], ["5Y", 3.2]]
RULES = Rulebook.of()
NOW = datetime(2024, 3, 27, 12, tzinfo=UTC)


def cases(folder, prefix=""):
    listed = json.loads((HERE / folder / "expected.json").read_text())
    return [case | {"file": HERE / folder / case["file"]} for case in listed if case["file"].startswith(prefix)]


def down(rates):
    """`2Y=3.41 5Y=3.2` as a file."""
    return "Tenor,Mid\n" + rates.replace(" ", "\n").replace("=", ",")


def closed_at(rates):
    pairs = (each.split("=") for each in rates.split())
    return {"UKRPI": LastClose(date(2024, 3, 26), {parse_tenor(tenor): parse_rate(rate) for tenor, rate in pairs})}


def checked(content, **options):
    file = read(content, **options)
    file.check(file.curves)
    return quotes(content, **options)


def sent(content, **options):
    data = content.encode() if isinstance(content, str) else content
    [curve], notes, _ = read_one_day(data, SPEC, NOW, **UK, **options)
    return " ".join(f"{format_tenor(tenor)}={format_rate(rate)}" for tenor, rate in curve.rates.items()), notes


def admitted(source, **options):
    rows, notes = admit_alternative(source.encode() if isinstance(source, str) else source, RULES, Options(**options))
    return [f"{row.day} {row.index_name} {format_tenor(row.tenor)}={format_rate(row.rate)}" for row in rows], notes


@pytest.fixture
def crossing_read(capfd):
    def run(file, arguments):
        app(["read", str(file), "--json", *arguments], standalone_mode=False)
        return json.loads(capfd.readouterr().out)

    return run


@pytest.mark.parametrize("case", cases("desk-files"), ids=lambda case: case["file"].name)
def test_each_desk_file_gives_its_result_through_the_command(crossing_read, case):
    if "refused" in case:
        with pytest.raises(Invalid, match=f"{case['file'].name}: .*{case['refused']}"):
            crossing_read(case["file"], case["args"])
    else:
        curves = crossing_read(case["file"], case["args"])["curves"]
        assert sorted(curves, key=str) == sorted(case["curves"], key=str)


REFUSED = {
    "quotes-bare-decimal-comma.csv": "row 2: '3,41' could be one rate with a decimal comma",
    "quotes-ask-of-zero.csv": "row 3: UKRPI 10Y: a bid of 3.135% and an ask of 0%",
    "quotes-mixed-units.csv": "row 3: UKRPI 5Y: 0.032875% does not fit.*unit",
}


@pytest.mark.parametrize("case", cases("awkward-files", "quotes-"), ids=lambda case: case["file"].name)
def test_each_awkward_quote_file_gives_its_result_through_the_command(crossing_read, case):
    arguments = case["to"].split()[1:]
    if cause := REFUSED.get(case["file"].name):
        assert case.get("refused") or case.get("or_refused")
        with pytest.raises(Invalid, match=cause):
            crossing_read(case["file"], arguments)
    else:
        [curve] = crossing_read(case["file"], arguments)["curves"]
        assert curve["quotes"] == case["gives"] | ({"5Y": "3.2875"} if "yesterday" in case["file"].name else {})


@pytest.mark.parametrize(
    ("content", "told"),
    [
        ("Tenor,Bid / Offer\n2Y,3.39 / 3.43\n5Y,3.1-3.3%", []),
        ("Tenor;Geld/Brief (bp)\n2Y;339/343\n5Y;310,0/330,0", []),
        ("2Y,5Y\n3.39/3.43,3.1/3.3", []),
        ("Tenor,Mid,Bid/Ask\n2Y,3.41,0.04\n5Y,3.2,0.05", ["row 2, row 3: one figure under Bid/Ask"]),
        ("Tenor,Bid,Ask,Mid\n2Y,3.4,0,3.41\n5Y,3.1,3.3,3.2", ["bids and asks: not used"]),
        ("Size,Tenor,Rate,Lag\n10m,2Y,3.41,3M\n25m,5Y,3.2,3M", ["column 1 ('Size'), column 4 ('Lag'): not used"]),
        (",Rate,Notional\n2Y,3.41,10m\n5Y,3.2,£5m\nTotal,,15m", ["row 4 ('Total 15m')", "'Notional'"]),
        ("Tenor,Rate,DV01,Size\n2Y,3.41,9,10m\n5Y,3.2,8,5m\nTotal,,17,15m", ["row 4", "'Size'", "'DV01'"]),
        ("Tenor,Mid,Comment,Broker\n2Y,3.41,ok,Acme\n5Y,3.2,,Acme", ["('Comment'), column 4 ('Broker')"]),
        ("Acme Bank\nTenor,Mid\n2Y,3.41\n5Y,3.2\nEnd of report", ["row 1 ('Acme Bank'), row 5 ('End of report')"]),
        ("Tenor,Mid\n2Y,3.41\n5Y,3.2\n2Y,3.41", ["row 2: given again"]),
        ("Yesterday\nUK RPI\nTenor,Mid\n10Y,3\nToday\nTenor,Mid\n2Y,3.41\n5Y,3.2", ["'Yesterday': an earlier day's"]),
        ("Old Broad Street desk\nTrader,Tenor,Mid\nMax,2Y,3.41\nMax,5Y,3.2", ["row 1", "'Trader'"]),
        ("Marks and change since yesterday\nTenor,Mid\n2Y,3.41\n5Y,3.2", ["row 1"]),
        ("UK2Y_IS,UK5YZCIS,UK10YIRS\n3.41,3.2,4", ["UK10YIRS"]),
        (xlsx(**{"Prev Day": [["10Y", 3]], "Marks": TABLE, "T-1": [["2Y", 3]]}), ["'Prev Day', sheet 'T-1'"]),
        (xlsx(Marks=TABLE, Workings=TABLE, hidden=["Workings"]), ["sheet 'Workings': hidden"]),
        (xlsx(A=TABLE[:2], B=TABLE[::2]), ["sheet 'A', sheet 'B': taken together"]),
        (xlsx(Cover=[["Daily marks"], ["Version", 2], ["Pages", 3, 4], [1, "Swaps"]], Marks=TABLE), ["Cover"]),
        (xlsx(Cover=[["Date", "27/03/2024"], ["Phone", 2071234567], ["Lag", "3M"]], Marks=TABLE), ["Cover"]),
        (xlsx(Cover=[["Contents"], ["Tenors", "2Y to 30Y"], ["Desk", 7], [2024, 1]], Marks=TABLE), ["Cover"]),
        (xlsx(Cover=[["Marks"], [1, 2], [100, 7], [2024, 9]], Marks=TABLE), ["Cover"]),
    ],
    ids=lambda value: "workbook" if isinstance(value, bytes) else str(value)[:40],
)
def test_ordinary_things_load_and_all_that_is_left_out_is_named(content, told):
    assert quotes(content, **UK) == PAIR
    skipped = read(content, **UK).skipped
    assert bool(skipped) == bool(told)
    assert [each for each in told if each not in "\n".join(skipped)] == []


@pytest.mark.parametrize("text", ["(0.50)%", "(0.50%)", "( 0.5 ) %", "(50)bp"])
def test_brackets_make_a_rate_negative(text):
    assert quotes(f"Tenor,Mid\n1Y,{text}\n2Y,0.4", **UK) == "UKRPI 1Y=-0.5 2Y=0.4"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Tenor,Mid,Notional\n2Y,3,41\n5Y,3,2", "row 2: '3,41' could be one rate"),
        ("Tenor,Mid,Note\n2Y,3.41,ok\n5Y,3,2", "row 3: '3,2' could be one rate"),
        ("Tenor,Mid,Broker\n2Y,3,41%,Acme\n5Y,3,2%,Acme", "row 2: '3,41%' could be one rate"),
        ("Tenor,Bid,Ask\n2Y,3,2", "make no market"),
        ("Tenor,Bid,Ask\n2Y,0,3.43", "make no market"),
        ("Tenor,Bid,Ask\n2Y,0.1,0\n5Y,0.5,0.6", "row 2.*make no market"),
        ("Tenor,Bid,Ask\n2Y,0.008,0.85", "make no market"),
        ("Tenor,Bid,Ask,Mid\n2Y,3.4,0,1.7", "make no market"),
        ("Tenor,Bid/Ask\n2Y,3.39/0", "make no market"),
        ("Tenor,Bid/Ask\n2Y,3.05/09", "make no market"),
        ("Tenor,Bid\n2Y,3.39/3.43", "two rates"),
        (down("2Y=0.0341 5Y=3.2"), "row 2: UKRPI 2Y.*decimals, for 3.41%"),
        (down("2Y=0.0341 5Y=0.032 10Y=3.1"), "row 2.*\n.*row 3"),
        (down("2Y=0.8 5Y=0.0085 10Y=0.9"), "row 3"),
        (down("2Y=0.8 5Y=0.85 10Y=0.009"), "row 4"),
        (down("1Y=-0.03 2Y=-2.5"), "row 2"),
        (down("2Y=3.41% 5Y=0.00% 10Y=3.1%"), "row 3.*may mean no quote"),
        ("Tenor,Mid (bp)\n2Y,341\n5Y,3.2\n10Y,310", "row 3"),
        ("Date,2Y,5Y\n2024-03-26,3.4,3.2\n2024-03-27,0.0341,0.032", "row 3: UKRPI 2Y on 2024-03-27"),
        ("Tenor,UKRPI,USCPI\n2Y,3.41,0.025\n5Y,3.2,0.024", "row 2: USCPI 2Y"),
        ("0,1,2,3\n2024-03-27,3.4,3.3,3.2", "no heading"),
    ],
    ids=lambda value: value[:40],
)
def test_slips_are_refused_with_their_row(content, cause):
    with pytest.raises(Invalid, match=cause):
        checked(content, **({} if "USCPI" in content else UK))


@pytest.mark.parametrize(
    "rates",
    [
        "1Y=-0.55 2Y=0.012 5Y=0.7 10Y=1.1",
        "1Y=0.005 2Y=0.45 5Y=0.9",
        "1Y=0.01 5Y=0.9 10Y=1.2",
        "1Y=-0.1 2Y=0.012 3Y=0.2 10Y=1.2",
        "1Y=0 2Y=0.1 10Y=1.3",
        "1Y=-4.5 2Y=-2.5 5Y=0.015 10Y=1.5",
        "1Y=0.2 10Y=3",
    ],
)
def test_real_rates_near_zero_are_welcome(rates):
    assert checked(down(rates), **UK) == f"UKRPI {rates}"


def test_a_market_that_touches_zero_is_welcome_and_so_is_a_whole_rate_beside_an_amount():
    assert checked("Tenor,Bid,Ask\n1Y,-0.1,0\n2Y,0,0.1\n5Y,0.5,0.6", **UK) == "UKRPI 1Y=-0.05 2Y=0.05 5Y=0.55"
    assert quotes("Tenor,Mid,DV01\n2Y,3,195\n5Y,3.2,480", **UK) == "UKRPI 2Y=3 5Y=3.2"


def test_a_doubt_may_be_confirmed_but_a_missing_side_may_not():
    assert sent(down("2Y=0.0341 5Y=3.2"), confirm=True)[0] == "2Y=0.0341 5Y=3.2"
    with pytest.raises(Invalid, match="make no market"):
        sent("Tenor,Bid,Ask\n2Y,3.4,0", confirm=True)


def test_a_slip_on_another_day_does_not_hold_up_todays_quotes():
    assert sent("Date,2Y,5Y\n2024-03-26,3.4,0.032\n2024-03-27,3.41,3.2")[0] == "2Y=3.41 5Y=3.2"


def test_the_last_close_settles_whether_small_rates_are_real():
    small = "1Y=0.035 2Y=0.12"
    assert sent(down(small), closes=closed_at("1Y=0.02 5Y=0.2"))[0] == small
    assert sent(down("1Y=0.02 5Y=2"), closes=closed_at("1Y=0.05 5Y=2"))[0] == "1Y=0.02 5Y=2"
    for closes in ({}, closed_at("1Y=3.5 2Y=3.4")):
        with pytest.raises(Invalid, match="--unit"):
            sent(down(small), closes=closes)


@pytest.mark.parametrize(
    "title", ["Close {} March", "UK RPI Mar {}th", "COB {}-Mar", "as of {}/03", "Stand {}.03.", "3/{}"]
)
def test_a_title_dated_without_a_year_needs_confirming_unless_it_is_today(title):
    today, stale = (f"{title.format(day)}\n{down('2Y=3.41')}" for day in (27, 26))
    assert sent(today) == sent(stale, confirm=True) == sent(stale, date=date(2024, 3, 26)) == ("2Y=3.41", [])
    with pytest.raises(Invalid, match=r"dated .*26.*, not 2024-03-27.*--confirm"):
        sent(stale)
    assert "no year" in read(stale, **UK).skipped[0]


@pytest.mark.parametrize(
    "title", ["Page 1/2", "Spot 29 March", "Rates 30/360", "May 10Y auction, 2Y", "Version 1.2", "Desk 4"]
)
def test_other_numbers_in_a_title_are_no_date(title):
    assert sent(f"{title}\n{down('2Y=3.41')}")[0] == "2Y=3.41"


def test_of_sheets_or_columns_dated_without_a_year_todays_is_taken():
    book = xlsx(**{"26 Mar": [["2Y", 3.3], ["10Y", 3]], "27 Mar": TABLE})
    for content in (book, "Tenor,26-Mar,27-Mar\n2Y,3.3,3.41\n5Y,3.1,3.2"):
        rates, [note] = sent(content)
        assert rates == "2Y=3.41 5Y=3.2"
        assert re.search("26.mar.*left out", note)


@pytest.mark.parametrize(
    ("source", "options"),
    [
        ("Date,BPSWIT2 Curncy\n27/03/2024,3.41", {}),
        ("date,index,tenor,rate\n2024-03-28T00:30:00+02:00,UKRPI,2Y,3.41", {}),
        ("date,index,tenor,rate\n2024-03-27,UKRPI,2Y,341\n\nAll rates in bp", {}),
        ("date,index,tenor,rate,type\n2024-03-27,UKRPI,2Y,3.41,ZC\n2024-03-27,UKRPI,2Y,3.9,YoY", {}),
        ("date,index,tenor,Rate (bp)\n2024-03-27,UKRPI,2Y,341", {}),
        ("date,index,tenor,rate,unit\n2024-03-27,UKRPI,2Y,0.0341,decimal", {}),
        ("date,index,tenor,rate,broker\n2024-03-27,UKRPI,2Y,3.3,Acme\n2024-03-27,UKRPI,2Y,3.41,Acme", {}),
        ("date,index,tenor,rate\n2024-03-27,UKRPI,2Y,3.39/3.43\n2024-03-27,USCPI,2Y,2.5", UK),
        ("20240327 ZC_INFLATIONSWAP/RATE/UKRPI/2Y 0.0341", {}),
        ("Tenor,Bid,Ask\n2Y,3.39,3.43", UK | {"day": NOW.date()}),
        ([{"date": "2024-03-27", "index": "UKRPI", "tenor": "2Y", "rate": "0.0341"}], {"unit": "decimal"}),
    ],
)
def test_alternative_data_has_the_layouts_and_units_of_quotes(source, options):
    assert admitted(source, **options)[0] == ["2024-03-27 UKRPI 2Y=3.41"]


def rows_of(rates, day="2024-03-27"):
    pairs = (each.split("=") for each in rates.split())
    return [{"date": day, "index": "UKRPI", "tenor": tenor, "rate": rate} for tenor, rate in pairs]


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        (rows_of("2Y=0.035"), {}, "--unit"),
        (rows_of("2Y=3.5", "2106-03-27"), {}, "row 1: date: 2106-03-27 .*check its year"),
        (xlsx(YoY=[["date", "index", "tenor", "rate"], ["2024-03-27", "UKRPI", "2Y", 3.4]]), {}, "no usable quote"),
        (rows_of("2Y=3.5 5Y=0.035"), {}, "row 2: UKRPI 5Y on 2024-03-27.*decimals"),
        (rows_of("2Y=0.035%"), {"closes": closed_at("5Y=3.5")}, "another unit, as the last close was 3.5%"),
        (rows_of("2Y=0.35"), {"closes": closed_at("2Y=3.5")}, "another unit"),
        (rows_of("2Y=3.4/0"), {"confirm": True}, "make no market"),
        ("date,index,tenor,rate,note\n2024-03-27,UKRPI,2Y,3,41", {}, "its comma has split"),
        ("date,index,tenor,rate,recorded\n2024-03-27,UKRPI,2Y,0.035,1", {}, "--unit"),
        ("UKRPI\nTenor,Mid\n2Y,3.4", {}, "give --date"),
        ("UKRPI 26 March\nTenor,Mid\n2Y,3.4", {"day": NOW.date()}, "dated '26 march'"),
    ],
    ids=lambda value: "workbook" if isinstance(value, bytes) else None,
)
def test_alternative_data_has_their_guards_too(source, options, cause):
    with pytest.raises(Invalid, match=cause):
        admitted(source, **options)


def test_alternative_data_is_judged_by_the_last_close_unless_it_is_much_older():
    assert admitted(rows_of("2Y=0.035"), closes=closed_at("2Y=0.05")) == (["2024-03-27 UKRPI 2Y=0.035"], [])
    assert admitted(rows_of("2Y=0.4", "2020-03-20"), closes=closed_at("2Y=3.5")) == (["2020-03-20 UKRPI 2Y=0.4"], [])
    assert "far from the last close" in admitted(rows_of("2Y=5"), closes=closed_at("2Y=3.5"))[1][0]


def test_other_columns_beside_the_four_of_alternative_data_are_named_and_not_read():
    rows, notes = admitted("load date,date,index,tenor,rate,dv01\n2024-03-28,2024-03-27,UKRPI,2Y,3.41,9")
    assert rows == ["2024-03-27 UKRPI 2Y=3.41"]
    assert notes == ["the column 'load date' was ignored", "the column 'dv01' was ignored"]
    assert read_alternative(b"Brokers\ndate,index,tenor,rate,source\n", SPEC)[0] == []


def test_a_replay_keeps_small_alternative_data_and_warns_of_it():
    [row], [warning] = read_alternative(b"date,index,tenor,rate\n2024-03-27,UKRPI,2Y,0.035", SPEC)
    assert row.rate == 35_000
    assert "check their unit" in warning


async def test_the_routes_check_every_source_of_rates(world):
    for case in cases("awkward-files", "alternative-"):
        if case.get("refused"):
            assert "unit" in await world.refused(422, "POST", case["to"], case["file"].read_bytes())
        else:
            loaded = await world.post(case["to"], case["file"].read_bytes())
            assert loaded["stored"] == 1
            assert re.search(case["told"], loaded["skipped"][0])

    decimals = {tenor: str(float(rate) / 100) for tenor, rate in CURVE.items()}
    mixed = {"index": "UKRPI", "quotes": CURVE | {"5Y": "0.03"}}
    assert "5Y: 0.03% does not fit" in await world.refused(422, "POST", "quotes", mixed, "ALDER")
    [preview] = (await world.post("quotes/preview", mixed, "ALDER"))["curves"]
    assert [quote["tenor"] for quote in preview["quotes"] if quote["needs_confirming"]] == ["5Y"]
    for group in PANEL:
        receipt = await world.post("quotes", {"index": "UKRPI", "quotes": decimals}, group)
        assert "every rate is under 0.25" in receipt["skipped"][0]
    await world.at("2016-02-02T09:00:00Z")

    assert (await world.post("quotes", down("2Y=0.03"), "ALDER", **UK))["skipped"] == []
    assert (await world.post("alternative", down("2Y=0.03"), date="2016-02-02", **UK))["stored"] == 1
    assert "last close" in await world.refused(422, "POST", "alternative", rows_of("2Y=3", "2016-02-02"))
    assert (await world.post("alternative", rows_of("2Y=3", "2016-02-02"), confirm="true"))["stored"] == 1
    stale = f"1 Feb\n{down('2Y=0.03')}"
    assert "confirm=true" in await world.refused(422, "POST", "quotes", stale, "ALDER", **UK)
    await world.post("quotes", stale, "ALDER", confirm="true", **UK)
