"""Writes this release's stored database, of simulated data, with the API's answers for it.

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
from tests.contrib.identity import grant
from tests.contrib.peers import WebhookReceiver
from tests.contrib.store.copies import back_up
from tests.contrib.world import CURVE, open_world

HERE = Path(__file__).parent
DAYS = ("2016-02-01", "2016-02-02", "2016-02-03", "2016-02-04", "2016-02-05")
AWAY = ("BIRCH", "LARCH", "ROWAN")
"""On the last day, which leaves too few quotes for a price and so calls for a correction."""
WHY = {"reason": "Simulated."}


async def live_a_week(house, hooks):
    """Something of everything that the record holds. CEDAR ends it with five notices and a crossing."""
    await house.enrol()
    await house.ok("PUT", "members/CEDAR-LDN/webhook", {"url": hooks.url("cedar")})
    leaver = await house.post("tokens", {"name": "leaver", "role": "subscriber"})
    await house.ok("DELETE", f"tokens/{leaver['id']}")
    await grant(house, "Engine", "contributor", "alder", "engine", "ALDER-LDN", networks=["192.0.2.0/24"])
    [desk, _] = await house.items("member-tokens", "WILLOW compliance")
    await house.post(f"member-tokens/{desk['id']}/rotation", {}, "WILLOW compliance")
    contract = {"contract_id": "C1", "member": "ALDER-LDN", "index": "UKRPI", "account": "H"}
    await house.post("contracts", [contract | {"cleared_on": "2015-11-02", "notional": 5_000_000}])
    await house.post("levels/UKRPI", "month,level\n2015-10,250.1\n2015-11,250.4\n2015-12,251.0\n")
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


async def answers(house):
    paths = ["members", "declarations", "holidays", "levels/UKRPI", "panels/UKRPI/2016-01-01", "prices/UKRPI"]
    paths += ["notices", "crossings", f"closes/UKRPI/{DAYS[-1]}?version=1", f"closes/UKRPI/{DAYS[-2]}/working"]
    paths += [f"closes/UKRPI/{day}" for day in DAYS]
    own = ["notices", f"reports/UKRPI/{DAYS[0]}", f"submissions?index=UKRPI&date={DAYS[0]}"]
    return {
        who: {path: await house.get(path, who) for path in wanted}
        for who, wanted in (("operator", paths), ("CEDAR", own), ("subscriber", [f"prices/UKRPI/{DAYS[-1]}"]))
    }


async def make(url, stem):
    async with open_world(url) as house, WebhookReceiver() as hooks:
        alder = Issuer(url="https://login.alder.example", members=("ALDER-LDN",), audience="crossing")
        house.service.providers = Providers({"alder": alder})
        await live_a_week(house, hooks)
        empty = [table for table in SEALED if not await house.sql(f"select from {table} limit 1")]
        assert not empty, f"give these tables a row: {empty}"
        expected = await answers(house)
        await back_up(url, Path(f"{stem}.backup"))
    Path(f"{stem}.json").write_text(json.dumps(expected, indent=1) + "\n")


def main():
    stem = HERE / version("inflation-crossing")
    with tempfile.TemporaryDirectory() as folder, Embedded(Path(folder)) as embedded:
        asyncio.run(make(embedded.url, stem))
    print(f"Wrote {stem}.backup and {stem}.json")


if __name__ == "__main__":
    main()
