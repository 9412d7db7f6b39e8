"""What should be so, kept from what the users did and were answered. It shares no logic with the service."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from crossing.calendars import Calendar

DAY = timedelta(days=1)
START = datetime(2016, 3, 22, 9, tzinfo=UTC)
"""Shortly before Easter, summer time in London, and a new quarter."""
KEY_TENORS = ("2Y", "5Y", "10Y", "20Y", "30Y")
INDICES = {
    "UKRPI": {"calendar": "GBLO", "time_zone": "Europe/London", "close": "16:30", "key_tenors": KEY_TENORS},
    "USCPI": {"calendar": "USNY", "time_zone": "America/New_York", "close": "15:00", "key_tenors": KEY_TENORS},
}


class Moment(NamedTuple):
    """A sandbox's clock stands still between moves, so `turn` orders what happens at one instant."""

    at: datetime
    turn: int = 0


@dataclass
class Fact:
    """One row of an input."""

    table: str
    key: object
    value: object
    made: Moment
    entry: int | None
    """None for one that the simulator does not reverse."""
    replaced: object = None
    """The value that stood before."""
    reversed: Moment | None = None

    def stands(self, moment):
        return self.made <= moment and not (self.reversed and self.reversed <= moment)


class Member(NamedTuple):
    group: str
    name: str
    resigned: bool = False


class Declared(NamedTuple):
    kind: str
    group: str
    index: str
    start: str


@dataclass
class Sent:
    """A curve for which a receipt was given."""

    id: str
    member: str
    group: str
    index: str
    rates: dict
    moment: Moment
    counts_for: date | None
    said_delivered: bool


