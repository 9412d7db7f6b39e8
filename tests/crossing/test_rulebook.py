from dataclasses import replace
from datetime import date

import pytest

from crossing.calendars import HolidayChange
from crossing.errors import Invalid
from crossing.facts import Facts
from crossing.members import Member, Roster
from crossing.rulebook import Rulebook, SpecVersion
from tests.crossing.builder import SILENT, Market, declared, facts_of, reasons, when
from tests.crossing.test_spec import NEW_INDEX

MONDAY, TUESDAY, WEDNESDAY = date(2016, 2, 1), date(2016, 2, 2), date(2016, 2, 3)


def test_a_new_version_applies_from_its_day_and_an_index_may_have_its_own():
    rulebook = Rulebook.of().amended(SpecVersion("defaults.minimum_panel = 5", WEDNESDAY, {"USCPI": TUESDAY}))
    week = (MONDAY, TUESDAY, WEDNESDAY)
    assert [rulebook.spec_for("UKRPI", day).minimum_panel for day in week] == [8, 8, 5]
    assert [rulebook.spec_for("USCPI", day).minimum_panel for day in week] == [8, 5, 5]
    assert [rulebook.version_on("UKRPI", day) for day in week] == [1, 1, 2]


def test_each_close_uses_its_own_days_version():
    market = Market()
    tighter = SpecVersion("defaults.key_tenors.10Y = { threshold_bp = 2, notional = 1 }", TUESDAY)
    market.facts = replace(market.facts, rulebook=market.facts.rulebook.amended(tighter))
    assert [reasons(close) for close in market.closes(2, A="3.02")] == [{}, {"A": "deviation"}]


def test_a_version_that_makes_no_sense_until_another_starts_is_refused():
    rulebook = Rulebook.of().amended(SpecVersion("defaults.highest_rate = 50", WEDNESDAY))
    assert rulebook.amended(SpecVersion("defaults.lowest_rate = 30", WEDNESDAY)).latest["UKRPI"].lowest_rate == 30e6
    with pytest.raises(Invalid, match="lowest_rate: must be below highest_rate"):
        rulebook.amended(SpecVersion("defaults.lowest_rate = 30", TUESDAY))


def test_an_announced_index_has_no_close_before_its_launch():
    rulebook = Rulebook.of().amended(SpecVersion(NEW_INDEX, TUESDAY))
    assert [rulebook.closes_on("ESCPI", day) for day in (MONDAY, TUESDAY)] == [False, True]
    assert "ESCPI" not in rulebook.at(when("2016-02-01T22:59Z"))
    assert "ESCPI" in rulebook.at(when("2016-02-01T23:00Z"))


def with_holidays(*changes):
    return replace(Rulebook.of(), holidays=tuple(HolidayChange("GBLO", *change) for change in changes))


def test_a_holiday_can_be_added_to_one_calendar_and_the_later_change_stands():
    assert [with_holidays((TUESDAY, True)).closes_on(index, TUESDAY) for index in ("UKRPI", "HICPXT")] == [False, True]
    assert with_holidays((TUESDAY, True), (TUESDAY, False)).closes_on("UKRPI", TUESDAY)


@pytest.mark.parametrize(("day", "closes"), [(date(2016, 3, 25), True), (date(2016, 3, 26), False)])
def test_a_published_holiday_can_be_made_a_business_day_but_a_weekend_cannot(day, closes):
    assert with_holidays((day, False)).closes_on("UKRPI", day) is closes


def test_a_crossing_falls_due_after_a_holiday_declared_at_short_notice():
    market = Market()
    market.facts = replace(market.facts, rulebook=with_holidays((WEDNESDAY, True)))
    assert market.closes(2, A=SILENT)[-1].crossings[0].due == date(2016, 2, 4)


@pytest.mark.parametrize("entry", range(5))
def test_the_facts_at_an_entry_hold_all_that_was_recorded_by_then_and_nothing_later(entry):
    facts = Facts(
        with_holidays((MONDAY, True, 1)).amended(SpecVersion("defaults.minimum_panel = 5", recorded=2)),
        Roster([Member("A-1", "A", "A", "SCM"), Member("A-1", "B", "A", "SCM", recorded=3)]),
        facts_of(declared("outage", "", "2016-02-01", recorded=4)).declarations,
    )

    def changes(known):
        return [
            not known.rulebook.closes_on("UKRPI", MONDAY),
            known.rulebook.spec_for("UKRPI", MONDAY).minimum_panel == 5,
            known.roster.member("A-1").group == "B",
            known.declarations.outage("UKRPI", MONDAY),
        ]

    assert changes(facts.known_at(entry)) == [True] * entry + [False] * (4 - entry)
    assert changes(facts) == [True] * 4
