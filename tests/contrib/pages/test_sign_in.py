import asyncio

import pytest

from contrib.service.rate_limit import READS_AT_ONCE
from contrib.store.sessions import MOST_FOR_A_TOKEN
from tests.contrib.pages.visitors import Visitor
from tests.contrib.world import set_wall_clock


async def is_signed_in(visitor):
    answer = await visitor.get("/terms")
    assert (answer.status, answer.headers.get("Location")) in ((200, None), (303, "/login"))
    return answer.status == 200


async def test_a_token_alone_leads_to_its_roles_pages(world):
    homes = {
        "ALDER": "/desk",
        "ALDER compliance": "/inbox",
        "operator": "/board",
        "compliance": "/oversight",
        "subscriber": "/prices",
    }
    for who, home in homes.items():
        visitor = Visitor(world)
        assert (await visitor.sign_in(who)).headers["Location"] == home
        assert (await visitor.get(home)).status == 200
    refused = await Visitor(world).sign_in("crx_unknown")
    assert (refused.status, "Set-Cookie" in refused.headers) == (401, False)
    assert "not known" in refused.alert


async def test_the_cookie_is_guarded_holds_no_token_and_is_no_use_on_the_api(world):
    visitor = Visitor(world)
    assert "Secure" in (await visitor.sign_in("ALDER", headers={"X-Forwarded-Proto": "https"})).headers["Set-Cookie"]
    cookie = (await visitor.sign_in("ALDER")).headers["Set-Cookie"]
    assert {"HttpOnly", "SameSite=Lax"} <= set(cookie.split("; "))
    assert "Secure" not in cookie.split("; ")
    assert world.tokens["ALDER"] not in cookie
    secret = visitor.cookie.partition("=")[2]
    [stored] = await world.sql("select digest from sessions")  # signing in again ended the first
    assert secret.encode() not in stored["digest"]
    assert (await visitor.get("/v1/status")).status == 401
    assert (await world.request("GET", "status", who=secret)).status == 401


async def test_a_sign_in_serves_on_either_replica_until_it_is_ended_on_one(world, start, visit):
    here = await visit(world, "ALDER")
    there = Visitor(await start(world.url), here.cookie)
    assert await is_signed_in(there)
    await there.post("/logout")
    assert not await is_signed_in(here)


async def test_a_sign_in_ends_when_its_token_is_revoked_or_expires_or_after_twelve_hours(world, visit):
    await world.issue("brief", "subscriber", expires_at="2016-02-01T10:00:00Z")
    await set_wall_clock(world.url, "2030-01-01T08:00:00Z")
    revoked, brief, lasting = [await visit(world, who) for who in ("ALDER", "brief", "subscriber")]
    [token] = [each for each in await world.items("tokens") if each["name"] == "ALDER"]
    await world.ok("DELETE", f"tokens/{token['id']}")
    assert [await is_signed_in(each) for each in (revoked, brief, lasting)] == [False, True, True]
    await world.at("2016-02-01T10:00:00Z")
    await set_wall_clock(world.url, "2030-01-01T19:50:00Z")
    assert [await is_signed_in(each) for each in (brief, lasting)] == [False, True]
    await set_wall_clock(world.url, "2030-01-01T20:10:00Z")
    assert not await is_signed_in(lasting)


async def test_a_token_that_signs_in_again_and_again_keeps_only_its_latest_sessions(world, visit):
    visitors = [await visit(world, "subscriber") for _ in range(MOST_FOR_A_TOKEN + 1)]
    assert [await is_signed_in(each) for each in visitors[:2]] == [False, True]


async def test_another_site_can_neither_sign_a_browser_in_nor_send_its_forms(world, visit):
    for headers in ({"Origin": "https://example.com"}, {"Origin": "null"}, {"Sec-Fetch-Site": "same-site"}):
        assert (await Visitor(world).sign_in("ALDER", headers=headers)).status == 403
    assert (await Visitor(world).sign_in("ALDER", headers={"Origin": world.address})).status == 303

    operator, another = await visit(world, "operator"), await visit(world, "operator")
    move = {"now": "2016-02-01T10:00:00Z"}
    for path in ("/board?do=clock", "/logout"):
        for csrf, headers in (("", {}), (await another.csrf(), {}), (await operator.csrf(), {"Origin": "null"})):
            assert (await operator.request("POST", path, move | {"csrf": csrf}, headers)).status == 403
    assert await is_signed_in(operator)
    assert (await world.get("status"))["now"].startswith("2016-02-01T09:00")


@pytest.mark.parametrize("announced", [True, False])
async def test_a_stranger_may_send_only_a_tiny_form(start, announced):
    async def in_chunks(body):
        yield body

    body, headers = b"token=" + b"x" * 5000, {"Content-Type": "application/x-www-form-urlencoded"}
    answer = await Visitor(await start()).request("POST", "/login", body if announced else in_chunks(body), headers)
    assert (answer.status, answer.alert) == (413, "This form may carry 4096 bytes.")


async def test_pages_spend_the_tokens_allowance(start, visit):
    world = await start(rate_limit=0.001)
    answer = await (await visit(world, "operator")).get("/terms")
    assert (answer.status, answer.headers["Retry-After"]) == (429, "1")
    assert "0.001 requests a second" in answer.alert


async def test_a_program_that_sends_its_token_as_well_as_its_cookie_is_served(world, visit):
    visitor, headers = await visit(world, "ALDER"), {"Authorization": f"Bearer {world.tokens['ALDER']}"}
    async with asyncio.timeout(60):
        pages = await asyncio.gather(*(visitor.get("/terms", headers=headers) for _ in range(3 * READS_AT_ONCE)))
    assert {page.status for page in pages} == {200}
