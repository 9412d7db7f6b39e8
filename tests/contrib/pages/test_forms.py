"""What the forms do, and how they refuse."""

import asyncio
import html

from contrib.operations.call import FILE_BYTES
from tests.contrib.pages.conftest import MARKUP


async def approve(page, visit, world):
    """The proposal that a page shows, by a second person."""
    assert "a second person must approve" in page.words()
    assert not page.tree.xpath("//button[@formaction]")
    address = page.tree.xpath("//main//form/@action")[0].replace("do=refuse", "do=accept")
    return await (await visit(world, "compliance")).post(address, reason="Checked.")


async def test_a_previewed_curve_that_is_sent_twice_is_stored_once(world, visit):
    desk = await visit(world, "ALDER")
    preview = await desk.post("/desk?do=preview", pasted="10Y\t3.05", index="UKRPI")
    form = {name: preview.value(name) for name in ("curves", "key")}
    receipts = await asyncio.gather(*(desk.post("/desk?do=send", **form) for _ in range(2)))
    [stored] = await world.items("submissions", "ALDER", index="UKRPI")
    assert all(stored["id"] in receipt.words() for receipt in receipts)
    assert stored["curves"][0]["quotes"] == {"10Y": "3.05"}


async def test_a_far_rate_is_not_sent_unconfirmed_and_its_preview_stays(troubled, visit):
    desk = await visit(troubled, "ALDER")
    preview = await desk.post("/desk?do=preview", pasted="10Y\t4.5", index="UKRPI")
    refused = await desk.post("/desk?do=send", **{name: preview.value(name) for name in ("curves", "key")})
    assert (refused.status, "145 bp from the last close" in refused.alert) == (422, True)
    assert refused.tree.xpath("//*[@id='preview']//input[@name='confirm']")
    assert await troubled.items("submissions", "ALDER", index="UKRPI") == []


async def test_a_receipt_after_the_close_says_that_it_counts_for_nothing(world, visit):
    await world.at("2016-02-01T16:30:00Z")
    desk = await visit(world, "ALDER")
    receipt = await desk.post("/desk?do=send", curves='{"index": "UKRPI", "quotes": {"10Y": "3"}}', key="late")
    assert "UKRPI is stored, but counts for no close" in receipt.news
    assert (await desk.get("/desk")).news == ""


async def test_a_refused_form_gives_every_cause_and_keeps_what_was_typed(world, visit):
    operator, typed = await visit(world, "operator"), "\nmember,group,name,kind\nA,A,A,bank\nB,B,B,<mark>\n"
    page = await operator.post("/members?do=load", form="load", pasted=typed)
    assert page.status == 422
    assert ["'bank'" in page.alert, "'<mark>'" in page.alert] == [True, True]
    assert f">\n{html.escape(typed)}</textarea>" in page.text

    page = await operator.post("/tokens?do=create", form="create", name=MARKUP, role="member_compliance")
    assert "member: the role member_compliance needs one" in page.alert
    assert (page.value("name"), page.value("role")) == (MARKUP, "member_compliance")


async def test_an_upload_has_the_apis_limit_and_must_be_one_thing(troubled, visit):
    bank, [crossing] = await visit(troubled, "LARCH compliance"), await troubled.items("crossings")
    address = f"/crossings/{crossing['id']}?do=evidence"
    assert (await bank.post(address, ("scan.pdf", bytes(FILE_BYTES + 1)))).status == 413
    assert "No document" in (await bank.post(address)).alert
    assert "Confirmed for your side" in (await bank.post(address, ("scan.pdf", bytes(2**21)))).news

    desk = await visit(troubled, "LARCH")
    assert "just one" in (await desk.post("/desk?do=preview", ("a.csv", b"10Y,3"), pasted="10Y,3")).alert
    broken = await desk.request(
        "POST", "/desk?do=preview", b"half", {"Content-Type": "multipart/form-data; boundary=b"}
    )
    assert (broken.status, broken.alert) == (400, "The form was cut short or badly framed.")


