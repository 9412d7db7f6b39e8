"""Writes this release's stored database, of simulated data, with the API's answers for it and its public names.

Run `python -m tests.contrib.releases.make` as a release is cut. An earlier release's files are never written again.
"""

import asyncio
import json
import tempfile
from importlib.metadata import version
from pathlib import Path

from contrib.common.issuers import Issuer
from contrib.service.providers import Providers
from contrib.store.embedded import Embedded
from contrib.store.seals import SEALED
from tests.contrib.books import levels, load_interest, prices, swap
from tests.contrib.identity import grant
from tests.contrib.peers import WebhookReceiver
from tests.contrib.releases.names import public_names
from tests.contrib.store.copies import back_up
from tests.contrib.world import CURVE, MONDAY, PANEL, open_world

HERE = Path(__file__).parent
JANUARY = [f"2016-01-{day}" for day in (18, 19, 20, 21, 22, 25, 26, 27, 28, 29)]
DAYS = ("2016-02-01", "2016-02-02", "2016-02-03", "2016-02-04", "2016-02-05")
NEXT_DAY = "2016-02-08"
"""A later release closes this one."""
AWAY = ("BIRCH", "LARCH", "ROWAN")
"""On the last day, which leaves too few quotes for a price and so calls for a correction."""
WHY = {"reason": "Simulated."}


async def live_january(house):
    """Two weeks with a book of swaps, which give statements, an invoice and a warning of ROWAN's still curve."""
    await house.enrol()
    booked = {"cleared_on": "2016-01-19", "effective": "2016-01-21", "maturity": "2026-01-21"}
    await house.post("contracts", [swap("S1", **booked), swap("S2", "LARCH-LDN", account="C", client="FUND", **booked)])
    await house.post("plans", "member,client,plan\nLARCH-LDN,FUND,standard")
    await house.post("levels/UKRPI", levels())
    await house.post("history", prices("2016-01-14", "2016-01-15"))
    await load_interest(house, *JANUARY, *DAYS, NEXT_DAY)
    for number, day in enumerate(JANUARY):
        market = {group: 2 * (-1) ** number + place / 10 for place, group in enumerate(PANEL)}
        await house.day(day, **market | {"ROWAN": 0})
    [warning] = [each for each in await house.items("warnings", "compliance") if each["kind"] == "stale"]
    await house.post(f"warnings/{warning['id']}/notes", {"note": "Simulated."}, "compliance")
    await house.at(MONDAY)


async def live_a_week(house, hooks):
    """CEDAR ends it with five notices and a crossing."""
    await house.ok("PUT", "members/CEDAR-LDN/webhook", {"url": hooks.url("cedar")})
    leaver = await house.post("tokens", {"name": "leaver", "role": "subscriber"})
    await house.ok("DELETE", f"tokens/{leaver['id']}")
    await grant(house, "Engine", "contributor", "alder", "engine", "ALDER-LDN", networks=["192.0.2.0/24"])
    [desk, _] = await house.items("member-tokens", "WILLOW compliance")
    await house.post(f"member-tokens/{desk['id']}/rotation", {}, "WILLOW compliance")
    contract = {"contract_id": "C1", "member": "ALDER-LDN", "index": "UKRPI", "account": "H"}
    await house.post("contracts", [contract | {"cleared_on": "2015-11-02", "notional": 5_000_000}])
    await house.post("levels/UKRPI/rebasings", {"month": "2016-01", "factor": "0.4", **WHY})
    await house.post("holidays", {"calendar": "GBLO", "date": "2016-02-15", **WHY})
    coarser = {"text": "[defaults]\nprice_decimals = 3", "start": "2016-02-03", **WHY}
    await house.approve(await house.post("specification", coarser))

    for day in DAYS[:-1]:
        await house.day(day, CEDAR=40, ALDER=0.3, HAZEL=None if day == DAYS[1] else -0.2)
    [trade] = await house.items("crossings")
    await house.post(f"crossings/{trade['id']}/evidence", b"%PDF\0\xff", "CEDAR compliance", name="ticket.pdf")
    [missed] = await house.items("notices", "HAZEL")
    await house.approve(await house.post(f"notices/{missed['id']}/rescission", WHY))

    await house.declare(*({"kind": "exemption", "group": g, "start": DAYS[-1], "end": DAYS[-1]} for g in AWAY))
    await house.day(DAYS[-1], CEDAR=10)
    rates = [{"date": DAYS[-1], "index": "UKRPI", "tenor": tenor, "rate": rate} for tenor, rate in CURVE.items()]
    await house.post("alternative", rates)
    await house.approve(await house.post(f"closes/UKRPI/{DAYS[-1]}/correction", WHY))
    await house.deliver()
    await house.ok("DELETE", "members/CEDAR-LDN/webhook")  # so that nothing is sent from a restored copy


