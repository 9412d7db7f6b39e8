"""Schemathesis sends each role's routes what the OpenAPI document allows, and what it does not.

For a longer pass: FUZZ_EXAMPLES=100 pytest tests/contrib/limits/test_any_request.py
"""

import asyncio
import json
import os
from collections import defaultdict

import pytest
import requests
import schemathesis
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from contrib.api.openapi import openapi
from contrib.api.routes import ROUTES
from tests.contrib.books import load_interest, swap
from tests.contrib.operations.test_oversight import TEXT
from tests.contrib.world import MONDAY, PANEL, curve

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", 3))
CHECKS = [not_a_server_error, status_code_conformance, content_type_conformance, response_schema_conformance]
CALLERS = {
    "contributor": "CEDAR",
    "member_compliance": "CEDAR compliance",
    "operator": "operator",
    "compliance": "compliance",
    "subscriber": "subscriber",
}
NOW = "2016-02-04T16:30:00Z"
KNOWN = {
    "index": "UKRPI",
    "date": "2016-02-04",
    "from": "2016-02-01",
    "to": "2016-02-04",
    "quarter": "2016-01-01",
    "member": "CEDAR-LDN",
    "group": "CEDAR",
    "number": 3,
}
WHY = {"reason": "Checked."}
GOOD_BODIES = {
    "/v1/quotes": curve(),
    "/v1/quotes/preview": curve(),
    "/v1/members": {"member": "ELM-LDN", "group": "ELM", "name": "Elm", "kind": "SCM", "email": ""},
    "/v1/contracts": {"contract_id": "1", "member": "CEDAR-LDN", "index": "UKRPI", "account": "H"}
    | {"cleared_on": "2016-01-04", "notional": "", "maturity": "", "package": ""},
    "/v1/alternative": {"date": "2016-02-04", "index": "UKRPI", "tenor": "10Y", "rate": "3"},
    "/v1/declarations": {"kind": "force_majeure", "group": "CEDAR", "index": "", "start": "2016-02-05", "end": ""}
    | {"value": "", **WHY},
    "/v1/restrictions": {"group": "CEDAR", "start": "2016-02-05", "end": None, "discussion": "Held.", **WHY},
    "/v1/levels/{index}": {"month": "2016-01", "level": "263"},
    "/v1/levels/{index}/determinations": {"month": "2014-12", "level": "250", **WHY},
    "/v1/levels/{index}/rebasings": {"month": "2016-02", "factor": "1.001", **WHY},
    "/v1/holidays": {"calendar": "GBLO", "date": "2016-03-01", "holiday": True, **WHY},
    "/v1/specification": {"text": "[defaults]\ntrim = 0.3", "start": "2016-04-01", "estimates": {}, **WHY},
    "/v1/tokens": {"name": "desk", "role": "contributor", "member": "CEDAR-LDN", "expires_at": None},
}
"""A generated body seldom gets past the first check, so these are also sent with one field spoilt."""
SPOILT = st.one_of(
    st.sampled_from(["", "\0", "\ud800", "NaN", "1e999", "9" * 40, "0001-01-01", "9999-12-31", "2100-01", "a" * 9000]),
    st.recursive(
        st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | st.text(),
        lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner),
        max_leaves=3,
    ),
)


def test_the_document_is_valid_openapi_3_1():
    assert openapi()["openapi"].startswith("3.1")
    schemathesis.openapi.from_dict(openapi()).validate()


def test_the_check_of_the_document_refuses_a_broken_one():
    with pytest.raises(ValueError, match="title"):
        schemathesis.openapi.from_dict(openapi() | {"info": {"version": "1"}}).validate()


async def test_no_request_gets_a_500_or_an_answer_that_breaks_the_document(serve, new_database, hooks, tmp_path):
    """The clock stays put, a webhook is only ever this test's own receiver, and only a spare token is revoked."""
    (spec := tmp_path / "spec.toml").write_text("[defaults]\nnotices_for_report = 4")
    house = await serve("--sandbox", MONDAY, database_url=await new_database(), spec=spec)
    ids = await a_week_with_everything_in_it(house)
    document = await house.get("/openapi.json")
    fixed = {"/v1/sandbox/clock": {"now": NOW}, "/v1/members/{member}/webhook": {"url": hooks.url("any")}}

    statuses = await asyncio.to_thread(fuzz, house, document, ids, fixed)

    reads = {f"GET {route.path}" for route in ROUTES if route.method == "GET"}
    assert {label for label in reads if 200 not in statuses[label]} == set()
    assert {path for path in GOOD_BODIES if min(statuses[f"POST {path}"]) > 201} == set()
    assert {label for label, seen in statuses.items() if 401 in seen} == set()
    assert [line for line in map(json.loads, house.log.read_text().splitlines()) if line["level"] != "info"] == []


