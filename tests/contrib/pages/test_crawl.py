"""Every page, as every role."""

import re
from datetime import date
from io import BytesIO
from zipfile import ZipFile

from contrib.pages.routes import FILES, PAGES
from contrib.store.ledger import SCHEDULER
from contrib.store.warnings import add_warnings
from crossing.surveillance import Finding, FindingKind
from tests.contrib.books import load_a_book
from tests.contrib.pages.conftest import MARKUP
from tests.contrib.world import GROUPS, curve

ROLES = {
    "LARCH": "contributor",
    "HAZEL": "contributor",
    "ALDER compliance": "member_compliance",
    "LARCH compliance": "member_compliance",
    "operator": "operator",
    "compliance": "compliance",
    "subscriber": "subscriber",
}
QUOTES = {"LARCH": curve(40), "HAZEL": curve(1.37), "ROWAN": curve(-0.83)}
ANY_ID = "00000000-0000-0000-0000-000000000000"


def route_of(address):
    return re.sub(r"\{.*|[0-9a-f-]{36}$", "ID", address.partition("?")[0])


async def write_markup_everywhere(world):
    await world.post("members", [{"member": MARKUP, "group": MARKUP, "name": MARKUP, "kind": "SCM"}])
    await world.issue(MARKUP, "contributor", MARKUP)
    await world.post("quotes", curve(25), MARKUP)
    await world.post("quotes", curve(40), "LARCH")
    [notice, *_], [crossing] = await world.items("notices"), await world.items("crossings")
    [report] = await world.items("report-requests")
    bank = "LARCH compliance"
    appeal = await world.post(f"notices/{notice['id']}/appeal", {"reason": MARKUP}, bank)
    await world.post(f"notices/{notice['id']}/attachments", b"a log", bank, name=MARKUP)
    await world.post(f"requests/{appeal['id']}/acceptance", {"reason": MARKUP})
    await world.post(f"crossings/{crossing['id']}/confirmation", {"reference": MARKUP}, bank)
    await world.post(f"crossings/{crossing['id']}/evidence", b"done", bank, name=MARKUP)
    await world.post(f"crossings/{crossing['id']}/waiver", {"reason": MARKUP})
    answer = dict.fromkeys(("reasons", "steps_taken", "prepared_by"), MARKUP)
    await world.post(f"report-requests/{report['id']}/answer", answer, bank)
    await world.post(f"report-requests/{report['id']}/return", {"reason": MARKUP})
    complaint = await world.post("complaints", {"text": MARKUP, "against": MARKUP, "about": appeal["id"]}, bank)
    await world.post(f"complaints/{complaint['id']}/answer", {"outcome": "upheld", "answer": MARKUP}, "compliance")
    await world.post("prices/UKRPI/2016-02-04/challenge", {"text": MARKUP}, "subscriber")
    await world.declare({"kind": "force_majeure", "group": MARKUP, "start": "2016-02-05", "reason": MARKUP})
    await world.post("holidays", {"calendar": "GBLO", "date": "2016-02-10", "reason": MARKUP})
    await world.post("specification", {"text": f"# {MARKUP}\n[defaults]\ntrim = 0.3", "reason": MARKUP, "urgent": True})
    await write_markup_on_a_warning(world)


async def write_markup_on_a_warning(world):
    """Four closes of a still market are too few to raise one."""
    day = date(2016, 2, 4)
    async with world.service.change(world.service.pools.work, SCHEDULER) as change:
        await change.enter("warning.raise")
        await add_warnings(change, "UKRPI", day, [Finding(FindingKind.STALE, (MARKUP,), day, day, MARKUP)])
    [warning] = await world.items("warnings")
    await world.post(f"warnings/{warning['id']}/notes", {"note": MARKUP}, "compliance")
    await world.post(f"warnings/{warning['id']}/escalation", {"reason": MARKUP}, "compliance")


def text_of(page):
    if page.headers.get("Content-Type") != "application/zip":
        return page.text
    with ZipFile(BytesIO(page.content)) as pack:
        return b" ".join(map(pack.read, pack.namelist())).decode()


def check_page(address, page):
    assert page.status == 200 or address == "/", (address, page.text)
    if page.headers.get("Content-Type", "").startswith("text/html"):
        tree = page.tree
        assert "default-src 'none'" in page.headers["Content-Security-Policy"]
        assert not tree.xpath("//mark | //style | //@style | //script[not(@src)] | //@*[starts-with(name(), 'on')]")
        assert all(re.match("/(?!/)|#", link) for link in tree.xpath("//@href | //@src | //@action")), address
        assert {link[1:] for link in tree.xpath("//@href") if link[0] == "#"} <= set(tree.xpath("//@id")), address
        assert not tree.xpath("//*[@name and not(@type='hidden') and not(self::meta)][not(ancestor::label)]"), address
        assert not tree.xpath("//svg[not(@aria-label or @aria-hidden)]"), address


