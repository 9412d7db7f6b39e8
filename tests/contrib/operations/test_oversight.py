"""Complaints and challenges, and the quarterly report."""

import asyncio
import json
from datetime import date, datetime
from zipfile import ZipFile

import pytest
from pydantic import ValidationError

from contrib.cli import app
from contrib.operations import complaints
from contrib.settings import Settings
from contrib.views.declarations import WORDINGS, effect_of, phrase_for
from crossing.declarations import Declaration, Kind
from tests.contrib.books import load_interest, swap
from tests.contrib.world import PANEL

WHY = {"reason": "Because."}
TEXT = {"text": "=The 7Y is wrong."}
REPLY = {"outcome": "not_upheld", "answer": "It follows the rules."}
CHALLENGE = "prices/UKRPI/2016-02-01/challenge"


def answer_to(complaint):
    return f"complaints/{complaint['id']}/answer"


async def test_anybody_may_complain_and_only_somebody_who_had_no_part_may_answer(world, monkeypatch):
    await world.refused(404, "POST", CHALLENGE, TEXT, "subscriber")
    assert "sends no mail" in await world.refused(422, "POST", "complaints", TEXT | {"email": "a@fund.example"})
    await world.day("2016-02-01", CEDAR=None)
    await world.post("alternative", [{"index": "UKRPI", "date": "2016-02-01", "tenor": "7Y", "rate": "3.02"}])
    await world.approve(await world.post("closes/UKRPI/2016-02-01/correction", WHY))
    await world.issue("futures", "subscriber", "CEDAR-LDN")
    challenges = {
        who: await world.post(CHALLENGE, TEXT, who) for who in ("subscriber", "futures", "CEDAR", "compliance")
    }
    assert await world.post(CHALLENGE, TEXT, "CEDAR") == challenges["CEDAR"]
    for who, own in (("subscriber",) * 2, ("futures",) * 2, ("CEDAR compliance", "CEDAR"), ("ALDER", None)):
        assert await world.items("complaints", who) == ([challenges[own]] if own else [])
        await world.refused(404, "GET", f"complaints/{challenges['compliance']['id'][:8]}", who=who)

    path = answer_to(challenges["subscriber"])
    assert "(alternative.load)" in await world.refused(403, "POST", path, REPLY)
    assert "(correction.accept)" in await world.refused(403, "POST", path, REPLY, "second")
    assert "made it" in await world.refused(403, "POST", answer_to(challenges["compliance"]), REPLY, "compliance")
    await world.post(path, REPLY, "compliance")
    await world.refused(409, "POST", path, REPLY, "compliance")
    seen = await world.get(f"complaints/{challenges['subscriber']['id'][:8]}", "subscriber")
    assert (seen["status"], seen["answer"], seen["involved"]) == ("answered", "It follows the rules.", [])
    again = await world.post("complaints", TEXT | {"about": seen["id"], "against": "SECOND"}, "subscriber")
    involved = (await world.get(f"complaints/{again['id']}"))["involved"]
    assert [each["name"] for each in involved] == ["SECOND", "compliance", "bootstrap"]

    [notice] = await world.items("notices")
    for stranger in ("futures", "ALDER"):
        assert "about:" in await world.refused(422, "POST", "complaints", TEXT | {"about": notice["id"]}, stranger)
    appeal = await world.post(f"notices/{notice['id']}/appeal", WHY, "CEDAR compliance")
    await world.post(f"requests/{appeal['id']}/refusal", WHY, "second")
    complaint = await world.post("complaints", TEXT | {"about": notice["id"]}, "CEDAR")
    assert "(appeal.refuse)" in await world.refused(403, "POST", answer_to(complaint), REPLY, "second")
    world.tokens["deputy"] = (await world.post("tokens", {"name": "deputy", "role": "compliance"}, "second"))["token"]
    await world.post(answer_to(complaint), REPLY, "deputy")
    assert "descends from that of second" in (await world.get(f"complaints/{complaint['id']}"))["warning"]
    [told] = await world.told("CEDAR", "complaint_answered")
    assert told["text"].endswith(f"On the service's pages, see /complaints/{complaint['id']}")

    await world.post("members/ALDER-LDN/move", {"group": "CEDAR", **WHY})
    assert await world.items("complaints", "ALDER") == []
    assert ",'=The 7Y is wrong.," in await world.get("complaints", format="csv")
    monkeypatch.setattr(complaints, "MOST_IN_A_DAY", 2)
    await world.refused(429, "POST", "complaints", {"text": "A third."}, "subscriber")


