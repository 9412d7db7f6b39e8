"""The simulated quarter, told to the service over HTTP as its users would."""

import asyncio
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time
from typing import Any

import aiohttp

from contrib.demo.market import BANKS, FIRST_DAY, LAST_DAY, Market
from contrib.errors import Failure
from crossing.dates import days


@dataclass
class Story:
    session: aiohttp.ClientSession
    market: Market
    tokens: dict[str, str] = field(default_factory=dict)
    """By role, with the group after it for a member's."""

    async def call(self, method: str, route: str, body: object = None, who: str = "operator") -> Any:
        headers = {"Authorization": f"Bearer {self.tokens[who]}"}
        async with self.session.request(method, f"/v1/{route}", json=body, headers=headers) as response:
            if not response.ok:
                raise Failure(f"the demo's call to {route} failed: {await response.text()}")
            return await response.json()

    async def items(self, route: str) -> list[Any]:
        return list((await self.call("GET", f"{route}{'&' if '?' in route else '?'}limit=1000"))["items"])

    async def set_up(self) -> None:
        await self.call("POST", "members", self.market.members())
        await self.call("POST", "contracts", list(self.market.contracts()))
        for role in ("compliance", "subscriber"):
            self.tokens[role] = (await self.call("POST", "tokens", {"name": f"Simulated {role}", "role": role}))[
                "token"
            ]
        for bank in BANKS:
            for role, desk in (("contributor", "desk"), ("member_compliance", "compliance")):
                order = {"name": f"{bank.group} {desk} (simulated)", "role": role, "member": bank.member}
                self.tokens[f"{role} {bank.group}"] = (await self.call("POST", "tokens", order))["token"]

    async def run_quarter(self) -> None:
        """It stops before the last day's closes, with some banks yet to send, so that there is something to try."""
        for day in days(FIRST_DAY, LAST_DAY):
            if day.weekday() < 5:
                await self.call("POST", "sandbox/clock", {"now": datetime.combine(day, time(14, 45), UTC).isoformat()})
                await self._settle(day)
                self.market.next_day()
                sending = [
                    (bank, self.market.curves(bank)) for bank in (BANKS if day < LAST_DAY else BANKS[3:] + BANKS[:2])
                ]
                await asyncio.gather(
                    *(
                        self.call("POST", "quotes", {"curves": curves}, f"contributor {bank.group}")
                        for bank, curves in sending
                        if curves
                    )
                )
        for index in self.market.specification:
            await self.call("POST", f"levels/{index}", list(self.market.levels(index)))
        await self._leave_work_waiting()

    async def _settle(self, day: date) -> None:
        """The banks answer promptly, until the last fortnight."""
        if (LAST_DAY - day).days < 14:
            return
        for notice in await self.items("notices?open=true"):
            await self.call(
                "POST", f"notices/{notice['id']}/acknowledgement", who=f"member_compliance {notice['group']}"
            )
        for crossing in await self.items("crossings?open=true"):
            for group in (crossing["offender"], crossing["counterparty"]):
                trade = {"reference": f"SIM-{crossing['id'][:8]}"}
                await self.call("POST", f"crossings/{crossing['id']}/confirmation", trade, f"member_compliance {group}")

    async def _leave_work_waiting(self) -> None:
        for notice in (await self.items("notices?open=true"))[-1:]:
            appeal = {"reason": "Simulated appeal: our feed lagged a fast market."}
            await self.call("POST", f"notices/{notice['id']}/appeal", appeal, f"member_compliance {notice['group']}")
