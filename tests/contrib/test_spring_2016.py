"""The worked example, whose result was computed by other programs: through replay, and through the service."""

import csv
import json
from datetime import datetime
from decimal import Decimal
from itertools import groupby

import pytest

from tests.contrib.processes import crossing

LAST_DAY = "2016-04-05"


@pytest.fixture
def folder(shared):
    return shared / "examples" / "spring-2016"


def comparable(close):
    """Without the orders and the trailing zeros that don't matter."""
    return {
        "good_groups": close["good_groups"],
        "prices": {tenor: (Decimal(price["rate"]), price["source"]) for tenor, price in close["prices"].items()},
        "notices": sorted(close["notices"], key=lambda notice: notice["group"]),
        "crossings": [each | {"fixed_rate": Decimal(each["fixed_rate"])} for each in close["crossings"]],
        "report_requests": sorted(close["report_requests"]),
    }


def by_day(closes):
    return {(close["index"], close["date"]): comparable(close) for close in closes}


async def test_replay_gives_the_expected_result(folder):
    expected = json.loads((folder / "expected.json").read_text())
    replayed = json.loads((await crossing("replay", folder, "--json")).out)
    assert sorted(replayed["panels"], key=str) == sorted(expected["panels"], key=str)
    assert by_day(replayed["closes"]) == by_day(expected["closes"])


async def test_nine_weeks_through_the_service_give_the_same_closes(start, folder):
    world = await start(sandbox="2016-02-01T05:00:00Z")
    for name in ("members", "contracts", "alternative", "declarations"):
        await world.post(name, (folder / f"{name}.csv").read_bytes())
    for member in await world.items("members"):
        await world.issue(member["member"], "contributor", member["member"])

    with (folder / "quotes.csv").open() as file:
        rows = sorted(csv.DictReader(file), key=lambda row: datetime.fromisoformat(row["received_at"]))
    for instant, then in groupby(
        (row for row in rows if row["received_at"][:10] <= LAST_DAY), lambda row: row["received_at"]
    ):
        await world.at(instant)
        for (member, index), sent in groupby(then, lambda row: (row["member"], row["index"])):
            quotes = {row["tenor"]: row["rate"] for row in sent}
            await world.post("quotes", {"index": index, "quotes": quotes}, member, confirm="true")
    await world.at(f"{LAST_DAY}T23:59:59Z")

    expected = json.loads((folder / "expected.json").read_text())
    closes = [close for close in expected["closes"] if close["date"] <= LAST_DAY]
    assert by_day([await world.get(f"closes/{close['index']}/{close['date']}") for close in closes]) == by_day(closes)
    for panel in expected["panels"]:
        assert panel.items() <= (await world.get(f"panels/{panel['index']}/{panel['quarter']}")).items()
    assert len(await world.items("crossings")) == sum(len(close["crossings"]) for close in closes)
