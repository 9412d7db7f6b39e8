from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from contrib.compat.retired import read_contracts, read_members, read_quote_history
from contrib.errors import Forbidden
from contrib.formats.quotes.alternative import read_alternative
from contrib.formats.records.reading import read_declarations
from crossing.alternative import AlternativeRate
from crossing.contracts import Contract
from crossing.declarations import Declaration, Kind
from crossing.errors import Invalid
from crossing.members import Member, Roster
from crossing.rulebook import Rulebook, SpecVersion
from crossing.snap import Submission
from tests.contrib.formats.desks import SPEC, xlsx

ROSTER = Roster([Member("ELM-LDN", "ELM", "Elm", "SCM"), Member("OAK-NY", "OAK", "Oak", "SCM")])
NOW = datetime(2016, 2, 5, 15, tzinfo=UTC)
MEMBERS = "member,group,name,kind,email\n"
CONTRACTS = "contract_id,member,index,account,cleared_on,notional\n"
DECLARATIONS = "kind,group,index,start,end,value\n"
QUOTES = "received_at,member,index,tenor,rate\n"


def contracts(text):
    return read_contracts(text.encode(), SPEC, ROSTER)


def declarations(text, **options):
    return [each for _, each in read_declarations((DECLARATIONS + text).encode(), SPEC, ROSTER, **options)]


def history(text, rulebook=None):
    return read_quote_history(text.encode(), rulebook or Rulebook.of(), ROSTER)


def test_members_are_read_however_the_file_was_saved():
    text = "Our members\n\n Kind ;NAME;Member ID;Group;Desk\nscm;Orme Société;ELM-LDN;ELM;x\n;;;;\nFcm;Elm;ELM-US;elm;y"
    expected = [Member("ELM-LDN", "ELM", "Orme Société", "SCM"), Member("ELM-US", "ELM", "Elm", "FCM")]
    assert read_members(text.encode("cp1252")) == expected
    assert read_members(xlsx(Notes=[["Hello"]], Data=[line.split(";") for line in text.splitlines()])) == expected


def test_a_header_alone_gives_no_rows():
    assert read_members(MEMBERS.encode()) == read_members([]) == []


def test_an_exports_formula_guard_is_undone_and_no_other_apostrophe():
    text = "member,group,name,kind,recorded\nA,A,'=1+1,SCM,7\nB,B,''t Bank,SCM,8\nC,C,'t Bank,SCM,"
    assert [(each.name, each.recorded) for each in read_members(text.encode())] == [
        ("=1+1", 7),
        ("'t Bank", 8),
        ("'t Bank", 0),
    ]


MEMBER = {"member": "A", "group": "A", "name": "'=A", "kind": "SCM"}


def test_json_text_is_taken_as_it_is():
    assert read_members([MEMBER | {"member": 7, "email": None}]) == [Member("7", "A", "'=A", "SCM")]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (b"member,name,kind\nA,A,SCM", "row 1: missing column group"),
        (b"member,group,name,kind,Name\n", "name is given twice"),
        (MEMBERS.encode() + b",A,A,SCM", "row 2: member is empty"),
        (MEMBERS.encode() + b"A,A,A,GCM", "row 2: kind 'GCM'"),
        (MEMBERS.encode() + b"A,A,A,SCM,a@b.org x@y.org", "row 2: email"),
        (MEMBERS.encode() + b"A,A,A,SCM,a@b.org,more", "row 2: 'more' lies beyond"),
        (MEMBERS.encode() + b'A,A,"A\nB",SCM', "row 2: name.*U\\+000A"),
        ([MEMBER, MEMBER | {"member": "x" * 65}], "row 2: member.*64"),
        ([MEMBER | {"name": "x" * 201}], "200"),
        ([MEMBER | {"name": "a\ud800"}], "U\\+D800"),
        ([MEMBER | {"group": "a\0"}], "U\\+0000"),
        ([MEMBER | {"emial": "a@b.org"}], "row 1: unknown or repeated key 'emial'"),
        ([MEMBER | {"name": True}], "row 1: 'name' must be text"),
        ([{"member": "A"}], "missing key group"),
        (["A"], "row 1: must be an object"),
        ({"member": "A"}, "JSON list"),
    ],
)
def test_a_bad_member_is_refused_with_its_row_and_cause(source, cause):
    with pytest.raises(Invalid, match=cause):
        read_members(source)


