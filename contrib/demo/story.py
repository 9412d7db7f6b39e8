"""The simulated quarter, told to the service over HTTP as its users would."""

import asyncio
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time
from typing import Any

import aiohttp

from contrib.client import Client
from contrib.demo import books, cases, lean
from contrib.demo.engine import quote_by_fix
from contrib.demo.market import BANKS, FIRST_DAY, LAST_DAY, Bank, Market
from contrib.demo.python_bank import PythonBank
from contrib.errors import Failure
from crossing.dates import DAY, days

MOVER, OLD_GROUP, NEW_GROUP = "AZURE-NY", "AZURE", "UMBER"
APPELLANT = "CORAL"
FIX_BANK, PYTHON_BANK = "INDIGO", "TEAL"
MOVE_DAY, MISTAKE_DAY = date(2026, 8, 12), date(2026, 9, 2)


@dataclass
class Story:
    session: aiohttp.ClientSession
    market: Market
    tokens: dict[str, str] = field(default_factory=dict)
    """By role, with the group after it for a member's."""
    events: list[str] = field(default_factory=list)
    """In words, the changes and mistakes on the way."""
    has_appealed: bool = False
    fix_port: int | None = None
    days_by_fix: int = 0
    address: str | None = None
    python_bank: PythonBank | None = None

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
            await self._issue(role, f"Simulated {role}", role)
        await self._issue("colleague", "Simulated second operator", "operator")
        for bank in BANKS:
            for role, desk in (("contributor", "desk"), ("member_compliance", "compliance")):
                await self._issue(f"{role} {bank.group}", f"{bank.group} {desk} (simulated)", role, bank.member)
        mover = {"member": MOVER, "group": OLD_GROUP, "name": "Azure Bank New York (simulated)", "kind": "SCM"}
        await self.call("POST", "members", [mover])
        await self._issue(MOVER, f"{MOVER} desk (simulated)", "contributor", MOVER)
        if self.address:
            client = Client(self.address, self.tokens[f"contributor {PYTHON_BANK}"], timeout=60, retry_seconds=0)
            self.python_bank = PythonBank(client)

    async def _issue(self, who: str, name: str, role: str, member: str | None = None) -> None:
        self.tokens[who] = (await self.call("POST", "tokens", {"name": name, "role": role, "member": member}))["token"]

    async def run_quarter(self) -> None:
        """It stops before the last day's closes, with some banks yet to send, so that there is something to try."""
        for day in days(FIRST_DAY, LAST_DAY):
            await self.run_day(day)
        await self._leave_work_waiting()
        if self.days_by_fix:
            self.events.append(f"{FIX_BANK} quoted by FIX 4.4, on {self.days_by_fix} days.")
        if self.python_bank:
            self.events.append(await asyncio.to_thread(self.python_bank.check_last_receipt))

    async def run_day(self, day: date) -> None:
        if day.weekday() < 5:
            await self.call("POST", "sandbox/clock", {"now": datetime.combine(day, time(14, 45), UTC).isoformat()})
            await self._appeal_once()
            await self._settle(day)
            self.market.next_day()
            await self._turn_the_position(day)
            sending = [
                (bank, self.market.curves(bank)) for bank in (BANKS if day < LAST_DAY else BANKS[3:] + BANKS[:2])
            ]
            await asyncio.gather(*(self._quote(bank, curves, day) for bank, curves in sending if curves))
        if day == MOVE_DAY:
            await self._move_a_member()
        elif day == MISTAKE_DAY:
            await self._load_and_reverse()
        elif day == books.MARGIN_DAY:
            await self._start_margining()

    async def _turn_the_position(self, day: date) -> None:
        if day == FIRST_DAY or day.weekday() == 0:
            await self.call("POST", "contracts", lean.trade_on(day))
            self.market.leans[lean.LEANER, lean.INDEX] = lean.LEAN_BP * lean.sign_on(day)

    async def _quote(self, bank: Bank, curves: list[dict[str, object]], day: date) -> None:
        if bank.group == FIX_BANK and self.fix_port:
            await quote_by_fix(self.fix_port, bank.member, self.tokens[_desk(bank, day)], curves)
            self.days_by_fix += 1
        elif bank.group == PYTHON_BANK and self.python_bank:
            await self.python_bank.send(curves)
        else:
            await self.call("POST", "quotes", {"curves": curves}, _desk(bank, day))

    async def _start_margining(self) -> None:
        specification = self.market.specification
        await self.call("POST", "contracts", list(books.swaps(specification)))
        for index in specification:
            await self.call("POST", f"levels/{index}", list(self.market.levels(index)))
        await self.call("POST", "history", list(books.history(specification)))
        await self.call("POST", "overnight", list(books.overnight()))
        await self.call("POST", "discount", list(books.discount()))

    async def _move_a_member(self) -> None:
        """Between its quotes and the close."""
        await self.call("POST", f"members/{MOVER}/move", {"group": NEW_GROUP, "reason": "Simulated sale."})
        self.events.append(f"A move: on {MOVE_DAY} {MOVER} went to {NEW_GROUP}. Its quotes stayed with {OLD_GROUP}.")

    async def _load_and_reverse(self) -> None:
        """A client's contracts are loaded as the bank's own, which would put it on the next quarter's panel."""
        terms = {"member": BANKS[-1].member, "index": "UKRPI", "account": "H", "cleared_on": str(MISTAKE_DAY)}
        loaded = await self.call("POST", "contracts", [terms | {"contract_id": f"CLIENT-{n}"} for n in range(300)])
        why = {"reason": "Simulated mistake: these are a client's contracts."}
        request = await self.call("POST", f"entries/{loaded['entry']}/reversal", why, "colleague")
        await self.call("POST", f"requests/{request['id']}/acceptance", {"reason": "Checked."}, "compliance")
        self.events.append(
            f"A mistake: on {MISTAKE_DAY} entry {loaded['entry']} loaded {loaded['stored']} wrong contracts. "
            "Two people reversed it."
        )

    async def _appeal_once(self) -> None:
        """Against the bank's first crossing, on the day that it falls due."""
        if self.has_appealed:
            return
        for crossing in await self.items("crossings?open=true"):
            if crossing["offender"] == APPELLANT:
                self.events.append(await cases.appeal_against(self, crossing))
                self.has_appealed = True
                return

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
        await cases.send_a_report_back(self)
        await cases.challenge_prices(self, MISTAKE_DAY, LAST_DAY - DAY)
        for notice in (await self.items("notices?open=true"))[-1:]:
            appeal = {"reason": "Simulated appeal: our feed lagged a fast market."}
            await self.call("POST", f"notices/{notice['id']}/appeal", appeal, f"member_compliance {notice['group']}")


def _desk(bank: Bank, day: date) -> str:
    """Whose token sends a bank's quotes."""
    return MOVER if bank.group == OLD_GROUP and day <= MOVE_DAY else f"contributor {bank.group}"
