from datetime import date, datetime

from crossing.rulebook import Rulebook
from scheduler.timetable import Task, jobs_on, next_close, next_job

RULES = Rulebook.of()


def times(index, day, rulebook=RULES):
    return [(job.task, f"{job.at:%d %H:%M}") for job in jobs_on(rulebook, index, date.fromisoformat(day))]


def test_a_business_day_starts_reminds_and_closes():
    assert times("UKRPI", "2016-02-05") == [("start_day", "05 00:00"), ("remind", "05 16:00"), ("close", "05 16:30")]


def test_a_holiday_only_starts():
    assert times("USCPI", "2016-02-15") == [("start_day", "15 05:00")]


def test_closes_follow_local_time_while_only_new_york_has_changed_its_clocks():
    after = datetime.fromisoformat("2016-03-14T06:00:00Z")
    assert [f"{next_close(RULES, index, after).at:%H:%M}" for index in ("UKRPI", "USCPI")] == ["16:30", "19:00"]


def test_the_monday_after_the_clocks_go_forward_is_not_skipped():
    job = next_job(RULES, "USCPI", datetime.fromisoformat("2016-03-13T05:00:00Z"))
    assert (job.task, job.day, f"{job.at:%H:%M}") == (Task.START_DAY, date(2016, 3, 14), "04:00")


def test_a_job_is_next_until_its_instant_and_not_at_it():
    assert next_job(RULES, "UKRPI", datetime.fromisoformat("2016-02-05T16:29:59.999999Z")).task is Task.CLOSE
    assert next_close(RULES, "UKRPI", datetime.fromisoformat("2016-02-05T16:30:00Z")).day == date(2016, 2, 8)


def test_there_is_no_reminder_at_the_close_itself_or_on_the_day_before():
    for overlay in ("[defaults]\nreminder_minutes = 0", '[index.UKRPI]\nclose = "00:30"'):
        assert [task for task, _ in times("UKRPI", "2016-02-05", Rulebook.of(overlay))] == ["start_day", "close"]
