"""Simulated panels of any size."""

from datetime import UTC, date, datetime, time, timedelta
from random import Random

from crossing.dates import days, quarter_of
from crossing.rulebook import Rulebook

RULES = Rulebook.of()
FIRST_DAY = date(2016, 1, 1)


class Panel:
    """Each group misses one day in a hundred and is well off the market on two, so there are notices and crossings."""

    def __init__(self, size):
        self.groups = [f"G{number:03}" for number in range(size)]
        self.random = Random(size)
        self.level = 3.0

    def members(self):
        return [{"member": f"{group}-LDN", "group": group, "name": group, "kind": "SCM"} for group in self.groups]

    def estimates(self, last_day):
        return [
            {"kind": "estimate", "group": group, "start": str(quarter), "value": 300}
            for quarter in sorted({quarter_of(day) for day in days(FIRST_DAY, last_day)})
            for group in self.groups
        ]

    def rates(self, index):
        """In millionths of a percent, to four decimals."""
        slip = 0.08 if self.random.random() < 0.02 else 0
        return {
            tenor: round((self.level + slip + tenor / 2000 + self.random.gauss(0, 0.005)) * 10_000) * 100
            for tenor in RULES.latest[index].tenors
        }

    def day(self, day):
        """(received_at, group, index, rates) for each curve of a day."""
        self.level += self.random.gauss(0, 0.02) + (3 - self.level) / 500
        for index in RULES.latest:
            for group in self.groups if RULES.closes_on(index, day) else ():
                if self.random.random() > 0.01:
                    sent = datetime.combine(day, time(15), UTC) + timedelta(seconds=self.random.randrange(1700))
                    yield sent, group, index, self.rates(index)


def last_day(years):
    return FIRST_DAY + timedelta(days=round(365.25 * years) - 1)
