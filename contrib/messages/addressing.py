"""Who a group's message is delivered to, given that its members come and go."""

from dataclasses import replace
from uuid import uuid4

from contrib.store.cache import RecordCache
from contrib.store.outbox import Message
from contrib.store.sight import ABOUT_A_CLOSE


def addressed(cache: RecordCache, message: Message) -> list[Message]:
    """The message, or what stands in for it where its member has left the group or came too late to see it.

    It then goes to another of the group's members or, with none, only to the group's inbox. One that has left still
    gets what is its own affair, and what is served on a group that has nobody else.
    """
    group, index, roster = message.group, message.index or "", cache.facts.roster
    if not group:
        return [message]

    def may_read(member: str | None) -> bool:
        if not member or not roster.belongs(member, group):
            return False
        is_dated = message.kind in ABOUT_A_CLOSE and member in cache.arrivals
        return not (is_dated and message.day) or cache.sight(member).covers(group, index, message.day)

    if may_read(message.member):
        return [message]
    others = cache.facts.nominated(group, index, cache.now.date()), *roster.scms(group), *roster.last_known(group)
    stand_in = next(filter(may_read, others), None)
    last_resort = not stand_in and message.about and roster.is_active(message.member or "")
    if message.member in roster.members and (message.personal or last_resort):
        return [message, replace(message, member=stand_in, once=None, id=uuid4())] if stand_in else [message]
    return [replace(message, member=stand_in)]
