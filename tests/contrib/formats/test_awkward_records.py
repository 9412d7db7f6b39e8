"""Members, contracts and declarations as people really save them: read rightly, or refused, and never in silence."""

import csv
import io
import json
import re
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from contrib.formats.fpml.reading import read_fpml
from contrib.formats.limits import MAX_FREE_TEXT, MAX_NOTES, TooLarge
from contrib.formats.records.columns import unguard
from contrib.formats.records.reading import parse_contracts, parse_declarations, parse_members
from contrib.formats.tables.csv_out import to_csv
from crossing.declarations import Declarations
from crossing.eligibility import check_contracts
from crossing.errors import Invalid
from crossing.facts import Facts
from crossing.members import Member, Roster
from crossing.rulebook import Rulebook
from tests.contrib.formats.desks import SPEC, xlsx

FILES = Path(__file__).parent / "awkward-files"
ROSTER = Roster(
    [
        Member("ALDER-LDN", "ALDER", "Alder", "SCM", "desk@alder.example"),
        Member("PINE-LDN", "PINE", "Pine", "SCM"),
        Member("007", "042", "Seven", "SCM"),
    ]
)
FACTS = Facts(Rulebook.of(), ROSTER, Declarations())
MEMBERS = "member,group,name,kind"
CONTRACTS, C1 = "contract_id,member,index,account,cleared_on", "C1,ALDER-LDN,UKRPI,H,2015-03-10"


def encoded(source):
    return source.encode() if isinstance(source, str) else source


def members(source, roster=ROSTER):
    return parse_members(encoded(source), roster)


def contracts(source):
    parsed = parse_contracts(encoded(source), SPEC, ROSTER)
    check_contracts(FACTS, parsed.rows)
    return parsed


def declarations(source, **options):
    return parse_declarations(encoded(source), SPEC, ROSTER, **options)


def only(parsed):
    [(_, row)] = parsed.rows
    return row


READERS = {"members": lambda data: members(data, Roster()), "contracts": contracts, "declarations": declarations}
CASES = [case for case in json.loads((FILES / "expected.json").read_text()) if case["to"][4:] in READERS]
CAUSES = {
    "members-error-cells.csv": "row 2: group '#N/A'",
    "contracts-end-date.csv": "row 2: .*residual term",
    "contracts-ids-rounded.csv": "row 2: contract_id '1.23457E.15' .* rounded",
}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_each_sample_gives_its_result(case):
    read, data = READERS[case["to"][4:]], (FILES / case["file"]).read_bytes()
    if case.get("refused"):
        with pytest.raises(Invalid, match=CAUSES[case["file"]]):
            read(data)
        return
    [wanted] = case["gives"]
    fields = [{"member": "id", "contract_id": "id"}.get(key, key) for key in wanted]
    assert list(wanted.values()) in [[str(getattr(row, field)) for field in fields] for _, row in read(data).rows]


def test_fpmls_transparency_view_gives_an_eligible_contract():
    data = (FILES / "transparency-view.xml").read_bytes()
    [(number, contract, terms)] = read_fpml(data, SPEC, ROSTER, member="ALDER-LDN")
    check_contracts(FACTS, [(number, contract)], {contract.id: terms})
    assert (contract.index_name, contract.notional, contract.maturity) == ("UKRPI", 7_000_000, date(2034, 3, 4))


def test_all_that_is_ignored_is_named():
    header, row = [*CONTRACTS.split(","), "Trader", "", "notional", "recorded"], [*C1.split(","), "Jo", "x", 1000, 9]
    sheet = [["Cleared trades"], header, row, ["Page 1 of 2"], header, row, ["# checked"], ["Grand Total", None, 2]]
    sheet += [[*[None] * 7, 2000], ["Exported by:", "jo"], ["For internal use only"]]
    parsed = contracts(xlsx(Cover=[["Hello"]], Old=[header, row], Trades=sheet, hidden=["Old"]))
    assert (only(parsed).notional, only(parsed).recorded) == (1000, 0)
    assert sorted(parsed.notes) == [
        "row 1 was ignored as a title: 'Cleared trades'",
        "row 10 was ignored as a footer: 'Exported by: jo'",
        "row 11 was ignored as a footer: 'For internal use only'",
        "row 4 was ignored as a page break: 'Page 1 of 2'",
        "row 5 was ignored as a repeated header: 'contract_id member index account cleared_on Trader notion...'",
        "row 6 was ignored, as it repeats row 3",
        "row 7 was ignored as a comment: '# checked'",
        "row 8 was ignored as a total: 'Grand Total 2'",
        "row 9 was ignored as a footer: '2000'",
        "the column 'Trader' was ignored",
        "the column 'recorded' was ignored",
        "the column number 7, with no heading, was ignored",
        "the sheet 'Cover' was ignored, as it lacks these columns",
        "the sheet 'Old' was ignored, as it is hidden",
    ]