async def test_a_subscriber_that_gives_an_address_is_mailed_word_of_the_answer(start, mail):
    world = await start(sandbox="2016-02-01T09:00:00Z", smtp_url=mail.url)
    await world.issue("fund", "subscriber")
    two = TEXT | {"email": "a@fund.example\nBcc: b@fund.example"}
    assert "is not one mail address" in await world.refused(422, "POST", "complaints", two, "fund")
    complaint = await world.post("complaints", TEXT | {"email": "a@fund.example"}, "fund")
    await world.post(answer_to(complaint), REPLY)
    await world.deliver()
    [letter] = [each for each in mail.received if each["To"] == "a@fund.example"]
    assert letter["Subject"] == f"Answered: {complaint['summary']}"
    assert f"/complaints/{complaint['id']}" in letter.get_content()
    assert REPLY["answer"] not in letter.get_content()


async def test_the_quarters_report_counts_what_happened_and_later_decisions_leave_it_alone(start):
    world = await start(sandbox="2016-03-29T09:00:00Z")
    await world.enrol()
    exemption = {"kind": "exemption", "group": "ROWAN", "start": "2016-03-29", "end": "2016-03-29", "reason": "Law."}
    await world.declare(exemption)
    await world.post("alternative", [{"index": "UKRPI", "date": "2016-03-30", "tenor": "7Y", "rate": "3.02"}])
    for day, away in ((29, {"ROWAN": None}), (30, {"CEDAR": None}), (31, {"CEDAR": None, "HAZEL": 9})):
        await world.at(f"2016-03-{day}T15:10:00Z")
        await world.quote(**away)
        await world.at(f"2016-03-{day}T15:30:00Z")
    first, second, hazels = await world.items("notices")
    await world.approve(await world.post(f"notices/{hazels['id']}/rescission", {"reason": "A fast market."}))
    appeal = await world.post(f"notices/{second['id']}/appeal", WHY, "CEDAR compliance")
    complaint = await world.post("complaints", TEXT, "subscriber")
    assert not (await world.get("oversight/2016-01-01"))["complete"]
    assert "has not begun" in await world.refused(404, "GET", "oversight/2016-04-01")
    assert "starts on 2016-01-01" in await world.refused(404, "GET", "oversight/2016-02-01")

    await world.at("2016-04-01T09:00:00Z")
    report = await world.get("oversight/2016-01-01", "compliance")
    [index] = report["indices"]
    assert [index[name] for name in ("closes", "owed", "delivered", "delivered_percent")] == [3, 17, 15, "88.2"]
    assert (index["prices"] - index["fallbacks"], index["notices_not_sent"]) == (15, 5)
    groups = {each["group"]: each for each in report["groups"]}
    assert tuple(groups) == PANEL
    assert [groups["CEDAR"][name] for name in ("delivered_percent", "non_performance", "appealed", "crossings")] == [
        "33.3",
        2,
        1,
        1,
    ]
    assert (groups["ROWAN"]["owed"], groups["HAZEL"]["market_deviation"], groups["HAZEL"]["rescinded"]) == (2, 1, 1)
    assert [
        (each["date"], each["source"], each["tenors"]) for each in report["fallbacks"] if each["source"] != "none"
    ] == [
        ("2016-03-30", "alternative", ["7Y"]),
        ("2016-03-31", "previous", ["7Y"]),
    ]
    estimates, exempted, loaded, rescinded = report["discretion"]
    assert estimates["what"].count("an estimate of 300 contracts") == 6
    assert (exempted["what"], exempted["reason"]) == (
        "declared an exemption for ROWAN from sending quotes on every index on 2016-03-29",
        "Law.",
    )
    assert loaded["what"].startswith("loaded Alternative Data")
    assert (rescinded["asked_by"], rescinded["by"], rescinded["asked_because"]) == (
        "bootstrap",
        "second",
        "A fast market.",
    )
    assert [each["kind"] for each in report["open_cases"]] == ["crossing", "appeal", "complaint"]

    await world.post(f"requests/{appeal['id']}/acceptance", WHY | {"waive": True}, "compliance")
    await world.approve((await world.items("requests", open="true"))[0])
    await world.post(answer_to(complaint), REPLY)
    await world.approve(await world.post(f"notices/{first['id']}/rescission", WHY))
    assert await world.get("oversight/2016-01-01") == report
    following = await world.get("oversight/2016-04-01")
    assert (following["open_cases"], len(following["discretion"])) == ([], 4)
    assert {name for name, count in following["counts"].items() if count} == {"appeals_upheld", "complaints_answered"}
    assert "UKRPI,CEDAR,3,1,33.3,0,2,1,0,1,0" in await world.get("oversight/2016-01-01", format="csv")


