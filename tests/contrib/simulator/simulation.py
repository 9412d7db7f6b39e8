"""One life of a service: its users, its peers, and the model of what they have done."""

from collections import Counter
from contextlib import AsyncExitStack
from datetime import date, datetime
from itertools import count

from hypothesis import strategies as st

from tests.contrib.fix.gateway import open_gateway
from tests.contrib.peers import MailServer, WebhookReceiver
from tests.contrib.simulator import texts
from tests.contrib.simulator.model import INDICES, START, Member, Model
from tests.contrib.world import BOOTSTRAP, GROUPS, PANEL, open_world

SPECIFICATION = '[defaults]\ndeviation_notices_to_cross = 2\nrepeat_crossing = "each"\nnotices_for_report = 4\n'
"""So that a short life has its crossings and requests for a report."""
QUARTERS = ("2016-01-01", "2016-04-01", "2016-07-01", "2016-10-01")
ANCHOR = "M50"
"""It never leaves its group, so there is always a panel and each business day has a close."""
MAILED = {"M52": "M52@example.com"}
HOOKED = ("M52", "M53")
_FIRST_MEMBERS = {f"M{number}": group for number, group in enumerate((*GROUPS, "BIRCH", "CEDAR"), 50)}


class Simulation:
    def __init__(self, url, folder, tally: Counter):
        self.url, self.folder, self.tally = url, folder, tally
        self.model, self.journal, self.data = Model(), [], None
        self.serials = count(1)
        self.two_person = False
        self.effects = {}
        """What each waiting request does to the model once it is accepted: a function of the entry, by id."""
        self.token_ids = {}
        self.engines = {}
        """Each member's FIX session, which lasts through restarts."""
        self.closes = {}
        """The latest version of each close that has been checked, by index and day."""
        self.imposed = {}
        """Every notice, crossing and request for a report that has been seen, by id."""
        self.memory = {}
        """For a check's own use, under its own name."""
        self.mail, self.hooks = MailServer(), WebhookReceiver()
        self._peers, self._service = AsyncExitStack(), AsyncExitStack()
        self.begin_step(None)

    def begin_step(self, data):
        self.data, self.began = data, self.model.moment
        self.new_closes, self.new_messages = [], []
        """Each close that this step made or corrected, with its version before, and each message that it wrote."""
        self.touched = set()
        """The tables of input that this step loaded."""
        self.audit_due = False

    async def open(self):
        await self._peers.enter_async_context(self.mail)
        await self._peers.enter_async_context(self.hooks)
        (self.folder / "spec.toml").write_text(SPECIFICATION)
        await self._start({"operator": BOOTSTRAP, "bootstrap": BOOTSTRAP})
        await self._enrol()

    async def restart(self):
        await self._service.aclose()
        await self._start(self.world.tokens)

    async def close(self):
        await self._service.aclose()
        await self._peers.aclose()

    async def _start(self, tokens):
        opening = open_world(self.url, START.isoformat(), spec=self.folder / "spec.toml", smtp_url=self.mail.url)
        self.world = await self._service.enter_async_context(opening)
        self.world.tokens = tokens
        self.fix = await self._service.enter_async_context(open_gateway(self.world))

    async def _enrol(self):
        """Members' ids say nothing of their groups, so a group's name in an answer is always news of that group."""
        for who in ("second", "operator"):
            await self.issue(who, "operator", by="bootstrap")
        await self.issue("deputy", "operator")
        await self.issue("compliance", "compliance")
        await self.issue("subscriber", "subscriber")
        rows = [{"member": id, "group": group, "name": id, "kind": "SCM"} for id, group in _FIRST_MEMBERS.items()]
        await self.post("members", [row | {"email": MAILED.get(row["member"], "")} for row in rows])
        self.model.add("members", {id: Member(group, id) for id, group in _FIRST_MEMBERS.items()}, None)
        for member in HOOKED:
            await self.call("PUT", f"members/{member}/webhook", {"url": self.hooks.url(member)})
        estimates = [(group, index, quarter) for group in PANEL for index in INDICES for quarter in QUARTERS]
        await self.post(
            "declarations",
            [{"kind": "estimate", "group": g, "index": i, "start": q, "value": 300} for g, i, q in estimates],
        )
        for member in _FIRST_MEMBERS:
            await self.equip(member)

    async def issue(self, who, role, member=None, by="operator", name=None):
        made = await self.post("tokens", {"name": name or who, "role": role, "member": member}, by)
        self.world.tokens[who], self.token_ids[who] = made["token"], made["id"]
        return made

    async def equip(self, member):
        await self.issue(member, "contributor", member)
        await self.issue(f"{member} compliance", "member_compliance", member)

    def channels(self, member):
        return [way for way, members in (("mail", MAILED), ("webhook", HOOKED)) if member in members]

    # Choosing

    def draw(self, strategy):
        return self.data.draw(strategy)

    def pick(self, choices):
        choices = list(choices)
        return choices[self.draw(st.sampled_from(range(len(choices))))]

    def some(self, choices, most):
        """One or more, in their own order."""
        choices = list(choices)
        places = self.draw(st.sets(st.sampled_from(range(len(choices))), min_size=1, max_size=most))
        return [choices[place] for place in sorted(places)]

    def one_in(self, chances):
        return self.pick(range(chances)) == chances - 1

    def name(self):
        return self.draw(texts.names)

    def reason(self, *secrets):
        """Text that is private to some groups names them, so that it gives itself away if it leaks."""
        return " ".join([self.draw(texts.prose), *secrets])

    def house_reason(self):
        return self.reason(*GROUPS)

    # Acting

    async def call(self, method, path, body=None, who="operator", may=(), **more):
        """The answer, or None for a refusal whose status is in `may`."""
        answer = await self.world.request(method, path, body, who, **more)
        self.journal.append(
            f"{self.model.now:%a %d %b %H:%M:%S} {who}: {method} {path} {more or ''} {body!a:.300} -> {answer.status}"
        )
        if answer.status in may:
            assert answer.json["detail"], "a refusal gives no cause"
            self.tally["(refusals)"] += 1
            return None
        assert answer.status in (200, 201), f"{method} {path}: {answer.text}"
        return answer.json

    async def post(self, path, body=None, who="operator", may=(), **more):
        return await self.call("POST", path, body, who, may, **more)

    async def last_entry(self, action=None):
        query = "select max(number) from entries where action = coalesce($1, action)"
        return (await self.world.sql(query, action))[0][0]

    def record(self, table, rows, entry):
        self.model.add(table, rows, entry)
        self.touched.add(table)

    async def load(self, path, body, who="operator", may=()):
        """Half the time with a dry run first, which must store nothing and foretell what the load says."""
        foretold = None
        if self.one_in(2):
            before = await self.last_entry()
            foretold = await self.post(path, body, who, may, dry_run="true")
            assert await self.last_entry() == before, "a dry run left an entry"
            self.tally["(dry runs)"] += 1
        loaded = await self.post(path, body, who, may)
        if loaded and loaded["stored"]:
            assert loaded["changes"], "a load does not say what it changed"
            assert not foretold or foretold["changes"][: len(loaded["changes"])] == loaded["changes"]
        assert not foretold or (loaded and loaded["stored"] == foretold["stored"]), "a dry run told otherwise"
        return loaded

    async def ask(self, request, effect=None):
        """Note a request that waits. Most are accepted at once, and the rest are left for later steps."""
        if request:
            if effect:
                self.effects[request["id"]] = effect
            if not self.one_in(4):
                await self.accept(request)

    async def accept(self, request, who="second", may=()):
        """What was asked may have been overtaken since, and is then refused with its cause."""
        path = f"requests/{request['id']}/acceptance"
        if accepted := await self.post(path, {"reason": self.reason()}, who, (409, 422, *may)):
            self.tally[f"({request['kind']} accepted)"] += 1
            if effect := self.effects.pop(request["id"], None):
                await effect(await self.last_entry(f"{request['kind']}.accept"))
        return accepted

    async def go_to(self, instant: datetime):
        await self.post("sandbox/clock", {"now": instant.isoformat()})
        if self.model.waiting_plans():
            self.touched |= {"members", "plans"}
        self.model.pass_time(instant)

    def day_near(self, *offsets) -> date:
        return date.fromordinal(self.model.now.toordinal() + self.pick(offsets))
