from datetime import datetime, timedelta

import pytest

from contrib.app.process import keep_working
from contrib.store import clock
from tests.contrib.processes import eventually
from tests.contrib.world import CURVE, OFF_PANEL, PANEL, curve, set_wall_clock


async def test_on_the_real_clock_the_close_fires_with_nobody_calling(start, new_database, mail, monkeypatch):
    """Polling is off, and only the mail server is watched: nothing but APScheduler's alarm can run the close."""
    monkeypatch.setattr("scheduler.runner.POLL_SECONDS", 3600)
    world = await on_the_real_clock(start, new_database, "09:00", "16:30", smtp_url=mail.url)
    await set_wall_clock(world.url, "2016-02-01T16:29:58Z")

    async def notices():
        return mail.with_subject("Non-performance Notice")

    async with keep_working(world.service):
        assert [message["To"] for message in await eventually(notices)] == ["cedar-ldn@example.com"]
    [entry] = await world.items("entries", action="close")
    assert datetime.fromisoformat(entry["at"]) >= datetime.fromisoformat("2016-02-01T16:30:00Z")


async def test_one_indexs_failure_holds_up_no_other_and_is_made_good(start):
    world = await start()
    await world.enrol(("UKRPI", "HICPXT"))
    await world.sql("alter table closes add constraint broken check (index_name <> 'HICPXT')")
    detail = await world.refused(503, "POST", "sandbox/clock", {"now": "2016-02-03T17:00:00Z"})
    assert "close of HICPXT for 2016-02-01" in detail
    assert len(await world.items("prices/UKRPI")) == 3
    assert not await world.items("notices", index="HICPXT")
    assert len(await world.told("operator", "job_failed")) == 1

    await world.sql("alter table closes drop constraint broken")
    await world.at("2016-02-03T17:00:00Z")
    counts = [(each["date"], each["count"]) for each in await world.items("notices", index="HICPXT", group="ALDER")]
    assert counts == [("2016-02-01", 1), ("2016-02-02", 2), ("2016-02-03", 3)]


async def test_an_index_whose_panel_is_empty_has_no_closes(world):
    await world.post("quotes", curve(index="USCPI"), "ALDER")
    await world.at("2016-02-02T00:00:00Z")
    await world.refused(404, "GET", "closes/USCPI/2016-02-01")
    await world.at("2016-04-01T12:00:00Z")
    await world.declare({"kind": "estimate", "group": "ALDER", "start": "2016-01-01", "value": 300})
    assert (await world.get("panels/USCPI/2016-01-01"))["providers"] == []
    for quarter in ("2015-10-01", "2016-10-01"):
        await world.refused(404, "GET", f"panels/USCPI/{quarter}")


async def test_a_panel_follows_the_data_until_the_quarters_first_close(world):
    estimate = {"kind": "estimate", "group": OFF_PANEL, "index": "UKRPI", "start": "2016-01-01"}
    await world.declare(estimate | {"value": 300})
    assert OFF_PANEL in (await world.get("panels/UKRPI/2016-01-01"))["providers"]
    await world.day("2016-02-01")
    await world.declare(estimate | {"value": 0})
    panel = await world.get("panels/UKRPI/2016-01-01")
    assert (OFF_PANEL in panel["providers"], panel["fixed_on"]) == (True, "2016-02-01")


async def test_each_group_is_told_its_standing_once_a_quarter(world):
    await world.at("2016-04-01T00:00:00Z")
    told = [each["data"] for each in await world.told("ALDER", "standing") if each["index"] == "UKRPI"]
    assert [(each["quarter"], each["status"]) for each in told] == [
        ("2016-01-01", "obliged"),
        ("2016-04-01", "below_threshold"),
    ]


async def test_a_report_comes_on_the_next_business_day_and_not_before(start):
    world = await start(sandbox="2016-02-05T09:00:00Z")
    await world.enrol()
    await world.day("2016-02-05")
    await world.at("2016-02-07T23:59:59Z")
    assert (len(await world.told("ALDER", "price")), len(await world.told("ALDER", "report"))) == (1, 0)
    await world.at("2016-02-08T00:00:00Z")
    [report] = await world.told("ALDER", "report")
    assert [line["tenor"] for line in report["data"]["lines"] if not line["gap"]] == list(CURVE)


async def on_the_real_clock(start, new_database, up_since, up_until, **settings):
    """A service that was installed in the morning, and up only for a span before the close."""
    url = await new_database()
    await set_wall_clock(url, "2016-02-01T09:00:00Z")
    world = await start(url, sandbox=None, **settings)
    await world.enrol()
    await world.quote(CEDAR=None)
    span = (datetime.fromisoformat(f"2016-02-01T{time}Z") for time in (up_since, up_until))
    await world.sql("insert into uptime values ($1, $2)", *span)
    return world


@pytest.mark.parametrize(
    ("up_since", "up_until", "notices", "alerts"),
    [
        ("09:00", "15:00", 0, ["outage"]),
        ("09:00", "16:24", 0, ["outage"]),
        ("09:00", "16:26", 1, ["downtime"]),
        ("16:20", "16:30", 1, ["downtime"]),
        ("09:00", "16:30", 1, []),
    ],
)
async def test_the_service_declares_its_own_outage(start, new_database, up_since, up_until, notices, alerts):
    world = await on_the_real_clock(start, new_database, up_since, up_until)
    await set_wall_clock(world.url, "2016-02-01T16:31:00Z")
    await world.service.scheduler.catch_up()
    close = await world.get("closes/UKRPI/2016-02-01")
    assert (len(close["notices"]), close["outage"], close["prices"]["10Y"]["rate"]) == (notices, not notices, "3.0500")
    assert [each["kind"] for each in await world.items("messages")] == alerts + ["unreachable"] * notices


async def test_heartbeats_join_into_spans_of_uptime(start, new_database):
    world = await on_the_real_clock(start, new_database, "09:00", "09:00")
    for time in ("16:00:00", "16:00:05", "16:00:10", "16:10:00"):
        await set_wall_clock(world.url, f"2016-02-01T{time}Z")
        await clock.heartbeat(world.service.pools.intake)
    first = datetime.fromisoformat("2016-02-01T16:00:04Z")
    [(since, until)] = await clock.downtime(world.service.pools.work, first, first + timedelta(minutes=10))
    assert (f"{since:%H:%M}", f"{until:%H:%M}") == ("16:00", "16:10")


async def test_a_late_close_knows_nothing_recorded_after_its_cut_off(start, new_database):
    world = await on_the_real_clock(start, new_database, "09:00", "16:30")
    await set_wall_clock(world.url, "2016-02-01T18:00:00Z")
    await world.declare({"kind": "force_majeure", "group": "CEDAR", "start": "2016-02-01"})
    await world.post("quotes", curve(), "CEDAR")
    await world.service.scheduler.catch_up()
    assert [notice["group"] for notice in (await world.get("closes/UKRPI/2016-02-01"))["notices"]] == ["CEDAR"]
    assert await world.told("operator", "late_close")
    assert not await world.told("CEDAR", "reminder")


async def test_moving_a_sandboxs_clock_is_no_outage(world):
    await world.at("2016-02-02T00:00:00Z")
    assert len((await world.get("closes/UKRPI/2016-02-01"))["notices"]) == len(PANEL)
