"""Files that are slow to read: how soon each is answered, and how long another bank's quotes wait meanwhile."""

import asyncio
from pathlib import Path

from tests.benchmarks.measure import note, report, seconds
from tests.contrib.formats.test_fuzz import SHAPES
from tests.contrib.processes import Server
from tests.contrib.world import MONDAY, curve

SLOW = Path(__file__).parents[1] / "contrib/formats/awkward-files/slow"
ANSWER_SECONDS, WAIT_SECONDS = 5, 0.1


def slow_requests():
    """Each one's name, route, body and sender."""
    for path in sorted(SLOW.iterdir()):
        if path.suffix == ".toml":
            proposal = {"text": path.read_text(), "urgent": True, "reason": "A benchmark."}
            yield path.name, "specification", proposal, "operator"
        else:
            yield path.name, "quotes/preview", path.read_bytes(), "ALDER"
            yield f"{path.name}, as Alternative Data", "alternative", path.read_bytes(), "operator"
    for name, text in SHAPES.items():
        yield name, "quotes/preview?index=UKRPI", text, "ALDER"
    yield "256 KB of empty JSON lists, as quotes", "quotes", b"[" + b"[]," * 87_000 + b"[]]", "ALDER"
    yield "1 MB of empty JSON lists, as a body", "specification", b"[" + b"[]," * 349_000 + b"[]]", "operator"


async def run(bench):
    server = Server(bench.folder / "stalls.log", ("--sandbox", MONDAY), {"database_url": await bench.new_database()})
    try:
        await server.start()
        await server.enrol()
        undisturbed = [await seconds(server.post("quotes", curve(), "BIRCH")) for _ in range(200)]
        note(f"with no file being read, the longest wait of 200 was {max(undisturbed):.3f} s")
        for name, route, body, who in slow_requests():
            await time_one(server, name, server.request("POST", route, body, who))
    finally:
        await server.close()


async def time_one(server, name, request):
    answer = asyncio.create_task(request)
    taken, waits = asyncio.create_task(seconds(answer)), []
    while not taken.done():
        waits.append(await seconds(server.post("quotes", curve(), "BIRCH")))
        await asyncio.sleep(0.002)
    report(f"{name}: answered {answer.result().status} in", taken.result(), ANSWER_SECONDS, "s", "under 1")
    report("    another bank's longest wait", max(waits), WAIT_SECONDS, "s", "under 1")
