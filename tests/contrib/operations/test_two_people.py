"""Two people that really are two."""

import asyncio

import pytest

from contrib.api import route
from contrib.common.access import digest_of
from contrib.errors import Unauthenticated
from contrib.operations import tokens
from contrib.operations.call import Call
from tests.contrib.world import curve

WHY = {"reason": "Checked."}
CHANGE = {"text": "[defaults]\ntrim = 0.1", "start": "2016-03-01", **WHY}


async def issue(world, name, by, role="operator"):
    made = await world.post("tokens", {"name": name, "role": role}, by)
    world.tokens[name] = made["token"]
    return made


async def try_approving(world, proposer, approver):
    proposal = await world.post("specification", CHANGE, proposer)
    return await world.request("POST", f"requests/{proposal['id']}/acceptance", WHY, approver)


@pytest.fixture
async def family(world):
    """The bootstrap token made `second`, which made two more, one of which made a third."""
    for name, by in (("child", "second"), ("sibling", "second"), ("grandchild", "child"), ("third", "operator")):
        setattr(world, name, await issue(world, name, by))
    return world


TIED = [("second", "grandchild"), ("grandchild", "second"), ("child", "sibling"), ("operator", "second")]


async def test_an_approval_that_may_be_ones_own_is_marked_and_compliance_is_told(family):
    for proposer, approver in TIED:
        warning = (await try_approving(family, proposer, approver)).json["warning"]
        assert "descend" in warning
        assert (await family.items("entries", action="specification.accept"))[-1]["detail"]["warning"] == warning
        assert warning in (await family.told("compliance", "doubtful_approval"))[-1]["text"]
    assert (await try_approving(family, "grandchild", "compliance")).json["warning"] is None
    assert len(await family.told("compliance", "doubtful_approval")) == len(TIED)
    await issue(family, "Sec ond\u200b", "operator")
    assert (await try_approving(family, "second", "Sec ond\u200b")).status == 403


async def test_under_the_policy_a_descendant_approves_only_once_a_second_person_has_vouched(family):
    await family.post("policy/two-person", WHY)
    for proposer, approver in TIED:
        assert (await try_approving(family, proposer, approver)).status == 403
    path = f"tokens/{family.child['id']}/voucher"
    for who in ("second", "child", "sibling", "grandchild", "operator"):
        await family.refused(403, "POST", path, WHY, who)
    assert (await family.post(path, WHY, "compliance"))["vouched_by"] == "compliance"
    assert (await try_approving(family, "second", "child")).json["warning"] is None


async def test_under_the_policy_a_staff_token_waits_and_a_refused_one_never_works(family):
    await family.post("policy/two-person", WHY)
    good, bad = await issue(family, "good", "second"), await issue(family, "bad", "second", "compliance")
    await family.refused(401, "GET", "status", who="good")
    await family.refused(403, "POST", f"requests/{good['request']['id']}/acceptance", WHY, "child")
    await family.approve(good["request"], "third")
    await family.post(f"requests/{bad['request']['id']}/refusal", WHY, "third")
    await family.refused(401, "GET", "status", who="bad")
    assert (await try_approving(family, "second", "good")).status == 200
    await family.issue("desk", "contributor", "ALDER-LDN")
    await family.post("quotes", curve(), "desk")


async def test_a_new_database_under_the_policy_gets_its_first_two_people_and_no_more(start):
    world = await start()
    await world.post("policy/two-person", WHY)
    first, second = [await issue(world, name, "operator") for name in ("first", "second")]
    await world.ok("DELETE", f"tokens/{second['id']}")
    third = await issue(world, "third", "operator")
    assert [each["waiting"] for each in (first, second, third)] == [False, False, True]


async def test_under_the_policy_discretion_waits_for_a_second_person(world):
    await world.post("policy/two-person", WHY)
    rate = {"date": "2016-02-01", "index": "UKRPI", "rate": "3"}
    assert (await world.post("alternative", [rate | {"tenor": "1Y"}]))["stored"] == 1
    bank = await world.declare({"kind": "exemption", "start": "2016-03-01"}, who="HAZEL")
    await world.approve(bank["requests"][0])

    async def state():
        lists = [await world.items(path) for path in ("members", "declarations", "holidays", "moves")]
        return [*lists, (await world.get("previews/UKRPI"))["prices"]]

    states = [await state()]
    for path, body in (
        ("members", [{"member": "BIRCH-NY", "group": "ALDER", "name": "Birch NY", "kind": "SCM"}]),
        ("members/ROWAN-LDN/resignation", {"on": "2016-03-01", **WHY}),
        ("declarations", [{"kind": "exemption", "group": "CEDAR", "start": "2016-02-01"}]),
        ("declarations", [{"kind": "outage", "start": "2016-02-01"}]),
        ("holidays", {"calendar": "GBLO", "date": "2016-02-10", **WHY}),
        ("alternative", [rate | {"tenor": "10Y"}]),
    ):
        await world.post(path, body, "second")
    assert await state() == states[0]
    waiting = await world.items("requests", open="true")
    assert len(waiting) == 7
    for request in waiting:
        await world.approve(request, "compliance")
        states.append(await state())
        assert states[-1] != states[-2], request["summary"]


async def test_revoking_a_token_lists_those_that_it_issued(family):
    [second] = [each for each in await family.items("tokens") if each["name"] == "second"]
    await family.ok("DELETE", f"tokens/{family.sibling['id']}")
    revoked = await family.ok("DELETE", f"tokens/{second['id']}")
    assert [each["name"] for each in revoked["issued"]] == ["child", "grandchild"]


@pytest.mark.parametrize(
    ("who", "path", "body"),
    [
        ("second", "tokens", b'{"name": "mine", "role": "operator"}'),
        ("ALDER", "quotes", b'{"index": "UKRPI", "quotes": {"10Y": "3"}}'),
        ("ALDER", "quotes/preview", b'{"index": "UKRPI", "quotes": {"10Y": "3"}}'),
    ],
)
async def test_a_token_revoked_between_a_requests_headers_and_its_body_does_nothing(
    world, monkeypatch, who, path, body
):
    waiting, revoked, read_body = asyncio.Event(), asyncio.Event(), route.read_body

    async def noting(*arguments):
        waiting.set()
        return await read_body(*arguments)

    async def slowly():
        yield body[:1]
        await revoked.wait()
        yield body[1:]

    monkeypatch.setattr(route, "read_body", noting)
    [token] = [each for each in await world.items("tokens") if each["name"] == who]
    headers = {"Authorization": f"Bearer {world.tokens[who]}", "Content-Type": "application/json"}
    sending = asyncio.create_task(world.session.post(f"{world.address}/v1/{path}", data=slowly(), headers=headers))
    await waiting.wait()
    await world.ok("DELETE", f"tokens/{token['id']}")
    revoked.set()
    async with await sending as answer:
        assert answer.status == 401


async def test_a_token_revoked_while_its_change_waits_for_the_record_does_nothing(world):
    call = await Call.fresh(world.service, digest_of(world.tokens["second"]))
    await world.ok("DELETE", f"tokens/{call.caller.token}")
    with pytest.raises(Unauthenticated):
        await tokens.create(call, tokens.TokenOrder(name="mine", role="operator"))