class Model:
    def __init__(self):
        self.now, self._turn = START, 0
        self.facts = defaultdict(list)
        self.sent = []
        self.corrections = {}
        """When the last approved correction of a close was proposed, by index and day."""
        self._plans_made = []

    @property
    def moment(self):
        return Moment(self.now, self._turn)

    def next_moment(self):
        self._turn += 1
        return self.moment

    def add(self, table, rows, entry):
        old = self.members() if table == "members" else self.standing(table)
        moment = self.next_moment()
        self.facts[table] += [Fact(table, key, value, moment, entry, old.get(key)) for key, value in rows.items()]

    def reverse(self, facts):
        moment = self.next_moment()
        for fact in facts:
            fact.reversed = moment

    def rows(self, table, moment=None):
        moment = moment or self.moment
        return [fact for fact in self.facts[table] if fact.stands(moment)]

    def standing(self, table, moment=None):
        """Of two rows with one key, the later stands."""
        return {fact.key: fact.value for fact in self.rows(table, moment)}

    def pass_time(self, until):
        """Dated moves take effect on the way."""
        for plan in sorted(self.waiting_plans(), key=lambda plan: plan.value[1]):
            group, day = plan.value
            if (midnight := datetime.combine(day, time.min, UTC)) <= until:
                self._plans_made.append(plan)
                self.now, old = midnight, self.members(Moment(midnight)).get(plan.key)
                if old and not old.resigned and old.group != group:
                    row = Fact("members", plan.key, moved(old, group), Moment(midnight), None, old)
                    self.facts["members"].append(row)
        self.now = until

    def waiting_plans(self):
        return [plan for plan in self.rows("plans") if plan not in self._plans_made]

    # Who is where

    def members(self, moment=None):
        members = {}
        for fact in self.rows("members", moment):
            members[fact.key] = _laid_over(members.get(fact.key), fact)
        return members

    def active(self, group=None, moment=None):
        members = self.members(moment).items()
        return [id for id, each in members if not each.resigned and group in (None, each.group)]

    def groups(self):
        return sorted({each.group for each in self.members().values() if not each.resigned})

    def ever_in(self, member):
        return {fact.value.group for fact in self.facts["members"] if fact.key == member}

    def joined(self, member, group, moment=None):
        """From when a member sees a group's affairs: from the start, or from its move. None if it is not in it."""
        since = last = details = None
        was_elsewhere = False
        for fact in self.facts["members"]:
            was_elsewhere |= fact.key == member and fact.value.group != group
            if fact.key == member and fact.stands(moment or self.moment):
                details = _laid_over(details, fact)
                place = None if details.resigned else details.group
                if since is None:
                    since = fact.made if was_elsewhere else Moment(START - DAY)
                elif place != last:
                    since = fact.made
                last = place
        return since if last == group else None

    def shares(self, member, group, dated, moment=None):
        """Whether something of a group's, from a moment, is a member's to see by its being in that group."""
        since = self.joined(member, group, moment)
        return since is not None and since <= dated

    def shares_close(self, member, group, index, day, moment=None):
        """A close is dated by the group's first quote for it, since it holds that quote."""
        own = (
            each.moment for each in self.sent if each.counts_for == day and (each.group, each.index) == (group, index)
        )
        since = self.joined(member, group, moment)
        return since is not None and (since.at < START or since < (next(own, None) or self.cutoff(index, day)))

    # When things happen

    def terms(self, index, day):
        terms = dict(INDICES[index])
        for version in self.rows("specifications"):
            if version.key == index and version.value[0] <= day:
                terms |= version.value[1]
        return terms

    def zone(self, index, day):
        return ZoneInfo(self.terms(index, day)["time_zone"])

    def cutoff(self, index, day):
        """Its turn is 0, so it comes before all that is done at that instant."""
        close = time.fromisoformat(self.terms(index, day)["close"])
        return Moment(datetime.combine(day, close, self.zone(index, day)).astimezone(UTC))

    def is_holiday(self, calendar, day):
        return self.standing("holidays").get((calendar, day), not Calendar(calendar).is_business_day(day))

    def business_days(self, index):
        day = START.date()
        while True:
            if not self.is_holiday(INDICES[index]["calendar"], day):
                yield day
            day += DAY

    def timetable(self, index):
        """The days that have had their close, and the day of the next."""
        closed = []
        for day in self.business_days(index):
            if self.cutoff(index, day).at > self.now:
                return closed, day
            closed.append(day)
        raise AssertionError("business days never end")

    # What stands at a close

    def widen_windows(self):
        """A curve that counted for no close does count once a new calendar or zone puts it in the next close's day."""
        for index in INDICES:
            day = self.timetable(index)[1]
            midnight, last_cutoff = (
                datetime.combine(day, time.min, self.zone(index, day)),
                self.cutoff(index, day - DAY),
            )
            for each in self.sent:
                if each.index == index and not each.counts_for and last_cutoff.at < each.moment.at >= midnight:
                    each.counts_for, each.said_delivered = day, False

    def known_at(self, index, day):
        return self.corrections.get((index, day)) or self.cutoff(index, day)

    def voided_until(self, group, index, day, moment):
        instants = [
            datetime.fromisoformat(row.start)
            for row in self.standing("declarations", moment)
            if row.kind == "corrupted" and row.group == group and row.index in (index, "")
        ]
        zone = self.zone(index, day)
        return max((each for each in instants if each.astimezone(zone).date() == day), default=START - DAY)

    def counting(self, group, index, day, moment=None):
        """A group's curves whose receipts name a close, less those declared corrupted."""
        voided = self.voided_until(group, index, day, moment)
        own = [each for each in self.sent if (each.group, each.index, each.counts_for) == (group, index, day)]
        return [each for each in own if each.moment.at > voided]

    def curve(self, group, index, day, moment=None):
        return {t: rate for each in self.counting(group, index, day, moment) for t, rate in each.rates.items()}


def _laid_over(member, row):
    """A row of members brings only what it changed, so a reversal also undoes what later rows merely repeated."""
    if not member:
        return row.value
    return Member(*(now if new == old else new for now, old, new in zip(member, row.replaced, row.value, strict=True)))


def moved(member, group):
    """With no group, it resigns."""
    return Member(group or member.group, member.name, group is None)
