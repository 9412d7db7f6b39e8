import json
from datetime import date, timedelta

import pytest
import QuantLib

from crossing.calendars import Calendar
from crossing.dates import days
from crossing.errors import Invalid
from crossing.rulebook import Rulebook
from tests.crossing.builder import when


@pytest.mark.parametrize(
    ("name", "theirs"),
    [
        ("GBLO", QuantLib.UnitedKingdom(QuantLib.UnitedKingdom.Settlement)),
        ("EUTA", QuantLib.TARGET()),
        ("USNY", QuantLib.UnitedStates(QuantLib.UnitedStates.FederalReserve)),
    ],
)
def test_each_calendar_agrees_with_quantlib_on_every_day_from_2015_to_2080(name, theirs):
    ours = Calendar(name)
    assert [
        day
        for day in days(date(2015, 1, 1), date(2080, 12, 31))
        if ours.is_business_day(day) != theirs.isBusinessDay(QuantLib.Date(day.day, day.month, day.year))
    ] == []


def test_london_closes_on_exactly_the_bank_holidays_that_the_government_lists(shared):
    events = json.loads((shared / "data/uk-bank-holidays.json").read_text("utf-8"))["england-and-wales"]["events"]
    weekdays = {day for day in days(date(2012, 1, 1), date(2028, 12, 31)) if day.weekday() < 5}
    closed = {day for day in weekdays if not Calendar("GBLO").is_business_day(day)}
    assert closed == {when(event["date"]) for event in events} & weekdays


@pytest.mark.parametrize(("inside", "outside"), [("2000-01-04", "1999-12-31"), ("2100-12-30", "2101-01-01")])
def test_a_day_outside_the_calendars_years_is_refused(inside, outside):
    assert Calendar("GBLO").is_business_day(when(inside))
    with pytest.raises(Invalid, match="covers 2000 to 2100"):
        Calendar("GBLO").is_business_day(when(outside))


def test_business_days_are_counted_over_weekends_and_holidays():
    london = Calendar("GBLO")
    assert london.after(date(2016, 3, 24), 2) == date(2016, 3, 30)
    assert london.before(date(2016, 3, 29)) == date(2016, 3, 24)
    assert london.modified_following(date(2016, 3, 25)) == date(2016, 3, 29)
    assert london.modified_following(date(2016, 4, 30)) == date(2016, 4, 29)


@pytest.mark.parametrize(
    ("day", "london", "new_york"),
    [
        ("2016-03-11", "16:30", "20:00"),
        ("2016-03-14", "16:30", "19:00"),
        ("2016-03-24", "16:30", "19:00"),
        ("2016-03-29", "15:30", "19:00"),
        ("2016-10-28", "15:30", "19:00"),
        ("2016-10-31", "16:30", "19:00"),
        ("2016-11-04", "16:30", "19:00"),
        ("2016-11-07", "16:30", "20:00"),
    ],
)
def test_closes_keep_local_time_while_only_one_city_has_changed_its_clocks(day, london, new_york):
    rulebook = Rulebook.of()
    for index, utc in {"UKRPI": london, "HICPXT": london, "FRCPIXT": london, "USCPI": new_york}.items():
        cutoff = when(f"{day}T{utc}Z")
        assert rulebook.counts_for(index, cutoff - timedelta(microseconds=1)) == when(day)
        assert rulebook.counts_for(index, cutoff) is None


@pytest.mark.parametrize(
    ("index", "instant", "day"),
    [
        ("UKRPI", "2016-06-01T23:00Z", date(2016, 6, 2)),
        ("UKRPI", "2016-06-01T22:59Z", None),
        ("USCPI", "2016-06-02T04:00Z", date(2016, 6, 2)),
        ("USCPI", "2016-06-02T03:59Z", None),
        ("UKRPI", "2016-05-02T12:00Z", None),
        ("HICPXT", "2016-05-02T12:00Z", date(2016, 5, 2)),
    ],
)
def test_a_quote_counts_for_the_business_day_in_the_indexs_own_zone(index, instant, day):
    assert Rulebook.of().counts_for(index, when(instant)) == day


def test_the_holidays_between_two_days_are_the_weekdays_that_are_not_business_days():
    calendar = Calendar("GBLO", {date(2016, 12, 27): False, date(2017, 1, 5): True, date(2017, 1, 7): True})
    expected = date(2016, 12, 26), date(2017, 1, 2), date(2017, 1, 5)
    assert calendar.holidays(date(2016, 12, 1), date(2017, 2, 1)) == expected
    assert calendar.holidays(date(2016, 12, 26), date(2017, 1, 5)) == expected
    assert calendar.holidays(date(1999, 12, 1), date(2000, 1, 31)) == (date(2000, 1, 3),)
