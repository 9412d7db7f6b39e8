"""A member's own tokens: their use, rotation, networks and expiry; and who read its group's data."""

from uuid import uuid4

import pytest

from contrib.audit.access import log_reading
from contrib.common.networks import client_address, read_networks
from tests.contrib.books import load_a_book
from tests.contrib.pages.visitors import Visitor
from tests.contrib.processes import tool
from tests.contrib.test_deploy import proxy
from tests.contrib.world import curve

OFFICER = "ALDER compliance"


async def listed(world, name, path="tokens", who="operator"):
    """The latest token in a name."""
    return [each for each in await world.items(path, who) if each["name"] == name][-1]


async def test_compliance_staff_reach_their_own_members_tokens_and_no_others(world):
    await world.issue("sister", "contributor", "BIRCH-NY")
    assert [each["name"] for each in await world.items("member-tokens", "BIRCH compliance")] == [
        "BIRCH",
        "BIRCH compliance",
    ]
    for name in ("sister", "CEDAR", "second", "subscriber"):
        id = (await listed(world, name))["id"]
        for method, path, body in (
            ("DELETE", "", None),
            ("POST", "/rotation", {}),
            ("PUT", "/networks", {"networks": []}),
        ):
            refusals = {
                await world.refused(404, method, f"member-tokens/{each}{path}", body, "BIRCH compliance")
                for each in (id, uuid4())
            }
            assert len(refusals) == 1
        await world.refused(404, "DELETE", f"member-tokens/{id[:8]}", who="BIRCH compliance")
        await world.refused(422, "GET", "member-tokens", who="BIRCH compliance", cursor=id)
    await world.ok("DELETE", f"member-tokens/{(await listed(world, 'BIRCH'))['id'][:8]}", who="BIRCH compliance")
    await world.refused(401, "POST", "quotes", curve(), "BIRCH")
    [told] = await world.told("BIRCH compliance", "token_created")
    assert (told["subject"], await world.told(OFFICER, "token_created")) == ("The token of sister is new", [])


async def test_a_rotated_token_keeps_its_terms_and_the_old_one_ends_after_the_overlap(start, mail):
    world = await start(smtp_url=mail.url)
    await world.enrol()
    await world.issue("engine", "contributor", "ALDER-LDN", expires_at="2016-03-02T09:00:00Z", networks=["127.0.0.0/8"])
    await world.at("2016-02-01T10:00:00Z")
    path = f"member-tokens/{(await listed(world, 'engine'))['id']}/rotation"
    new = await world.post(path, {"overlap_hours": 2}, OFFICER)
    assert (new["name"], new["role"], new["networks"]) == ("engine", "contributor", ["127.0.0.0/8"])
    assert (new["expires_at"][:16], new["old_token_ends_at"][:16]) == ("2016-03-02T10:00", "2016-02-01T12:00")
    assert new["id"] in await world.refused(409, "POST", path, {}, OFFICER)
    await world.at("2016-02-01T11:59:59Z")
    for who in ("engine", new["token"]):
        await world.post("quotes", curve(), who)
    await world.at("2016-02-01T12:00:00Z")
    assert "expired" in await world.refused(401, "POST", "quotes", curve(), "engine")

    newest = await world.post(f"member-tokens/{new['id']}/rotation", {"overlap_hours": 0}, OFFICER)
    assert "revoked" in await world.refused(401, "POST", "quotes", curve(), new["token"])
    revoked = await world.ok("DELETE", f"tokens/{(await listed(world, OFFICER))['id']}")
    assert [each["id"] for each in revoked["issued"]] == [newest["id"]]
    await world.deliver()
    letters = [each for each in mail.received if "token of engine is new" in each["Subject"]]
    assert [each["To"] for each in letters] == ["alder-ldn@example.com"] * 3
    assert not any("crx_" in str(each) for each in letters)


