"""Simulated banks that never stop sending, and hold the service to every receipt that it gives."""

import asyncio
import random
from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

import aiohttp

from tests.contrib.faults.tools import connected
from tests.contrib.fix.initiator import Initiator, receipt_of
from tests.contrib.processes import eventually
from tests.contrib.world import PANEL, curve

OFFENDER = "CEDAR"
"""It is always 5 bp away, so that every close serves a notice."""
BY_FIX = (OFFENDER, "LARCH")
"""Where the replicas accept it."""


@dataclass(frozen=True)
class Sent:
    group: str
    key: str
    rate: Decimal
    """At 10Y. It differs from one of a group's submissions to the next, so a close shows which one it used."""
    receipt: dict

    @property
    def counts_for(self):
        return self.receipt["curves"][0]["counts_for"]


async def insist(replicas, *request, **more):
    """The first answer that is not a 503, trying each replica in turn as a load balancer would, and the failures."""
    failures = 0
    while True:
        try:
            answer = await replicas[failures % len(replicas)].request(*request, **more)
        except aiohttp.ClientError:
            pass
        else:
            if answer.status != 503:
                return answer, failures
        failures += 1
        await asyncio.sleep(0.05)


class Banks:
    """Each panel group sends one submission after another, and repeats each under its key until it has a receipt."""

    def __init__(self, *replicas, seed=0, pause=0.04):
        self.replicas, self.seed, self.pause = replicas, seed, pause
        self.sent, self.retried = [], 0
        self.engines, self._last_rates = {}, defaultdict(dict)
        self._receipts, self._stopping = Counter(), False

    async def __aenter__(self):
        if getattr(self.replicas[0], "settings", {}).get("fix_port"):
            self.engines = {group: Initiator(f"{group}-LDN", self.replicas[0].tokens[group]) for group in BY_FIX}
        self._desks = [asyncio.create_task(self._keep_sending(group)) for group in PANEL]
        return self

    async def __aexit__(self, error, *_):
        self._stopping = True
        try:
            if not error:
                await asyncio.wait_for(asyncio.gather(*self._desks), 60)
        finally:
            for desk in self._desks:
                desk.cancel()
            for engine in self.engines.values():
                engine.close()

    async def _keep_sending(self, group):
        rng = random.Random(f"{self.seed} {group}")
        while not self._stopping:
            number = self._receipts[group]
            quotes = curve(Decimal(number % 10_000) / 10_000 + (5 if group == OFFENDER else 0))
            curves, key = [quotes, quotes | {"index": "HICPXT"}], f"{group} {number}"
            replicas = rng.sample(self.replicas, len(self.replicas))
            receipt, failures = await self._send(replicas, group, key, curves)
            self.sent.append(sent := Sent(group, key, Decimal(quotes["quotes"]["10Y"]), receipt))
            self._last_rates[sent.counts_for][group] = sent.rate
            self._receipts[group] += 1
            self.retried += bool(failures)
            await asyncio.sleep(rng.uniform(0, self.pause))

    async def _send(self, replicas, group, key, curves):
        if engine := self.engines.get(group):
            answer, failures = await engine.insist([each.settings["fix_port"] for each in replicas], key, *curves)
            if "over a minute old" in answer[58]:
                return await self._send(replicas, group, key, curves)
            return receipt_of(answer), failures
        answer, failures = await insist(replicas, "POST", "quotes", {"curves": curves}, group, {"Idempotency-Key": key})
        assert answer.status == 201, answer.text
        return answer.json, failures

    async def all_served(self):
        """Wait until every bank has a receipt for something that it first sent after this call."""
        before = self._receipts.copy()

        async def served():
            for desk in self._desks:
                if desk.done():
                    desk.result()
            return all(self._receipts[group] >= before[group] + 2 for group in PANEL)

        await eventually(served)

    async def check_stored_once(self, url):
        """The record holds each receipt's two curves, under its id and stamp, and nothing else."""
        async with connected(url) as db:
            rows = await db.fetch(
                """select submission::text, index_name, group_id, received_at, rates[array_position(tenors, 120)]
                   from quotes"""
            )
        stored = Counter(map(tuple, rows))
        promised = Counter(
            (each.receipt["id"], index, each.group, datetime.fromisoformat(each.receipt["received_at"]), rate)
            for each in self.sent
            for index, rate in dict.fromkeys(("UKRPI", "HICPXT"), int(each.rate * 10**6)).items()
        )
        assert promised
        assert not promised - stored, f"lost: {list(promised - stored)[:3]}"
        assert not stored - promised, f"stored with no receipt, or twice: {list(stored - promised)[:3]}"

    async def check_close(self, house, day):
        """The close used each group's last submission whose receipt said that it counts for the day."""
        working = await house.get(f"closes/UKRPI/{day}/working")
        [used] = [tenor["quotes"] for tenor in working["tenors"] if tenor["tenor"] == "10Y"]
        promised = self._last_rates[str(day)]
        assert {quote["group"]: Decimal(quote["rate"]) for quote in used} == promised, day
        assert promised.keys() == set(PANEL)