async def a_week_with_everything_in_it(house):
    """The id of something of each kind, by the first part of its path."""
    await house.enrol()
    await house.post("levels/UKRPI", [{"month": f"2015-{month:02}", "level": 250 + month} for month in range(1, 13)])
    await house.post("contracts", [swap("SWAP", "CEDAR-LDN", cleared_on="2016-02-01", effective="2016-02-01")])
    await load_interest(house, "2016-02-01")
    for day in range(1, 5):
        await house.day(f"2016-02-0{day}", **dict.fromkeys(PANEL, 2 * day) | {"CEDAR": 15})
    kinds = ("notices", "crossings", "report-requests", "submissions")
    ids = {kind: (await house.items(kind, "CEDAR", index="UKRPI"))[0]["id"] for kind in kinds}
    ids |= {kind: (await house.items(kind))[0]["id"] for kind in ("statements", "warnings")}
    ids["complaints"] = (await house.post("complaints", TEXT, "CEDAR compliance"))["id"]
    crossing = await house.post(f"crossings/{ids['crossings']}/evidence", b"%PDF", "CEDAR compliance", name="a.pdf")
    appeal = await house.post(f"notices/{ids['notices']}/appeal", {"reason": "The line was cut."}, "CEDAR compliance")
    spare = await house.post("tokens", {"name": "spare", "role": "subscriber"})
    evidence = crossing["steps"][-1]["detail"]["evidence"]
    return ids | {"evidence": evidence, "requests": appeal["id"], "tokens": spare["id"], "deliveries": evidence}


def fuzz(house, document, ids, fixed):
    """The statuses that each operation answered."""
    schema, statuses = schemathesis.openapi.from_dict(document), defaultdict(set)
    schema.config.generation.update(with_security_parameters=False)
    with requests.Session() as session:
        session.trust_env = False

        def send(case, roles):
            if case.path in fixed and case.method != "DELETE":
                case.body = harmless(case.body, fixed[case.path])
            for role in roles:
                headers = {"Authorization": f"Bearer {house.tokens[CALLERS[role]]}"}
                response = case.call(base_url=house.address, headers=headers, session=session)
                case.validate_response(response, checks=CHECKS)
                statuses[case.operation.label].add(response.status_code)

        for route in sorted(ROUTES, key=lambda route: route.method != "GET"):
            known = KNOWN | {"id": ids.get(route.path.split("/")[2])}
            fuzz_operation(schema[route.path][route.method], route, known, send)
    return statuses


def fuzz_operation(operation, route, known, send):
    real_path = {name: known[name] for name in route.path_types}
    if route.method == "GET":
        query = {each.name: known[each.name] for each in operation.query if each.is_required or each.name == "group"}
        send(operation.Case(path_parameters=real_path, query=query), route.operation.roles)
    elif good := GOOD_BODIES.get(route.path):

        @settings(max_examples=3 * EXAMPLES, phases=[Phase.generate])
        @given(st.dictionaries(st.sampled_from(list(good)), SPOILT, max_size=1))
        def spoil(fields):
            case = operation.Case(path_parameters=real_path, body=good | fields, media_type="application/json")
            send(case, route.operation.roles)

        spoil()

    for mode in GenerationMode:

        @settings(max_examples=EXAMPLES, phases=[Phase.generate])
        @given(operation.as_strategy(mode), st.sampled_from([True, True, True, False]))
        def run(case, be_real):
            if be_real:
                case.path_parameters = real_path
                case.query, case.body = with_known(case.query, known), with_known(case.body, known)
            send(case, route.operation.roles)

        if mode is GenerationMode.POSITIVE or any(kind is not str for kind in route.takes.values()):
            run()  # else there is nothing to get wrong


def with_known(value, known):
    return {key: known.get(key, each) for key, each in value.items()} if isinstance(value, dict) else value


def harmless(body, fixed):
    """Text that the service might act on is replaced, and any other value is left to be refused."""
    if not isinstance(body, dict):
        return body
    return {key: fixed[key] if key in fixed and isinstance(value, str) else value for key, value in body.items()}
