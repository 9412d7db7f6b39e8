"""A simulated book and market data for a `World`, and checks that what it issued can be worked out again."""

import json
from datetime import date

from contrib.audit.export import export
from contrib.audit.verify import verify
from contrib.cli import valuing
from crossing.dates import add_months
from tests.contrib.world import CURVE

TERMS = {"index": "UKRPI", "account": "H", "cleared_on": "2015-01-05", "notional": 10_000_000}
TERMS |= {"effective": "2015-01-07", "maturity": "2025-01-07", "fixed_rate": "3"}


def swap(id, member="ALDER-LDN", side="pay", **terms):
    return TERMS | {"contract_id": id, "member": member, "side": side} | terms


def levels(last="2015-12"):
    """Up by a half each month, from 250 in January 2013."""
    months = (f"{add_months(date(2013, 1, 1), step):%Y-%m}" for step in range(60))
    return [{"month": month, "level": str(250 + step / 2)} for step, month in enumerate(months) if month <= last]


def prices(*days):
    return [{"date": day, "index": "UKRPI", "tenor": t, "rate": rate} for day in days for t, rate in CURVE.items()]


async def load_interest(world, *days):
    points = [{"date": day, "currency": "GBP", "rate": "2"} for day in days]
    await world.post("overnight", points)
    return await world.post("discount", [point | {"tenor": "10Y"} for point in points])


async def load_a_book(world, client="FUND"):
    """ALDER pays fixed, and so does a client of LARCH's, with all that the first week of February 2016 needs."""
    await world.post("contracts", [swap("A1"), swap(client, "LARCH-LDN", account="C", client=client)])
    await world.post("levels/UKRPI", levels())
    await world.post("history", prices("2016-01-28"))
    await load_interest(world, "2016-02-01")


async def assert_reproduced(world, folder, capsys, first, last):
    """`verify` finds nothing, and the export's `crossing value` and `crossing fees` give what was issued."""
    async with world.service.pools.requests.snapshot() as snapshot:
        found = await verify(snapshot)
        await export(snapshot, folder)
    assert found.differences == []
    issued = [{key: each[key] for key in each if key != "id"} for each in await world.items("statements")]
    assert found.statements == len(issued)
    capsys.readouterr()
    for start in {first, last}:
        valuing.value(folder, None, date.fromisoformat(start), date.fromisoformat(last), "json", False)
        again = json.loads(capsys.readouterr().out)["statements"]
        assert again == sorted(
            (each for each in issued if start <= each["date"]), key=lambda each: (each["date"], each["currency"])
        )
    valuing.fees(folder, None, int(last[:4]), "json", False)
    invoiced = [each for each in await world.items("fees", year=last[:4]) if each["invoiced"]]
    assert [each for each in json.loads(capsys.readouterr().out)["fees"] if each["invoiced"]] == invoiced
