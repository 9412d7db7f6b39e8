"""Cases, complaints and declarations in a browser, and what a narrow screen shows."""

from playwright.async_api import expect

OUT_OF_VIEW = """() => [...document.querySelectorAll("main :is(.cards td, summary, button)")]
    .filter(part => {
        const frame = part.closest(".scroll") ?? document.body;
        return part.checkVisibility() && part.getBoundingClientRect().right > frame.getBoundingClientRect().right + 1;
    })
    .map(part => part.innerText)"""


async def test_an_appeal_is_upheld_with_its_waiver_and_nothing_is_out_of_view(troubled, browse):
    bank = await browse(troubled, "LARCH compliance")
    await bank.go("Market Deviation Notice")
    await bank.sees("An appeal is due by 2016-02-11 16:30 Europe/London", "LARCH LARCH-LDN ✓ stood at the close")
    await bank.unfold("Attach a document")
    await bank.send("Attach", file=("feed.log", b"lagged"))
    await bank.unfold("Appeal")
    await bank.send("Send the appeal", reason="Our feed lagged.")
    await bank.sees("Decision due 2016-02-12 16:30", "Its crossing falls due first")

    house = await browse(troubled, "compliance")
    await house.go("Appeal against the Market Deviation Notice to LARCH on UKRPI, 2016-02-04")
    assert await house.download("feed.log") == b"lagged"
    await expect(house.page.get_by_label("Also waive the crossing of 2016-02-04")).to_be_checked()
    await house.send("Accept", reason="The log bears it out.")
    await troubled.approve((await troubled.items("requests", open="true"))[0])
    await bank.page.reload()
    await bank.go("Crossing of 2016-02-04")
    await bank.sees("has waived this crossing", "rescinded")

    await bank.go("Declarations")
    kind = bank.page.locator("form[method=post] [name=kind]")
    await kind.select_option("estimate")
    await expect(bank.page.get_by_label("Number of contracts")).to_be_visible()
    await expect(bank.page.get_by_label("Whose fault")).to_be_hidden()
    await bank.send("File", count="310", kind="nominate", member="LARCH-LDN", first_day="2016-04-01")
    await bank.sees("the appointment of LARCH-LDN to receive the notices of LARCH on every index, from 2016-04-01")
    await bank.send("File", kind="corrupted", value="house", day="2016-02-04", time="11:00:05", zone="America/New_York")
    await bank.sees("up to 16:00:05 UTC on 2016-02-04, through the fault of the clearing house")

    for person, paths in ((bank, ("/inbox", "/our-tokens")), (house, ("/crossings",))):
        for path in paths:
            await person.page.goto(path)
            for width in (1280, 390):
                await person.page.set_viewport_size({"width": width, "height": 800})
                assert await person.page.evaluate(OUT_OF_VIEW) == [], (path, width)


async def test_a_subscribers_challenge_is_answered_on_the_pages(world, visit):
    await world.day("2016-02-01")
    subscriber, house = await visit(world, "subscriber"), await visit(world, "compliance")
    page = await subscriber.post("/complaints?do=challenge", index="UKRPI", date="2016-02-01", text="Too high.")
    assert "An answer is due by 2016-02-15" in page.words()
    [path] = (await house.get("/oversight")).tree.xpath("//a[starts-with(@href, '/complaints/')]/@href")
    await house.post(f"{path}?do=answer", outcome="not_upheld", answer="It is the panel's mean.")
    assert "Answer: not upheld It is the panel's mean." in (await subscriber.get(path)).words()
    assert "The challenge to the UKRPI price of 2016-02-01 is not upheld" in (await house.get("/quarter")).words()

    desk, form = await visit(world, "LARCH"), {"form": "declare", "first_day": "", "value": "group"}
    for answers, cause in (
        ({"kind": "exemption"}, "First day: this kind of declaration needs it"),
        ({"kind": "corrupted", "day": "2016-02-01"}, "give a day, a time and its zone"),
        ({"kind": "corrupted", "day": "2015-10-25", "time": "01:30", "zone": "Europe/London"}, "the clocks changed"),
    ):
        assert cause in (await desk.post("/declarations?do=declare", **form, **answers)).alert