async def test_a_use_is_seen_on_every_replica_once_saved_and_the_latest_stands(world, start):
    other = await start(world.url)
    assert (await listed(world, "ALDER"))["last_used_at"] is None
    await other.post("quotes", curve(), world.tokens["ALDER"])
    assert not await world.sql("select from token_uses")
    await world.at("2016-02-01T10:00:00Z")
    await world.post("quotes", curve(), "ALDER")
    for replica in (world, other):
        await replica.service.token_uses.save(replica.service.pools.work)
    row = await listed(other, "ALDER", "member-tokens", world.tokens[OFFICER])
    assert (row["last_used_at"][:16], row["last_used_from"]) == ("2016-02-01T10:00", "127.0.0.1")


async def test_a_token_tied_to_networks_works_only_from_them_by_every_way_in(world, start, visit):
    proxied = await start(world.url, trusted_proxies="127.0.0.1")
    proxied.tokens, browser = world.tokens, await visit(world, "ALDER")
    path = f"member-tokens/{(await listed(world, 'ALDER'))['id']}/networks"
    await world.ok("PUT", path, {"networks": ["192.0.2.0/24", "2001:db8::/32"]}, OFFICER)

    async def status(replica, forwarded):
        return (await replica.request("POST", "quotes", curve(), "ALDER", {"X-Forwarded-For": forwarded})).status

    assert await status(proxied, "198.51.100.7") == 401  # though this replica had not heard of the change
    assert await status(proxied, "192.0.2.7, 198.51.100.7") == 401
    assert await status(world, "192.0.2.7") == 401
    assert not await world.sql("select from quotes")
    assert [await status(proxied, each) for each in ("2001:db8::1", "198.51.100.7, 192.0.2.7")] == [201, 201]
    assert (await browser.get("/desk")).status == 303
    assert "127.0.0.1 is in none" in (await Visitor(world).sign_in("ALDER")).alert
    assert (await Visitor(proxied, browser.cookie).get("/desk", headers={"X-Forwarded-For": "192.0.2.7"})).status == 200
    row = await listed(proxied, "ALDER")
    assert (row["last_used_from"], row["last_refused_from"]) == ("192.0.2.7", "198.51.100.7")
    [told] = await world.told(OFFICER, "token_networks")
    assert "only from 192.0.2.0/24, 2001:db8::/32" in told["text"]

    officer = await visit(world, OFFICER)
    for id, networks, cause in (
        (row["id"], "192.0.2.7/24", "write 192.0.2.0/24, or 192.0.2.7 alone"),
        (row["id"], "the office", "'the' is not an IP address"),
        ((await listed(world, OFFICER))["id"], "192.0.2.0/24", "shut you out"),
    ):
        assert cause in (await officer.post("/our-tokens?do=networks", id=id, networks=networks)).alert
    await officer.post("/our-tokens?do=networks", id=row["id"], networks="")
    assert await status(proxied, "198.51.100.7") == 201


async def test_a_caller_cannot_claim_an_address_through_the_shipped_proxy(start, tmp_path):
    tool("nginx")
    world = await start(trusted_proxies="127.0.0.1")
    await world.issue("tied", "subscriber", networks=["192.0.2.0/24"])
    token, claim = world.tokens["tied"], {"X-Forwarded-For": "192.0.2.7"}
    await world.get("status", token, headers=claim)
    async with proxy(tmp_path, [world, world]) as outside:
        assert "127.0.0.1 is in none" in await outside.refused(401, "GET", "status", who=token, headers=claim)


@pytest.mark.parametrize(
    ("peer", "forwarded", "client"),
    [
        ("198.51.100.7", "192.0.2.1", "198.51.100.7"),
        ("10.0.0.1", "", "10.0.0.1"),
        ("10.0.0.1", "192.0.2.1, 198.51.100.7, 10.0.0.2", "198.51.100.7"),
        ("::ffff:10.0.0.1", "::ffff:192.0.2.1", "192.0.2.1"),
        ("10.0.0.1", "192.0.2.1:4711", "192.0.2.1"),
        ("10.0.0.1", "[2001:DB8::1]:4711", "2001:db8::1"),
        ("10.0.0.1", "192.0.2.1, unknown", ""),
        ("10.0.0.1", "192.0.2.1,", ""),
    ],
)
def test_the_callers_address_is_the_nearest_that_is_not_a_trusted_proxys(peer, forwarded, client):
    assert client_address(peer, forwarded, read_networks("10.0.0.0/24")) == client