def test_notes_beyond_the_limit_are_counted():
    notes = contracts("\n".join([CONTRACTS, *[C1] * (MAX_NOTES + 8)])).notes
    assert (len(notes), notes[-1]) == (MAX_NOTES + 1, "and 7 more repeated rows")


@pytest.mark.parametrize(
    ("read", "text"),
    [
        (contracts, f"{CONTRACTS}\n{C1}\nC2"),
        (contracts, f"{CONTRACTS}\n{C1}\n1002"),
        (contracts, f"{CONTRACTS}\n{C1}\nC2,ALDER-LDN"),
        (contracts, f"{CONTRACTS}\n{C1}\nTOTAL-2,ALDER-LDN,UKRPI,H,"),
        (contracts, f"{CONTRACTS}\n{C1}\nCancelled trades\n{C1.replace('C1', 'C2')}"),
        (members, f"{MEMBERS}\nA,A,A,SCM\nTOTAL,TOTAL,Total Bank,"),
        (members, f"{MEMBERS}\nA,A,A,SCM\nBIRCH"),
        (declarations, "kind,group,start\nexemption,PINE,2016-03-21\nForce Majeure,PINE"),
    ],
)
def test_a_damaged_record_is_not_taken_for_a_total_or_a_footer(read, text):
    with pytest.raises(Invalid, match=r"^row 3: "):
        read(text)


def test_endless_footers_stop_the_reading():
    with pytest.raises(Invalid, match="reading stopped"):
        contracts(f"{CONTRACTS}\n{C1}\n" + "Note: x\n" * 2000)


def test_a_member_may_be_called_total():
    assert only(members(f"{MEMBERS}\nTotal,Total,Total,SCM")).id == "Total"


@pytest.mark.parametrize(
    ("read", "text", "meant"),
    [
        (declarations, "kind,group,start,Bis\nforce_majeure,PINE,2016-03-21,22.03.2016", "end"),
        (declarations, "kind,group,start,Duration\noutage,,2016-03-21,2", "end"),
        (declarations, "kind,group,start,Market\nexemption,PINE,2016-03-21,UK RPI", "index"),
        (members, f"{MEMBERS},Contact\nA,A,A,SCM,\nB,B,B,SCM,b@bank.example", "email"),
        (contracts, f"{CONTRACTS},Notional (lakh)\n{C1},5", "notional"),
        (contracts, f"{CONTRACTS},Maturty\n{C1},2025-03-10", "maturity"),
        (contracts, f"{CONTRACTS},PackageNo\n{C1},P1", "package"),
    ],
)
def test_an_unknown_column_that_looks_like_a_missing_one_is_refused_until_that_is_added(read, text, meant):
    with pytest.raises(Invalid, match=f"row 1: the column .* may be meant as {meant}"):
        read(text)
    [note] = read(text.replace("\n", f",{meant}\n", 1)).notes
    assert note.endswith("was ignored")


def test_ordinary_extra_columns_load():
    assert len(contracts(f"{CONTRACTS},Trade Date,Currency,Fixed Rate\n{C1},2015-03-09,GBP,3.1").notes) == 3
    assert only(declarations("kind,group,start,Approved on\nexemption,PINE,2016-03-21,2016-03-18")).end is None


@pytest.mark.parametrize(
    ("heading", "cell", "notional"),
    [
        ("Notional (mm)", "2.5", "2500000"),
        ("Notional (mm)", "1.250", "1250000"),
        ("Notional £m", "10m", "10000000"),
        ("Nominal (GBP '000)", '"1,500"', "1500000"),
        ("notional_in_millions", "7", "7000000"),
        ("notional", "GBP 1.5bn", "1500000000"),
        ("notional", "250K", "250000"),
        ("notional", '"10,000,000.50 GBP"', "10000000.50"),
        ("notional", "n/a", "None"),
    ],
)
def test_a_notional_may_have_a_scale_and_a_currency(heading, cell, notional):
    assert str(only(contracts(f"{CONTRACTS},{heading}\n{C1},{cell}")).notional) == notional


