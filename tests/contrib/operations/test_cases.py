"""A notice's case, from its receipt to the waiver of its crossing, and a report that is sent back."""

import hashlib
import json
import re
from io import BytesIO
from zipfile import ZipFile

import pytest

from contrib.audit.verify import verify
from contrib.operations import cases
from tests.contrib.world import GROUPS, curve

WHY = {"reason": "Because."}
WAIVE = {"reason": "Our gateway was slow.", "waive": True}
BANK = "BIRCH compliance"
SITE = "https://crossing.example.com"


@pytest.fixture
async def crossed(start, tmp_path, mail):
    """BIRCH is 40 bp out on Monday and Tuesday, so it owes a report and is crossed with ALDER."""
    (tmp_path / "spec.toml").write_text(
        "[defaults]\nnotices_for_report = 2\ndeviation_notices_to_cross = 2\nrepeat_crossing = 'each'"
    )
    world = await start(spec=tmp_path / "spec.toml", public_url=f"{SITE}/", smtp_url=mail.url)
    await world.enrol()
    await world.issue("New York", "contributor", "BIRCH-NY")
    await world.issue("New York compliance", "member_compliance", "BIRCH-NY")
    await world.day("2016-02-01", BIRCH=40)
    await world.at("2016-02-02T16:00:00Z")
    await world.post("quotes", curve(39), "BIRCH")
    await world.post("quotes", {"index": "UKRPI", "quotes": {"7Y": "3.0777"}}, "New York")
    await world.day("2016-02-02", BIRCH=40, HAZEL=1.23)
    await world.post("quotes", curve(), "BIRCH")
    world.first, world.notice = (f"notices/{each['id']}" for each in await world.items("notices"))
    [world.crossing] = (f"crossings/{each['id']}" for each in await world.items("crossings"))
    return world


async def unpacked(world, notice, who):
    with ZipFile(BytesIO((await world.request("GET", f"{notice}/pack", who=who)).content)) as pack:
        return {name: pack.read(name) for name in pack.namelist()}


async def uphold(world, notice, decision):
    appeal = await world.post(f"{notice}/appeal", WHY, BANK)
    await world.post(f"requests/{appeal['id']}/acceptance", decision, "compliance")
    return (await world.items("requests", open="true"))[-1]


async def test_an_appeal_ends_with_its_crossing_waived_and_both_sides_told_in_plain_words(crossed, mail):
    case = await crossed.get(f"{crossed.notice}/case", BANK)
    assert [(each["sender"], each["standing"]) for each in case["receipts"]] == [
        ("New York", "stood"),
        ("BIRCH", "stood"),
        ("BIRCH", "late"),
    ]
    assert case["receipts"][1]["quotes"]["10Y"] == "3.45"
    assert [each["date"] for each in case["earlier_notices"]] == ["2016-02-01"]
    assert case["appeal_by"] == "2016-02-09T16:30:00+00:00"
    assert "appeal with your reasons by 16:30 on 2016-02-09 (Europe/London)" in case["messages"][0]["text"]

    separate = await crossed.post(f"{crossed.crossing}/waiver", {"reason": "As for HAZEL."})
    rescission = await uphold(crossed, crossed.notice, WAIVE)
    assert rescission["summary"].endswith("2016-02-02, and waive the crossing of 2016-02-02")
    await crossed.refused(403, "POST", f"requests/{rescission['id']}/acceptance", WHY, "compliance")
    crossing = await crossed.get(crossed.crossing, BANK)
    assert (crossing["status"], [each["status"] for each in crossing["notices"]]) == ("due", ["served", "appealed"])
    await crossed.approve(rescission)
    assert (await crossed.get(f"requests/{separate['id']}"))["status"] == "lapsed"

    theirs = await crossed.get(crossed.crossing, "ALDER")
    assert (theirs["status"], theirs["notices"]) == ("waived", [])
    for group in ("BIRCH", "ALDER"):
        [told] = await crossed.told(group, "crossing_waived")
        assert told["text"].endswith(
            f"Neither side need enter into it, or confirm it.\n\nSee {SITE}/{crossed.crossing}"
        )
        assert "appeal" not in told["text"]
    [told] = await crossed.told("BIRCH", "rescind")
    assert told["subject"] == "Your Market Deviation Notice of 2016-02-02 on UKRPI is rescinded"
    assert told["text"].split("\n\n") == [
        "The clearing house has rescinded your group's Market Deviation Notice of 2016-02-02 on UKRPI. From the close "
        "of 2016-02-03, the notice of 2016-02-02 no longer counts towards a crossing or a report.",
        "The Crossing Transaction of 2016-02-02 is waived: you need not enter into it. The other side has been told.",
        f"See {SITE}/{crossed.notice}",
    ]
    await crossed.day("2016-02-03")
    assert not await crossed.told("operator", "crossing_overdue")

    await crossed.deliver()
    case = await crossed.get(f"{crossed.notice}/case", BANK)
    assert [(each["kind"], each["member"], each["status"]) for each in case["deliveries"]] == [
        (kind, "BIRCH-LDN", "delivered")
        for kind in ("market_deviation", "crossing", "decision", "crossing_waived", "rescind")
    ]
    assert len(mail.with_subject("Crossing Transaction waived")) == 2
    assert (case["proposals"], len((await crossed.get(f"{crossed.notice}/case"))["proposals"])) == ([], 2)
    [figures] = (await crossed.get("oversight/2016-01-01"))["indices"]
    assert (figures["notices_sent"], figures["notices_in_time"]) == (4, 0)  # the mail went a day late


