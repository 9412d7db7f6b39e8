from datetime import date

from crossing.alternative import AlternativeRate
from crossing.contracts import Contract
from crossing.panel import Panel
from crossing.replay import Step, plan, replay
from tests.crossing.builder import TEN_YEARS, declared, facts_of, price, priced, reasons

MONDAY, TUESDAY = date(2016, 2, 1), date(2016, 2, 2)


def contracts_of(group, index="UKRPI", recorded=0):
    return [Contract(f"{group}{n}", f"{group}-1", index, "H", date(2015, 1, 1), recorded=recorded) for n in range(26)]


def test_a_plan_has_a_panel_for_each_quarter_it_touches_and_a_close_each_business_day():
    assert list(plan(facts_of(), "UKRPI", date(2016, 12, 29), date(2017, 1, 3))) == [
        Step(True, date(2016, 12, 29)),
        Step(False, date(2016, 12, 29)),
        Step(False, date(2016, 12, 30)),
        Step(True, date(2017, 1, 1)),
        Step(False, date(2017, 1, 3)),
    ]


def test_a_plan_that_starts_with_the_quarter_determines_its_panel_once():
    day = date(2016, 4, 1)
    assert list(plan(facts_of(), "UKRPI", day, day)) == [Step(True, day), Step(False, day)]


def test_an_index_with_an_empty_panel_has_no_closes():
    steps = plan(facts_of(), "UKRPI", MONDAY, TUESDAY)
    (only,) = replay(facts_of(), "UKRPI", steps, contracts_of("A", index="USCPI"), {}, [])
    assert isinstance(only, Panel)
    assert only.providers == ()


def test_each_step_knows_only_what_was_recorded_by_then_and_a_new_panel_applies_from_the_next_close():
    facts = facts_of(declared("force_majeure", "A", "2016-02-01", recorded=2))
    alternative = [
        AlternativeRate(MONDAY, "UKRPI", TEN_YEARS, 3_000_000, recorded=1),
        AlternativeRate(MONDAY, "USCPI", TEN_YEARS, 1_000_000, recorded=1),
        AlternativeRate(MONDAY, "UKRPI", TEN_YEARS, 4_000_000, recorded=2),
    ]
    steps = [Step(True, MONDAY, 1), Step(False, MONDAY, 1), Step(True, TUESDAY, 2), Step(False, TUESDAY, 2)]
    contracts = contracts_of("A") + contracts_of("B", recorded=2)

    _, monday, _, tuesday = replay(facts, "UKRPI", steps, contracts, {}, alternative)

    assert (reasons(monday), price(monday)) == ({"A": "missing"}, priced("3", "alternative"))
    assert (reasons(tuesday), price(tuesday)) == ({"B": "missing"}, priced("3", "previous"))
