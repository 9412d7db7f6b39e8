"""What becomes of a crossing, told to both its sides."""

from typing import Any

from contrib.messages.base import to_group
from contrib.store.obligations import Obligation
from contrib.store.outbox import Message
from contrib.views.results import crossing_view
from crossing.facts import Facts
from crossing.pairing import Crossing


def to_both_sides(facts: Facts, crossing: Obligation[Crossing], state: str, news: str) -> list[Message]:
    view = crossing_view(crossing.terms)
    data: dict[str, Any] = {"id": crossing.id, **view}
    return [
        to_group(
            facts,
            group,
            crossing.index,
            crossing.day,
            f"crossing_{state}",
            f"Crossing Transaction {state}: {crossing.index}, {crossing.day}",
            f"The {view['tenor']} Crossing Transaction between {view['offender_member']} and "
            f"{view['counterparty_member']} at {view['fixed_rate']}% (reference {crossing.id}) is {state}. {news}",
            member=member,
            personal=True,
            data=data,
            once=f"{state} {crossing.id} {group}",
        )
        for group, member in crossing.terms.sides.items()
    ]
