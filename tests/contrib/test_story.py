"""A month in the life of the service, told over HTTP, with real mail and real webhooks."""

import json
import re
from datetime import UTC, datetime
from decimal import Decimal

from standardwebhooks import Webhook

from contrib.delivery.dispatcher import LEASE
from tests.contrib.processes import crossing, eventually
from tests.contrib.world import CURVE, GROUPS, MONDAY, OFF_PANEL, PANEL, curve, set_wall_clock

NEW_INDEX = """
[index.SEKCPI]
fpml = "SEK-CPI"
currency = "SEK"
calendar = "EUTA"
time_zone = "Europe/Stockholm"
close = "17:45"
longest_days = 10970
spot_days = 2
lag_months = 3
interpolated = false
"""


def served(close):
    return [(notice["group"], notice["reason"], notice["count"]) for notice in close["notices"]]


async def test_a_month_from_the_first_quote_to_the_audit(serve, new_database, mail, hooks, tmp_path):
    url = await new_database()
    house = await serve("--sandbox", MONDAY, database_url=url, smtp_url=mail.url, alert_email="operations@example.com")
    await house.enrol()
    secret = (await house.ok("PUT", "members/CEDAR-LDN/webhook", {"url": hooks.url("cedar")}))["secret"]

    await the_first_week_ends_in_a_crossing(house, mail)
    await an_appeal_is_upheld_and_a_crossing_waived(house)
    await corrupted_data_and_a_correction(house)
    await the_rules_change(house)
    await a_report_and_a_restriction(house)

    async def all_delivered():
        return not await house.items("deliveries", status="pending")

    await eventually(all_delivered)
    assert not await house.items("deliveries", status="failed")
    await every_notice_arrived_and_nobody_else_was_named(house, mail)
    assert {post.json["type"] for post in hooks.posts} >= {
        "standing",
        "price",
        "report",
        "market_deviation",
        "crossing",
    }
    for post in hooks.posts:
        assert Webhook(secret).verify(post.body, post.headers)["member"] == "CEDAR-LDN"
    await the_record_holds_and_replays(house, url, tmp_path / "export")


async def the_first_week_ends_in_a_crossing(house, mail):
    await house.declare({"kind": "nominate", "group": "BIRCH", "start": "2016-01-01", "value": "BIRCH-NY"})
    await house.quote(CEDAR=5, BIRCH=None)
    await house.at("2016-02-01T16:00:00Z")
    [reminder] = await house.told("BIRCH", "reminder")
    assert (reminder["member"], reminder["data"]["missing"]) == ("BIRCH-NY", list(CURVE))
    assert not await house.told("ALDER", "reminder")
    assert [len(snap["notices"]) for snap in await house.items("intraday/UKRPI/2016-02-01")] == [2, 2, 2]
    assert served(await house.get("previews/UKRPI")) == [("BIRCH", "missing", 1), ("CEDAR", "deviation", 1)]
    await house.post("quotes", curve(), "BIRCH")
    await house.at("2016-02-01T16:30:00Z")
    assert served(await house.get("closes/UKRPI/2016-02-01")) == [("CEDAR", "deviation", 1)]
    await house.day("2016-02-02", CEDAR=5)
    await house.day("2016-02-03", CEDAR=5)

    mail.down()
    close = await house.day("2016-02-04", CEDAR=40)
    await house.kill()
    await mail.up()
    await house.start()
    later = datetime.now(UTC) + LEASE  # for what the killed process had claimed
    await set_wall_clock(house.settings["database_url"], later.isoformat())
    assert [(each["offender"], each["counterparty"], each["fixed_rate"]) for each in close["crossings"]] == [
        ("CEDAR", "ALDER", "3.05")
    ]
    [trade] = await house.items("crossings", "ALDER compliance")
    await house.post(f"crossings/{trade['id']}/confirmation", {"reference": "LCH0001"}, "CEDAR compliance")
    done = await house.post(f"crossings/{trade['id']}/evidence", b"%PDF", "ALDER compliance", name="ticket.pdf")
    assert done["status"] == "confirmed"
    notice = (await house.items("notices", "CEDAR compliance"))[0]
    assert (await house.post(f"notices/{notice['id']}/acknowledgement", who="CEDAR compliance"))[
        "status"
    ] == "acknowledged"


