"""The files that margin and fees are worked out from. The layouts are the publishers', and the figures simulated."""

import math
from contextlib import suppress
from dataclasses import fields
from datetime import date
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from contrib.formats.clearing import plain
from contrib.formats.clearing.book import read_book, read_plain_book
from contrib.formats.clearing.discount import read_discount
from contrib.formats.clearing.interest import InterestOptions
from contrib.formats.clearing.levels import read_index_levels
from contrib.formats.clearing.overnight import read_overnight
from contrib.formats.clearing.plans import parse_plans
from contrib.formats.clearing.prices import read_any_prices, read_plain_prices, read_prices
from contrib.formats.clearing.swaps import read_swaps, review_swaps
from contrib.formats.values.units import LastClose
from crossing.clearing import Book, EconomicTerms
from crossing.errors import Invalid
from crossing.members import Member, Roster
from crossing.rulebook import Rulebook

SPECS = Rulebook.of().latest
ROSTER = Roster([Member("ELM", "ELM", "Elm", "SCM"), Member("ASH", "ASH", "Ash", "SCM")])
CURRENCIES = ("EUR", "GBP", "USD")
DAY = date(2024, 3, 4)
SWAP = {
    "contract_id": "S1",
    "member": "ELM",
    "index": "UKRPI",
    "account": "C",
    "cleared_on": "2024-03-04",
    "notional": "5000000",
    "effective": "2024-03-05",
    "maturity": "2034-03-05",
    "fixed_rate": "3.1234565",
    "side": "pay",
    "client": "FUND1",
    "terminated_on": "",
}
TERMS = EconomicTerms(date(2024, 3, 5), Decimal("3.1234565"), "pay", "FUND1")


def file_of(*rows):
    return "".join(",".join(cells) + "\n" for cells in [rows[0], *(row.values() for row in rows)]).encode()


def overnight(text, **options):
    loaded = read_overnight(text.encode() if isinstance(text, str) else text, CURRENCIES, InterestOptions(**options))
    return [f"{row.day} {row.currency} {row.percent:f}" for row in loaded.found], loaded


def discount(text, **options):
    loaded = read_discount(text.encode() if isinstance(text, str) else text, CURRENCIES, InterestOptions(**options))
    assert {(row.day, row.currency) for row in loaded.found} == {(DAY, "GBP")}
    return {str(row.term): float(row.percent) for row in loaded.found}, loaded