@pytest.mark.parametrize(
    ("headings", "cells", "cause"),
    [
        ("notional", "$10m", "in USD, but .* GBP"),
        ("Notional (EUR)", "10", "in EUR"),
        ("Notional (mm)", "10k", "another scale"),
        ("notional", "250.000", "thousands or decimals"),
        ("notional", "10\nAll amounts in £ millions", "may give the notionals a scale"),
        ("notional,package", "1000,50,", "its comma has split"),
        ("notional,package", "250,000", "its comma has split"),
        ("notional,Comment", "1000,50", "its comma has split"),
        ("notional", "1000,50", "beyond the header"),
    ],
)
def test_a_notional_that_could_be_misread_is_refused(headings, cells, cause):
    with pytest.raises(Invalid, match=f"row [23]: .*{cause}"):
        contracts(f"{CONTRACTS},{headings}\n{C1},{cells}")


def test_a_numbered_package_may_follow_a_notional():
    assert only(contracts(f"{CONTRACTS},notional,package\n{C1},1000,50")).package == "50"


@pytest.mark.parametrize(
    ("index", "instant", "day"),
    [
        ("UKRPI", "2015-03-31 23:30", date(2015, 3, 31)),
        ("UKRPI", "2015-03-31T23:30:00Z", date(2015, 4, 1)),
        ("USCPI", "2015-04-01T01:30:00Z", date(2015, 3, 31)),
        ("UKRPI", "31/03/2015 2:30 PM", date(2015, 3, 31)),
    ],
)
def test_an_instant_gives_its_day_in_the_indexs_zone_and_is_told(index, instant, day):
    parsed = contracts(f"{CONTRACTS}\nC1,ALDER-LDN,{index},H,{instant}")
    assert only(parsed).cleared_on == day
    assert parsed.notes == [f"row 2: the time in cleared_on '{instant}' was ignored: the day is {day}"]


def test_an_instant_for_every_index_must_fall_on_one_day():
    text = "kind,group,start\nexemption,PINE,2016-03-21T{}:00:00Z"
    assert only(declarations(text.format(12))).start == date(2016, 3, 21)
    with pytest.raises(Invalid, match=r"row 2: start: .* different days"):
        declarations(text.format("01"))


@pytest.mark.parametrize("damaged", ["#REF!", "#WERT!", "#NV", "####", "nan", "N/A", "1,23457E+15", "1E+15", "\u200b"])
def test_a_damaged_id_is_refused(damaged):
    with pytest.raises(Invalid, match="row 1: group"):
        members([{"member": "A", "group": damaged, "name": "A", "kind": "SCM"}])


def test_a_number_too_long_for_a_workbook_is_no_id():
    with pytest.raises(Invalid, match="rounded"):
        contracts(xlsx(One=[CONTRACTS.split(","), [1234567890123456, *C1.split(",")[1:]]]))


def test_ids_are_respelt_as_they_are_known_and_that_is_told():
    parsed = members(f'{MEMBERS}\nalder-ldn\u2060,Alder\xad,Alder,SCM\n"=""008""",042,Eight,SCM\n12E45,X,X,SCM')
    assert [(row.id, row.group) for _, row in parsed.rows] == [("ALDER-LDN", "ALDER"), ("008", "042"), ("12E45", "X")]
    assert parsed.notes[0] == "row 2: the member 'alder-ldn\\u2060' was read as 'ALDER-LDN'"
    parsed = contracts(f"{CONTRACTS}\nC1,7,UKRPI,H,2015-03-10")
    assert (only(parsed).member, parsed.notes) == ("007", ["row 2: the member '7' was read as '007'"])


@pytest.mark.parametrize("row", ["7,X,X,SCM", "X,42,X,SCM", "X,42.0,X,SCM"])
def test_a_member_or_group_that_may_have_lost_its_zeros_is_refused(row):
    with pytest.raises(Invalid, match=r"row 2: .* the same number as '0"):
        members(f"{MEMBERS}\n{row}")


def test_an_address_is_kept_unless_the_source_speaks_of_it():
    row = {"member": "ALDER-LDN", "group": "ALDER", "name": "A", "kind": "SCM"}
    text = f"{MEMBERS}\nALDER-LDN,ALDER,A,SCM"
    sources = [text, [row], [row | {"recorded": 3}], text.replace("kind", "kind,email"), [row | {"email": None}]]
    assert [only(members(source)).email for source in sources] == ["desk@alder.example"] * 3 + [None] * 2


def test_a_members_repeated_rows_are_told():
    parsed = members(f"{MEMBERS}\nA,A,A,SCM\nA,A,A,SCM\nA,B,A,SCM\nA,A,A,SCM")
    assert [(number, row.group) for number, row in parsed.rows] == [(2, "A"), (4, "B"), (5, "A")]
    assert parsed.notes == [
        "row 3 was ignored, as it repeats row 2",
        "row 2 is replaced by row 4: the later row stands",
        "row 4 is replaced by row 5: the later row stands",
    ]