async def an_appeal_is_upheld_and_a_crossing_waived(house):
    await house.day("2016-02-05", CEDAR=5, HAZEL=None)
    await house.day("2016-02-08", CEDAR=5, HAZEL=None)
    await house.day("2016-02-09", CEDAR=5)
    [trade] = await house.items("crossings", "HAZEL")
    assert trade["status"] == "overdue"
    assert await house.told("HAZEL", "crossing_overdue")

    notice = (await house.items("notices", "HAZEL"))[-1]
    appeal = await house.post(f"notices/{notice['id']}/appeal", {"reason": "The line was cut."}, "HAZEL compliance")
    await house.approve(appeal, "compliance")
    [rescission] = await house.items("requests", open="true")
    await house.approve(rescission)
    await house.approve(await house.post(f"crossings/{trade['id']}/waiver", {"reason": "Its notice was rescinded."}))
    assert [each["status"] for each in await house.items("notices", "HAZEL")] == ["served", "rescinded"]
    assert (await house.get(f"crossings/{trade['id']}", "ALDER"))["status"] == "waived"

    excuse = {"kind": "force_majeure", "start": "2016-02-10", "end": "2016-02-10", "reason": "Flood."}
    [granted] = (await house.declare(excuse, who="LARCH compliance"))["requests"]
    [denied] = (await house.declare(excuse, who="ROWAN compliance"))["requests"]
    await house.approve(granted, "operator")
    await house.post(f"requests/{denied['id']}/refusal", {"reason": "Your site was dry."})
    close = await house.day("2016-02-10", LARCH=None, ROWAN=None)
    assert served(close) == [("ROWAN", "missing", 1)]


async def corrupted_data_and_a_correction(house):
    await house.at("2016-02-11T15:00:00Z")
    await house.quote()
    await house.declare({"kind": "corrupted", "index": "UKRPI", "value": "group"}, who="LARCH")
    assert await house.told("operator", "corrupted")
    await house.at("2016-02-11T16:30:00Z")
    assert served(await house.get("closes/UKRPI/2016-02-11")) == [("LARCH", "corrupted", 1)]

    await house.at("2016-02-12T15:00:00Z")
    await house.quote(CEDAR=10)
    ours = {"kind": "corrupted", "index": "UKRPI", "start": "2016-02-12T15:00:00Z", "value": "house"}
    await house.declare(*({**ours, "group": group} for group in ("ALDER", "BIRCH", "HAZEL")))
    assert await house.told("BIRCH", "corrupted")
    await house.at("2016-02-12T16:30:00Z")
    assert (await house.get("prices/UKRPI/2016-02-12"))["prices"]["10Y"]["source"] == "previous"
    assert await house.told("operator", "thin_price")
    await house.post(
        "alternative", [{"date": "2016-02-12", "index": "UKRPI", "tenor": t, "rate": r} for t, r in CURVE.items()]
    )
    assert served((await house.get("closes/UKRPI/2016-02-12/correction"))["added"]) == [("CEDAR", "deviation", 8)]
    await house.approve(await house.post("closes/UKRPI/2016-02-12/correction", {"reason": "Broker rates are in."}))
    assert served(await house.get("closes/UKRPI/2016-02-12")) == [("CEDAR", "deviation", 8)]
    assert served(await house.get("closes/UKRPI/2016-02-12", version=1)) == []
    assert "(previous) becomes 3.0500% (alternative)" in (await house.told("ROWAN", "correction"))[0]["text"]


async def the_rules_change(house):
    await house.post("holidays", {"calendar": "GBLO", "date": "2016-02-15", "reason": "A state funeral."})
    wider = {"text": "[defaults]\nprice_decimals = 2", "start": "2016-02-17", "reason": "Coarser prices."}
    await house.approve(await house.post("specification", wider))
    assert len(await house.told(OFF_PANEL, "holiday") + await house.told(OFF_PANEL, "specification")) == 2
    everyone = dict.fromkeys(PANEL, 0.3)
    assert (await house.day("2016-02-16", **everyone))["prices"]["10Y"]["rate"] == "3.0530"
    await house.refused(404, "GET", "closes/UKRPI/2016-02-15")

    await house.declare({"kind": "estimate", "group": OFF_PANEL, "index": "UKRPI", "start": "2016-01-01", "value": 400})
    await house.post("panels/UKRPI/2016-01-01/determination", {"reason": "Its contracts were booked late."})
    assert (await house.told(OFF_PANEL, "standing"))[-1]["data"]["status"] == "obliged"
    close = await house.day("2016-02-17", **everyone)
    assert (close["prices"]["10Y"]["rate"], served(close)) == ("3.0500", [(OFF_PANEL, "missing", 1)])
    await house.declare({"kind": "exemption", "group": OFF_PANEL, "start": "2016-02-18", "reason": "Local law."})

    await house.at("2016-02-18T09:00:00Z")
    launch = {"text": NEW_INDEX, "urgent": True, "reason": "A regulator's order."}
    await house.approve(
        await house.post("specification", launch | {"estimates": {"SEKCPI": dict.fromkeys(PANEL, 260)}})
    )
    await house.quote("SEKCPI")
    await house.day("2016-02-18", CEDAR=5)
    await house.at("2016-02-18T16:45:00Z")
    assert (await house.get("prices/SEKCPI/2016-02-18", "subscriber"))["prices"]["10Y"]["rate"] == "3.0500"
    await house.declare({"kind": "outage", "index": "SEKCPI", "start": "2016-02-19"})


