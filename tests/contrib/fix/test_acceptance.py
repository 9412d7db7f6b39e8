"""QuickFIX's scripts for an acceptor, with only the CompIDs changed and a password added."""

import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

from contrib.fix import standard
from contrib.fix.acceptor import Acceptor
from contrib.fix.dictionary import Dictionary, Layout
from contrib.fix.sender import Answer
from contrib.fix.wire import outgoing
from tests.contrib.fix.gateway import open_gateway
from tests.contrib.fix.initiator import timestamp
from tests.contrib.processes import eventually

SOH = "\x01"
MEMBER = "ALDER-LDN"
VARYING = ("9", "10", "52", "60", "122")
TIMED = {"4a_NoDataSentDuringHeartBtInt": [0, 6, 6, 0], "6_SendTestRequest": [0, 6, 6, 1.5, 6, 6, 1.5, 7.5]}
"""The seconds that pass before each thing that the script expects."""


class Published:
    """QuickFIX's dictionary, in the notation of `standard`."""

    def __init__(self, shared):
        self.root = ElementTree.parse(shared / "data/fix/FIX44.xml").getroot()
        self.fields = {each.get("name"): each for each in self.root.find("fields")}
        self.components = {each.get("name"): each for each in self.root.find("components")}
        self.bodies = {each.get("msgtype"): self.layout(each) for each in self.root.find("messages")}

    def layout(self, element, may_require=True):
        words = []
        for each in element:
            required = may_require and each.get("required") == "Y"
            if each.tag == "component":
                words.append(self.layout(self.components[each.get("name")], required))
            else:
                entry = f"[{self.layout(each)}]" if each.tag == "group" else ""
                words.append(self.fields[each.get("name")].get("number") + "!" * required + entry)
        return " ".join(words)

    def for_orders(self):
        return Dictionary(
            standard.BODIES | {kind: self.bodies[kind] for kind in "Dd"},
            standard.FORMATS | {38: standard.FORMATS[631], 126: standard.FORMATS[52]},
            {
                int(field.get("number")): frozenset(value.get("enum") for value in field)
                for field in map(self.fields.get, ("HandlInst", "OrdType", "SecurityType"))
            },
        )


class Echo:
    """The application that the scripts assume: it sends each order back, but not a repeat of one."""

    kinds = frozenset("Dd")

    def __init__(self, quoting):
        self.member, self.today, self.check, self.seen = quoting.member, quoting.today, quoting.check, set()

    async def answer(self, messages, since):
        return [self._echo(message) for message in messages]

    def _echo(self, message):
        if message.says(97) and message.fields.get(11) in self.seen:
            return None
        self.seen.add(message.fields.get(11))
        body = [each for each in message.fields.items() if each[0] not in (8, 9, 10, 34, 35, 43, 49, 52, 56, 122)]
        return Answer(outgoing(message.kind, body), True)


class Echoing(Acceptor):
    async def admit(self, logon, link):
        return Echo(await super().admit(logon, link))


def to_send(line, token, now):
    """Like QuickFIX's runner, it fills in the length and the checksum only where the script leaves them out."""
    line = re.sub(r"<TIME([+-]\d+)?>", lambda found: timestamp(now + int(found[1] or 0))[:17], line)
    written = len(line)
    line = renamed(line) + (f"554={token}{SOH}" if f"{SOH}35=A{SOH}" in line else "")
    if length := re.search(f"{SOH}9=(\\d+)", line):
        line = line.replace(length[0], f"{SOH}9={int(length[1]) + len(line) - written}", 1)
    else:
        first, _, rest = line.partition(SOH)
        line = f"{first}{SOH}9={len(re.sub(f'(?<={SOH})10=.*', '', rest))}{SOH}{rest}"
    return (line if f"{SOH}10=" in line else f"{line}10={sum(line.encode()) % 256:03}{SOH}").encode()


def renamed(line):
    return line.replace("=TW44", f"={MEMBER}").replace("=ISLD", "=CROSSING")


def comparable(fields):
    return sorted((tag, "" if tag in VARYING else value) for tag, value in fields if tag not in ("9", "10"))


async def run(script, fix):
    engines, pauses = {}, iter(TIMED.get(script.stem, ()))
    for line in script.read_text("latin-1").splitlines():
        if not (step := re.fullmatch(r"([iIeE])(?:(\d),)?(.*)", line)):
            continue
        action, which, text = step.groups()
        if action in "eE" and (seconds := next(pauses, 0)):
            await fix.wait(seconds)
        if action == "i" and text == "CONNECT":
            await forget_sessions(fix, unless_in_use=which == "2")
            engines[which] = await fix.connect()
        elif action == "i":
            engines[which].close()
        elif action == "I":
            engines[which].write(to_send(text, fix.world.tokens["ALDER"], fix.acceptor.clock.now))
        else:
            engines[which].next_in = 1
            got = await engines[which].receive()
            expected = [each.split("=", 1) for each in renamed(text).split(SOH) if each] if action == "E" else []
            assert comparable((str(tag), value) for tag, value in (got or {}).items()) == comparable(expected), (
                f"{script.name}: {line!r}"
            )
    for engine in engines.values():
        engine.close()


async def forget_sessions(fix, unless_in_use):
    """The scripts assume an acceptor whose numbers start again with each connection."""

    async def all_are_free():
        return not await fix.world.sql("select from fix_sessions where holder is not null")

    if not unless_in_use:
        await eventually(all_are_free)
        await fix.world.sql("with gone as (delete from fix_answers) delete from fix_sessions")


@pytest.fixture
def scripts(shared):
    found = sorted((shared / "data/fix/acceptance").glob("*.def"))
    assert len(found) == 59
    return found


def needing_orders():
    manual = (Path(__file__).parents[3] / "docs/fix.md").read_text()
    return set(re.findall(r"`(\w+)`", manual.partition("cannot apply")[2]))


async def test_the_service_passes_every_script_but_those_that_the_manual_lists(fix, scripts):
    failed = set()
    for script in scripts:
        try:
            await run(script, fix)
        except AssertionError:
            failed.add(script.stem)
            for engine in fix.engines:
                engine.close()
    assert failed == needing_orders()
    assert all(re.search(f"{SOH}35=[Dd]{SOH}", each.read_text()) for each in scripts if each.stem in failed)


async def test_the_session_layer_passes_them_all_with_an_application_that_echoes_orders(world, scripts, shared):
    async with open_gateway(world, Echoing) as fix:
        fix.acceptor.dictionary = Published(shared).for_orders()
        for script in scripts:
            await run(script, fix)


def test_our_tables_agree_with_the_published_dictionary(shared):
    published = Published(shared)
    theirs = published.bodies | {part: published.layout(published.root.find(part)) for part in ("header", "trailer")}
    for kind, ours in (standard.BODIES | {"header": standard.HEADER, "trailer": standard.TRAILER}).items():
        assert Layout.read(ours) == Layout.read(theirs[kind]), kind
    letters = [chr(code) for code in range(33, 127)]
    kinds = letters + [first + second for first in letters for second in letters]
    assert {kind for kind in kinds if re.fullmatch(standard.MESSAGE_TYPES, kind)} == published.bodies.keys()
