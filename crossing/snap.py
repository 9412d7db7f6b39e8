"""The snap: which quotes stand for each group at the close (1.27.1)."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime
from operator import attrgetter
from typing import Literal, NamedTuple

from crossing.facts import Facts
from crossing.rates import Rate
from crossing.spec import IndexSpec
from crossing.tenor import Tenor
from crossing.tuples import maker


class Submission(NamedTuple):
    """Quotes on one index that a member sent together."""

    received_at: datetime
    member: str
    rates: Mapping[Tenor, Rate]
    group: str | None = None
    """The member's group when they were received, whose they are for good. Without it, the roster says."""


class Snap(NamedTuple):
    """What stands of one group's quotes."""

    rates: Mapping[Tenor, Rate]
    missing: tuple[Tenor, ...]
    """The key tenors with no quote. The group has delivered if there are none."""
    corrupted_by: Literal["group", "house"] | None = None
    """Whose fault its last declaration of Corrupted Data was."""

    @property
    def delivered(self) -> bool:
        return not self.missing


_snap = maker(Snap)


def silence(spec: IndexSpec) -> Snap:
    """The snap of a group that sent nothing."""
    return Snap({}, tuple(spec.key_tenors))


def take_snaps(facts: Facts, spec: IndexSpec, day: date, submissions: Iterable[Submission]) -> dict[str, Snap]:
    """The snap of each group that sent a quote that counts. Of two submissions at one instant, the later stands."""
    opening, cutoff, tenors, members = spec.opening(day), spec.cutoff(day), spec.tenor_set, facts.roster.members
    sent: dict[str, list[Submission]] = {}
    for submission in sorted(submissions, key=attrgetter("received_at")):
        if opening <= submission.received_at < cutoff and not tenors.isdisjoint(submission.rates):
            sent.setdefault(submission.group or members[submission.member].group, []).append(submission)

    corruptions = facts.declarations.corruptions(spec, day)
    snaps = {}
    for group in sorted(sent):
        standing = sent[group]
        corrupted_by: Literal["group", "house"] | None = None
        if group in corruptions and (last := corruptions[group][-1]).instant >= standing[0].received_at:
            standing = [submission for submission in standing if submission.received_at > last.instant]
            corrupted_by = "group" if last.own_fault else "house"
        rates: dict[Tenor, Rate] = {}
        for submission in standing:
            rates.update(submission.rates)
        if not tenors.issuperset(rates):
            rates = {tenor: rate for tenor, rate in rates.items() if tenor in tenors}
        missing = () if len(rates) == len(tenors) else tuple([each for each in spec.key_tenors if each not in rates])
        snaps[group] = _snap((rates, missing, corrupted_by))
    return snaps
