from datetime import date, timedelta
from decimal import Decimal

import pytest

from crossing.contracts import Contract
from crossing.declarations import Declaration, Declarations, Kind
from crossing.eligibility import Terms, check_contracts
from crossing.errors import Invalid
from crossing.facts import Facts
from crossing.members import Member, Roster
from crossing.rulebook import Rulebook
from tests.crossing.builder import reasons_against

DAY = date(2026, 6, 15)
FACTS = Facts(
    Rulebook.of(),
    Roster([Member("ELM-LDN", "ELM", "Elm", "SCM"), Member("ASH-NY", "ASH", "Ash", "SCM")]),
    Declarations([Declaration(Kind.RESTRICTION, "ASH", "UKRPI", DAY, DAY + timedelta(1))]),
)
CONTRACT = Contract("C1", "ELM-LDN", "UKRPI", "H", DAY)


def reasons(terms=None, **changes):
    return reasons_against(FACTS, CONTRACT._replace(**changes), terms)


def problems(contracts):
    with pytest.raises(Invalid) as refusal:
        check_contracts(FACTS, list(enumerate(contracts, 2)))
    return refusal.value.problems


@pytest.mark.parametrize("notional", ["0.01", "99999999999.99", "5.100", "1E+6"])
def test_a_notional_in_whole_cents_within_the_range_is_eligible(notional):
    assert reasons(notional=Decimal(notional)) == []


@pytest.mark.parametrize("notional", ["0", "-5", "0.009", "100000000000", "5.001", "NaN", "1E+99"])
def test_any_other_notional_is_refused(notional):
    (reason,) = reasons(notional=Decimal(notional))
    assert "notional" in reason


@pytest.mark.parametrize(("index", "days"), [("UKRPI", 18275), ("USCPI", 10970), ("HICPXT", 10970)])
def test_the_longest_term_is_the_last_that_is_eligible(index, days):
    assert reasons(index_name=index, maturity=DAY + timedelta(days)) == []
    assert f"{days + 1:,} days" in reasons(index_name=index, maturity=DAY + timedelta(days + 1))[0]


@pytest.mark.parametrize(
    ("index", "last"), [("UKRPI", date(2026, 9, 30)), ("HICPXT", date(2026, 8, 31)), ("USCPI", date(2026, 9, 30))]
)
def test_the_final_reference_month_sets_the_last_day_to_clear(index, last):
    swap = {"index_name": index, "maturity": date(2026, 12, 15)}
    assert reasons(cleared_on=last, **swap) == []
    assert f"end of {last:%Y-%m}" in reasons(cleared_on=last + timedelta(1), **swap)[0]


def test_even_a_swap_with_no_lag_must_have_two_days_to_run():
    terms = Terms("USD", lag_months=0)
    assert reasons(terms, index_name="USCPI", maturity=DAY + timedelta(2)) == []
    assert "2 days" in reasons(terms, index_name="USCPI", maturity=DAY + timedelta(1))[0]


def test_a_restriction_bars_its_group_on_its_index_and_days_only():
    barred = [bool(reasons(member="ASH-NY", cleared_on=DAY + timedelta(n))) for n in (-1, 0, 1, 2)]
    assert barred == [False, True, True, False]
    assert reasons(member="ASH-NY", index_name="USCPI") == []
    check_contracts(FACTS, [(2, CONTRACT._replace(member="ASH-NY"))], restrictions=False)


def test_a_refusal_gives_all_its_reasons():
    found = reasons(Terms("EUR", zero_coupon=False), member="ASH-NY", notional=Decimal(0), maturity=date(2090, 1, 1))
    words = ["currency", "zero-coupon", "notional", "longest", "restriction"]
    assert all(word in reason for word, reason in zip(words, found, strict=True))


def test_an_unknown_index_or_member_hides_no_other_reason():
    assert len(reasons(Terms("GBP", zero_coupon=False), member="X", index_name="UKCPI", maturity=date.min)) == 4


def test_a_package_is_refused_whole():
    good = CONTRACT._replace(package="P")
    found = problems([good, good._replace(id="C2", notional=Decimal(0)), CONTRACT._replace(id="C3")])
    assert found[1] == "row 2: contract 'C1': the package 'P' is refused whole, because of 'C2'"
    assert [each[:20] for each in found[:-1]] == ["row 3: contract 'C2'"]


def test_a_package_holds_at_most_two_hundred_contracts():
    package = [CONTRACT._replace(id=f"C{n}", package="P") for n in range(201)]
    check_contracts(FACTS, list(enumerate(package[:200])))
    assert "201 contracts" in problems(package)[0]


def test_a_long_refusal_says_how_much_it_left_out_and_keeps_the_causes():
    package = [CONTRACT._replace(id=f"C{n}", package=f"P{n // 200}") for n in range(400)]
    found = problems([each._replace(member="X") if each.id in ("C199", "C399") else each for each in package])
    assert (len(found), found[-1]) == (201, "and 200 more problems")
    assert sum("unknown member" in each for each in found) == 2
