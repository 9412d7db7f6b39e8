"""The public client against a real service. It blocks, so each test's calls run in a thread."""

import asyncio
import pickle
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from aiohttp import web
from aiohttp.test_utils import TestServer

from contrib.client import Client, ClientError, Conflict, InvalidRequest, NoReceipt, NotAllowed, NotFound, Unavailable
from contrib.client.transport import Transport
from tests.contrib.faults.tools import Relay
from tests.contrib.processes import crossing as command
from tests.contrib.world import CURVE


async def test_a_bank_sends_and_reads_typed_results_and_each_refusal_is_its_own_error(world, monkeypatch):
    client = Client(f"{world.address}/", f"{world.tokens['CEDAR']}\n")
    assert world.tokens["CEDAR"] not in repr(client) + repr(vars(client))
    with pytest.raises(NotFound, match="no close yet"):
        await asyncio.to_thread(client.prices, "UKRPI")
    await world.day("2016-02-01", CEDAR=None)
    await world.day("2016-02-02", CEDAR=None)
    await world.at("2016-02-03T09:00:00Z")
    items = Transport.items
    monkeypatch.setattr(Transport, "items", lambda self, where, **query: items(self, where, **query, limit=1))

    def use():
        first = client.submit("UKRPI", {"2Y": Decimal("29E-1"), "5Y": 3, "10Y": 3.05, "11Y": "3"}, key="one")
        assert (first.received_at, first.delivered) == (datetime(2016, 2, 3, 9, tzinfo=UTC), False)
        assert (first.curves[0].missing, first.curves[0].skipped) == (("20Y", "30Y"), ("11Y",))
        assert client.submit("UKRPI", {"2Y": "2.9", "5Y": "3", "10Y": "3.05", "11Y": "3"}, key="one") == first
        both = client.submit_curves({"UKRPI": {"20Y": "3.1", "30Y": "3.15"}, "USCPI": {"10Y": "2"}})
        assert ([each.delivered for each in both.curves], both.delivered) == ([True, False], False)

        assert [each.date.day for each in client.price_history("UKRPI")] == [1, 2]
        assert [(each.date.day, each.count) for each in client.notices("UKRPI")] == [(1, 1), (2, 2)]
        assert [each.count for each in client.notices(first=date(2016, 2, 2))] == [2]
        assert [each.count for each in client.notices(last="2016-02-01")] == [1]
        [crossing] = client.crossings(only_open=True)
        assert (crossing.offender, crossing.fixed_rate, crossing.due) == ("CEDAR", Decimal("3.15"), date(2016, 2, 3))
        assert client.curve("UKRPI").prices["10Y"].rate == Decimal("3.05")
        assert (client.report("UKRPI").delivered, client.today()[0].notices[1].this_month) == (False, 2)

        for error, words, call in (
            (InvalidRequest, "from the last close", lambda: client.submit("UKRPI", {"10Y": "5"})),
            (InvalidRequest, "not a number", lambda: client.submit("UKRPI", {"10Y": float("nan")})),
            (Conflict, "another body", lambda: client.submit("UKRPI", CURVE, key="one")),
            (NotFound, "no close on", lambda: client.prices("UKRPI", "2016-01-04")),
            (NotFound, "no such group", lambda: client.report("UKRPI", group="ALDER")),
            (NotAllowed, "not known", Client(world.address, "wrong").today),
            (ClientError, "key: must be", lambda: client.submit("UKRPI", CURVE, key="a\nb")),
            (ClientError, "must start with http", lambda: Client("crossing.example", "token")),
            (ClientError, "token: is empty", lambda: Client(world.address, "")),
            (ClientError, "token: is empty", lambda: Client(world.address, None)),
            (ClientError, "must start with http", lambda: Client(None, "token")),
        ):
            with pytest.raises(error, match=words) as raised:
                call()
            assert vars(pickle.loads(pickle.dumps(raised.value))) == vars(raised.value)
        assert client.submit("UKRPI", {"10Y": "5"}, confirm=True).delivered

    await asyncio.to_thread(use)
    await world.at("2016-02-03T17:00:00Z")
    for group, delivered in (("CEDAR", True), ("ALDER", False)):
        late = await asyncio.to_thread(Client(world.address, world.tokens[group]).submit, "UKRPI", CURVE)
        assert (late.curves[0].counts_for, late.delivered) == (None, delivered)


async def test_quotes_whose_receipt_is_lost_are_stored_once_by_a_retry_or_by_the_errors_key(world):
    retries = []
    async with Relay.to_service(world.address) as line:
        line.answers_to_lose = 2
        with pytest.raises(NoReceipt, match="safe to send it again") as raised:
            await asyncio.to_thread(Client(line.address, world.tokens["ALDER"], retry_seconds=0).submit, "UKRPI", CURVE)
        client = Client(line.address, world.tokens["ALDER"], on_retry=retries.append)
        receipt = await asyncio.to_thread(client.submit, "UKRPI", CURVE, key=raised.value.key)
    assert len(retries) == 1
    assert [each["id"] for each in await world.items("submissions", "ALDER", index="UKRPI")] == [receipt.id]


async def test_a_program_and_the_command_are_told_once_that_their_token_will_expire(world, caplog, tmp_path):
    await world.issue("desk", "contributor", "ALDER-LDN", expires_at="2016-02-09T12:00:00Z")
    token, told, words = world.tokens["desk"], [], "your token expires at 2016-02-09 12:00 UTC"

    def use():
        for each in (token, world.tokens["ALDER"]):
            Client(world.address, each, on_expiry=told.append).today()
            Client(world.address, each).submit("UKRPI", CURVE)
            Client(world.address, each).today()

    await asyncio.to_thread(use)
    assert told == [datetime(2016, 2, 9, 12, tzinfo=UTC)]
    assert caplog.text.count("your token expires") == caplog.text.count(words) == 1
    (file := tmp_path / "quotes.csv").write_text("index,tenor,rate\nUKRPI,10Y,3.05\n")
    for arguments in (["submit", file, "--proof", tmp_path / "proofs"], ["today"]):
        outcome = await command(*arguments, url=world.address, token=token)
        assert outcome.err.count(words) == 1


async def test_what_is_not_the_service_is_neither_followed_nor_believed():
    answers = [
        web.Response(status=307, headers={"Location": "/elsewhere"}),
        web.Response(text="<h1>Sign in to the proxy</h1>"),
        web.json_response({"status": "ok"}),
        web.Response(status=500),
        web.Response(status=503, headers={"Retry-After": "3600"}),
        web.Response(status=504),
        web.Response(status=401),
    ]

    async def answer(request):
        assert request.path != "/elsewhere"
        return answers.pop(0)

    app = web.Application()
    app.router.add_route("*", "/{path:.*}", answer)
    async with TestServer(app) as server:
        client = Client(str(server.make_url("")), "token")
        for error, words in (
            (ClientError, "answered 307"),
            (ClientError, "is not the service"),
            (ClientError, "is not the service"),
            (NoReceipt, "answered 500"),
            (Unavailable, "answered 503"),
            (NoReceipt, "answered 401"),
        ):
            with pytest.raises(error, match=words):
                await asyncio.to_thread(client.submit, "UKRPI", CURVE)
    assert answers == []
