import pytest

from crossing.declarations import PERIODS, Declarations, Kind
from crossing.errors import Invalid
from tests.crossing.builder import declared, facts_of, when


def days_covered(*rows, kind=Kind.RESTRICTION, index="UKRPI"):
    return [day for day in range(1, 7) if Declarations(rows).under(kind, index, when(f"2016-02-0{day}"))]


@pytest.mark.parametrize("kind", sorted(PERIODS))
def test_a_period_includes_both_its_ends_and_with_no_end_runs_on(kind):
    group = "" if kind is Kind.OUTAGE else "A"
    assert days_covered(declared(kind, group, "2016-02-02", "2016-02-04"), kind=kind) == [2, 3, 4]
    assert days_covered(declared(kind, group, "2016-02-04"), kind=kind) == [4, 5, 6]


@pytest.mark.parametrize(("index", "days"), [("", [6]), ("UKRPI", [6]), ("USCPI", [])])
def test_a_declaration_applies_to_its_index_or_with_none_to_all(index, days):
    assert days_covered(declared("restriction", "A", "2016-02-06", index=index)) == days


def test_a_later_row_with_the_same_start_ends_an_open_period():
    opened = declared("restriction", "A", "2016-02-02")
    assert days_covered(opened, declared("restriction", "A", "2016-02-02", "2016-02-03")) == [2, 3]
    assert days_covered(opened, declared("restriction", "A", "2016-02-03", "2016-02-03")) == [2, 3, 4, 5, 6]


@pytest.mark.parametrize(("kind", "role"), [("designate", "designated"), ("nominate", "nominated")])
def test_the_lowest_scm_stands_in_until_an_appointment_which_lasts_until_a_later_one_starts(kind, role):
    facts = facts_of(
        declared(kind, "A", "2016-07-01", value="A-1"),
        declared(kind, "A", "2016-04-01", value="A-1"),
        declared(kind, "A", "2016-04-01", value="A-2"),
    )
    days = ["2016-03-31", "2016-04-01", "2016-06-30", "2016-07-01"]
    assert [getattr(facts, role)("A", "UKRPI", when(day)) for day in days] == ["A-1", "A-2", "A-2", "A-1"]


@pytest.mark.parametrize(
    ("row", "problem"),
    [
        (("outage", "A", "2016-02-01"), "outage: group must be empty"),
        (("exemption", "", "2016-02-01"), "exemption: group is empty"),
        (("exemption", "A", "2016-02-02", "2016-02-01"), "end 2016-02-01 is before start"),
        (("disregard", "A", "2016-02-01T12:00Z"), "must be a day, not an instant"),
        (("restriction", "A", "2016-02-01", None, "yes"), "value must be empty"),
        (("deferral", "A", "2016-04-02"), "must be a Quarter Start Date"),
        (("deferral", "A", "2016-04-01", "2016-06-30"), "end must be empty"),
        (("estimate", "A", "2016-02-01", None, 300), "must be a Quarter Start Date"),
        (("estimate", "A", "2016-04-01", None, -1), "a count of contracts"),
        (("corrupted", "A", "2016-02-01", None, "group"), "an instant with an offset"),
        (("corrupted", "A", "2016-02-01T12:00", None, "group"), "an instant with an offset"),
        (("corrupted", "A", "2016-02-01T12:00Z", None, "vendor"), "group or house"),
        (("corrupted", "A", "0001-01-01T00:00Z", None, "group"), "in the years 2000 to 2100"),
        (("corrupted", "A", "9999-12-31T12:00Z", None, "group"), "in the years 2000 to 2100"),
        (("rescind", "A", "2016-02-01", None, "2016-02-01"), "a day after 2016-02-01"),
        (("rescind", "A", "2016-02-01", None, "soon"), "a day after 2016-02-01"),
        (("nominate", "A", "2016-04-01"), "one of the group's SCM members"),
        (("designate", "A", "2016-04-01", None, "A-0"), "'A-0' is not an SCM member of A"),
        (("designate", "A", "2016-04-01", None, "B-1"), "'B-1' is not an SCM member of A"),
        (("force_majeure", "Q", "2016-02-01"), "unknown group 'Q'"),
    ],
)
def test_an_impossible_declaration_is_refused_with_its_cause(row, problem):
    with pytest.raises(Invalid, match=problem):
        declared(*row).check_against(facts_of().roster)
