"""The demo's planted lean, from its warning to its close, in real Chromium."""

from datetime import date

import aiohttp

from contrib.demo.market import Market
from contrib.demo.story import Story
from crossing.dates import days


async def test_in_the_demo_a_planted_lean_is_warned_of_taken_up_and_closed(start, browse):
    """The demo's own story, for its first month and on the index of the lean."""
    world = await start(sandbox="2026-06-30T21:00:00Z", spec="recommended")
    market = Market({"HICPXT": world.service.cache.facts.rulebook.latest["HICPXT"]})
    async with aiohttp.ClientSession(world.address) as session:
        story = Story(session, market, world.tokens)
        await story.set_up()
        for day in days(date(2026, 7, 1), date(2026, 7, 29)):
            await story.run_day(day)
    leans = [each for each in await world.items("warnings") if each["kind"] == "leans_with_position"]
    assert [each["groups"] for each in leans] == [["INDIGO"]]

    officer = await browse(world, "compliance")
    await officer.sees("Warnings that are open", "HICPXT ● Leans with its position INDIGO")
    await officer.go("Leans with its position")
    await officer.send("Take it up")
    await officer.sees("Assigned to Simulated compliance", "in favour of its house position")

    await officer.go("INDIGO's earnings")
    await officer.sees("Close by close")
    earned = await world.items("earnings/HICPXT", group="INDIGO")
    assert sum(float(each["earned"]) > 0 for each in earned) > 0.9 * len(earned)
    await officer.page.go_back()

    await officer.unfold("Add a note")
    await officer.send("Add the note", note="The desk's head says that a trader skewed the feed.")
    await officer.unfold("Close it")
    await officer.send("Close the warning", reason="The feed now comes from product control.")
    await officer.sees("a trader skewed the feed", "Closed: The feed now comes from product control.")
    await officer.go("Oversight")
    assert await officer.page.get_by_role("link", name="Leans with its position").count() == 0
