from dataclasses import replace
from datetime import date

import pytest

from crossing.contracts import Contract, count_volumes
from crossing.members import Member, Roster
from crossing.panel import determine_panel, on_course
from tests.crossing.builder import declared, facts_of, when

JANUARY, APRIL, JULY = date(2016, 1, 1), date(2016, 4, 1), date(2016, 7, 1)


def cleared(quarter, **by_group):
    return {(f"{group}-1", when(quarter)): count for group, count in by_group.items()}


def panel_of(*declarations, minimum=2, spec="", quarter=APRIL, earlier=(), recent=None, **aggregates):
    """Each group cleared its aggregate in late 2015, but for those that are `recent`: in the first quarter of 2016."""
    recent = recent or {}
    older = {group: count - recent.get(group, 0) for group, count in aggregates.items()}
    facts = facts_of(*declarations, spec=f"minimum_panel = {minimum}\n{spec}")
    volumes = cleared("2015-10-01", **older) | cleared("2016-01-01", **recent)
    return determine_panel(facts, "UKRPI", quarter, volumes, earlier)


def last_quarter(groups, *declarations):
    return [panel_of(*declarations, quarter=JANUARY, **dict.fromkeys(groups, 300))]


def deferral(group, quarter="2016-04-01"):
    return declared("deferral", group, quarter)


@pytest.mark.parametrize(
    ("member", "account", "day", "aggregate", "recent"),
    [
        ("A-1", "H", "2015-03-31", 0, 0),
        ("A-1", "H", "2015-04-01", 1, 0),
        ("A-1", "H", "2015-12-31", 1, 0),
        ("A-1", "H", "2016-01-01", 1, 1),
        ("A-2", "H", "2016-03-31", 1, 1),
        ("A-1", "H", "2016-04-01", 0, 0),
        pytest.param("A-1", "C", "2016-02-01", 0, 0, id="client account"),
        pytest.param("A-0", "H", "2016-02-01", 0, 0, id="FCM member"),
    ],
)
def test_the_house_contracts_of_scm_members_count_for_a_year(member, account, day, aggregate, recent):
    volumes = count_volumes([Contract("1", member, "UKRPI", account, when(day))])
    standing = determine_panel(facts_of(), "UKRPI", APRIL, volumes).standings["A"]
    assert (standing.aggregate, standing.recent) == (aggregate, recent)


def test_251_contracts_oblige_a_group_and_250_do_not():
    panel = panel_of(A=300, B=300, C=251, D=250)
    assert (panel.threshold, panel.providers) == (250, tuple("ABC"))


@pytest.mark.parametrize(
    ("second", "threshold", "providers"),
    [(251, 250, "AB"), (250, 249, "AB"), (27, 26, "AB"), (26, 25, "AB"), (25, 25, "A"), (0, 25, "A")],
)
def test_the_threshold_drops_just_enough_for_a_full_panel_but_not_below_the_floor(second, threshold, providers):
    panel = panel_of(A=300, B=second)
    assert (panel.threshold, panel.providers) == (threshold, tuple(providers))


@pytest.mark.parametrize(("large", "threshold"), [("ABCDEFGH", 250), ("ABCDEFG", 99)])
def test_a_full_panel_is_eight_groups(large, threshold):
    volumes = cleared("2016-01-01", Z=100, **dict.fromkeys(large, 300))
    assert determine_panel(facts_of(), "UKRPI", APRIL, volumes).threshold == threshold


def test_groups_tied_for_the_last_place_are_all_obliged():
    assert panel_of(A=300, B=100, C=100, D=99).providers == tuple("ABC")


def test_with_fewer_groups_than_a_panel_needs_the_threshold_is_the_floor():
    assert panel_of(minimum=10, **dict.fromkeys("ABCDEFGHZ", 300)).threshold == 25


def test_a_floor_above_the_threshold_never_raises_it():
    assert panel_of(spec="reporting_threshold = 10", A=11).threshold == 10


def test_an_estimate_replaces_the_aggregate_for_its_quarter_and_the_later_one_stands():
    rows = [("A", "2016-04-01", 0), ("B", "2016-04-01", 1), ("B", "2016-04-01", 400), ("C", "2016-01-01", 400)]
    panel = panel_of(*(declared("estimate", group, day, value=count) for group, day, count in rows), A=300, D=300)
    assert panel.providers == tuple("BD")
    assert [panel.standings[group].estimated for group in "ABC"] == [True, True, False]


