"""Killing the service once a business day, while banks write, and then checking all that it promised."""

import asyncio
import random
from collections import Counter
from contextlib import nullcontext
from datetime import UTC, date, datetime, timedelta

from contrib.delivery.dispatcher import LEASE
from contrib.store.embedded import Embedded
from crossing.dates import add_months, quarter_of
from crossing.rulebook import Rulebook
from tests.contrib.books import load_interest, swap
from tests.contrib.faults.banks import OFFENDER, Banks, insist
from tests.contrib.faults.tools import blocked, connected, kill_database
from tests.contrib.processes import crossing, eventually
from tests.contrib.world import PANEL, set_wall_clock

RULES = Rulebook.of()
WRITTEN_BY_A_CLOSE = ("closes", "obligations", "seals", "messages")
"""In the order that it writes them, so that a later one stops it with more of its work done."""
WRITTEN_BY_A_REVERSAL = ("reversals", None)
"""With none, the kill comes at a random moment."""
MISTAKEN_CONTRACTS = 5


def business_days(first, count):
    calendar = RULES.calendar("GBLO")
    return [calendar.after(calendar.before(first), number + 1) for number in range(count)]


async def prepare(house, hooks, days):
    """A panel in each of the days' quarters, and a webhook for the offender."""
    first, *later = sorted({str(quarter_of(day)) for day in days})
    await house.enrol(quarter=first)
    for quarter in later:
        estimate = {"kind": "estimate", "index": "UKRPI", "start": quarter, "value": 300}
        await house.declare(*(estimate | {"group": group} for group in PANEL))
    await house.ok("PUT", f"members/{OFFENDER}-LDN/webhook", {"url": hooks.url("offender")})