@pytest.mark.parametrize(
    ("text", "currency"),
    [
        ("DATE,IUDSOIA\n04 Mar 2024,0.0512\n", "GBP"),
        (
            '"Date","Daily Sterling overnight index average (SONIA) rate   [a] [b]   IUDSOIA"\n"04 Mar 24","0.0512"',
            "GBP",
        ),
        ("SERIES,DESCRIPTION\nIUDSOIA,Daily SONIA rate\n\nDATE,SERIES,VALUE\n04 Mar 2024,IUDSOIA,0.0512\n", "GBP"),
        ("DATE,IUDBEDR,IUDSOIA,IUDZOS2\n04 Mar 2024,5.25,0.0512,108.1\n", "GBP"),
        ("observation_date,SOFR\n2024-03-01,\n2024-03-04,0.0512\n", "USD"),
        ("DATE,DFF\n2024-03-01,.\n2024-03-04,0.0512\n", "USD"),
        ("observation_date,ECBESTRVOLWGTTRMDMNRT\n2024-03-04,0.0512\n", "EUR"),
        (
            "Effective Date,Rate Type,Rate (%),1st Percentile (%),Volume ($Billions),30-Day Average SOFR,SOFR Index\n"
            "03/04/2024,EFFR,5.33,5.31,90,,\n03/04/2024,SOFRAI,,,,5.3,1.12\n03/04/2024,SOFR,0.0512,0.01,1800,,\n"
            "03/04/2024,TGCR,5.3,5.2,600,,\n",
            "USD",
        ),
        (
            '"DATE","TIME PERIOD","Euro short-term rate - Volume-weighted trimmed mean rate (EST.B.EU000A2X2A25.WT)"\n'
            '"2024-03-04","04 Mar 2024","0.0512"\n',
            "EUR",
        ),
        (
            "KEY,FREQ,TIME_PERIOD,OBS_VALUE,OBS_STATUS\nEST.B.EU000A2X2A25.WT,B,2024-03-04,0.0512,A\n"
            "EST.B.EU000A2X2A25.TT,B,2024-03-04,51234,A\n",
            "EUR",
        ),
        ("Date;€STR\n04.03.2024;0,0512\n", "EUR"),
        ("SONIA\ndate,rate\n2024-03-04,0.0512\n", "GBP"),
    ],
)
def test_a_publishers_overnight_rate_is_identified_and_believed_however_small(text, currency):
    rows, loaded = overnight(text)
    assert (rows, list(loaded.doubts)) == ([f"2024-03-04 {currency} 0.0512"], [])
    assert f"was taken for {currency}" in loaded.notes[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("DATE,IUDZOS2\n04 Mar 2024,108.1\n", "the series is 'IUDZOS2'"),
        ("observation_date,SOFR30DAYAVG\n2024-03-04,5.3\n", "the series is 'SOFR30DAYAVG'"),
        ("observation_date,SOFR_PC1\n2024-03-04,5.3\n", "the series is 'SOFR_PC1'"),
        ("Date,SONIA Compounded Index\n2024-03-04,5.3\n", "the series is 'SONIA Compounded Index'"),
        ("Effective Date,Rate Type,Rate (%)\n03/04/2024,OBFR,5.3\n", "the series 'OBFR'"),
        ("date,rate\n2024-03-04,5.3\n", "row 2: nothing says which rate"),
        ("date,currency,SONIA\n2024-03-04,USD,5.3\n", "row 2: SONIA is the rate for GBP"),
        ("date,currency,rate\n2024-03-04,GBP,519\n", "row 2: the rate 519% is outside"),
        ("date,currency,rate\n03/04/2024,GBP,5\n", "could start with its day or its month"),
        ("date,currency\n2024-03-04,GBP\n", "missing column rate"),
        ("date,currency,tenor,rate\n2024-03-04,GBP,30Y,4\n", "row 2: the tenor '30Y' is not overnight"),
        ("date,currency,maturity,rate\n2024-03-04,GBP,2054-03-04,4\n", "is this a file of discount curves"),
    ],
)
def test_another_series_is_not_taken_for_an_overnight_rate(text, cause):
    with pytest.raises(Invalid, match=cause):
        overnight(text)


def test_a_tenor_may_say_that_a_rate_is_overnight():
    assert overnight("date,currency,tenor,rate\n2024-03-04,GBP,O/N,5") == overnight(
        "date,currency,rate\n2024-03-04,GBP,5"
    )


def test_a_forerunner_serves_until_its_successor_starts():
    rows, loaded = overnight("date,EONIA,ESTR\n2019-09-30,-0.451,\n2019-10-01,-0.464,-0.549\n")
    assert rows == ["2019-09-30 EUR -0.451", "2019-10-01 EUR -0.549"]
    assert "EONIA from 2019-10-01: ESTR takes its place" in loaded.notes


