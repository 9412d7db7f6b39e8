"""When notices start."""

from datetime import date

from crossing.rulebook import Rulebook


def coming_go_live(rulebook: Rulebook, index: str, today: date) -> date | None:
    """The first day whose close can bring a notice, if that is after today.

    A postponement that starts after the date that it postpones comes too late to move it.
    """

    def go_live(day: date) -> date:
        return rulebook.spec_for(index, day).go_live or date.min

    starts = {today, *rulebook.first_days}
    first = min(day for day in {*starts, *map(go_live, starts)} if day >= max(today, go_live(day)))
    return first if first > today else None