async def change_things(house):
    """The rest of what the record can hold."""
    wrong = await house.post("contracts", [swap("WRONG")])
    await house.approve(await house.post(f"entries/{wrong['entry']}/reversal", WHY))
    await house.approve(await house.post(f"prices/UKRPI/{DAYS[0]}/restatement", {"prices": {"10Y": "3.06"}} | WHY))
    challenge = await house.post(f"prices/UKRPI/{DAYS[1]}/challenge", {"text": "Simulated."}, "subscriber")
    await house.post(f"complaints/{challenge['id']}/answer", {"outcome": "upheld", "answer": "It was."}, "compliance")
    await house.get(f"prices/UKRPI/{DAYS[-1]}/proof", "subscriber")
    await house.post("members/BIRCH-NY/move", {"group": "WILLOW"} | WHY)
    await house.post("members/WILLOW-LDN/resignation", {"on": "2016-06-01"} | WHY)
    third = await house.post("tokens", {"name": "third", "role": "operator"}, "second")
    await house.post(f"tokens/{third['id']}/voucher", WHY, "compliance")
    await house.post("policy/two-person", WHY)


async def answers(house):
    paths = ["members", "declarations", "holidays", "levels/UKRPI", "panels/UKRPI/2016-01-01", "prices/UKRPI"]
    paths += ["notices", "crossings", f"closes/UKRPI/{DAYS[-1]}?version=1", f"closes/UKRPI/{DAYS[-2]}/working"]
    paths += [f"closes/UKRPI/{day}" for day in DAYS]
    paths += ["contracts", "statements", "fees?year=2016", "complaints", "moves", f"prices/UKRPI/{DAYS[0]}"]
    own = ["notices", f"reports/UKRPI/{DAYS[0]}", f"submissions?index=UKRPI&date={DAYS[0]}"]
    return {
        who: {path: await house.get(path, who) for path in wanted}
        for who, wanted in (("operator", paths), ("CEDAR", own), ("subscriber", [f"prices/UKRPI/{DAYS[-1]}"]))
    }


async def make(url, stem):
    async with open_world(url, f"{JANUARY[0]}T09:00:00Z") as house, WebhookReceiver() as hooks:
        alder = Issuer(url="https://login.alder.example", members=("ALDER-LDN",), audience="crossing")
        house.service.providers = Providers({"alder": alder})
        await live_january(house)
        await live_a_week(house, hooks)
        await change_things(house)
        empty = [table for table in SEALED if not await house.sql(f"select from {table} limit 1")]
        assert not empty, f"give these tables a row: {empty}"
        expected = await answers(house)
        await back_up(url, Path(f"{stem}.backup"))
    Path(f"{stem}.json").write_text(json.dumps(expected, indent=1) + "\n")


def main():
    stem = HERE / version("inflation-crossing")
    with tempfile.TemporaryDirectory() as folder, Embedded(Path(folder)) as embedded:
        asyncio.run(make(embedded.url, stem))
    Path(f"{stem}.api").write_text(json.dumps(public_names(), indent=1) + "\n")
    print(f"Wrote {stem}.backup, {stem}.json and {stem}.api")


if __name__ == "__main__":
    main()