def test_plain_overnight_rates_pass_the_check_of_units():
    rows = [{"date": "2024-03-04", "currency": "gbp", "rate": Decimal("0.0519")}]
    with pytest.raises(Invalid, match=r"all under 0\.25.*--confirm"):
        overnight(rows)[1].check()
    assert overnight(rows, unit="decimal")[0] == ["2024-03-04 GBP 5.19"]
    assert not overnight(rows, latest={"GBP": LastClose(DAY, {1: 50_000})})[1].doubts
    assert overnight("date,rate (bp)\n2024-03-04,519\n", currency="GBP")[0] == ["2024-03-04 GBP 5.19"]
    slip = overnight("date,currency,rate\n2024-03-01,GBP,5.19\n2024-03-04,GBP,0.0519\n2024-03-04,JPY,1\n")[1]
    assert slip.doubts[0].startswith("row 3: 0.0519% does not fit") and "the currency JPY" in slip.notes[0]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("date,currency,tenor,rate\n2024-03-04,GBP,1W,9\n2024-03-04,GBP,7D,5\n2024-03-04,GBP,12M,4.123456789", {}),
        ("As of;Ccy;Pillar;Zero rate (bp)\n04.03.2024;GBP;1 week;500\n04.03.2024;GBP;1 yr;412,3456789\n", {}),
        ("Our curve\ndate,currency,1W,1Y,2Y\n2024-03-04,GBP,5,4.123456789,\n", {}),
        (
            f"tenor,DF\n0D,1\n1W,{math.exp(-0.05 * 7 / 365)}\n1Y,{math.exp(-0.04123456789)}",
            {"day": DAY, "currency": "GBP"},
        ),
        (
            f"date,1W,1Y\n2024-03-04,{math.exp(-0.05 * 7 / 365)},{math.exp(-0.04123456789)}",
            {"factors": True, "currency": "£"},
        ),
        (
            [
                {"date": "2024-03-04", "currency": "GBP", "tenor": "1W", "rate": 5},
                {
                    "date": "2024-03-04",
                    "currency": "GBP",
                    "tenor": "1Y",
                    "discount_factor": str(math.exp(-0.04123456789)),
                },
            ],
            {},
        ),
    ],
)
def test_a_discount_curve_is_read_as_zero_rates_or_factors_with_all_its_decimals(text, options):
    points, loaded = discount(text, **options)
    assert (points, list(loaded.doubts)) == (pytest.approx({"1W": 5, "1Y": 4.123456789}, abs=1e-11), [])


def test_factors_may_be_dated_or_over_one_and_are_doubted_when_headed_as_rates():
    points, _ = discount("date,currency,maturity,discount factor\n2024-03-04,GBP,2025-03-04,1.005\n")
    assert points == pytest.approx({"365D": -100 * math.log(1.005)})
    doubts = discount("date,currency,1Y,2Y,5Y\n2024-03-04,GBP,0.96,0.92,0.81\n")[1].doubts
    assert "look like discount factors" in doubts[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("tenor,par swap rate\n1Y,4", "missing column rate"),
        ("tenor,df\n1Y,96", "row 2: '96' is not a discount factor"),
        ("tenor,rate\nsoon,4", "row 2: 'soon' is not a tenor"),
        ("maturity,rate\n2023-01-01,4", "row 2: the point is -428 days after"),
    ],
)
def test_what_is_no_discount_curve_is_refused(text, cause):
    with pytest.raises(Invalid, match=cause):
        discount(text, day=DAY, currency="GBP")


def test_terms_are_read_from_a_spreadsheet_or_from_json():
    text = (
        "Open swaps\nTrade ID;Member;Index;Account;Cleared;Notional (mm);Effective Date;Maturity;Fixed Rate (bp);"
        "Pay/Rec;Client ID;Terminated;Desk\n"
        "S1;ELM;RPI;Client;04.03.2024;5;05.03.2024;05.03.2034;312,34565;Payer;FUND1;n/a;x\n"
        "Total;;;;;5\n"
    )
    loaded, from_json = read_swaps(text.encode(), SPECS, ROSTER), read_swaps([SWAP, SWAP], SPECS, ROSTER)
    assert [row[1:] for row in loaded.found] == [row[1:] for row in from_json.found]
    assert from_json.found[0][2] == TERMS
    assert [note for note in loaded.notes if "the column '" in note] == ["the column 'Desk' was ignored"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"side": "buy"}, "side 'buy' must be one of pay, receive"),
        ({"fixed_rate": "312"}, "contract 'S2': its fixed_rate is outside"),
        ({"fixed_rate": "x"}, "fixed_rate: 'x' is not a number"),
        ({"effective": "2034-03-05"}, "contract 'S2': its maturity is not after"),
        ({"terminated_on": "2024-02-30"}, "terminated_on: '2024-02-30' is not a date"),
        ({"account": "H"}, "contract 'S2': it names a client"),
        ({"notional": "-5"}, "the notional '-5' must be"),
        ({"contract_id": "S1", "side": "receive"}, "the contract 'S1' of row 2 is given again"),
    ],
)
def test_bad_terms_are_refused_with_their_row(change, cause):
    with pytest.raises(Invalid, match=f"row 3: {cause}"):
        read_book(file_of(SWAP, SWAP | {"contract_id": "S2"} | change), SPECS, ROSTER)