async def test_a_holder_is_warned_before_its_token_expires_unless_it_was_rotated(world, visit):
    for name, role, member in (
        ("desk", "contributor", "ALDER-LDN"),
        ("old", "contributor", "ALDER-LDN"),
        ("op", "operator", None),
    ):
        await world.issue(name, role, member, expires_at="2016-02-16T12:00:00Z")
    assert "Token-Expires-At" not in (await world.request("GET", "status", who="desk")).headers
    path = f"member-tokens/{(await listed(world, 'old'))['id']}/rotation"
    successor = await world.post(path, {"overlap_hours": 48}, OFFICER)
    await world.ok("DELETE", f"tokens/{successor['id']}")
    await world.at("2016-02-15T09:00:00Z")
    for who, name in ((OFFICER, "desk"), ("operator", "op")):
        warnings = await world.told(who, "token_expiring")
        assert {each["subject"] for each in warnings} == {f"The token of {name} expires at 2016-02-16 12:00 UTC"}
        assert [each["at"][:10] for each in warnings] == ["2016-02-03", "2016-02-12", "2016-02-15"]
    answer = await world.request("POST", "quotes", curve(), "desk")
    assert answer.headers["Token-Expires-At"] == "2016-02-16T12:00:00+00:00"
    assert "expires at 2016-02-16 12:00" in (await (await visit(world, "desk")).get("/terms")).words()


async def test_a_group_sees_who_read_its_contracts_statements_and_fees(world):
    await load_a_book(world)
    await world.day("2016-02-01")
    await world.at("2016-02-02T09:00:00Z")
    statement, *_ = await world.items("statements", OFFICER)
    assert await world.items("readings", OFFICER) == []
    await world.get(f"statements/{statement['id']}")
    for path in ("contracts", "statements", "fees"):
        await world.get(path, member="ALDER-LDN")
    for path in ("contracts", "margin"):
        await world.get(path)
    seen = await world.items("readings", OFFICER)
    assert [each["what"] for each in seen[:4]] == ["daily statements", "contracts", "daily statements", "fees"]
    assert [each["every_group"] for each in seen] == [False] * 4 + [True] * 2
    assert await world.items("readings", "CEDAR compliance") == seen[4:]


async def test_a_group_sees_who_read_its_data_and_nothing_of_readings_of_others(world, visit):
    own, theirs = [await world.post("quotes", curve(), group) for group in ("ALDER", "CEDAR")]
    await world.day("2016-02-01")
    await world.get(f"submissions/{own['id']}", "compliance")
    await world.get(f"submissions/{theirs['id']}", "second")
    await world.get("reports/UKRPI", "second", group="CEDAR")
    await world.get("closes/UKRPI/2016-02-01/working")
    for what in ("export", "backup"):
        await log_reading(world.service.pools.requests, what)
    seen = await world.items("readings", OFFICER, limit=1)
    assert [(each["role"], each["what"], each["every_group"], each["id"]) for each in seen] == [
        ("compliance", "a submission", False, own["id"]),
        ("operator", "a close's working", True, None),
        ("administrator", "an export of the record", True, None),
        ("administrator", "a backup of the database", True, None),
    ]
    assert await world.items("readings", OFFICER, limit=3, order="newest") == seen[::-1]
    assert await world.items("readings", "WILLOW compliance") == seen[1:]  # which has never quoted
    assert (await world.get("readings", OFFICER, limit=2))["next"] == "2"  # an entry's number would count the others'
    await world.refused(422, "GET", "readings", who=OFFICER, cursor="²")
    assert (
        "A close's working UKRPI 2016-02-01 every group's"
        in (await (await visit(world, OFFICER)).get("/readings")).words()
    )

    await world.post("members/ALDER-LDN/move", {"group": "CEDAR", "reason": "Bought."})
    assert await world.items("readings", OFFICER) == []
    await world.get(f"submissions/{theirs['id']}")
    assert [(each["what"], each["id"]) for each in await world.items("readings", OFFICER)] == [
        ("the group's data", None)
    ]
    await world.post("members/ALDER-LDN/resignation", {"reason": "Left."})
    await world.get("closes/UKRPI/2016-02-01/working")
    assert await world.items("readings", OFFICER) == []