async def test_an_operator_sets_up_an_empty_installation(start, visit, hooks):
    world = await start()
    operator = await visit(world, "operator")

    async def stores(address, count, **form):
        assert (await operator.post(address, **form)).news.startswith(f"Stored: {count}."), address

    await stores("/members?do=load", 1, pasted="member\tgroup\tname\tkind\nOAK-LDN\tOAK\tOak\tSCM")
    contracts = "".join(f"c{number},OAK-LDN,UKRPI,H,2015-12-01\n" for number in range(30))
    await stores(
        "/data?do=contracts", 30, file=("c.csv", f"contract_id,member,index,account,cleared_on\n{contracts}".encode())
    )
    await stores("/data?do=alternative", 1, pasted="date,index,tenor,rate\n2016-02-01,UKRPI,10Y,3.05")
    await stores("/data?do=levels", 1, index="UKRPI", pasted="month,level\n2015-10,259.5")
    await stores("/data?do=level", 1, index="UKRPI", month="2015-11", level="259.8", reason="Not published.")
    page = await operator.post("/data?do=rebase", index="UKRPI", month="2015-12", factor="0.5", reason="New base.")
    assert "UKRPI 2015-10 2015-11 259.8 determined 0 2015-12" in page.words()
    assert "OAK ✓ obliged 30 30" in (await operator.get("/panels")).words()
    assert "What to do first" not in (await operator.get("/board")).words()

    page = await operator.post(
        "/tokens?do=create", name="Desk", role="contributor", member="OAK-LDN", expires_on="2016-03-01"
    )
    assert (await world.get("status", page.words("//*[@id='secret']")))["group"] == "OAK"
    assert "until 2016-03-01 00:00 UTC" in page.words()

    page = await operator.post("/members?do=webhook", member="OAK-LDN", url=hooks.url("oak"))
    assert page.words("//*[@id='secret']").startswith("whsec_")
    page = await operator.post(
        "/holidays?do=change", calendar="GBLO", date="2016-02-10", holiday="true", reason="Snow."
    )
    assert "2016-02-10 GBLO, London a holiday" in page.words()
    await world.deliver()
    page = await operator.get("/deliveries?status=delivered")
    await operator.post("/deliveries?do=resend", id=page.value("id"))
    assert len(await world.items("deliveries", status="pending")) == 1
    assert hooks.url("oak") not in (await operator.post("/members?do=unhook", member="OAK-LDN")).words()


async def test_proposals_take_effect_when_a_second_person_approves(troubled, visit):
    operator = await visit(troubled, "operator")
    [notice, *_], [crossing] = await troubled.items("notices"), await troubled.items("crossings")

    await operator.post("/data?do=alternative", pasted="date,index,tenor,rate\n2016-02-04,UKRPI,1Y,2.8")
    assert "1Y: no price becomes 2.8000% (alternative)" in (await operator.get("/closes/correction")).words()
    proposal = await operator.post("/closes/correction?do=propose", index="UKRPI", date="2016-02-04", reason="Late.")
    await approve(proposal, visit, troubled)
    assert "version 1 of 2" in (await operator.get("/closes?version=1")).words()
    assert (await operator.get("/prices")).tree.xpath("//svg[@role='img']/path[@class='diamond']")

    for address, status in (
        (f"/notices/{notice['id']}?do=rescind", "rescinded"),
        (f"/crossings/{crossing['id']}?do=waive", "waived"),
    ):
        await approve(await operator.post(address, reason="Our fault."), visit, troubled)
        assert status in (await operator.get(address)).words("//dl")

    launch = (
        '[index.ESCPI]\nfpml = "ESP-CPI"\ncurrency = "EUR"\ncalendar = "EUTA"\ntime_zone = "Europe/Madrid"\n'
        'close = "17:00"\nlongest_days = 10970\nspot_days = 2\nlag_months = 3\ninterpolated = false\n'
    )
    form = {"text": launch, "reason": "A launch.", "urgent": "true"}
    assert (
        "an index, a group and a count"
        in (await operator.post("/specification?do=propose", **form, estimates="300")).alert
    )
    proposal = await operator.post(
        "/specification?do=propose", **form, estimates="ESCPI, ALDER, 300\n\nESCPI\tBIRCH\t280"
    )
    await approve(proposal, visit, troubled)
    assert "17:00 Europe/Madrid" in (await operator.get("/board")).words()
    assert "BIRCH ✓ obliged estimated 280" in (await operator.get("/panels?index=ESCPI")).words()