async def test_the_report_leaves_out_market_data_and_says_who_moved_and_what_was_terminated(world):
    before = len((await world.get("oversight/2016-01-01"))["discretion"])
    await world.post("contracts", [swap("A1")])
    await load_interest(world, "2016-01-29")
    await world.post("contracts/terminations", WHY | {"contract_id": "A1", "date": "2016-02-01"})
    await world.post("members/CEDAR-LDN/move", WHY | {"group": "ALDER", "on": "2016-03-01"})
    await world.post("members/LARCH-LDN/resignation", WHY)
    assert [each["what"] for each in (await world.get("oversight/2016-01-01"))["discretion"][before:]] == [
        "terminated the contract A1",
        "moved CEDAR-LDN to ALDER, from 2016-03-01",
        "recorded that LARCH-LDN resigns",
    ]


async def test_a_case_a_complaint_and_the_report_by_command(world, monkeypatch, capfd, tmp_path):
    async def run(line, who="operator"):
        monkeypatch.setenv("CROSSING_TOKEN", world.tokens[who])
        await asyncio.to_thread(app, line.split(), standalone_mode=False)
        return capfd.readouterr().out

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CROSSING_URL", world.address)
    for day in ("2016-02-01", "2016-02-02"):
        await world.day(day, CEDAR=None)
    id, bank = (await world.items("notices"))[1]["id"][:8], "CEDAR compliance"
    (tmp_path / "log.txt").write_text("Down.")
    assert "bytes: 5" in await run(f"notices attach {id} log.txt", bank)
    await run(f"notices appeal {id} --reason Down.", bank)
    [appeal] = await world.items("requests")
    await run(f"requests accept {appeal['id']} --reason Agreed. --waive", "compliance")
    assert "and waive the crossing of 2016-02-02" in await run(f"notices case {id}")
    await run(f"notices pack {id} pack.zip", bank)
    with ZipFile(tmp_path / "pack.zip") as pack:
        assert b"It is accepted. Agreed." in pack.read("README.txt")
    with pytest.raises(FileExistsError):
        await run(f"notices pack {id} log.txt", bank)

    await run("complaints challenge ukrpi 2016-02-01 --text Wrong.", "subscriber")
    await run("complaints file --text Slow. --against second", "subscriber")
    challenge, _ = json.loads(await run("complaints list --json", "subscriber"))
    await run(f"complaints answer {challenge['id'][:8]} --outcome upheld --answer Sorry.")
    assert "answer: Sorry." in await run(f"complaints show {challenge['id']}", "subscriber")
    assert "complaint of 2016-02-02, from subscriber" in await run("oversight")


def test_every_kind_of_declaration_has_plain_words():
    values = {Kind.ESTIMATE: "300", Kind.RESCIND: "2016-04-05", Kind.CORRUPTED: "house"}
    values |= dict.fromkeys((Kind.DESIGNATE, Kind.NOMINATE), "{A}-LDN")
    assert set(WORDINGS) == set(Kind)
    for kind in Kind:
        start = datetime.fromisoformat("2016-04-01T16:00:00+01:00") if kind is Kind.CORRUPTED else date(2016, 4, 1)
        row = Declaration(kind, "" if kind is Kind.OUTAGE else "{A}", "", start, None, values.get(kind, ""))
        assert all(part in phrase_for(row) for part in (row.group, "2016-04-01", "every index", row.value))
        assert (": " in phrase_for(row), bool(effect_of(row))) == (False, bool(row.group))


@pytest.mark.parametrize("url", ["example.com", "https://example.com/crossing", "https://me:pw@example.com", "ftp://a"])
def test_the_public_address_is_an_origin(url):
    with pytest.raises(ValidationError, match="must be like https://"):
        Settings(public_url=url)
