"""News of members that move or resign. Neither group is told the other's name."""

from collections.abc import Iterator
from datetime import date

from contrib.messages.base import to_group, to_house
from contrib.store.outbox import Message
from contrib.views.members import describe_move
from crossing.facts import Facts
from crossing.members import Member


def moved(
    facts: Facts, old: Member, new: Member | None, today: date, starts: date | None = None, is_reversal: bool = False
) -> Iterator[Message]:
    """To the group that it leaves, the one that it joins, the member itself and the clearing house's compliance.

    `new` is None where the member's own load was reversed. `starts` is given for a move that is only planned.
    """
    when = f"from 00:00 UTC on {starts}" if starts else "from now, by a reversal" if is_reversal else "from now"
    data = {"member": old.id, "from": starts or today}

    def tell(group: str, news: str, more: str, **fields: object) -> Message:
        subject = f"{old.id} {news} {when}"
        return to_group(facts, group, "", today, "move", subject, f"{subject}. {more}", data=data, **fields)

    if not old.resigned:
        more = "What it sent before then stays your group's. Check that you still have a member to send your quotes."
        yield tell(old.group, f"leaves {old.group}", more)
    if new and not new.resigned and new.group in facts.roster.groups:
        sight = "It sees what it could before." if is_reversal else "Of your record it sees only what is dated later."
        more = f"What it sends from then on is your group's. {sight}"
        nominee = facts.nominated(new.group, "", today)
        for member in sorted({nominee} if starts else {nominee, old.id}):
            yield tell(new.group, f"belongs to {new.group}", more, member=member)
    yield to_house("move", f"{describe_move(old, new)}, {when}", data=data)


def called_off(facts: Facts, member: Member, group: str | None, starts: date, today: date) -> Iterator[Message]:
    subject = f"The change of {member.id}'s membership on {starts} is called off"
    for each in dict.fromkeys((member.group, group)):
        if each in facts.roster.groups:
            yield to_group(facts, each, "", today, "move", subject, f"{subject}.", data={"member": member.id})
    yield to_house("move", subject, data={"member": member.id})