async def test_no_role_finds_a_broken_link_another_groups_name_or_quote_or_a_users_markup(troubled, visit):
    await write_markup_everywhere(troubled)
    await load_a_book(troubled, MARKUP)
    reached = set()
    for who, role in ROLES.items():
        pages = await (await visit(troubled, who)).crawl()
        reached |= set(map(route_of, pages))
        for address, page in pages.items():
            check_page(address, page)
        if role in ("operator", "compliance"):
            everything = " ".join(map(text_of, pages.values()))
            assert all(text in everything for text in ("&lt;mark id=x&gt;", *GROUPS, "3.0637", "3.0417"))
            continue
        own = who.split()[0]
        sides = {"LARCH", "ALDER"} if own in ("LARCH", "ALDER") else {own}
        hidden = [rate for group, sent in QUOTES.items() if group != own for rate in sent["quotes"].values()]
        for address, page in pages.items():
            text = re.sub(r"<path [^>]*>", "", text_of(page))
            tells_of_crossing = re.match("/(inbox|crossings|messages|downloads/(crossings|fpml))", address)
            named = {group for group in GROUPS if re.search(rf"\b{group}\b", text, re.IGNORECASE)}
            assert named <= (sides if tells_of_crossing else {own}), (who, address)
            if route_of(address) == "/specification":  # the same for all, and its fees and clauses look like rates
                continue
            assert not [rate for rate in hidden if re.search(rf"\b{re.escape(rate)}0*\b", text)], (who, address)
    assert reached >= {route_of(each.path) for each in (*PAGES, *FILES)}


async def test_a_page_or_form_refuses_every_role_that_the_table_does_not_name(world, visit):
    for who in ("LARCH", "LARCH compliance", "operator", "compliance", "subscriber"):
        visitor, role = await visit(world, who), ROLES[who]
        csrf = await visitor.csrf()
        for each in (*PAGES, *FILES):
            path, roles = (
                route_of(each.path).replace("ID", ANY_ID),
                getattr(each, "roles", None) or each.operation.roles,
            )
            assert ((await visitor.get(path)).status == 403) == (role not in roles), (who, path)
            for name, act in getattr(each, "forms", {}).items():
                status = (await visitor.request("POST", f"{path}?do={name}", {"csrf": csrf})).status
                assert status in ((400, 404, 422) if role in act.operation.roles else (403,)), (who, path, name)


async def test_a_member_cannot_open_what_is_another_groups(troubled, visit):
    await write_markup_everywhere(troubled)
    own, other = await visit(troubled, "LARCH compliance"), await visit(troubled, "HAZEL compliance")
    addresses = [address for address in await own.crawl() if route_of(address).endswith("ID")]
    assert len(set(map(route_of, addresses))) == 9
    for address in (*addresses, "/distance?group=LARCH", "/downloads/notices.csv?group=LARCH"):
        assert (await other.get(address)).status == 404, address


async def test_an_empty_installation_says_what_to_do_first_and_has_no_broken_link(start, visit):
    pages = await (await visit(await start(), "operator")).crawl()
    for address, page in pages.items():
        check_page(address, page)
    assert "What to do first" in pages["/board"].words()
    assert {"/members", "/data", "/tokens"} <= set(pages["/board"].tree.xpath("//main//ol//@href"))


async def test_a_mistyped_address_is_refused_in_words(troubled, visit):
    operator = await visit(troubled, "second")
    for address, status, cause in (
        ("/prices?index=GOLD", 404, "unknown index 'GOLD'"),
        ("/prices?date=yesterday", 422, "date: must be written like 2016-02-05"),
        ("/prices?days=99999999", 422, "days:"),
        ("/closes?version=2", 404, "no such close"),
        ("/closes/correction?date=2016-01-04", 404, "no close on 2016-01-04"),
        ("/closes/intraday?date=9999-12-31", 422, "date: must be in the years"),
        ("/oversight?month=9999-12", 422, "month:"),
        ("/oversight?month=0001-01", 422, "month:"),
        ("/panels?quarter=2016-02-01", 404, "not a Quarter Start Date"),
        ("/notices?cursor=first", 422, "cursor:"),
        ("/record?action=%00", 422, "not text"),
        ("/notices/7", 404, "Nothing matches"),
        ("/downloads/curve.csv", 422, "index: Field required"),
    ):
        page = await operator.get(address)
        assert (page.status, cause in page.alert) == (status, True), (address, page.alert)
    assert "has had no close by that day" in (await operator.get("/closes?date=2016-01-04")).words()
    assert "close of 2016-02-04" in (await operator.get("/closes?date=2016-02-07")).words()