def test_a_recorded_column_excuses_nothing():
    with pytest.raises(Invalid, match="not an SCM member"):
        declarations("kind,group,start,value,recorded\ndesignate,PINE,2016-04-01,ALDER-LDN,9")


def test_a_reason_is_free_text():
    row, reason = {"kind": "outage", "start": "2016-03-21"}, "a\tb;\r\nc".ljust(MAX_FREE_TEXT, "x")
    assert only(declarations([row | {"reason": reason}])).reason == reason
    with pytest.raises(TooLarge, match="20,000"):
        declarations([row | {"reason": reason + "x"}])


def test_a_json_notional_is_never_in_doubt():
    row = dict(zip(CONTRACTS.split(","), C1.split(","), strict=True))
    assert only(contracts([row | {"notional": Decimal("250.000")}])).notional == 250


@given(st.text(";=+-@' \"\t\r\n,a1"))
def test_written_text_is_read_back_exactly_and_starts_no_formula(text):
    written = to_csv(["id", "reason"], [["A", f"x{text}"]])
    for separator in ",;\t":
        cells = [cell for row in csv.reader(io.StringIO(written, newline=""), delimiter=separator) for cell in row]
        assert not any(cell.lstrip(" ").startswith(tuple("=+-@")) for cell in cells)
    [[cell, _]] = csv.reader(io.StringIO(to_csv([text, "end"], []), newline=""))
    assert unguard(cell) == text
    assert unguard(f"'{text}" if text.startswith(tuple("=+-@\t\r'")) else text) == text  # as release 0.1.0 wrote it


async def test_each_sample_gives_its_result_through_its_route(world):
    await world.post("members", f"{MEMBERS}\nALDER-LDN,ALDER,Alder,SCM\nPINE-LDN,PINE,Pine,SCM")
    await world.issue("second", "operator")
    assert len(CASES) >= 11
    for case in CASES:
        path, data = case["to"], (FILES / case["file"]).read_bytes()
        if case.get("refused"):
            assert re.search(CAUSES[case["file"]], await world.refused(422, "POST", path, data))
            continue
        answer, [wanted] = await world.post(path, data), case["gives"]
        assert any(wanted.items() <= item.items() for item in await world.items(path)), case["file"]
        # The samples share their ids, so each is undone before the next.
        await world.approve(await world.post(f"entries/{answer['entry']}/reversal", {"reason": "A sample."}))


@pytest.mark.parametrize(
    ("read", "source", "cause"),
    [
        (contracts, f"{CONTRACTS},notional,Ccy\n{C1},10m,USD", "row 2: 'Ccy' is USD, but .* GBP"),
        (contracts, f"{CONTRACTS},notional,Unit\n{C1},10,mm", "row 2: 'mm' under 'Unit' gives the notional a scale"),
        (contracts, f"{CONTRACTS},Face\n{C1},1000", "may be meant as notional"),
        (members, f"{MEMBERS},Contact\nA1,A,A,SCM,Jo\nA2,A,A,SCM,a@bank.example", "may be meant as email"),
        (members, f"{MEMBERS}\n2026-03-01,A,A,SCM", "row 2: member '2026-03-01' is a date"),
        (declarations, "kind,group,start,Hasta\noutage,,2016-03-21,open\noutage,,2016-04-21,2016-04-22", "as end"),
        (declarations, "kind,group,start,end\nforce_majeure,PINE,2016-03-21,2106-03-22", "row 2: end: 2106-03-22"),
    ],
)
def test_what_another_cell_shows_to_be_wrong_is_refused(read, source, cause):
    with pytest.raises(Invalid, match=cause):
        read(source)


def test_a_currency_and_a_scale_that_agree_and_a_ruled_line_are_only_named():
    parsed = contracts(f"{CONTRACTS},notional,Ccy,Unit\n---,---,---,---,---\n{C1},10m,GBP,mm")
    assert (only(parsed).notional, len(parsed.notes)) == (10_000_000, 3)


def test_a_year_far_from_the_others_is_told():
    parsed = contracts(f"{CONTRACTS}\n{C1}\nC2,ALDER-LDN,UKRPI,H,2035-03-10")
    assert parsed.notes == ["row 3: 2035-03-10 was taken, but is 20 years from the other days: check its year"]
    [note] = declarations("kind,group,start,end\nforce_majeure,PINE,2016-03-21,2061-03-22").notes
    assert note.startswith("row 2: 2061-03-22 was taken, but is 45 years")