@pytest.mark.parametrize(("name", "heading"), [("client", "Cleint"), ("terminated_on", "Termination date")])
def test_a_column_that_may_be_a_term_is_not_ignored(name, heading):
    with pytest.raises(Invalid, match=f"row 1: the column '{heading}' is not known, and may be meant as {name}"):
        read_book(file_of(SWAP).replace(name.encode(), heading.encode()), SPECS, ROSTER)


def test_terms_that_look_like_slips_are_doubted():
    doubts = read_book(file_of(SWAP | {"fixed_rate": "0.031", "terminated_on": "2024-01-01"}), SPECS, ROSTER).doubts
    assert "all under 0.25" in doubts[0] and "row 2: 'S1' is terminated before it cleared" in doubts[1]
    for slip, doubt in (
        ({}, None),
        ({"effective": "1990-01-01"}, None),
        ({"effective": "1924-01-04"}, "effective before 1990"),
        ({"cleared_on": "1989-12-29"}, "cleared before 1990"),
        ({"maturity": "2134-01-04"}, "due to mature over 60 years after it cleared"),
        ({"terminated_on": "2099-01-05"}, "terminated after its maturity"),
    ):
        doubts = read_book(file_of(SWAP | slip), SPECS, ROSTER).doubts
        assert doubts == ([f"row 2: 'S1' is {doubt}"] if doubt else [])


def spoilt(rows, odd, random):
    """As a file, with perhaps one cell out of the ordinary."""
    if odd is not None:
        random.choice(rows)[random.choice(list(rows[0]))] = odd
    data = file_of(*rows)
    return random.choice((data, data[:-1], data.replace(b"\n", b"\r\n"), b"\xef\xbb\xbf" + data, data + b"\n"))


ODD_CELLS = (
    "| |-|NaN|None|0|007|1.2E5|250.000|1e3|1_0|.5|S0|fund1| X|a,b|20240304|2024-W10-1|0001-01-01|18M|12M|99|0.031"
)
ODD = st.none() | st.sampled_from(ODD_CELLS.split("|"))


@settings(max_examples=150)
@given(ODD, st.randoms(use_true_random=True))
def test_the_quick_reader_of_contracts_gives_up_or_agrees_with_the_general_one(odd, random):
    choices = {
        "member": ("ELM", "ASH"),
        "index": tuple(SPECS),
        "notional": ("", "1.1", "99999999999.99", "7000000"),
        "effective": ("", "2024-02-29"),
        "fixed_rate": ("", "-0.5", "3", "2.123456789"),
        "side": ("", "pay", "receive"),
        "client": ("", "FUND1", "Fund 2", "7"),
        "terminated_on": ("", "2025-01-01"),
        "package": ("", "P1", "p.2"),
    }
    names = [name for name in SWAP | choices if name in list(SWAP)[:5] or random.random() < 0.9]
    random.shuffle(names)
    rows = [
        SWAP | {"contract_id": f"S{n}"} | {key: random.choice(own) for key, own in choices.items()} for n in range(5)
    ]
    data = spoilt([{name: row[name] for name in names} for row in rows], odd, random)
    try:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(plain, "_BYTES_AT_ONCE", random.choice((1, 150, 10_000)))
            quick = read_plain_book(data, SPECS, ROSTER)
    except plain.NotPlain:
        assert odd is not None or data.endswith(b"\n\n")
        return
    try:
        loaded = read_swaps(data, SPECS, ROSTER)
        doubts = [*loaded.doubts, *review_swaps(loaded.found, SPECS)[1]]
    except Invalid as refusal:
        with pytest.raises(Invalid) as also:
            read_book(data, SPECS, ROSTER)
        assert also.value.problems == refusal.problems
        return
    general = Book.of(row[1:] for row in loaded.found)
    assert (loaded.notes, doubts) == ([], read_book(data, SPECS, ROSTER).doubts)
    for each in fields(Book):
        np.testing.assert_equal(getattr(quick, each.name), getattr(general, each.name))