def test_contracts_are_read_in_any_spelling_and_a_repeat_is_dropped():
    found = contracts(
        CONTRACTS + 'C1,elm-ldn,uk rpi,House,15/01/2016,"1,000,000.50"\nC1,ELM-LDN,UKRPI,H,2016-01-15,1000000.5'
    )
    assert found == [(2, Contract("C1", "ELM-LDN", "UKRPI", "H", date(2016, 1, 15), Decimal("1000000.5")))]


def test_a_columns_other_amounts_show_what_a_lone_mark_means():
    text = CONTRACTS.replace(",", ";") + "C1;ELM-LDN;RPI;C;1.2.2016;250.000\n"
    with pytest.raises(Invalid, match="thousands or decimals"):
        contracts(text)
    found = contracts(text + "C2;ELM-LDN;RPI;C;1.2.2016;1.000.000")
    assert [each.notional for _, each in found] == [250_000, 1_000_000]


def test_every_bad_contract_is_reported_at_once():
    rows = [
        "C1,ELM-LDN,UKRPI,H,2016-01-15,",
        "C1,ELM-LDN,UKRPI,C,2016-01-15,",
        "C2,ASH,UKRPI,H,2016-01-15,",
        "C3,ELM-LDN,UKCPI,H,2016-01-15,",
        "C4,ELM-LDN,UKRPI,H,03/04/2016,",
        "C5,ELM-LDN,UKRPI,H,1899-12-31,",
        "C6,ELM-LDN,UKRPI,H,2016-01-15,NaN",
    ]
    with pytest.raises(Invalid) as refusal:
        contracts(CONTRACTS + "\n".join(rows))
    causes = ["other details", "unknown member", "unknown index", "day or its month", "1900 to 2200", "not a number"]
    for row, (problem, cause) in enumerate(zip(refusal.value.problems, causes, strict=True), 3):
        assert problem.startswith(f"row {row}: ")
        assert cause in problem


def test_alternative_data_keeps_its_order_and_tells_what_it_skips():
    text = b"Date;Index;Tenor;Rate (%)\n5 Feb 2016;RPI;10 yr;3,1\n5 Feb 2016;RPI;11Y;3\n5 Feb 2016;RPI;120M;3,2%"
    rows, skipped = read_alternative(text, SPEC)
    assert rows == [AlternativeRate(date(2016, 2, 5), "UKRPI", 120, rate) for rate in (3_100_000, 3_200_000)]
    assert skipped == ["UKRPI 11Y was skipped: it is not one of the index's tenors"]


def test_alternative_data_out_of_range_is_refused():
    with pytest.raises(Invalid, match=r"row 1: the rate 25\.000001%"):
        read_alternative([{"date": "2016-02-05", "index": "RPI", "tenor": "2Y", "rate": Decimal("25.000001")}], SPEC)


def test_declarations_are_normalised():
    text = "Force Majeure,elm,rpi,15/02/2016,16 Feb 2016,\nrescind,ELM,,2016-02-05,,01/03/2016\n"
    text += "DESIGNATE,ELM,,2016-04-01,,elm-ldn\ncorrupted,ELM,,2016-02-05 16:00+01:00,,House\n"
    text += 'estimate,OAK,,2016-04-01,,"1,200"'
    assert declarations(text) == [
        Declaration(Kind.FORCE_MAJEURE, "ELM", "UKRPI", date(2016, 2, 15), date(2016, 2, 16)),
        Declaration(Kind.RESCIND, "ELM", "", date(2016, 2, 5), value="2016-03-01"),
        Declaration(Kind.DESIGNATE, "ELM", "", date(2016, 4, 1), value="ELM-LDN"),
        Declaration(Kind.CORRUPTED, "ELM", "", NOW, value="house"),
        Declaration(Kind.ESTIMATE, "OAK", "", date(2016, 4, 1), value="1200"),
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("corrupted,ELM,,2016-02-05T16:00:00,,group", "no offset"),
        ("corrupted,ELM,,,,group", "start is empty"),
        ("exemption,ELM,,2016-02-05T16:00:00Z,,", "not an instant"),
        ("designate,ELM,,2016-04-01,,OAK-NY", "not an SCM member of ELM"),
        ("deferral,ASH,,2016-04-01,,", "unknown group"),
        ("holiday,ELM,,2016-04-01,,", "kind 'holiday'"),
    ],
)
def test_a_bad_declaration_is_refused(text, cause):
    with pytest.raises(Invalid, match=f"row 2: .*{cause}"):
        declarations(text)


