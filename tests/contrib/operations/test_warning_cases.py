"""Warnings from being raised to being closed, and what a group's quotes earned it."""

import json
from datetime import date
from decimal import Decimal

from contrib.audit.export import export
from contrib.audit.verify import verify
from contrib.cli import replaying
from contrib.store.warnings import warnings_between
from crossing.dates import days
from tests.contrib.cli.test_remote import run  # noqa: F401
from tests.contrib.world import PANEL

FEBRUARY = [str(day) for day in days(date(2016, 2, 1), date(2016, 2, 29)) if day.weekday() < 5]


async def test_a_warning_keeps_its_identity_until_it_is_closed_and_only_new_conduct_raises_another(world, run):  # noqa: F811
    async def cedar_stands_still(*numbers):
        for number in numbers:
            await world.day(FEBRUARY[number], **dict.fromkeys(PANEL, 1.1 * number) | {"CEDAR": 0})

    await cedar_stands_still(0, 1, 2, 3)
    [raised] = await world.items("entries", action="warning.raise")  # though nobody has looked
    [warning] = await world.items("warnings")
    path = f"warnings/{warning['id']}"
    assert (raised["by"], warning["raised_on"], warning["last"]) == ("scheduler", FEBRUARY[2], FEBRUARY[3])
    assert ("for 3 closes" in warning["raised_for"], "for 4 closes" in warning["evidence"]) == (True, True)

    assert "Those who do are compliance" in await world.refused(
        422, "POST", f"{path}/assignment", {"to": "CEDAR compliance"}, "compliance"
    )
    assert "assignee: compliance" in await run(f"warning assign {warning['id']}", "compliance")
    await run(f"warning note {warning['id']} Asked.", "compliance")
    await world.refused(422, "POST", f"{path}/escalation", {"reason": " "}, "compliance")
    assert "status: escalated" in await run(f"warning escalate {warning['id']} --reason Unanswered.", "compliance")
    await world.refused(409, "POST", f"{path}/escalation", {"reason": "Again."}, "compliance")
    [alert] = await world.told("operator", "warning_escalated")
    assert "CEDAR" not in json.dumps(alert)
    assert not await world.told("CEDAR compliance", "warning_escalated")
    assert warning["id"] in await run("warnings --status escalated --group CEDAR")
    assert await world.items("warnings", group="ALDER") == []

    await run(f"warning close {warning['id']} --reason Mended.", "compliance")
    for step, body in (("closure", {"reason": "Again."}), ("assignment", {})):
        assert "has been closed" in await world.refused(409, "POST", f"{path}/{step}", body, "compliance")
    closed = await world.get(path)
    assert [(step["step"], step["text"], step["by"]) for step in closed["steps"]] == [
        ("assigned", "compliance", "compliance"),
        ("noted", "Asked.", "compliance"),
        ("escalated", "Unanswered.", "compliance"),
        ("closed", "Mended.", "compliance"),
    ]
    assert closed["steps"][-1]["evidence"] == warning["evidence"]
    assert [entry["reason"] for entry in await world.items("entries", action="warning.close")] == ["Mended."]

    await cedar_stands_still(4, 5)
    assert await world.items("warnings") == []
    await cedar_stands_still(6)
    [again] = await world.items("warnings")
    assert [each["id"] for each in await world.items("warnings", status="all", limit=1)] == [warning["id"], again["id"]]

    async def between(first, last):
        period = await warnings_between(world.service.pools.requests, date(2016, 2, first), date(2016, 2, last))
        return [len(each) for each in period]

    assert [await between(1, 3), await between(4, 8), await between(5, 9)] == [[1, 0, 1], [0, 1, 0], [1, 0, 1]]
    async with world.service.pools.work.snapshot() as snapshot:
        assert not (await verify(snapshot)).differences


async def test_a_lean_is_warned_of_by_the_service_and_by_replay_and_its_earnings_are_logged(world, run, tmp_path):  # noqa: F811
    def swap(day, until, side):
        terms = {"member": "BIRCH-NY", "index": "UKRPI", "account": "H", "notional": 10**7, "fixed_rate": "3.05"}
        dates = {"cleared_on": day, "effective": day, "maturity": f"2026{day[4:]}", "terminated_on": until}
        return {"contract_id": day, "side": side} | terms | dates

    others = {"ALDER": -0.6, "CEDAR": -0.3, "HAZEL": 0, "LARCH": 0.3, "ROWAN": 0.6}
    for number, day in enumerate(FEBRUARY[:15]):
        await world.day(day, **others, BIRCH=-1.5 if number // 5 == 1 else 1.5)
    assert await world.items("warnings") == []
    turns = [swap(FEBRUARY[0], FEBRUARY[5], "pay"), swap(FEBRUARY[5], FEBRUARY[10], "receive")]
    await world.post("contracts", [*turns, swap(FEBRUARY[10], None, "pay")])  # late, and so for closes that have run
    [warning] = await world.items("warnings")
    assert (warning["kind"], warning["groups"]) == ("leans_with_position", ["BIRCH"])

    [row] = await world.items("earnings/UKRPI", "compliance", group="BIRCH", to=FEBRUARY[0])
    assert (row["tenors"]["10Y"]["price"], row["tenors"]["10Y"]["price_without"]) == ("3.0515", "3.0500")
    assert (row["estimated"], row["ie01"], row["earned"]) == (True, "10001.37", "1500.21")
    rows = await world.items("earnings/UKRPI", limit=8)
    assert len(rows) == 15 * len(PANEL)
    assert all((Decimal(each["earned"]) > 1000) == (each["group"] == "BIRCH") for each in rows)
    assert "1500.21" in await run("earnings UKRPI --group BIRCH")
    readings = await world.items("entries", action="quotes.read")
    assert [entry["detail"]["what"] for entry in readings] == ["earnings"] * 4

    async with world.service.pools.work.snapshot() as snapshot:
        await export(snapshot, tmp_path / "export")
    [replayed] = replaying.run(tmp_path / "export", None, None, None, warnings=True).warnings
    assert (replayed["groups"], replayed["evidence"]) == (["BIRCH"], warning["evidence"])

    levels = [{"month": f"{2014 + n // 12}-{n % 12 + 1:02}", "level": 250 + n / 2} for n in range(25)]
    await world.post("levels/UKRPI", levels)
    await world.post("discount", [{"date": FEBRUARY[15], "currency": "GBP", "tenor": "10Y", "rate": "1.5"}])
    await world.post("overnight", [{"date": FEBRUARY[14], "currency": "GBP", "rate": "0.5"}])
    await world.day(FEBRUARY[15], **others, BIRCH=1.5)
    await world.at(f"{FEBRUARY[16]}T09:00:00Z")
    [statement] = await world.items("statements", **{"from": FEBRUARY[15]})
    [row] = await world.items("earnings/UKRPI", group="BIRCH", **{"from": FEBRUARY[15]})
    assert (row["estimated"], row["tenors"]["10Y"]["ie01"]) == (False, statement["ie01"]["UKRPI"]["10Y"])