async def test_a_waiver_reaches_only_crossings_that_rest_on_the_notice_and_have_not_been_traded(crossed):
    await crossed.day("2016-02-03", BIRCH=40)
    case = await crossed.get(f"{crossed.first}/case")
    assert [(each["date"], each["rests_on_it"]) for each in case["crossings"]] == [
        ("2016-02-02", True),
        ("2016-02-03", False),
    ]
    rescission = await uphold(crossed, crossed.first, WAIVE)
    for side in (BANK, "ALDER compliance"):
        await crossed.post(f"{crossed.crossing}/confirmation", {"reference": "T"}, side)
    await crossed.approve(rescission)
    assert [each["status"] for each in await crossed.items("crossings")] == ["confirmed", "due"]
    assert "has already been traded" in (await crossed.told("BIRCH", "rescind"))[-1]["text"]

    await crossed.at("2016-02-09T16:30:00Z")
    rescission = await uphold(crossed, crossed.notice, WHY)
    [appeal] = (await crossed.get(f"{crossed.notice}/case"))["appeals"]
    assert (appeal["late"], appeal["decide_by"]) == (True, "2016-02-16T16:30:00+00:00")
    await crossed.post(f"requests/{rescission['id']}/acceptance", WAIVE, "second")
    assert "2016-02-03 has not been waived" in (await crossed.told("BIRCH", "rescind"))[-1]["text"]
    [waiver] = await crossed.items("requests", open="true")
    assert (waiver["kind"], waiver["by"]) == ("waiver", "second")
    assert "only an appeal" in await crossed.refused(422, "POST", f"requests/{waiver['id']}/acceptance", WAIVE)

    await crossed.approve(waiver, "compliance")
    third = (await crossed.items("notices", group="BIRCH"))[2]["id"]
    assert "nothing to waive" in await crossed.refused(409, "POST", f"notices/{third}/rescission", WAIVE)