def test_a_members_filing_is_for_its_own_group_and_as_of_now():
    rows = [{"kind": "corrupted", "value": "group", "reason": "Two\nlines"}, {"kind": "outage", "start": "2016-02-05"}]
    (_, corrupted), (_, outage) = read_declarations(rows, SPEC, ROSTER, group="ELM", now=NOW)
    assert (corrupted.group, corrupted.start, corrupted.reason, outage.group) == ("ELM", NOW, "Two\nlines", "")


@pytest.mark.parametrize(
    ("row", "real", "invented"),
    [("deferral,{},,2016-04-01,,", "oak", "ash"), ("designate,,,2016-04-01,,{}", "oak-ny", "ash-ny")],
)
def test_a_member_cannot_learn_who_else_exists(row, real, invented):
    messages = set()
    for name in (real, invented):
        with pytest.raises((Invalid, Forbidden)) as refusal:
            declarations(row.format(name), group="ELM")
        messages.add(str(refusal.value).replace(name, ""))
    assert len(messages) == 1


def test_an_exported_appointment_outlives_a_move_but_a_member_cannot_claim_that():
    data = b"kind,group,start,value,recorded\ndesignate,ELM,2016-04-01,OAK-NY,9"
    assert read_declarations(data, SPEC, ROSTER)[0][1].recorded == 9
    with pytest.raises(Invalid, match="not an SCM member"):
        read_declarations(data, SPEC, ROSTER, group="ELM")


def test_consecutive_quotes_make_one_submission_on_the_indexs_own_day():
    rows = ["USCPI,2Y,1.5", "us cpi,5Y,1.6", "USCPI,11Y,1.7", "USCPI,24M,1.55", "UKRPI,2Y,3", "HICPXT,11Y,1"]
    found, skipped = history(QUOTES + "".join(f"2016-02-06T01:00:00Z,elm-ldn,{row}\n\n" for row in rows))
    instant = datetime(2016, 2, 6, 1, tzinfo=UTC)
    assert found == {
        "USCPI": {date(2016, 2, 5): [Submission(instant, "ELM-LDN", {24: 1_550_000, 60: 1_600_000})]},
        "UKRPI": {date(2016, 2, 6): [Submission(instant, "ELM-LDN", {24: 3_000_000})]},
    }
    assert [note.split(" was")[0] for note in skipped] == ["USCPI 11Y", "HICPXT 11Y"]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2016-02-05T15:00:00Z,ASH,UKRPI,2Y,3", "unknown member"),
        ("2016-02-05T15:00:00Z,ELM-LDN,UKCPI,2Y,3", "unknown index"),
        ("2016-02-05T15:00:00Z,ELM-LDN,UKRPI,2Y,NaN", "not a number"),
        ("2016-02-05T15:00:00Z,ELM-LDN,UKRPI,2Y", "not a number"),
        ("2016-02-05T15:00:00Z,ELM-LDN,UKRPI,2Y,3,1", "beyond"),
        ("2016-02-05T15:00:00Z,ELM-LDN,UKRPI,2Y,26", "outside the range"),
        ("2016-02-05T15:00:00,ELM-LDN,UKRPI,2Y,3", "no offset"),
        ("9999-12-31T23:00:00-05:00,ELM-LDN,UKRPI,2Y,3", "1900 to 2200"),
    ],
)
def test_a_bad_quote_is_refused_with_its_row(row, cause):
    with pytest.raises(Invalid, match=f"row 3: .*{cause}"):
        history(f"{QUOTES}2016-02-05T15:00:00Z,ELM-LDN,UKRPI,5Y,3\n{row}")


def test_a_quote_is_held_to_its_own_days_range_unless_it_was_exported():
    rulebook = Rulebook.of().amended(SpecVersion("[defaults]\nhighest_rate = 5", date(2016, 2, 5)))
    rows = [f"2016-02-0{day}T15:00:00Z,ELM-LDN,UKRPI,2Y,6" for day in (4, 5)]
    with pytest.raises(Invalid, match=r"^row 3: the rate 6%"):
        history(QUOTES + "\n".join(rows), rulebook)
    exported = QUOTES.replace("\n", ",recorded\n") + ",1\n".join([*rows, ""])
    assert len(history(exported, rulebook)[0]["UKRPI"]) == 2
