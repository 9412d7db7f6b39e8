import asyncio

import pytest

from tests.contrib.world import CURVE, OFF_PANEL, curve

JSON = {"Content-Type": "application/json"}


async def stored_curves(world):
    return (await world.sql("select count(*) from quotes"))[0][0]


async def test_a_receipt_says_what_was_stored_and_which_close_it_counts_for(world):
    receipt = await world.post("quotes", {"index": "uk-rpi", "quotes": {"120M": 3.0445, "11Y": "3.1"}}, "ALDER")
    assert receipt["received_at"] == "2016-02-01T09:00:00+00:00"
    missing = ["2Y", "5Y", "20Y", "30Y"]
    assert receipt["curves"] == [{"index": "UKRPI", "counts_for": "2016-02-01", "missing": missing, "skipped": ["11Y"]}]
    stored = await world.get(f"submissions/{receipt['id']}", "ALDER compliance")
    assert stored["curves"][0]["quotes"] == {"10Y": "3.0445"}
    assert [each["id"] for each in await world.items("submissions", "ALDER", index="UKRPI")] == [receipt["id"]]


async def test_partial_updates_from_a_groups_members_add_up(world):
    await world.issue("BIRCH NY", "contributor", "BIRCH-NY")
    await world.post("quotes", {"index": "UKRPI", "quotes": {"2Y": "2.9", "5Y": "3", "10Y": "3"}}, "BIRCH")
    rest = {"index": "UKRPI", "quotes": {"20Y": "3.1", "30Y": "3.15"}}
    assert (await world.post("quotes", rest, "BIRCH NY"))["curves"][0]["missing"] == []
    assert (await world.post("quotes", rest, "ALDER"))["curves"][0]["missing"] == ["2Y", "5Y", "10Y"]


async def test_corrupted_quotes_are_missing_again(world):
    await world.post("quotes", curve(), "ALDER")
    await world.declare({"kind": "corrupted", "value": "group"}, who="ALDER")
    assert (await world.post("quotes", curve(), "ALDER"))["curves"][0]["missing"] == list(CURVE)
    await world.at("2016-02-01T09:00:01Z")
    receipt = await world.post("quotes", {"index": "UKRPI", "quotes": {"2Y": "2.9"}}, "ALDER")
    assert receipt["curves"][0]["missing"] == list(CURVE)[1:]


async def test_the_last_microsecond_counts_and_the_close_itself_does_not(world):
    await world.at("2016-02-01T16:29:59.999999Z")
    await world.quote(CEDAR=None)
    await world.at("2016-02-01T16:30:00Z")
    assert (await world.post("quotes", curve(), "CEDAR"))["curves"][0]["counts_for"] is None
    assert [notice["group"] for notice in await world.items("notices")] == ["CEDAR"]


async def test_a_group_off_the_panel_is_compared_but_never_priced_or_noticed(world):
    await world.post("quotes", curve(9), OFF_PANEL)
    close = await world.day("2016-02-01")
    assert (close["prices"]["10Y"]["rate"], close["notices"]) == ("3.0500", [])
    report = await world.get("reports/UKRPI/2016-02-01", OFF_PANEL)
    assert {line["distance_bp"] for line in report["lines"] if not line["gap"]} == {"9"}


@pytest.mark.parametrize(
    ("quotes", "status", "cause"),
    [
        ('{"10Y": NaN}', 422, "'10Y': 'NaN' is not a number"),
        ('{"10Y": "3_1"}', 422, "not a number"),
        ('{"10Y": true}', 422, "not a number"),
        ('{"10Y": null}', 422, "not a number"),
        ('{"10Y": 25.000001}', 422, "outside the range"),
        ('{"10Y": -10.000001}', 422, "outside the range"),
        ('{"10Y": 1e999}', 422, "not a possible rate"),
        ('{"10Y": 3, "10Y": 4}', 422, "'10Y' is given twice"),
        ('{"1Y": 3, "12M": 4}', 422, "1Y is given twice"),
        ('{"soon": 3}', 422, "not a tenor"),
        ("{}", 422, "must give a rate"),
        ('{"10Y": 3', 400, "not valid JSON"),
    ],
)
async def test_one_bad_curve_is_named_and_nothing_is_stored(world, quotes, status, cause):
    body = f'{{"curves": [{{"index": "USCPI", "quotes": {{"10Y": 2}}}}, {{"index": "UKRPI", "quotes": {quotes}}}]}}'
    assert cause in await world.refused(status, "POST", "quotes", body, "ALDER", headers=JSON)
    assert await stored_curves(world) == 0


