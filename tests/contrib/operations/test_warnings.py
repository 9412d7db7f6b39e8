from datetime import date

from crossing.dates import days
from tests.contrib.world import PANEL


async def test_a_warning_appears_once_a_groups_curve_has_stood_still_while_the_price_moved(world):
    assert await world.items("warnings") == []
    for number, day in enumerate(each for each in days(date(2016, 2, 1), date(2016, 2, 12)) if each.weekday() < 5):
        await world.day(
            str(day), **{group: 2 * number + place / 10 for place, group in enumerate(PANEL)} | {"CEDAR": 0}
        )
        found = [each["groups"] for each in await world.items("warnings", "compliance") if each["kind"] == "stale"]
        assert found in ([], [["CEDAR"]])
    assert found