async def test_a_pack_holds_nothing_of_other_groups_and_a_member_that_moves_gains_no_history(crossed, monkeypatch):
    attach = f"{crossed.notice}/attachments"
    document = await crossed.post(attach, b"\x00log", BANK, name="../../a\\b.log")
    assert await crossed.post(attach, b"\x00log", BANK, name="../../a\\b.log") == document
    await crossed.refused(422, "POST", attach, b"", BANK)
    await crossed.refused(404, "POST", attach, b"x", "ALDER compliance")
    await crossed.post(f"{crossed.crossing}/evidence", b"BIRCH with ALDER", BANK)
    secret = {"reason": "As for HAZEL, which quoted 3.0623."}
    await crossed.approve(await crossed.post(f"{crossed.first}/rescission", secret))
    await crossed.post(f"{crossed.crossing}/waiver", secret)

    pack = await unpacked(crossed, crossed.notice, BANK)
    assert pack == await unpacked(crossed, crossed.notice, "compliance")
    assert [each["detail"]["what"] for each in await crossed.items("entries", action="quotes.read")] == [
        "evidence pack"
    ]
    everything = b" ".join(pack.values()).decode()
    assert set(re.findall("|".join(GROUPS), everything, re.IGNORECASE)) == {"BIRCH"}
    assert ("3.0623" in everything, b"3.44" in pack["quotes.csv"]) == (False, True)
    assert pack["attachments/01-_.._a_b.log"] == b"\x00log"
    sums = dict(line.split()[::-1] for line in pack.pop("SHA256SUMS").decode().splitlines())
    assert sums == {name: hashlib.sha256(content).hexdigest() for name, content in pack.items()}

    for member, group in (("BIRCH-LDN", "ALDER"), ("CEDAR-LDN", "BIRCH")):
        await crossed.post(f"members/{member}/move", {"group": group, **WHY})
    later = await crossed.post(attach, b"after it left", "New York compliance")
    appeal = await crossed.post(f"{crossed.notice}/appeal", {"reason": "Written after it left."}, "New York compliance")
    await crossed.post(f"requests/{appeal['id']}/refusal", {"reason": "Decided after it left."})
    for path in (f"{crossed.notice}/case", f"{crossed.notice}/pack", f"evidence/{document['id']}"):
        for stranger in ("CEDAR compliance", "ALDER compliance"):
            await crossed.refused(404, "GET", path, who=stranger)
    await crossed.refused(404, "GET", f"evidence/{later['id']}", who=BANK)
    left = await unpacked(crossed, crossed.notice, BANK)
    assert not re.search("after it left|New York|3.0777|ALDER", b" ".join(left.values()).decode())
    assert [each["id"] for each in json.loads(left["case.json"])["attachments"]] == [document["id"]]
    assert b"3.0777" in (await unpacked(crossed, crossed.notice, "New York"))["prices.csv"]

    monkeypatch.setattr(cases, "MOST_ATTACHED_BYTES", 20)
    await crossed.refused(413, "POST", attach, b"four", "New York compliance")
    monkeypatch.setattr(cases, "MOST_ATTACHMENTS", 2)
    await crossed.refused(409, "POST", attach, b"1", "New York compliance")


async def test_a_report_that_is_sent_back_is_owed_again(crossed):
    [path] = (f"report-requests/{each['id']}" for each in await crossed.items("report-requests"))
    report = {"reasons": "A feed.", "steps_taken": "None.", "prepared_by": "Compliance"}
    assert "still owes" in await crossed.refused(409, "POST", f"{path}/return", WHY)
    await crossed.post(f"{path}/answer", report, BANK)
    assert (await crossed.post(f"{path}/return", WHY))["due"] == "2016-02-16"  # never sooner than at first
    await crossed.post(f"{path}/answer", report, BANK)
    assert not await crossed.items("report-requests", open="true")

    await crossed.at("2016-02-12T09:00:00Z")
    await crossed.post(f"{path}/return", {"reason": "Name a date."}, "compliance")
    [owed] = await crossed.items("report-requests", BANK, open="true")
    assert (owed["status"], owed["due"], owed["steps"][-1]["reason"]) == ("due", "2016-02-19", "Name a date.")
    assert "Its reason: Name a date." in (await crossed.told("BIRCH", "report_returned"))[-1]["text"]
    await crossed.post(f"{path}/answer", report | {"steps_taken": "A second feed by March."}, BANK)
    await crossed.refused(409, "POST", f"{path}/answer", report, BANK)
    assert "answered,A feed.,A second feed by March." in await crossed.get("report-requests", format="csv")
    async with crossed.service.pools.work.snapshot() as snapshot:
        assert (await verify(snapshot)).differences == []