def test_a_group_with_no_scm_takes_no_part_whatever_its_estimate():
    facts = replace(
        facts_of(declared("estimate", "A", "2016-04-01", value=400)), roster=Roster([Member("A-0", "A", "A", "FCM")])
    )
    assert determine_panel(facts, "UKRPI", APRIL, {}).standings["A"].status == "no_scm"


@pytest.mark.parametrize(
    ("periods", "providers"),
    [
        ([("2016-04-01", "2016-06-30")], "BC"),
        ([("2016-01-01", None)], "BC"),
        ([("2016-04-01", "2016-05-15"), ("2016-05-16", "2016-06-30")], "AB"),
        ([("2016-04-02", "2016-06-30")], "AB"),
        ([("2016-04-01", "2016-06-29")], "AB"),
    ],
)
def test_a_group_is_replaced_only_if_it_is_exempt_for_the_whole_quarter(periods, providers):
    exemptions = [declared("exemption", "A", *period) for period in periods]
    assert panel_of(*exemptions, A=300, B=300, C=100).providers == tuple(providers)


def test_a_newly_obliged_group_may_defer():
    panel = panel_of(deferral("A"), deferral("B", "2016-07-01"), deferral("D"), A=300, B=300, C=300, D=100)
    assert (panel.providers, panel.deferred) == (tuple("BC"), ("A",))


@pytest.mark.parametrize("before", [[], [deferral("A", "2016-01-01")]], ids=["provided", "deferred"])
def test_a_group_that_was_ever_obliged_may_not_defer(before):
    earlier = [*last_quarter("ABC", *before), panel_of(B=300, C=300)]
    assert panel_of(deferral("A", "2016-07-01"), quarter=JULY, earlier=earlier, A=300, B=300, C=300).deferred == ()


def test_a_quarters_own_first_determination_does_not_bar_a_deferral():
    first = panel_of(A=300, B=300, C=300)
    assert panel_of(deferral("A"), earlier=[first], A=300, B=300, C=300).deferred == ("A",)


@pytest.mark.parametrize(("recent", "providers"), [(10, "AB"), (9, "A")])
def test_a_short_panel_retains_a_provider_that_cleared_ten_contracts_lately(recent, providers):
    panel = panel_of(earlier=last_quarter("AB"), A=300, B=20, C=20, recent={"B": recent, "C": 20})
    assert panel.providers == tuple(providers)


def test_a_panel_with_groups_to_spare_retains_nobody():
    panel = panel_of(earlier=last_quarter("DE"), A=300, B=300, C=300, D=20, E=20, recent={"D": 10, "E": 10})
    assert panel.providers == tuple("ABC")


def test_only_last_quarters_providers_are_retained():
    earlier = [*last_quarter("AB"), panel_of(A=300)]
    volumes = cleared("2016-04-01", A=300, B=20)
    assert determine_panel(facts_of(), "UKRPI", JULY, volumes, earlier).providers == ("A",)


@pytest.mark.parametrize(("b", "c", "kept"), [(20, 21, "C"), (20, 20, "B")])
def test_retention_goes_by_largest_aggregate_then_by_id(b, c, kept):
    panel = panel_of(earlier=last_quarter("ABC"), A=300, B=b, C=c, recent={"B": 15, "C": 10})
    assert panel.providers == ("A", kept)


@pytest.mark.parametrize(("d", "recalled", "deferred"), [(401, "D", "C"), (400, "C", "D")])
def test_a_short_panel_retains_first_and_then_recalls_the_largest_deferred_group(d, recalled, deferred):
    panel = panel_of(
        deferral("C"), deferral("D"), minimum=3, earlier=last_quarter("AB"), A=300, B=20, C=400, D=d, recent={"B": 10}
    )
    statuses = [panel.standings[group].status for group in ("A", "B", recalled, deferred)]
    assert statuses == ["obliged", "retained", "recalled", "deferred"]


@pytest.mark.parametrize(
    ("day", "so_far", "expected"),
    [
        ("2016-05-01", 83, {"C": 251}),
        ("2016-05-01", 82, {}),
        pytest.param("2016-04-30", 250, {}, id="too early to trust the pace"),
        ("2016-04-01", 251, {"C": 251}),
    ],
)
def test_a_group_whose_pace_would_oblige_it_next_quarter_is_on_course(day, so_far, expected):
    volumes = cleared("2015-10-01", A=300, B=300) | cleared("2016-04-01", C=so_far)
    assert on_course(facts_of(spec="minimum_panel = 2"), panel_of(A=300, B=300), when(day), volumes) == expected
