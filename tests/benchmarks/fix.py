"""Eight FIX sessions, beside HTTP."""

import asyncio
import time
from itertools import count, cycle, islice
from statistics import median
from uuid import uuid4

from contrib.fix.wire import SERVICE, Outgoing, encode, format_time, outgoing
from contrib.formats.json_text import to_json
from contrib.views.results import quotes_view
from tests.benchmarks.intake import CONNECTIONS, after_a_close, requests, send
from tests.benchmarks.measure import cpu_seconds, note, report
from tests.benchmarks.simulated import Panel
from tests.contrib.fix.initiator import mass_quote
from tests.contrib.processes import Server, spare_port

SESSIONS, SECONDS, ROUNDS = 8, 3, 5


async def session(port, member, token, bodies, window, end):
    """How many curves it stored, with so many unanswered at a time. It is bare, as the HTTP sender is."""
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    numbers, run, bodies = count(1), uuid4(), cycle(bodies)

    def write(messages):
        now = format_time(time.time())
        writer.write(b"".join([encode(each, next(numbers), member, SERVICE, now) for each in messages]))

    write([outgoing("A", [(98, 0), (108, 30), (141, "Y"), (554, token)])])
    await reader.readuntil(b"\x0110=")
    quotes = (Outgoing("i", f"117={run}-{number}\x01{next(bodies)}") for number in count())
    sent, stored, rest = 0, 0, b""
    while (is_open := time.perf_counter() < end) or stored < sent:
        if is_open:
            write(islice(quotes, stored + window - sent))
            sent = stored + window
        data = await reader.read(2**16)
        *answers, rest = (rest + data).split(b"\x0110=")
        assert data and all(b"\x01297=0\x01" in answer for answer in answers), answers
        stored += len(answers)
    write([outgoing("5")])
    await reader.read()
    writer.close()
    return stored


async def run(bench):
    url, panel, port = await bench.new_database(), Panel(CONNECTIONS), spare_port()
    server = Server(bench.folder / "fix.log", (), {"database_url": url, "fix_port": port})
    try:
        await server.start()
        await after_a_close(server, url, panel)
        curves = [{"index": "UKRPI", "quotes": quotes_view(panel.rates("UKRPI"))} for _ in range(2000)]
        as_json = list(map(to_json, curves))
        as_fix = [outgoing("i", mass_quote("", curve)[1][1:]).fields for curve in curves]

        async def by_http(connections):
            end = time.perf_counter() + SECONDS
            streams = [requests("/v1/quotes", server.tokens[group], as_json) for group in panel.groups[:connections]]
            return await send(int(server.address.rpartition(":")[2]), streams, lambda _: time.perf_counter() > end)

        async def by_fix(window):
            start = time.perf_counter()
            sessions = [
                session(port, f"{group}-LDN", server.tokens[group], as_fix, window, start + SECONDS)
                for group in panel.groups[:SESSIONS]
            ]
            return sum(await asyncio.gather(*sessions)) / (time.perf_counter() - start)

        async def measured(way, size):
            before, start = cpu_seconds(server.process.pid), time.perf_counter()
            rate = await way(size)
            return rate, 1e6 * (cpu_seconds(server.process.pid) - before) / (rate * (time.perf_counter() - start))

        for what, window, connections in (
            ("that stream", 32, CONNECTIONS),
            ("with 4 unanswered each", CONNECTIONS // SESSIONS, CONNECTIONS),
            ("that wait for each answer", 1, SESSIONS),
        ):
            rounds = [await measured(by_fix, window) + await measured(by_http, connections) for _ in range(ROUNDS)]
            fix, fix_cost, http, http_cost = map(median, zip(*rounds, strict=True))
            report(f"{SESSIONS} FIX sessions {what}, against {connections} of HTTP", fix, http, "curves/s", "1 or more")
            note(f"the service's processor time a curve: FIX {fix_cost:.0f} µs, HTTP {http_cost:.0f} µs")
    finally:
        await server.close()