@settings(max_examples=100)
@given(ODD, st.randoms(use_true_random=True))
def test_the_quick_reader_of_prices_gives_up_or_agrees_with_the_general_one(odd, random):
    rows = [
        {"date": day, "index": index, "tenor": tenor, "rate": random.choice(("3", "2.500001", "-0.4", "0.03", "0"))}
        for day in ("2024-03-05", "2024-03-04")
        for index in ("USCPI", "UKRPI")
        for tenor in random.sample(("1Y", "24M", "10Y"), 2)
    ]
    rows[0]["rate"] = "3"
    data, quick = spoilt(rows, odd, random), None
    with suppress(plain.NotPlain):
        quick = read_plain_prices(data, SPECS)
    assert quick or odd is not None or data.endswith(b"\n\n")
    if quick:
        general = read_any_prices(data, SPECS)
        assert (quick.notes, quick.doubts) == (general.notes, general.doubts)
        np.testing.assert_equal(*({index: vars(own) for index, own in each.found.items()} for each in (quick, general)))


def test_price_history_may_be_in_a_desks_layout():
    history = read_prices(b"UK RPI swaps\nDate,5Y,10Y\n01-Mar-24,3.9,3.8\n04-Mar-24,#N/A,3.7\n", SPECS).found["UKRPI"]
    assert (history.on(date(2024, 3, 1)), history.on(DAY)) == ({60: 3_900_000, 120: 3_800_000}, {120: 3_700_000})


def test_levels_keep_their_first_figure_and_must_be_on_one_base():
    text = b"index,month,level,published_on\nRPI,2024-01,378,2024-02-14\nUKRPI,2024-01,379,\nUKRPI,2024-02,,\n"
    loaded = read_index_levels(text, SPECS, ["UKRPI", "USCPI"])
    assert [(row.value, row.published_on) for row in loaded.found["UKRPI"].final.values()] == [(378, date(2024, 2, 14))]
    assert len(loaded.notes) == 2
    with pytest.raises(Invalid, match=r"UKRPI: the index would move -73\.5% from 2024-01 to 2024-03"):
        read_index_levels(text + b"UKRPI,2024-03,100,\n", SPECS, ["UKRPI"])


def test_levels_may_be_a_publishers_but_must_say_whose_they_are():
    both = ["UKRPI", "USCPI"]
    assert list(read_index_levels(b"observation_date,CPIAUCNS\n2024-01-01,308.417\n", SPECS, both).found) == ["USCPI"]
    with pytest.raises(Invalid, match="nothing says which index"):
        read_index_levels(b"month,level\n2024-01,308.417\n", SPECS, both)


def test_plans_follow_the_spelling_of_known_clients_and_the_later_stands():
    text = b"member,client,plan\nELM,FUND1,standard\nelm,fund1,High Turnover\nASH,,\n"
    found = [(*plan.account, plan.name) for _, plan in parse_plans(text, ROSTER, ["FUND1"]).rows]
    assert found == [("ELM", "C", "FUND1", "high_turnover"), ("ASH", "C", "", "standard")]
    with pytest.raises(Invalid, match="row 1: plan 'gold' must be one of standard, high_turnover"):
        parse_plans([{"member": "ELM", "plan": "gold"}], ROSTER)
