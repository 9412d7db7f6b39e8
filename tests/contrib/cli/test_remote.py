"""The commands that call a service. Most run in this process, which saves starting Python for each."""

import asyncio
import json
import re

import pytest

from contrib.cli import app
from contrib.errors import Failure
from tests.contrib.processes import crossing
from tests.contrib.world import CURVE, PANEL


@pytest.fixture
def run(world, monkeypatch, capfd, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CROSSING_URL", world.address)

    async def run(line, who="operator"):
        monkeypatch.setenv("CROSSING_TOKEN", world.tokens.get(who, who))
        await asyncio.to_thread(app, line.split(), standalone_mode=False)
        return capfd.readouterr().out

    return run


def first_id(printed):
    return re.search(r"[0-9a-f]{8}-[0-9a-f-]{27}", printed)[0]


async def test_four_groups_submit_the_ore_market_and_it_becomes_the_price(start, shared):
    world = await start(sandbox="2016-02-05T12:00:00Z")
    await world.enrol(("UKRPI", "HICPXT", "USCPI"))
    market = shared / "data/curves/ore-market-20160205.txt"
    for group in PANEL[:4]:
        sent = await crossing("submit", market, url=world.address, token=world.tokens[group])
        assert sent.out.count("counts for the close of 2016-02-05") == 3
    await world.at("2016-02-05T21:00:00Z")
    prices = [
        (await world.get(f"prices/{index}/2016-02-05"))["prices"]["10Y"]["rate"]
        for index in ("UKRPI", "HICPXT", "USCPI")
    ]
    assert prices == ["3.0445", "1.1275", "1.8040"]


async def test_an_operator_sets_up_a_bank_and_the_bank_sends(run, tmp_path):
    (tmp_path / "members.csv").write_text("member,group,name,kind\nA/B,NEW,[bold]New[/bold],SCM")
    (tmp_path / "contracts.csv").write_text("contract_id,member,index,account,cleared_on\nC1,A/B,UKRPI,H,2015-06-01")
    (tmp_path / "curve.csv").write_text("tenor,rate\n10Y,3.05")
    assert "Stored 1 rows" in await run("members load members.csv")
    assert "Stored 1 rows" in await run("contracts load contracts.csv")
    assert "secret: whsec_" in await run("members webhook A/B https://bank.example/hook")
    assert re.search(r"\[bold\]New\[/bold\] +https://bank.example/hook", await run("members list"))
    await run("members webhook A/B none")
    assert re.search(r"NEW +1 +no +0 +below_threshold", await run("panel show UKRPI"))

    token = (await run("tokens create desk --role contributor --member A/B")).strip()
    receipt = await run("submit curve.csv --index UKRPI", token)
    assert "still MISSING: 2Y, 5Y, 20Y, 30Y" in receipt
    assert "10Y: 3.05" in await run(f"submission {first_id(receipt)}", token)
    assert re.search(r"NEW +below_threshold +no +2Y, 5Y, 20Y, 30Y", await run("today", token))
    with pytest.raises(Failure, match=r"curve\.csv: .*--index"):
        await run("submit curve.csv", token)
    await run(f"tokens revoke {json.loads(await run('tokens list --json'))[-1]['id']}")
    with pytest.raises(Failure, match="revoked"):
        await run("today", token)


async def test_a_crossing_is_seen_and_settled_by_command(run, world, tmp_path):
    await world.day("2016-02-01", CEDAR=None)
    await world.quote(CEDAR=None)
    await run("clock 2016-02-02T12:00:00Z")
    await world.quote(CEDAR=None)
    assert "Offenders: CEDAR" in await run("close preview UKRPI")
    assert (await run("close intraday UKRPI 2016-02-02")).count("Offenders:") == 2
    await run("clock 2016-02-02T16:30:00Z")
    assert re.search(r"CEDAR +10Y +3.25 +yes +3.0500 +3.15 +15 +no +3.15", await run("close show UKRPI"))
    assert "2016-02-02,UKRPI,10Y,3.0500,panel" in await run("price UKRPI --csv", "subscriber")
    assert "forward_rate,5y5y" in await run("curve UKRPI", "subscriber")
    assert re.search(r"10Y +3.05 +3.0500 +panel +0", await run("report UKRPI", "ALDER"))
    assert "Pays fixed: CEDAR-LDN" in await run("messages --kind crossing", "ALDER")

    notice, trade = first_id(await run("notices list", "CEDAR")), first_id(await run("crossings list --open"))
    assert "status: acknowledged" in await run(f"notices acknowledge {notice}", "CEDAR compliance")
    appeal = first_id(await run(f"notices appeal {notice} --reason Outage", "CEDAR compliance"))
    assert "status: refused" in await run(f"requests refuse {appeal} --reason No")
    await run(
        f"requests accept {first_id(await run(f'notices rescind {notice} --reason Kind'))} --reason Yes", "second"
    )
    assert "status: rescinded" in await run(f"notices show {notice}")
    second = (await world.items("notices", "CEDAR"))[-1]["id"]
    appeal = first_id(await run(f"notices appeal {second} --reason Outage", "CEDAR compliance"))
    assert "stands until a second person approves" in await run(f"requests accept {appeal} --reason Yes")
    flood = await run("declarations file force_majeure --start 2016-02-03 --reason Flood", "CEDAR compliance")
    assert flood.startswith("Waiting for the clearing house")

    (tmp_path / "ticket.pdf").write_text("signed")
    assert "status: waiting" in await run(f"crossings waive {trade} --reason Maybe")
    await run(f"crossings confirm {trade} --reference T1", "CEDAR compliance")
    confirmed = await run(f"crossings confirm {trade} --evidence ticket.pdf", "ALDER compliance")
    assert "status: confirmed" in confirmed
    assert await run(f"crossings evidence {re.search('evidence: (.*)', confirmed)[1]}") == "signed"
    assert "CEDAR-LDN</partyId>" in await run(f"crossings fpml {trade}")
    assert "Prior discussion: Call" in await run("restrict CEDAR --start 2016-02-03 --reason Breach --discussion Call")
    assert "group.restrict" in await run("entries --csv")


async def test_the_operators_discretion_is_exercised_by_command(run, world, tmp_path):
    await run("clock 2016-02-01T16:30:00Z")
    (tmp_path / "rates.csv").write_text(
        "date,index,tenor,rate\n" + "".join(f"2016-02-01,UKRPI,{t},{r}\n" for t, r in CURVE.items())
    )
    (tmp_path / "spec.toml").write_text("[defaults]\ntrim = 0.125")
    (tmp_path / "levels.csv").write_text("month,level\n2015-10,259.5")
    await run("alternative load rates.csv")
    assert "10Y: no price becomes 3.0500% (alternative)" in await run("close correct UKRPI")
    await run("close correct UKRPI --reason Brokers")
    await run("spec publish spec.toml --start 2016-02-02 --reason Better --estimate USCPI:ALDER=300")
    for request in json.loads(await run("requests list --open --json")):
        await run(f"requests accept {request['id']} --reason Checked", "second")
    assert re.search(r"10Y +3.0500 +alternative", await run("price UKRPI"))
    assert "trim: 0.125" in await run("spec show --date 2016-02-02")

    await run("declarations file estimate --group ALDER --index UKRPI --start 2016-01-01 --value 0")
    assert re.search(r"ALDER +0 +yes", await run("panel determine UKRPI --reason Mistake"))
    assert re.search(r"estimate +ALDER +USCPI", await run("declarations list --group ALDER"))
    await run("holidays add GBLO 2016-02-03 --reason Funeral")
    await run("holidays remove USNY 2016-02-15 --reason Open")
    assert re.search(r"GBLO +2016-02-03 +yes\nUSNY +2016-02-15 +no", await run("holidays list"))
    await run("levels load UKRPI levels.csv")
    await run("levels set UKRPI 2015-11 259.8 --reason Unpublished")
    await run("levels rebase UKRPI 2015-12 0.5 --reason Rebased")
    assert re.search(r"2015-11 +259.8 +determined", await run("levels list UKRPI"))
    assert [await run(line) for line in ("deliveries list", "warnings", "report-requests list")] == [
        f"\n{title}: none\n" for title in ("Deliveries", "Warnings", "Report requests")
    ]
