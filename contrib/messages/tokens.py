"""What a member is told of its own tokens. No message holds a secret."""

from datetime import UTC, date, datetime

from contrib.common.access import Caller
from contrib.messages.base import to_group, to_house
from contrib.store.outbox import Message
from crossing.facts import Facts

_IF_UNEXPECTED = "If you did not expect this, have your compliance staff revoke it, and tell the clearing house."


def created(facts: Facts, today: date, holder: Caller, by: str, replaces_one: bool) -> Message:
    subject = f"{_title(holder)} is new"
    how = "rotated an earlier token into it" if replaces_one else "granted it" if holder.identity else "made it"
    lines = [f"{by} {how}. Its role is {holder.role}, for {holder.member}.", _where(holder)]
    if holder.identity:
        lines.append(f"It is held by {holder.identity}.")
    if holder.expires_at:
        lines.append(f"It expires at {_instant(holder.expires_at)}.")
    return _to_member(facts, today, holder, "token_created", subject, " ".join(lines), _IF_UNEXPECTED)


def networks_changed(facts: Facts, today: date, holder: Caller, by: str) -> Message:
    subject = f"{by} changed the networks of {holder.name}"
    return _to_member(facts, today, holder, "token_networks", subject, _where(holder), _IF_UNEXPECTED)


def expiring(facts: Facts, today: date, holder: Caller, days: int) -> Message:
    """Each of the `days` of warning is given once."""
    assert holder.expires_at
    subject = f"{_title(holder)} expires at {_instant(holder.expires_at)}"
    can_rotate = holder.member and not holder.identity
    advice = "Have your compliance staff rotate it." if can_rotate else "An operator can replace it."
    text, once = (
        f"Its role is {holder.role}. It will be refused from then on. {advice}",
        f"expiry {holder.token} {days}",
    )
    if not holder.member:
        return to_house("token_expiring", subject, text, data={"id": holder.token}, once=once)
    return _to_member(facts, today, holder, "token_expiring", subject, text, once=once)


def _to_member(
    facts: Facts, today: date, holder: Caller, kind: str, subject: str, *paragraphs: str, once: str | None = None
) -> Message:
    """The tokens of a member that has resigned are no affair of its former group's."""
    assert holder.member
    data, group = {"id": holder.token}, facts.roster.members[holder.member].group
    if not facts.roster.is_active(holder.member):
        return Message(kind, subject, "\n\n".join(paragraphs), member=holder.member, data=data, once=once)
    return to_group(facts, group, "", today, kind, subject, *paragraphs, member=holder.member, data=data, once=once)


def _title(holder: Caller) -> str:
    return f"The {'single sign-on' if holder.identity else 'token'} of {holder.name}"


def _where(holder: Caller) -> str:
    return f"It works only from {', '.join(holder.networks)}." if holder.networks else "It works from any network."


def _instant(instant: datetime) -> str:
    return f"{instant.astimezone(UTC):%Y-%m-%d %H:%M} UTC"
