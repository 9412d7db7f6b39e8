"""The rush before the close."""

import asyncio
import socket
import sys
import time
from contextlib import AsyncExitStack
from itertools import count, cycle
from statistics import median
from uuid import uuid4

from contrib.formats.json_text import to_json
from contrib.store.database import Database
from contrib.views.results import quotes_view
from tests.benchmarks import release
from tests.benchmarks.baselines import INSERT
from tests.benchmarks.measure import cpu_seconds, note, report, seconds
from tests.benchmarks.simulated import Panel
from tests.contrib.processes import Server, eventually
from tests.contrib.world import set_wall_clock

CONNECTIONS, SECONDS, ROUNDS, LONE = 32, 1, 19, 200


class Sender(asyncio.Protocol):
    """Sends each request when the last is answered. It is bare, since it shares the cores with what it measures."""

    def __init__(self, requests, until):
        self.requests, self.until, self.answered, self.buffer = requests, until, 0, b""
        self.done = asyncio.get_running_loop().create_future()

    def connection_made(self, transport):
        self.transport = transport
        transport.write(next(self.requests))

    def data_received(self, data):
        self.buffer += data
        if not self.buffer.endswith(b"}"):
            return
        answer, self.buffer = self.buffer, b""
        self.answered += 1
        if not answer.startswith(b"HTTP/1.1 201"):
            self.done.set_exception(AssertionError(answer))
        elif self.until(self):
            self.transport.close()
            self.done.set_result(self.answered)
        else:
            self.transport.write(next(self.requests))


def requests(path, token, bodies):
    head = f"POST {path} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {token}\r\n"
    head += "Content-Type: application/json\r\n"
    head = f"{head}Idempotency-Key: {uuid4()}-%d\r\nContent-Length: %d\r\n\r\n%b".encode()
    return (head % (number, len(body), body) for number, body in zip(count(), cycle(bodies)))


async def send(port, streams, until):
    """Answers a second."""
    loop, start = asyncio.get_running_loop(), time.perf_counter()
    senders = [(await loop.create_connection(lambda s=s: Sender(s, until), "127.0.0.1", port))[1] for s in streams]
    return sum(await asyncio.gather(*(sender.done for sender in senders))) / (time.perf_counter() - start)


async def run(bench):
    url, panel = await bench.new_database(), Panel(CONNECTIONS)
    with socket.create_server(("127.0.0.1", 0)) as free:
        plain_port = free.getsockname()[1]
    command = sys.executable, "-m", "tests.benchmarks.baselines", url, str(plain_port)
    plain = await asyncio.create_subprocess_exec(*command, stdout=asyncio.subprocess.DEVNULL)
    server = Server(bench.folder / "intake.log", (), {"database_url": url})
    try:
        await server.start()
        await after_a_close(server, url, panel)
        bodies = [to_json({"index": "UKRPI", "quotes": quotes_view(panel.rates("UKRPI"))}) for _ in range(5000)]
        tokens = [server.tokens[group] for group in panel.groups]
        ports = dict.fromkeys(("/parse", "/rows", "/pipelined"), plain_port)
        ports["/v1/quotes"] = int(server.address.rpartition(":")[2])

        def rush(path):
            end = time.perf_counter() + SECONDS
            streams = [requests(path, token, bodies[n * 100 :]) for n, token in enumerate(tokens)]
            return send(ports[path], streams, lambda _: time.perf_counter() > end)

        def alone(path):
            return send(ports[path], [requests(path, tokens[0], bodies)], lambda sender: sender.answered == LONE)

        async with Database.open(url) as pool:
            await compare_rates(rush, ports)
            await count_costs(rush, pool, server.process.pid, plain.pid)
            await compare_latency(alone, pool)
    finally:
        plain.terminate()
        await plain.wait()
        await server.close()


