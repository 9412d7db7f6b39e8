"""Who may call what, and that no group learns of another."""

import re
from uuid import uuid4

from contrib.api.routes import ROUTES
from tests.contrib.world import GROUPS, curve

CALLERS = {"D": "ALDER", "M": "ALDER compliance", "O": "operator", "C": "compliance", "S": "subscriber"}

# Written out by hand, so that a new route fails until somebody has decided whom it is for.
RULES = """
DMOCS GET /v1/status
DMOCS GET /v1/prices/{index}
DMOCS GET /v1/prices/{index}/{date}
DMOCS GET /v1/curves/{index}/{date}
DMOCS GET /v1/levels/{index}
D     POST /v1/quotes
D     POST /v1/quotes/preview
DMOC  GET /v1/submissions
DMOC  GET /v1/submissions/{id}
DMOC  GET /v1/submissions/{id}/proof
DMOCS GET /v1/prices/{index}/{date}/proof
O     POST /v1/keys/rotation
DMOC  GET /v1/today
DMOC  GET /v1/reports/{index}
DMOC  GET /v1/reports/{index}/{date}
DMOC  GET /v1/notices
DMOC  GET /v1/notices/{id}
DMOC  GET /v1/notices/{id}/case
DMOC  GET /v1/notices/{id}/pack
M     POST /v1/notices/{id}/attachments
OC    POST /v1/report-requests/{id}/return
DMOCS POST /v1/prices/{index}/{date}/challenge
DMOCS GET /v1/complaints
DMOCS POST /v1/complaints
DMOCS GET /v1/complaints/{id}
OC    POST /v1/complaints/{id}/answer
OC    GET /v1/oversight/{quarter}
DMOC  GET /v1/crossings
DMOC  GET /v1/crossings/{id}
DMOC  GET /v1/crossings/{id}/fpml
DMOC  GET /v1/evidence/{id}
DMOC  GET /v1/report-requests
DMOC  GET /v1/report-requests/{id}
DMOC  GET /v1/messages
DMOC  GET /v1/declarations
DMOC  GET /v1/requests
DMOC  GET /v1/requests/{id}
DMOC  GET /v1/specification
DMOC  GET /v1/holidays
DMO   POST /v1/declarations
M     POST /v1/notices/{id}/acknowledgement
M     POST /v1/notices/{id}/appeal
M     POST /v1/crossings/{id}/confirmation
M     POST /v1/crossings/{id}/evidence
M     POST /v1/report-requests/{id}/answer
OC    POST /v1/notices/{id}/rescission
OC    POST /v1/crossings/{id}/waiver
OC    POST /v1/restrictions
OC    POST /v1/requests/{id}/acceptance
OC    POST /v1/requests/{id}/refusal
OC    GET /v1/panels/{index}/{quarter}
OC    GET /v1/closes/{index}/{date}
OC    GET /v1/closes/{index}/{date}/working
OC    GET /v1/closes/{index}/{date}/correction
OC    GET /v1/previews/{index}
OC    GET /v1/intraday/{index}/{date}
OC    GET /v1/warnings
OC    GET /v1/warnings/{id}
C     POST /v1/warnings/{id}/assignment
C     POST /v1/warnings/{id}/notes
C     POST /v1/warnings/{id}/escalation
C     POST /v1/warnings/{id}/closure
OC    GET /v1/earnings/{index}
OC    GET /v1/checklist
OC    GET /v1/members
OC    GET /v1/deliveries
OC    GET /v1/entries
O     POST /v1/levels/{index}
O     POST /v1/levels/{index}/determinations
O     POST /v1/levels/{index}/rebasings
O     POST /v1/panels/{index}/{quarter}/determination
O     POST /v1/closes/{index}/{date}/correction
O     POST /v1/members
O     PUT /v1/members/{member}/webhook
O     DELETE /v1/members/{member}/webhook
O     POST /v1/contracts
O     POST /v1/contracts/terminations
O     POST /v1/alternative
O     GET /v1/tokens
O     POST /v1/tokens
O     DELETE /v1/tokens/{id}
O     POST /v1/specification
O     POST /v1/holidays
O     POST /v1/deliveries/{id}/resend
O     POST /v1/sandbox/clock
MOC   GET /v1/contracts
MOC   GET /v1/statements
MOC   GET /v1/statements/{id}
OC    GET /v1/margin
MOC   GET /v1/fees
O     POST /v1/history
O     POST /v1/discount
O     POST /v1/overnight
O     POST /v1/plans
OC    GET /v1/moves
O     POST /v1/members/{member}/move
O     POST /v1/members/{member}/resignation
O     POST /v1/groups/{group}/merger
OC    GET /v1/entries/{number}
OC    POST /v1/entries/{number}/reversal/preview
O     POST /v1/entries/{number}/reversal
O     POST /v1/prices/{index}/{date}/restatement
OC    POST /v1/tokens/{id}/voucher
O     PUT /v1/tokens/{id}/networks
O     POST /v1/grants
M     GET /v1/member-tokens
M     DELETE /v1/member-tokens/{id}
M     POST /v1/member-tokens/{id}/rotation
M     PUT /v1/member-tokens/{id}/networks
M     GET /v1/readings
OC    GET /v1/policy
O     POST /v1/policy/two-person
"""
ALLOWED = {(method, path): roles for roles, method, path in map(str.split, RULES.strip().splitlines())}
PARTS = {"index": "UKRPI", "date": "2016-02-02", "quarter": "2016-01-01", "member": "ALDER-LDN"}
PARTS |= {"group": "ALDER", "number": 2}


