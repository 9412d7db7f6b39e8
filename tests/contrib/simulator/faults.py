"""Faults of release 0.1.0, each put back by taking its fix out, to show that the simulator finds it."""

from unittest.mock import patch

from contrib.compat.retired import read_rows
from contrib.formats.tables.csv_out import unguard
from contrib.store import quotes
from contrib.store.sight import Sight
from crossing.facts import Facts


def quotes_follow_their_member():
    """A close gives a member's quotes to the group that it is then in."""
    fixed = quotes.day_submissions

    async def day_submissions(db, spec, day, roster, group=None, **options):
        sent = await fixed(db, spec, day, roster, group, **options)
        return sent if group else [each._replace(group=None) for each in sent]

    return patch.object(quotes, "day_submissions", day_submissions)


def a_mover_gains_history():
    """A member sees all of its present group's record."""
    return patch.object(Sight, "of", lambda facts, member, _: Sight(facts.roster.members[member].group))


def a_mover_is_still_mailed():
    """A message goes to the member that it names, wherever that member now is."""
    return patch("contrib.service.core.addressed", lambda _, message: [message])


def a_correction_takes_todays_members():
    fixed = Facts.known_at
    return patch.object(Facts, "known_at", lambda facts, entry, members_as_of=None: fixed(facts, entry))


def an_export_is_read_by_guessing():
    """As a user's table is: its separator is worked out, and its cells are trimmed and limited."""

    def read(source, columns, make, added=()):
        (_, header), *rows = read_rows(source)
        for _, cells in rows:
            named = dict(zip(header, map(unguard, cells), strict=True))
            yield make(*(named[name] for name in (*columns, *added)))

    return patch("contrib.formats.folders.exported.read_strictly", read)


FAULTS = {
    fault.__name__.replace("_", "-"): fault
    for fault in (
        quotes_follow_their_member,
        a_mover_gains_history,
        a_mover_is_still_mailed,
        a_correction_takes_todays_members,
        an_export_is_read_by_guessing,
    )
}
