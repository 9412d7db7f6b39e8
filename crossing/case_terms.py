"""The specification's `[cases]` section: how long each side has."""

from typing import Annotated

from crossing.sections import Section
from crossing.spec_keys import Key, whole


def _days(meaning: str) -> Key:
    return Key(whole(1, 250), meaning, "business days")


class CaseTerms(Section):
    """Time limits for appeals, reports and complaints. The rulebook sets none, so these are the clearing house's."""

    appeal_days: Annotated[int, _days("For a group to appeal. A later appeal is taken, and marked as late.")] = 5
    decision_days: Annotated[int, _days("For the clearing house to decide an appeal.")] = 5
    rewrite_days: Annotated[int, _days("For a group to write again a report that was sent back.")] = 5
    complaint_days: Annotated[
        int, Key(whole(1, 365), "For the clearing house to answer a complaint or a challenge.", "calendar days")
    ] = 14