class Storm:
    """`replicas` are sandboxes on one database, which start on the morning of 2016-02-01."""

    def __init__(self, replicas, hooks, seed, with_a_book=False):
        self.with_a_book = with_a_book
        self.replicas, self.hooks, self.rng = replicas, hooks, random.Random(seed)
        self.where = {name: replicas[0].settings.get(name) for name in ("database_url", "data_dir")}
        self.url = self.where["database_url"] or Embedded(self.where["data_dir"]).url
        self.banks = Banks(*replicas, seed=seed)
        self.kills, self.days = Counter(), []

    async def run(self, faults, progress=lambda done: None):
        """Each fault is a method below, and falls on a day of its own. Returns what `crossing verify` printed."""
        house, self.days = self.replicas[0], business_days(date(2016, 2, 1), len(faults))
        await prepare(house, self.hooks, self.days)
        if self.with_a_book:
            await self._load_a_book(house)
        for other in self.replicas:
            other.tokens = house.tokens
        async with self.banks:
            for done, (day, fault) in enumerate(zip(self.days, faults, strict=True), 1):
                cutoff = RULES.spec_for("UKRPI", day).cutoff(day)
                await self._move_clock(cutoff - timedelta(seconds=1))
                if self.with_a_book and day.day < 5:
                    await self._load_levels(house, day)
                await self.banks.all_served()
                async with asyncio.timeout(120):
                    await fault(self, cutoff)
                    await self._move_clock(cutoff)
                self.kills[fault.__name__] += 1
                progress(done)
            await self.banks.all_served()
        await self.banks.check_stored_once(self.url)
        for day in self.days:
            await self.banks.check_close(house, day)
        await self._check_one_close_and_one_notice_a_day(house)
        await self._check_each_mistake_is_reversed_once(house)
        await self._check_one_statement_a_day(house)
        await self._check_every_notice_arrives(house)
        return (await crossing("verify", **self.where)).out

    async def at_random(self, cutoff):
        """Within a moment of the cut-off: before the close, in it, or as its notices go out."""
        victim = self.rng.choice(self.replicas)
        async with asyncio.TaskGroup() as tasks:
            await self._around(cutoff, tasks)
            await victim.kill()
            await self._restart(victim)

    async def with_its_database(self, cutoff):
        """The embedded PostgreSQL is killed too, and has to recover from its log."""
        [victim] = self.replicas
        async with asyncio.TaskGroup() as tasks:
            await self._around(cutoff, tasks)
            kill_database(self.where["data_dir"])
            await victim.kill()
            await victim.start()

    async def in_mid_close(self, cutoff, tables=WRITTEN_BY_A_CLOSE):
        """The close is held at a table that it writes. Replicas take turns, by day, to run it and be killed."""
        victim = self.replicas[self.kills.total() % len(self.replicas)]
        async with blocked(self.url, self.rng.choice(tables)) as held_up:
            moving = asyncio.create_task(victim.request("POST", "sandbox/clock", {"now": cutoff.isoformat()}))
            await held_up()
            await victim.kill()
            await asyncio.gather(moving, return_exceptions=True)
        await self._restart(victim, until_closed=cutoff.date())

    async def in_mid_statement(self, cutoff):
        """The close has run, and the day's statement is held as it is written."""
        await self.in_mid_close(cutoff, ["statements"])

    async def in_mid_reversal(self, cutoff):
        """Wrong contracts are loaded, and the kill comes as a second person accepts their reversal."""
        victim, day = self.rng.choice(self.replicas), cutoff.date()
        terms = {"member": f"{OFFENDER}-LDN", "index": "UKRPI", "account": "H", "cleared_on": str(day)}
        rows = [terms | {"contract_id": f"{day}-{number}"} for number in range(MISTAKEN_CONTRACTS)]
        loaded = await victim.post("contracts", rows)
        request = await victim.post(f"entries/{loaded['entry']}/reversal", {"reason": "A simulated mistake."})
        acceptance = ("POST", f"requests/{request['id']}/acceptance", {"reason": "Checked."}, "second")
        table = self.rng.choice(WRITTEN_BY_A_REVERSAL)
        async with blocked(self.url, table) if table else nullcontext() as held_up:
            accepting = asyncio.create_task(victim.request(*acceptance))
            await (held_up() if table else asyncio.sleep(self.rng.uniform(0, 0.1)))
            await victim.kill()
            [first] = await asyncio.gather(accepting, return_exceptions=True)
        await self._restart(victim)
        left = [each for each in await victim.items("contracts") if each["cleared_on"] == str(day)]
        assert len(left) in (0, MISTAKEN_CONTRACTS), "a reversal was half made"
        assert isinstance(first, Exception) or (first.status, left) == (200, []), "a reversal was answered, and lost"
        again, _ = await insist(self.replicas, *acceptance)
        assert again.status == (200 if left else 409), again.text

    async def _load_a_book(self, house):
        await house.post("contracts", [swap("SWAP", maturity="2040-01-07")])
        await load_interest(house, *map(str, self.days))

    async def _load_levels(self, house, day):
        """All that are published by the end of the day's month."""
        months = [add_months(date(2014, 1, 1), step) for step in range((day.year - 2014) * 12 + day.month - 1)]
        rows = [{"month": f"{month:%Y-%m}", "level": str(250 + step / 2)} for step, month in enumerate(months)]
        await house.post("levels/UKRPI", rows)

    async def _check_one_statement_a_day(self, house):
        issued = [each["date"] for each in await house.items("statements")]
        assert issued == [str(day) for day in self.days if self.with_a_book]

    async def _around(self, cutoff, tasks):
        moment = self.rng.uniform(-0.05, 0.25)
        tasks.create_task(self._move_clock(cutoff, after=max(-moment, 0)))
        await asyncio.sleep(max(moment, 0))

    async def _restart(self, victim, until_closed=None):
        """The survivors, if there are any, must carry on first. Nobody asks for a close that was cut short."""
        survivors = [replica for replica in self.replicas if replica is not victim]
        if not survivors:
            await victim.start()
        await self.banks.all_served()
        if until_closed:
            await eventually(lambda: self._is_closed((survivors or [victim])[0], until_closed))
        if survivors:
            await victim.start()

    async def _is_closed(self, replica, day):
        return (await replica.request("GET", f"closes/UKRPI/{day}")).status == 200

    async def _move_clock(self, instant, after=0):
        await asyncio.sleep(after)
        answer, _ = await insist(self.replicas, "POST", "sandbox/clock", {"now": instant.isoformat()})
        assert answer.status == 200, answer.text

    async def _check_one_close_and_one_notice_a_day(self, house):
        async with connected(self.url) as db:
            closed = await db.fetch("select day from closes order by seq")
            told = await db.fetch("select day from messages where kind = 'market_deviation' order by seq")
        assert [day for (day,) in closed] == [day for (day,) in told] == self.days
        notices = await house.items("notices")
        assert [(each["date"], each["group"]) for each in notices] == [(str(day), OFFENDER) for day in self.days]

    async def _check_each_mistake_is_reversed_once(self, house):
        async with connected(self.url) as db:
            reversed_together = await db.fetch("select count(*) from reversals group by entry")
        assert [count for (count,) in reversed_together] == [MISTAKEN_CONTRACTS] * self.kills["in_mid_reversal"]
        assert [each["contract_id"] for each in await house.items("contracts")] == ["SWAP"] * self.with_a_book

    async def _check_every_notice_arrives(self, house):
        async def arrived():
            return not await house.items("deliveries", status="pending")

        await set_wall_clock(self.url, (datetime.now(UTC) + LEASE).isoformat())  # for what the killed had claimed
        await eventually(arrived)
        bodies = b"".join(post.body for post in self.hooks.of_type("market_deviation")).decode()
        assert [each["id"] for each in await house.items("notices") if each["id"] not in bodies] == []
        ids = {post.headers["webhook-id"] for post in self.hooks.of_type("market_deviation")}
        assert len(ids) == len(self.days), "a notice arrived under two ids"