async def test_another_index_is_never_taken_for_ours(world):
    assert "unknown index 'UKCPI'" in await world.refused(422, "POST", "quotes", curve(index="UKCPI"), "ALDER")


async def test_a_rate_far_from_the_last_close_must_be_confirmed(world):
    await world.day("2016-02-01")
    await world.post("quotes", curve(100), "ALDER")
    before = await stored_curves(world)
    assert "100.01 bp from the last close" in await world.refused(422, "POST", "quotes", curve(100.01), "ALDER")
    preview = await world.post("quotes/preview", curve(-100.01), "ALDER")
    assert {(each["distance_bp"], each["needs_confirming"]) for each in preview["curves"][0]["quotes"]} == {
        ("-100.01", True)
    }
    assert await stored_curves(world) == before
    await world.post("quotes", curve(100.01), "ALDER", confirm="true")


async def test_a_key_stores_once_however_many_times_it_is_sent(world):
    key, body = {"Idempotency-Key": "k1"}, {"curves": [curve(), {"index": "USCPI", "quotes": {"2Y": "1"}}]}
    receipts = await asyncio.gather(*(world.post("quotes", body, "ALDER", headers=key) for _ in range(8)))
    assert await stored_curves(world) == 2
    await world.post("quotes", curve(index="USCPI"), "ALDER")
    await world.day("2016-02-01", **dict.fromkeys(("BIRCH", "CEDAR", "HAZEL", "LARCH", "ROWAN"), 150))
    receipts.append(await world.post("quotes", body, "ALDER", headers=key))  # by now it would need confirming
    assert all(receipt == receipts[0] for receipt in receipts)


async def test_a_key_is_one_members_own_and_takes_one_body(world):
    key = {"Idempotency-Key": "k1"}
    await world.post("quotes", curve(), "ALDER", headers=key)
    await world.post("quotes", curve(1), "BIRCH", headers=key)
    await world.refused(409, "POST", "quotes", {"curves": [curve(1), curve(index="USCPI")]}, "ALDER", headers=key)
    assert await stored_curves(world) == 2


async def test_a_file_gives_todays_row_and_another_days_only_when_asked(world):
    history = "date,2Y,11Y\n2016-01-29,2.8,3\n2016-02-01,2.9,3\n"

    async def sent(file, **options):
        receipt = await world.post("quotes", file, "ALDER", index="UKRPI", **options)
        assert receipt["curves"][0]["skipped"] == ["11Y"]
        return (await world.get(f"submissions/{receipt['id']}", "ALDER"))["curves"][0]["quotes"]

    assert await sent(history) == {"2Y": "2.9"}
    assert await sent(history, date="2016-01-29") == {"2Y": "2.8"}
    old = history.rpartition("2016-02-01")[0]
    assert "--date" in await world.refused(422, "POST", "quotes", old, "ALDER", index="UKRPI")


async def test_today_is_the_day_in_the_indexs_own_zone(world):
    await world.at("2016-02-02T01:00:00Z")
    file = "date,2Y\n2016-02-01,2.9\n"
    await world.post("quotes", file, "ALDER", index="USCPI")
    assert "today, 2016-02-02" in await world.refused(422, "POST", "quotes", file, "ALDER", index="UKRPI")


async def test_a_replica_with_an_old_book_checks_against_the_new_one(world, start):
    other = await start(world.url)
    await world.issue("new desk", "contributor", "ALDER-LDN")
    await other.post("quotes", curve(), world.tokens["new desk"])
    await world.day("2016-02-01")
    await other.refused(422, "POST", "quotes", curve(101), world.tokens["new desk"])
    await world.ok("DELETE", f"tokens/{(await world.items('tokens'))[-1]['id']}")
    await other.refused(401, "POST", "quotes", curve(), world.tokens["new desk"])
