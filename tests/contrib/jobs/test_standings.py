"""A provider hears of its obligation as soon as the service knows of it."""

from tests.contrib.world import OFF_PANEL

ESTIMATE = {"kind": "estimate", "group": OFF_PANEL, "index": "UKRPI", "start": "2016-01-01", "value": 300}


async def standings(world, group):
    told = await world.told(group, "standing")
    return [(each["data"]["quarter"], each["data"]["status"]) for each in told if each["index"] == "UKRPI"]


def contracts(member, cleared_on):
    rows = (f"{cleared_on}-{number},{member},UKRPI,H,{cleared_on}" for number in range(300))
    return "\n".join(["contract_id,member,index,account,cleared_on", *rows])


async def test_a_declaration_and_its_reversal_are_told_at_once_and_a_dry_run_is_not(world):
    [told] = await world.told("ALDER", "standing")
    assert "Quotes at 2Y, 5Y, 10Y, 20Y, 30Y must arrive before 16:30, Europe/London time" in told["text"]
    await world.post("declarations", [ESTIMATE], dry_run="true")
    assert await standings(world, OFF_PANEL) == []
    entry = (await world.declare(ESTIMATE))["entry"]
    assert await standings(world, OFF_PANEL) == [("2016-01-01", "obliged")]
    await world.approve(await world.post(f"entries/{entry}/reversal", {"reason": "The wrong group."}))
    assert (await standings(world, OFF_PANEL))[1:] == [("2016-01-01", "below_threshold")]
    await world.day("2016-02-01")
    await world.declare(ESTIMATE)  # the panel is fixed by now
    assert (len(await standings(world, OFF_PANEL)), len(await standings(world, "ALDER"))) == (2, 1)


async def test_the_coming_quarter_is_told_ahead_after_a_load_or_a_move_and_again_when_it_starts(start):
    world = await start(sandbox="2016-03-31T09:00:00Z")
    await world.enrol()
    await world.post("contracts", contracts("BIRCH-NY", "2016-03-01"))
    assert await standings(world, "BIRCH") == [("2016-01-01", "obliged"), ("2016-04-01", "obliged")]
    await world.post("members/BIRCH-NY/move", {"group": OFF_PANEL, "reason": "Sold."})
    assert (await standings(world, "BIRCH"))[2:] == [("2016-04-01", "below_threshold")]
    await world.at("2016-04-01T09:00:00Z")
    told = [each for each in await world.told(OFF_PANEL, "standing") if each["data"]["status"] == "obliged"]
    assert [(each["date"], each["data"]["quarter"], "so far" in each["text"]) for each in told] == [
        ("2016-03-31", "2016-04-01", True),
        ("2016-04-01", "2016-04-01", False),
        ("2016-04-01", "2016-07-01", True),
    ]


async def test_providers_are_told_the_go_live_date_and_when_it_changes(start, tmp_path):
    (tmp_path / "spec.toml").write_text("[defaults]\ngo_live = 2016-03-01")
    world = await start(spec=tmp_path / "spec.toml")
    await world.enrol()
    later = {"text": "[defaults]\ngo_live = 2016-03-14", "start": "2016-02-08", "reason": "More time."}
    await world.approve(await world.post("specification", later))
    told = await world.told("ALDER", "standing")
    assert [each["data"]["go_live"] for each in told] == ["2016-03-01", "2016-03-14"]
    assert "The go-live date is 2016-03-14. Closes before it give a price, but no notice" in told[-1]["text"]


async def test_providers_are_told_again_on_the_day_even_if_a_postponement_starts_after_it(start, tmp_path):
    (tmp_path / "spec.toml").write_text("[defaults]\ngo_live = 2016-02-02")
    world = await start(spec=tmp_path / "spec.toml")
    await world.enrol()
    too_late = {"text": "[defaults]\ngo_live = 2016-03-14", "start": "2016-02-08", "reason": "More time."}
    await world.approve(await world.post("specification", too_late))
    await world.at("2016-02-02T09:00:00Z")
    before, on_the_day = (each for each in await world.told("ALDER", "standing") if each["index"] == "UKRPI")
    assert before["data"]["go_live"] == "2016-02-02"
    assert "From 2016-02-02, the go-live date, missing or deviating quotes bring notices." in on_the_day["text"]


async def test_what_waited_in_the_inbox_is_posted_once_there_is_an_address(world, hooks):
    for _ in range(2):
        await world.ok("PUT", "members/CEDAR-LDN/webhook", {"url": hooks.url("CEDAR")})
        await world.deliver()
    assert [post.json["type"] for post in hooks.posts] == ["standing"]
