from copy import deepcopy
from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest
from lxml import etree

from contrib.formats.fpml.reading import is_xml, read_fpml
from contrib.formats.fpml.writing import NAMESPACE, write_fpml
from crossing.contracts import Contract, EconomicTerms
from crossing.declarations import Declarations
from crossing.eligibility import Terms
from crossing.errors import Invalid
from crossing.facts import Facts
from crossing.levels import Levels
from crossing.members import Member, Roster
from crossing.rulebook import Rulebook
from tests.crossing.builder import reasons_against
from tests.crossing.test_terms import US_LEVELS, ticket_of

ODD = '1 <Crédit> & "Co"'
FACTS = Facts(
    Rulebook.of(), Roster(Member(each, each, each, "SCM") for each in ("ELM-LDN", "ASH-NY", "XXX", ODD)), Declarations()
)
OURS = write_fpml(ticket_of(), "7")
TICKETS = [
    ticket_of(tenor=600),
    ticket_of(tenor=18, day=date(2024, 1, 31)),
    ticket_of("HICPXT", date(2024, 1, 29), 360),
    replace(ticket_of("FRCPIXT", date(2024, 2, 27), 24), fixed_payer=ODD, fixed_rate=Decimal("-0.0000005")),
    ticket_of("USCPI", date(2018, 7, 26), 60, levels=Levels(US_LEVELS)),
]


def read(data, **options):
    return read_fpml(data, FACTS.rulebook.latest, FACTS.roster, **options)


def reasons(data, **options):
    return reasons_against(FACTS, *read(data, **options)[0][1:])


def example(shared, name):
    return (shared / f"data/fpml/inflation-swap-{name}.xml").read_bytes()


@pytest.fixture(scope="module")
def schema(shared):
    return etree.XMLSchema(file=str(shared / "data/fpml/schema/fpml-main-5-13.xsd"))


@pytest.mark.parametrize("ticket", TICKETS)
def test_a_crossing_is_valid_fpml(ticket, schema):
    assert schema.validate(etree.fromstring(write_fpml(ticket, "7"))), schema.error_log


@pytest.mark.parametrize("ticket", TICKETS)
def test_a_crossing_reads_back_as_an_eligible_contract_for_each_side(ticket):
    rows = read(write_fpml(ticket, "7"))
    assert [contract for _, contract, _ in rows] == [
        Contract(
            f"7/{member}", member, ticket.index, "H", ticket.trade_date, ticket.notional, ticket.unadjusted_maturity
        )
        for member in (ticket.fixed_payer, ticket.fixed_receiver)
    ]
    assert [terms.economic for _, _, terms in rows] == [
        EconomicTerms(ticket.effective_date, ticket.fixed_rate, side) for side in ("pay", "receive")
    ]
    assert [reasons_against(FACTS, contract, terms) for _, contract, terms in rows] == [[], []]


def test_the_fixed_leg_names_its_payer_and_gives_the_rate_as_a_decimal():
    root = etree.fromstring(write_fpml(TICKETS[-1], "7"))
    payer = root.find(".//{*}fixedRateSchedule/../../../{*}payerPartyReference").get("href")
    assert root.findtext(f"{{*}}party[@id='{payer}']/{{*}}partyId") == "ELM-LDN"
    assert root.findtext(".//{*}fixedRateSchedule/{*}initialValue") == "0.03195"
    assert root.findtext(".//{*}initialIndexLevel") == "251.52077"


def test_an_id_that_xml_cannot_carry_is_refused():
    with pytest.raises(Invalid, match="cannot carry"):
        write_fpml(replace(ticket_of(), fixed_payer="A\x00"), "7")


def test_the_published_zero_coupon_examples_are_eligible(shared):
    assert reasons(example(shared, "ex05-zc"), member="ELM-LDN") == []
    ((_, contract, terms),) = read(example(shared, "ex06-zc"))
    assert contract[1:7] == ("XXX", "USCPI", "H", date(2019, 9, 23), 1234567890, date(2023, 7, 30))
    assert (terms, reasons_against(FACTS, contract, terms)) == (Terms("USD", lag_months=3), [])


def test_a_trade_gives_its_terms_and_says_if_its_lag_or_interpolation_is_not_its_indexs(shared):
    def terms(data, **options):
        return read(data, **options)[0][2].economic

    lch = example(shared, "ex06-zc")
    assert terms(lch) == EconomicTerms(date(2018, 7, 30), Decimal("2.3"), "receive")
    assert terms(lch.replace(b"XXX_H_XXX", b"A FUND"))[2:4] == ("receive", "A FUND")
    assert terms(lch.replace(b">LinearZeroYield<", b">None<")).own_conventions
    assert terms(lch.replace(b"<periodMultiplier>3<", b"<periodMultiplier>2<")).own_conventions
    assert [terms(lch, member="ASH-NY", side=side).side for side in (None, "pay")] == [None, "pay"]
    with pytest.raises(Invalid, match="has the member receive"):
        read(lch, side="pay")


