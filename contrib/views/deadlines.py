"""When each side's time runs out, by the terms in force on the day that it began."""

from datetime import date, datetime, timedelta

from contrib.views.obligations import deadline
from crossing.case_terms import CaseTerms
from crossing.facts import Facts


def appeal_by(facts: Facts, index: str, served: datetime) -> datetime:
    day = facts.rulebook.day_of(index, served)
    return deadline(facts, index, _after(facts, index, day, _terms(facts, day).appeal_days))


def decide_by(facts: Facts, index: str, appealed: datetime) -> datetime:
    day = facts.rulebook.day_of(index, appealed)
    return deadline(facts, index, _after(facts, index, day, _terms(facts, day).decision_days))


def rewrite_by(facts: Facts, index: str, returned: datetime) -> date:
    day = facts.rulebook.day_of(index, returned)
    return _after(facts, index, day, _terms(facts, day).rewrite_days)


def answer_by(facts: Facts, complained: datetime) -> date:
    """To the end of this day, in UTC."""
    return complained.date() + timedelta(days=_terms(facts, complained.date()).complaint_days)


def _terms(facts: Facts, day: date) -> CaseTerms:
    return facts.rulebook.section(CaseTerms, day)


def _after(facts: Facts, index: str, day: date, business_days: int) -> date:
    return facts.rulebook.calendar(facts.rulebook.spec_for(index, day).calendar).after(day, business_days)