async def against_the_first_release(bench):
    """Each has a database of its own, and they take turns."""
    if not (source := release.unpack(bench)):
        note("intake against release 0.1.0 needs the repository's history")
        return
    panel = Panel(CONNECTIONS)
    bodies = [to_json({"index": "UKRPI", "quotes": quotes_view(panel.rates("UKRPI"))}) for _ in range(5000)]

    async def rush(server):
        start, spent = time.perf_counter(), cpu_seconds(server.process.pid)
        streams = [
            requests("/v1/quotes", server.tokens[group], bodies[n * 100 :]) for n, group in enumerate(panel.groups)
        ]
        rate = await send(
            int(server.address.rpartition(":")[2]), streams, lambda _: time.perf_counter() > start + SECONDS
        )
        return rate, 1e6 * (cpu_seconds(server.process.pid) - spent) / (rate * (time.perf_counter() - start))

    async with AsyncExitStack() as stack:
        servers = []
        for folder in (None, source):
            url = await bench.new_database()
            servers.append(Server(bench.folder / f"intake-{len(servers)}.log", (), {"database_url": url}, folder))
            stack.push_async_callback(servers[-1].close)
            await after_a_close(await servers[-1].start(), url, panel)
        rounds = [[figure for server in servers for figure in await rush(server)] for _ in range(ROUNDS)]
    ours, our_cost, theirs, their_cost = map(median, zip(*rounds, strict=True))
    report("intake, against release 0.1.0", ours, theirs, "curves/s", "1 or more")
    note(f"the service's processor time for a curve: {our_cost:.0f} µs, against {their_cost:.0f} µs")


async def after_a_close(server, url, panel):
    """On the real clock, in the day's window, with a last close to check each rate against."""
    await server.post("members", panel.members())
    for group in panel.groups:
        await server.issue(group, "contributor", f"{group}-LDN")
    index = next(each for each in (await server.get("status"))["indices"] if each["index"] == "UKRPI")
    day = index["next_close"][:10]
    quarter = f"{day[:4]}-{(int(day[5:7]) - 1) // 3 * 3 + 1:02}-01"
    await server.declare(
        *({"kind": "estimate", "group": group, "start": quarter, "value": 300} for group in panel.groups)
    )
    rates = quotes_view(panel.rates("UKRPI"))
    await server.post("alternative", [{"date": day, "index": "UKRPI", "tenor": t, "rate": r} for t, r in rates.items()])
    await set_wall_clock(url, index["next_close"])
    index = next(each for each in (await server.get("status"))["indices"] if each["index"] == "UKRPI")
    await set_wall_clock(url, f"{index['next_close'][:10]}T12:00:00Z")
    await server.stop()
    await server.start()
    await eventually(lambda: server.items("prices/UKRPI"))


async def compare_rates(rush, paths):
    rounds = [[await rush(path) for path in paths] for _ in range(ROUNDS)]
    parse, rows, pipelined, ours = map(median, zip(*rounds, strict=True))
    report("intake, against a handler that only parses", ours, parse, "curves/s", "0.4 or more; goal 0.6")
    report("intake, against a handler that inserts a row a tenor", ours, rows, "curves/s", "3.5 or more")
    report("intake, against the same with its 17 inserts pipelined", ours, pipelined, "curves/s", "3.5 or more")


async def count_costs(rush, pool, service, plain):
    async def microseconds(path, *spenders):
        before, start = [cpu_seconds(*pids) for pids in spenders], time.perf_counter()
        count = await rush(path) * (time.perf_counter() - start)
        return [1e6 * (cpu_seconds(*pids) - was) / count for pids, was in zip(spenders, before, strict=True)]

    rounds = []
    for _ in range(ROUNDS // 2):
        backends = [row["pid"] for row in await pool.fetch("select pid from pg_stat_activity")]
        rounds.append(await microseconds("/v1/quotes", [service], backends) + await microseconds("/parse", [plain]))
    ours, database, parse = map(median, zip(*rounds, strict=True))
    note(f"processor time a curve: service {ours:.0f} µs, PostgreSQL {database:.0f} µs; only parsing {parse:.0f} µs")
    [(curves, commits, size)] = await pool.fetch(
        "select count(*), count(distinct received_at), pg_total_relation_size('quotes') from quotes"
    )
    note(f"{curves / commits:.0f} curves a commit, and {size / curves:.0f} bytes a curve with its indexes")


async def compare_latency(alone, pool):
    async def insert():
        for _ in range(LONE):
            await pool.execute(INSERT, "UKRPI", "10Y", 3)

    rounds = [
        (1000 / await alone("/v1/quotes"), 1000 / await alone("/parse"), 1000 * await seconds(insert()) / LONE)
        for _ in range(ROUNDS)
    ]
    ours, parse, inserted = map(median, zip(*rounds, strict=True))
    report("a lone submission, against one committed insert", ours, inserted, "ms", "3 or less")
    note(f"a lone request to the handler that only parses: {parse:.3f} ms")
