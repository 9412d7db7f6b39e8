"""Each limit on one request, from both sides."""

import json

import pytest

from contrib.app.http import HEADERS, LINE_BYTES
from contrib.errors import Unreadable
from contrib.formats.json_text import DEEPEST, MOST_VALUES, from_json, from_short_json
from contrib.formats.limits import TooLarge
from contrib.formats.quotes.sent_json import MOST_CURVES, MOST_TENORS, read_quotes
from contrib.operations.call import BULK_BYTES, FILE_BYTES, MEGABYTE
from contrib.operations.quotes import JSON_BYTES
from crossing.errors import Invalid
from crossing.rulebook import Rulebook
from tests.contrib.limits.wire import connect
from tests.contrib.world import curve

CHUNKED = "Transfer-Encoding: chunked"


async def test_a_body_may_reach_its_limit_whether_or_not_its_length_is_declared(world):
    body = json.dumps({"name": "reader", "role": "subscriber"}).encode()
    await world.post("tokens", body.ljust(MEGABYTE))
    assert "1 MB" in await world.refused(413, "POST", "tokens", body.ljust(MEGABYTE + 1))
    for size, status in ((MEGABYTE, 201), (MEGABYTE + 1, 413)):
        async with connect(world) as wire:
            wire.begin("tokens", "operator", CHUNKED)
            wire.chunk(body.replace(b"reader", b"other").ljust(size))
            wire.chunk(b"")
            assert (await wire.answer())[0] == status


async def test_a_file_that_is_declared_too_long_is_refused_before_it_is_sent(world):
    for path, who, most in (("quotes", "ALDER", FILE_BYTES), ("contracts", "operator", BULK_BYTES)):
        async with connect(world) as wire:
            wire.begin(path, who, f"Content-Length: {most + 1}")
            status, problem = await wire.answer()
        assert (status, problem["detail"]) == (413, f"the body may be {most // MEGABYTE} MB long")


async def test_quotes_in_json_have_limits_of_their_own_and_nothing_past_one_is_stored(world):
    body = json.dumps(curve()).encode()
    await world.post("quotes", body.ljust(JSON_BYTES), "ALDER")
    assert "262,144 bytes" in await world.refused(413, "POST", "quotes", body.ljust(JSON_BYTES + 1), "ALDER")

    curves = [{"index": "UKRPI", "quotes": {f"{months + 1}M": "3"}} for months in range(MOST_CURVES + 1)]
    await world.post("quotes", {"curves": curves[:-1]}, "ALDER")
    assert "100 curves" in await world.refused(413, "POST", "quotes", {"curves": curves}, "ALDER")
    assert len(await world.items("submissions", "ALDER", index="UKRPI")) == 2


def test_a_curve_may_have_a_rate_for_every_month_of_a_century():
    def read(tenors):
        quotes = {f"{months + 1}M": "3" for months in range(tenors)}
        return read_quotes({"index": "UKRPI", "quotes": quotes}, Rulebook.of().latest)

    [sent] = read(MOST_TENORS)
    assert len(sent.rates) + len(sent.skipped) == MOST_TENORS
    with pytest.raises(Invalid, match="1,200 tenors"):
        read(MOST_TENORS + 1)


@pytest.mark.parametrize(("opening", "closing"), [(b"[", b"]"), (b'{"a":', b"}")])
def test_json_may_be_nested_only_so_deep(opening, closing):
    assert from_json(opening * DEEPEST + b'"[[[{{{\\"["' + closing * DEEPEST)
    with pytest.raises(Unreadable, match="nested more than 16 deep"):
        from_json(opening * (DEEPEST + 1) + b"1" + closing * (DEEPEST + 1))


def test_json_for_the_event_loop_may_hold_only_so_many_values():
    assert len(from_short_json(json.dumps(["[1, 2]"] * (MOST_VALUES - 1)).encode())) == MOST_VALUES - 1
    with pytest.raises(TooLarge, match="10,000 keys and values"):
        from_short_json(json.dumps([[]] * MOST_VALUES).encode())


async def test_json_that_holds_no_rows_is_refused_by_every_route_that_takes_rows(world):
    as_json = {"Content-Type": "application/json"}
    for path in ("members", "contracts", "alternative", "declarations", "levels/UKRPI"):
        for body in ("1", "null", "true", '"text"', "[1]", "[null]", "[[]]"):
            await world.refused(422, "POST", path, body, headers=as_json)


async def test_a_compressed_body_is_never_unpacked(world):
    refusal = await world.refused(400, "POST", "quotes", b"\x1f\x8b", "ALDER", headers={"Content-Encoding": "gzip"})
    assert "uncompressed" in refusal


async def test_too_many_headers_or_too_long_a_line_is_refused_in_words(start):
    world = await start()

    async def ask(query="", headers=()):
        async with connect(world) as wire:
            wire.send("\r\n".join([f"GET /healthz?{query} HTTP/1.1", "Host: a", *headers, "", ""]))
            return await wire.answer()

    headers = [f"X-{number}: a" for number in range(HEADERS)]
    assert (await ask("a" * (LINE_BYTES - 30), [*headers[2:], "X: " + "a" * (LINE_BYTES - 30)]))[0] == 200
    for status, problem in (
        await ask("a" * LINE_BYTES),
        await ask(headers=headers),
        await ask(headers=["X: " + "a" * (LINE_BYTES + 1)]),
    ):
        assert status == 400
        assert "64 headers, and 8,190 bytes" in problem["detail"]


async def test_an_answer_leaves_its_connection_open_or_closes_it_as_the_request_asked(world):
    request = f"GET /v1/status HTTP/{{}}\r\nHost: a\r\nAuthorization: Bearer {world.tokens['operator']}\r\n{{}}\r\n"
    for version, header, stays_open in (
        ("1.1", "", True),
        ("1.1", "Connection: close\r\n", False),
        ("1.0", "", False),
        ("1.0", "Connection: keep-alive\r\n", True),
    ):
        async with connect(world) as wire:
            wire.send(request.format(version, header))
            status, answer = await wire.answer()
            assert (status, "indices" in answer, await wire.is_alive()) == (200, True, stays_open)
    async with connect(world) as wire:
        wire.begin("quotes", "ALDER", "Idempotency-Key: a\r\nIdempotency-Key: b\r\nContent-Length: 0")
        assert "given twice" in (await wire.answer())[1]["detail"]
    headers = (await world.request("GET", "status")).headers
    assert (headers["Content-Type"], headers["Cache-Control"]) == ("application/json", "no-store")
    assert headers["Date"].endswith(" GMT")