async def test_the_house_restricts_a_group_and_determines_a_panel_anew(troubled, visit):
    operator, [notice, *_] = await visit(troubled, "operator"), await troubled.items("notices")
    grounds = {"reason": "Four notices.", "discussion": "By phone.", "notices": f"{notice['id']},\n"}
    await operator.post("/declarations?do=restrict", group="LARCH", start="2016-02-05", **grounds)
    assert "LARCH ✕ not delivered ● restriction" in (await operator.get("/board")).words()

    await operator.post(
        "/declarations?do=load", pasted="kind,group,index,start,value\nestimate,WILLOW,UKRPI,2016-01-01,400"
    )
    page = await operator.post("/panels?do=determine", index="UKRPI", quarter="2016-01-01", reason="A new estimate.")
    assert "WILLOW ✓ obliged estimated 400" in page.words()


async def test_a_long_list_comes_a_page_at_a_time_and_its_csv_whole(troubled, visit):
    house = await visit(troubled, "compliance")
    first = await house.get("/notices?limit=3&group=LARCH")
    second = await house.get(first.tree.xpath("//a[@rel='next']/@href")[0])
    assert [page.words("//tbody/tr/td[6]") for page in (first, second)] == ["4 3 2", "1"]
    assert not second.tree.xpath("//a[@rel='next']")
    assert (await house.get(second.tree.xpath("//a[.='Download CSV']/@href")[0])).text.count("LARCH-LDN") == 4


async def test_a_warning_names_the_group_whose_quotes_stand_still(world, visit):
    for day in range(1, 6):
        moved = dict.fromkeys(("ALDER", "BIRCH", "CEDAR", "HAZEL", "ROWAN"), day * 0.9)
        await world.day(f"2016-02-0{day}", **moved)
    assert "UKRPI ● Stale LARCH" in (await (await visit(world, "compliance")).get("/warnings")).words()


async def test_an_operator_previews_a_move_and_reverses_it(world, visit):
    operator, move = await visit(world, "operator"), {"member": "BIRCH-LDN", "group": "CEDAR", "reason": "Sold."}
    tried = await operator.post("/members?do=move&dry_run=true", form="move", **move)
    assert "Nothing was stored" in tried.news
    assert "BIRCH had BIRCH-LDN, BIRCH-NY, and has BIRCH-NY" in tried.news
    assert tried.tree.xpath("//details[@open]//input[@name='group']/@value") == ["CEDAR"]
    entry = (await operator.post("/members?do=move", **move)).news.rpartition("entry ")[2].split()[0]
    preview = await operator.post(f"/record/entry?number={entry}&do=preview", number=entry, form="preview", rows="1")
    assert "BIRCH-LDN moves from CEDAR to BIRCH" in preview.words()
    request = await operator.post(
        f"/record/entry?number={entry}&do=reverse", number=entry, ids="BIRCH-LDN", reason="A slip."
    )
    assert "BIRCH-LDN moves from CEDAR to BIRCH" in request.words()
    await world.approve((await world.items("requests", open="true"))[0])
    assert "Reversed in entry" in (await operator.get(f"/record/entry?number={entry}")).words()


async def test_an_operator_restates_a_price_and_everybody_sees_both(troubled, visit):
    operator, address = await visit(troubled, "operator"), "?index=UKRPI&date=2016-02-01"
    await operator.post(
        f"/closes{address}&do=restate", index="UKRPI", date="2016-02-01", prices="10Y 3.06", reason="A slip."
    )
    await troubled.approve((await troubled.items("requests", kind="restatement"))[0])
    assert "10Y 3.0600%. A slip." in (await (await visit(troubled, "subscriber")).get(f"/prices{address}")).words()