def test_a_trade_that_a_member_clears_for_someone_else_is_a_clients(shared):
    assert read(example(shared, "ex06-zc").replace(b"XXX_H_XXX", b"A FUND"))[0][1].account == "C"


@pytest.mark.parametrize(("index", "cause"), [(b"USA-CPI-U", "must be in USD"), (b"UK-RPIX", "unknown index")])
def test_the_year_on_year_example_is_refused_with_all_its_reasons(shared, index, cause):
    first, second = reasons(example(shared, "ex01-yoy").replace(b"USA-CPI-U", index), member="ELM-LDN")
    assert cause in first
    assert "not zero-coupon" in second


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b">ZeroCoupon<", b">YearOnYear<", "not zero-coupon"),
        (b"<period>T<", b"<period>Y<", "not zero-coupon"),
        (b">GBP<", b">EUR<", "different currencies"),
        (b">10000000<", b">9000000<", "constant"),
        (b"</notionalStepSchedule>", b"<step/></notionalStepSchedule>", "constant"),
        (b"<inflationLag>", b"<floorRateSchedule/><inflationLag>", "not vanilla"),
        (b"</swap>", b"<cancelableProvision/></swap>", "not vanilla"),
        (b">MODFOLLOWING<", b">MODPRECEDING<", "'MODPRECEDING' is not Following"),
        (
            b"Adjustments>\n            <businessDayConvention>MODFOLLOWING",
            b"Adjustments><businessDayConvention>PRECEDING",
            "different business day",
        ),
    ],
)
def test_a_swap_that_departs_from_the_criteria_is_refused(old, new, cause):
    (reason,) = reasons(OURS.replace(old, new, 1))
    assert cause in reason


def test_the_caller_may_say_the_member_account_and_day_and_else_the_cleared_date_stands():
    cleared = OURS.replace(b"</tradeDate>", b"</tradeDate><clearedDate>2026-06-16Z</clearedDate>")
    assert read(cleared)[0][1].cleared_on == date(2026, 6, 16)
    ((_, contract, _),) = read(cleared, member="ASH-NY", account="C", cleared_on=date(2026, 7, 1))
    assert contract[:5] == ("7/ASH-NY", "ASH-NY", "UKRPI", "C", date(2026, 7, 1))


def test_the_trades_of_a_package_share_its_id():
    root = etree.fromstring(OURS)
    package = etree.SubElement(root, f"{{{NAMESPACE}}}tradePackage")
    package.extend([deepcopy(etree.fromstring(write_fpml(ticket_of(), name))[0]) for name in "89"])
    found = [(number, each.id, each.package) for number, each, _ in read(etree.tostring(root), member="XXX")]
    assert found == [(1, "7/XXX", None), (2, "8/XXX", "8/XXX"), (3, "9/XXX", "8/XXX")]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("declared", [True, False])
def test_fpml_reads_the_same_however_an_editor_saved_it(encoding, declared):
    text = OURS.decode() if declared else "\r\n" + OURS.decode().split("\n", 1)[1]
    assert is_xml(text.encode(encoding))
    assert read(text.encode(encoding)) == read(OURS)


def test_a_table_is_not_xml():
    assert not any(map(is_xml, [b"", b"contract_id,member", b'[{"a": "<b>"}]', b"PK\x03\x04"]))


def test_an_entity_is_never_read(tmp_path):
    (tmp_path / "member").write_text("XXX")
    doctype = f'<!DOCTYPE d [<!ENTITY m SYSTEM "{(tmp_path / "member").as_uri()}">]><dataDocument'.encode()
    with pytest.raises(Invalid, match="DOCTYPE"):
        read(OURS.replace(b"<dataDocument", doctype).replace(b"ELM-LDN", b"&m;"))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "not well-formed"),
        (OURS[:500], "not well-formed"),
        (b"<html/>", "not FpML"),
        (f'<dataDocument xmlns="{NAMESPACE}"/>'.encode(), "no trade"),
        (OURS.replace(b"dataDocument", b"executionRetracted"), "registers no trade"),
        (OURS.replace(b"inflationRateCalculation", b"floatingRateCalculation"), "trade 1 .* not an inflation swap"),
        (OURS.replace(b"2026-06-15", b"2026-02-30"), "not a date"),
        (OURS.replace(b">10000000<", b">NaN<"), "not a plain number"),
        (OURS.replace(b"ELM-LDN", b"A").replace(b"ASH-NY", b"B"), r"no party is a known member \('A', 'B'\)"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_what_cannot_be_read_is_refused_with_its_cause(data, cause):
    with pytest.raises(Invalid, match=cause):
        read(data)