async def a_report_and_a_restriction(house):
    assert (await house.day("2016-02-19", CEDAR=5))["report_requests"] == ["CEDAR"]
    [request] = await house.items("report-requests", "CEDAR compliance")
    answer = {"reasons": "A stale feed.", "steps_taken": "A second feed.", "prepared_by": "Markets Compliance"}
    assert (await house.post(f"report-requests/{request['id']}/answer", answer, "CEDAR compliance"))[
        "status"
    ] == "answered"

    restriction = {"start": "2016-02-22", "reason": "Persistent breach.", "discussion": "A call on the 19th."}
    await house.post("restrictions", {"group": "CEDAR", **restriction}, "compliance")
    contract = {
        "contract_id": "C1",
        "member": "CEDAR-LDN",
        "index": "UKRPI",
        "account": "H",
        "cleared_on": "2016-02-22",
    }
    assert "restriction" in await house.refused(422, "POST", "contracts", [contract])
    await house.post(
        "contracts", [{**contract, "contract_id": f"A{n}", "member": "ALDER-LDN", "index": "USCPI"} for n in range(30)]
    )
    for day in ("22", "23", "24", "25", "26", "29"):
        assert served(await house.day(f"2016-02-{day}")) == []
    assert [each["index"] for each in await house.told("ALDER", "outlook")] == ["USCPI"]
    assert "2016-02-19,UKRPI,CEDAR,10Y,3.1,3.0500,panel,5,3,false" in await house.get(
        "reports/UKRPI/2016-02-19", "CEDAR", format="csv"
    )
    assert "GAP" in (await house.told("CEDAR", "report"))[-1]["text"]


async def every_notice_arrived_and_nobody_else_was_named(house, mail):
    crossings = await house.items("crossings")
    addressed = [(each["id"], each["to"]) for each in await house.items("notices")]
    addressed += [(each["id"], each[side]) for each in crossings for side in ("offender_member", "counterparty_member")]
    letters = [(message["To"], message["Subject"] + message.get_content()) for message in mail.received]
    for reference, member in addressed:
        assert any(to == f"{member}@example.com".lower() and reference in text for to, text in letters)

    for to, text in letters:
        if to != "operations@example.com":
            allowed = {to.partition("-")[0].upper()}
            allowed |= {each[side] for each in crossings if each["id"] in text for side in ("offender", "counterparty")}
            assert set(re.findall("|".join(GROUPS), text)) <= allowed, text


async def the_record_holds_and_replays(house, url, folder):
    seal = (await house.told("ALDER", "price"))[-1]["data"]["seal"]
    assert "The record is intact" in (await crossing("verify", "--seal", seal, database_url=url)).out
    await crossing("export", folder, database_url=url)
    replayed = json.loads((await crossing("replay", folder, "--json")).out)
    days = [(index, day["date"]) for index in ("UKRPI", "SEKCPI") for day in await house.items(f"prices/{index}")]
    assert sorted((close["index"], close["date"]) for close in replayed["closes"]) == sorted(days)
    for result in replayed["closes"]:
        stored = await house.get(f"closes/{result['index']}/{result['date']}")
        assert result == {key: stored[key] for key in result}
    assert [len(panel["providers"]) for panel in replayed["panels"]] == [6, 7]

    (folder.parent / "what-if.toml").write_text("[defaults]\ncoupon_cap_bp = 5")
    what_if = await crossing("replay", folder, "--spec", folder.parent / "what-if.toml", "--compare", "--json")
    changed = [each["added"]["crossings"][0] for each in json.loads(what_if.out)["closes"]]
    assert [Decimal(each["fixed_rate"]) for each in changed] == [Decimal("2.95"), Decimal("3.1")]