async def test_every_route_admits_its_roles_and_no_other(world):
    assert {(route.method, route.path) for route in ROUTES} == set(ALLOWED)
    for (method, template), roles in ALLOWED.items():
        path = template.format(id=uuid4(), **PARTS)
        for letter, who in CALLERS.items():
            status = (await world.request(method, path, who=who)).status
            assert status not in (401, 403, 500) if letter in roles else status == 403, (who, method, path, status)
        for nobody in (None, "not-a-token"):
            await world.refused(401, method, path, who=nobody)


async def test_no_route_tells_a_group_of_another_but_for_a_crossings_names_and_terms(start, tmp_path):
    (tmp_path / "spec.toml").write_text("[defaults]\nnotices_for_report = 2\ndeviation_notices_to_cross = 2")
    world = await start(spec=tmp_path / "spec.toml")
    await world.enrol()
    secret = {"reason": "As with HAZEL, it quoted 3.4567."}
    ids = [(await world.post("quotes", curve(40.67), "CEDAR"))["id"]]
    for day in ("2016-02-01", "2016-02-02"):
        await world.day(day, CEDAR=40.67, HAZEL=1.23)
    notice, *_ = await world.items("notices")
    [crossing] = await world.items("crossings")
    await world.post(f"notices/{notice['id']}/appeal", secret, "CEDAR compliance")
    proof = await world.post(f"crossings/{crossing['id']}/evidence", b"3.4567", "CEDAR compliance", name="3.4567")
    await world.declare(
        {"kind": "outage", "start": "2016-03-01", **secret},
        {"kind": "disregard", "group": "ALDER", "start": "2016-03-01", **secret},
    )
    await world.approve(await world.post(f"crossings/{crossing['id']}/waiver", secret))
    ids += [proof["steps"][0]["detail"]["evidence"]]
    ids += [
        each["id"]
        for path in ("notices", "crossings", "report-requests", "requests")
        for each in await world.items(path)
    ]

    for who, may_know in (("ROWAN", {"ROWAN"}), ("ALDER compliance", {"ALDER", "CEDAR"}), ("subscriber", set())):
        seen = ""
        for route in ROUTES:
            for id in ids if "{id}" in route.path else [None]:
                for query in ({}, {"group": "CEDAR"}, {"format": "csv"}) if route.method == "GET" else ():
                    answer = await world.request(
                        "GET", route.path.format(id=id, **PARTS), who=who, index="UKRPI", **query
                    )
                    assert answer.status in (403, 404) or id in (None, crossing["id"]), (who, route.path)
                    seen += answer.text
        assert set(re.findall("|".join(GROUPS), seen)) == may_know
        assert not re.findall(r"3\.4567|3\.3067|3\.0623", seen)


async def test_another_groups_things_cannot_be_acted_on_or_told_from_absent_ones(world):
    await world.day("2016-02-01", CEDAR=None)
    await world.day("2016-02-02", CEDAR=None)
    notice, crossing = (await world.items("notices"))[0]["id"], (await world.items("crossings"))[0]["id"]
    for path, id, body in (
        ("notices/{}/acknowledgement", notice, None),
        ("notices/{}/appeal", notice, {"reason": "No."}),
        ("crossings/{}/confirmation", crossing, {"reference": "T"}),
        ("crossings/{}/evidence", crossing, b"x"),
    ):
        theirs = await world.refused(404, "POST", path.format(id), body, "ROWAN compliance")
        assert theirs == await world.refused(404, "POST", path.format(uuid4()), body, "ROWAN compliance")


async def test_the_staffs_readings_of_quotes_are_logged_and_a_groups_own_are_not(world):
    receipt = await world.post("quotes", curve(), "CEDAR")
    await world.day("2016-02-01", CEDAR=5)
    [notice] = await world.items("notices")
    own = [
        f"submissions/{receipt['id']}",
        "submissions",
        f"notices/{notice['id']}",
        "reports/UKRPI/2016-02-01",
        "reports/UKRPI",
        "messages",
    ]
    for path in own:
        await world.get(path, "CEDAR", index="UKRPI")
    assert not await world.items("entries", action="quotes.read")
    paths = [*own, "closes/UKRPI/2016-02-01/working", "previews/UKRPI", "intraday/UKRPI/2016-02-01"]
    for path in paths:
        await world.get(path, "compliance", index="UKRPI", group="CEDAR")
    assert [entry["by"] for entry in await world.items("entries", action="quotes.read")] == ["compliance"] * len(paths)


async def test_a_token_is_stored_hashed_and_can_expire_or_be_revoked(world):
    await world.issue("brief", "contributor", "ALDER-LDN", expires_at="2016-02-01T10:00:00Z")
    rows = await world.sql("select t::text from tokens t union all select e::text from entries e")
    assert not any(token in row[0] for row in rows for token in world.tokens.values())
    await world.at("2016-02-01T09:59:59Z")
    await world.post("quotes", curve(), "brief")
    await world.at("2016-02-01T10:00:00Z")
    assert "expired" in await world.refused(401, "POST", "quotes", curve(), "brief")

    first, second, *_ = await world.items("tokens")
    assert (await world.ok("DELETE", f"tokens/{second['id']}"))["revoked_at"]
    await world.refused(401, "GET", "status", who="second")
    assert "last operator" in await world.refused(409, "DELETE", f"tokens/{first['id']}")


async def test_a_members_roles_need_a_member_and_the_staffs_take_none(world):
    for order in (
        {"role": "contributor"},
        {"role": "operator", "member": "ALDER-LDN"},
        {"role": "contributor", "member": "X"},
    ):
        assert "member" in await world.refused(422, "POST", "tokens", {"name": "n", **order})
    await world.issue("futures", "subscriber", "ALDER-LDN")
    await world.refused(403, "GET", "notices", who="futures")
