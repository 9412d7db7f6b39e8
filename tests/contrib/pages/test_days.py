"""Each role's day, in real Chromium."""

import re

from playwright.async_api import expect

from contrib.pages.routes import PAGES

PASTED = "Tenor\tUKRPI\n2Y\t2.91\n5Y\t3.00\n10Y\t4.50\n11Y\t3.06\n20Y\t3.10\n"


async def test_a_desk_pastes_a_curve_sees_how_it_was_read_and_gets_a_receipt(troubled, browse):
    desk = await browse(troubled, "LARCH")
    await desk.sees("UKRPI ✕ not delivered 2Y, 5Y, 10Y, 20Y, 30Y 1 h 30 min Fri 16:30 Europe/London")
    await desk.sees("4 of 4 crossed this month 0 of 2 2 more bring a crossing", "15:00 America/New_York")

    await desk.send("Preview", pasted=PASTED)
    await desk.sees("2Y 2.9100 2.9000 +1.00", "far +145.00", "11Y", "lacks these key tenors: 30Y", within="#preview")
    assert await troubled.items("submissions", "LARCH", index="UKRPI") == []
    await desk.send("Send these quotes", confirm=True)
    await desk.sees("Receipt", "2016-02-05 15:00:00 Europe/London", "30Y still missing", "10Y 4.5000")

    await desk.go("Back to the desk")
    await desk.sees("lacks 30Y")
    await desk.send("Preview", file=("rest.csv", b"tenor,rate\n10Y,305\n30Y,315\n"), index="UKRPI", unit="bp")
    await desk.send("Send these quotes")
    await desk.sees("UKRPI counts for the close of 2016-02-05. Delivered.")

    await desk.go("Distance")
    await expect(desk.page.get_by_role("img", name="10Y: at or beyond the threshold at 4 of 4")).to_be_visible()
    assert b"2016-02-04,UKRPI,LARCH,10Y,3.45,3.0500,panel,40,3,false" in await desk.download("Download CSV")

    await desk.go("Declarations")
    await desk.send("File", kind="corrupted", index="UKRPI", value="group")
    await desk.sees("In effect: 1")
    await desk.go("Desk")
    await desk.sees("UKRPI ✕ not delivered")
    await desk.send("Sign out")
    await desk.page.goto("/desk")
    await desk.sees("Sign in")


async def test_a_box_that_is_corrected_after_its_preview_is_shown_again_and_not_sent_as_it_was(world, browse):
    desk = await browse(world, "LARCH")
    await desk.send("Preview", pasted="10Y\t3.825", index="UKRPI")
    await desk.page.locator("[name=pasted]").fill("10Y\t3.285")
    await desk.send("Send these quotes")
    await desk.sees("Nothing was sent, as you changed the form")
    assert "422" in browse.errors.pop()
    await desk.sees("10Y 3.2850", within="#preview")
    await desk.send("Send these quotes")
    [stored] = await world.items("submissions", "LARCH", index="UKRPI")
    assert stored["curves"][0]["quotes"] == {"10Y": "3.285"}


async def test_compliance_on_both_sides_clear_their_inboxes_and_the_house_decides_an_appeal(troubled, browse):
    bank = await browse(troubled, "LARCH compliance")
    await bank.sees("2016-02-05 16:30 Europe/London ● due 1 h 30 min left")
    await bank.go("Market Deviation Notice")
    await bank.sees("At 10Y your quote of 3.45% was 40 bp above", "number 4 on UKRPI")
    assert len(re.findall(rb"/Type\s*/Page\b", await bank.page.pdf(format="A4"))) == 1
    await bank.send("Acknowledge")
    await bank.unfold("Appeal")
    await bank.send("Send the appeal", reason="Our feed lagged.")
    await bank.sees("Your appeal is with the clearing house")

    await bank.go("Inbox", "UKRPI report")
    await bank.send("Send the report", reasons="A stale feed.", steps_taken="A second feed.", prepared_by="Compliance")
    await bank.sees("answered", "A second feed.")

    await bank.go("Inbox", "UKRPI 2Y crossing")
    await bank.sees("Pays fixed LARCH-LDN Receives fixed ALDER-LDN Fixed rate 3.05%", "GBP 50,000,000")
    assert b"<initialValue>0.0305</initialValue>" in await bank.download("Download FpML")
    await bank.send("Confirm", reference="SC-1")

    other = await browse(troubled, "ALDER compliance")
    await other.go("UKRPI 2Y crossing")
    await other.unfold("Attach evidence")
    await other.send("Attach", file=("trade.txt", b"done"))
    await other.sees("✓ confirmed Confirmed by ALDER and LARCH")
    assert await other.download("trade.txt") == b"done"

    house = await browse(troubled, "compliance")
    await house.sees("Notices in February 2016")
    await expect(house.page.locator(".calendar a.chip")).to_have_text(["D1UK", "D2UK", "D3UK", "D4UK", "X"])
    assert (await house.download("This month as CSV")).count(b"market_deviation") == 4
    await house.go("Appeal against the Market Deviation Notice to LARCH on UKRPI, 2016-02-04")
    await house.send("Refuse", reason="The market was quiet.")
    await bank.go("Messages")
    await bank.unfold("Refused: appeal")
    await expect(bank.page.get_by_text("The market was quiet.")).to_be_visible()


async def test_operations_watch_the_board_run_the_close_and_read_its_working(troubled, browse):
    operator = await browse(troubled, "operator")
    page = operator.page
    await page.clock.install()
    await page.reload()
    await operator.sees("UKRPI 0 of 6 delivered")
    link = page.get_by_role("link", name="Last close")
    await link.focus()
    await troubled.quote(ROWAN=None)
    await page.clock.fast_forward(10_000)
    await operator.sees("UKRPI 5 of 6 delivered", "ROWAN ✕ not delivered")
    await expect(link).to_be_focused()
    assert await troubled.items("entries", action="quotes.read") == []

    async with page.expect_navigation():
        await page.keyboard.press("Enter")
    await operator.sees("LARCH pays ALDER 2Y 3.3 2.9000 3.1 ● capped at 15 bp 3.05", "1. LARCH 40", "1. ALDER")
    await expect(page.locator(".plot .cross")).to_have_count(5)
    await operator.go("If the close were now")
    await operator.sees("ROWAN missing 1")

    await operator.go("Board")
    await operator.send("Move the clock", now="2016-02-05T16:30:00Z")
    await operator.sees("✕ overdue")

    await operator.go("Tokens")
    await operator.send("Make the token", name="A client", role="subscriber")
    token = await page.locator("#secret").inner_text()
    await page.reload()
    await expect(page.get_by_role("rowheader", name="A client")).to_have_count(1)
    assert token not in await page.content()

    client = await browse(troubled, token)
    await client.sees("UKRPI End of Day Price, 2016-02-05", "10Y 3.0500 panel")
    assert b"2016-02-05,UKRPI,zero_rate,10Y,3.0500,panel" in await client.download("Curve as CSV")
    await operator.unfold("Revoke")
    await operator.send("Revoke for good")
    await client.go("Terms of use")
    await client.sees("Sign in")

    await page.set_viewport_size({"width": 360, "height": 700})
    for path in (each.path for each in PAGES if "operator" in each.roles and "{" not in each.path):
        await page.goto(path)
        assert await page.evaluate("document.documentElement.scrollWidth") <= 360, path
