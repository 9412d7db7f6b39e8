"""A service with simulated banks, driven over HTTP as its users would drive it."""

import json
from contextlib import asynccontextmanager
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

import aiohttp
import asyncpg

from contrib.app.process import listen, open_service
from contrib.delivery.dispatcher import Dispatcher
from contrib.settings import Settings

BOOTSTRAP = "bootstrap-token-for-the-tests-0123456789"
MONDAY = "2016-02-01T09:00:00Z"
PANEL = ("ALDER", "BIRCH", "CEDAR", "HAZEL", "LARCH", "ROWAN")
OFF_PANEL = "WILLOW"
GROUPS = (*PANEL, OFF_PANEL)
CURVE = {"2Y": "2.9", "5Y": "3", "10Y": "3.05", "20Y": "3.1", "30Y": "3.15"}


def curve(bp=0, index="UKRPI"):
    """The key tenors, so many basis points from the fair curve."""
    return {"index": index, "quotes": {t: str(Decimal(rate) + Decimal(str(bp)) / 100) for t, rate in CURVE.items()}}


@dataclass
class Answer:
    status: int
    headers: object
    content: bytes

    @property
    def text(self):
        return self.content.decode()

    @property
    def json(self):
        return json.loads(self.content)


class Users:
    """Calls a service at `address`. `who` is a key of `tokens`: "operator", "second", "compliance", "subscriber",
    a group for its desk, or a group and " compliance"."""

    def __init__(self, session, address):
        self.session, self.address = session, address
        self.tokens = {"operator": BOOTSTRAP}

    async def request(self, method, path, body=None, who="operator", headers=None, **params):
        """Any answer. A path with no leading slash lies under /v1/. Text and bytes go as they are, the rest as JSON."""
        url = self.address + (path if path.startswith("/") else f"/v1/{path}")
        headers = {**({"Authorization": f"Bearer {self.tokens.get(who, who)}"} if who else {}), **(headers or {})}
        content = {"data": body} if isinstance(body, str | bytes) else {"json": body}
        async with self.session.request(method, url, headers=headers, params=params, **content) as response:
            return Answer(response.status, response.headers, await response.read())

    async def ok(self, method, path, body=None, who="operator", **more):
        answer = await self.request(method, path, body, who, **more)
        assert answer.status in (200, 201), answer.text
        return answer.json if answer.headers["Content-Type"].startswith("application/json") else answer.text

    async def get(self, path, who="operator", **params):
        return await self.ok("GET", path, None, who, **params)

    async def post(self, path, body=None, who="operator", **more):
        return await self.ok("POST", path, body, who, **more)

    async def refused(self, status, method, path, body=None, who="operator", **more):
        """The refusal's words."""
        answer = await self.request(method, path, body, who, **more)
        assert answer.status == status, answer.text
        assert answer.headers["Content-Type"] == "application/problem+json"
        return answer.json["detail"]

    async def items(self, path, who="operator", **params):
        page = await self.get(path, who, **{"limit": 1000, **params})
        return page["items"] + (
            await self.items(path, who, **params | {"cursor": page["next"]}) if page["next"] else []
        )

    async def issue(self, who, role, member=None, **more):
        self.tokens[who] = (await self.post("tokens", {"name": who, "role": role, "member": member, **more}))["token"]

    async def enrol(self, indices=("UKRPI",), quarter="2016-01-01"):
        """The members, every role's token, and estimates that put `PANEL` on each index's panel."""
        members = [
            {"member": f"{group}-{city}", "group": group, "name": f"{group.title()} {city}", "kind": "SCM"}
            | {"email": f"{group}-{city}@example.com".lower()}
            for group in GROUPS
            for city in (("LDN", "NY") if group == "BIRCH" else ("LDN",))
        ]
        await self.post("members", members)
        await self.declare(
            *(
                {"kind": "estimate", "group": g, "index": i, "start": quarter, "value": 300}
                for g in PANEL
                for i in indices
            )
        )
        for who, role in (("second", "operator"), ("compliance", "compliance"), ("subscriber", "subscriber")):
            await self.issue(who, role)
        for group in GROUPS:
            await self.issue(group, "contributor", f"{group}-LDN")
            await self.issue(f"{group} compliance", "member_compliance", f"{group}-LDN")

    async def declare(self, *rows, who="operator"):
        return await self.post("declarations", list(rows), who)

    async def at(self, instant):
        await self.post("sandbox/clock", {"now": instant})

    async def quote(self, index="UKRPI", **bp):
        """Each panel group sends the fair curve, or one so many bp away, or nothing if given None."""
        for group, away in (dict.fromkeys(PANEL, 0) | bp).items():
            if away is not None:
                await self.post("quotes", curve(away, index), group)

    async def day(self, day, **bp):
        """A winter day of UKRPI, from the quotes to the close."""
        await self.at(f"{day}T16:10:00Z")
        await self.quote(**bp)
        await self.at(f"{day}T16:30:00Z")
        return await self.get(f"closes/UKRPI/{day}")

    async def approve(self, request, who="second"):
        return await self.post(f"requests/{request['id']}/acceptance", {"reason": "Checked."}, who)

    async def told(self, who, kind):
        """The messages of one kind to a group or, for "operator", to the clearing house."""
        return await self.items("messages", who, kind=kind)


class World(Users):
    """The users of a service in this process. Nothing runs in the background: see `deliver` and `set_wall_clock`."""

    def __init__(self, session, address, service, url):
        super().__init__(session, address)
        self.service, self.url = service, url

    async def deliver(self):
        await Dispatcher(self.service).deliver_due()

    async def sql(self, query, *arguments):
        return await self.service.pools.requests.fetch(query, *arguments)


@asynccontextmanager
async def open_world(url, sandbox=MONDAY, **settings):
    """`settings` are those of `Settings`. With `sandbox=None` it runs on the database's own clock."""
    settings = Settings(**{"bootstrap_token": BOOTSTRAP, "rate_limit": 0, "spec": None, "smtp_url": None} | settings)
    async with (
        open_service(settings, url, sandbox and datetime.fromisoformat(sandbox)) as (service, _),
        listen(service, "127.0.0.1", 0) as address,
        aiohttp.ClientSession() as session,
    ):
        yield World(session, address, service, url)


async def set_wall_clock(url, instant):
    """Move the real clock of a migrated database. It runs on from there."""
    connection = await asyncpg.connect(url)
    try:
        offset = await connection.fetchval("select ($1 - clock_timestamp())::text", datetime.fromisoformat(instant))
        await connection.execute(
            "create or replace function wall_clock() returns timestamptz language sql "
            f"as $$select clock_timestamp() + interval '{offset}'$$"
        )
    finally:
        await connection.close()
