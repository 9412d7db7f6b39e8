"""Every list and page, with years stored."""

import asyncio
from datetime import date
from statistics import median

from contrib.api.routes import ROUTES
from contrib.pages.routes import PAGES
from crossing.dates import quarter_of
from tests.benchmarks.measure import note, seconds

ROLES = ("operator", "contributor", "member_compliance")


async def time_reads(world, group, index):
    """Each that needs no id, as each role that may use it: plain, for its newest open items, and for one group."""
    await world.sql("analyze")
    for role in ROLES[1:]:
        await world.issue(role, role, f"{group}-LDN")
    day = (await world.get(f"prices/{index}", order="newest", limit=1))["items"][0]["date"]
    parts = {"index": index, "date": day, "quarter": quarter_of(date.fromisoformat(day)), "number": 1}
    paths = {route.path: route.operation.roles for route in ROUTES if route.method == "GET"}
    paths |= {page.path: page.roles for page in PAGES}
    before, times = await rows_scanned(world), {}
    for role in ROLES:
        async with world.session.post(
            f"{world.address}/login", data={"token": world.tokens[role]}, allow_redirects=False
        ) as signed:
            cookie = {"Cookie": signed.headers["Set-Cookie"].partition(";")[0]}
        for path in (path for path, roles in paths.items() if role in roles and "{id" not in path):
            whose = (
                {"index": index, "group": group}
                if path.endswith(("/submissions", "/distance")) or "/reports/" in path
                else {}
            )
            queries = [whose, whose | {"order": "newest", "open": "true"}, whose | {"group": group}] * 2
            read = (world.ok("GET", path.format(**parts), who=role, headers=cookie, **query) for query in queries)
            tries = [await seconds(each) for each in read]
            times[f"{path} as {role}"] = max(tries[3:]), tries[0]
    typical = median(again for again, _ in times.values())
    note(f"{len(times)} lists and pages: median {1000 * typical:.0f} ms. The slowest, and their first time:")
    for name in sorted(times, key=lambda name: max(times[name]), reverse=True)[:12]:
        note(f"    {1000 * times[name][0]:5.0f} ms {1000 * times[name][1]:6.0f} ms  {name}")
    scanned = {table: rows - before[table] for table, rows in (await rows_scanned(world)).items()}
    worst = ", ".join(f"{table} {scanned[table]:,}" for table in sorted(scanned, key=scanned.get, reverse=True)[:5])
    note(f"rows read by sequential scans in all {6 * len(times)} requests: {worst}")


async def rows_scanned(world):
    await asyncio.sleep(11)  # an idle connection reports its statistics within ten seconds
    return dict(await world.sql("select relname, seq_tup_read from pg_stat_user_tables"))
