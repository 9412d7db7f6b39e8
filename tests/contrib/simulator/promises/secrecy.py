"""Promise 5: no group learns another's quotes, or who contributes, but for a crossing's names and terms."""

import json
import re
from datetime import date

from tests.contrib.simulator.model import DAY, INDICES
from tests.contrib.simulator.promises import check
from tests.contrib.world import GROUPS

_NAME = re.compile("|".join(GROUPS))
_RATE = re.compile(r"(?<![\d:])\d\.\d{6}(?!\d)")
_OF_A_CLOSE = re.compile("report|correction|market_deviation|non_performance|crossing")


def may_see(sim, member, imposed, side=None):
    """Whether a member was served a notice or crossing, or has been in one of its groups since before its close."""
    return any(
        imposed.served.get(member) == group or sim.model.shares_close(member, group, imposed.index, imposed.day)
        for group in ([side] if side else imposed.sides)
    )


def _curves_in(sim, text):
    rates = set(_RATE.findall(text))
    return [each for each in sim.model.sent if not rates.isdisjoint(each.rates.values())] if rates else []


def _of_close(sim, index, day, group):
    return [each for each in sim.imposed.values() if (each.index, each.day) == (index, day) and group in each.sides]


def _shares(sim, member, message, written, moment=None):
    """What tells of a group's part in a close is also dated by that close, whenever it is sent."""
    group, close = message["group_id"], (message["index_name"], message["day"])
    return sim.model.shares(member, group, written, moment) and (
        not _OF_A_CLOSE.match(message["kind"]) or sim.model.shares_close(member, group, *close, moment)
    )


@check(5)
async def a_message_speaks_of_its_own_group_alone(sim):
    for message in sim.new_messages:
        group, text = message["group_id"], f"{message['subject']} {message['body']} {message['json']}"
        known = {group} if group or not message["member"] else set(sim.model.ever_in(message["member"]))
        if message["kind"].startswith(("crossing", "correction")):
            known.update(*(each.sides for each in _of_close(sim, message["index_name"], message["day"], group)))
        assert set(_NAME.findall(text)) <= known, f"{group} is told of another group: {text}"
        assert {each.group for each in _curves_in(sim, text)} <= {group}, f"{group} is told another's quote: {text}"


@check(5)
async def a_message_goes_only_to_a_member_that_may_read_it(sim):
    priced = sim.memory.setdefault("sent the price", set())
    for message in sim.new_messages:
        member, group, close = message["member"], message["group_id"], (message["index_name"], message["day"])
        sim.memory.setdefault("messages", {})[str(message["id"])] = message, sim.model.moment
        if not member:
            continue
        if not group:
            assert message["kind"] in ("statement", "invoice"), f"{member} alone is sent {message['subject']}"
            data = json.loads(message["json"])
            owners = {each["member"] for each in data.get("statements") or data["fees"]}
            assert owners <= {member, None}, f"{member} is sent another member's {message['kind']}"
            continue
        assert any(_may_be_sent(sim, message, moment) for moment in _moments(sim)) or (
            message["kind"] == "restatement" and (member, group, close) in priced
        ), f"{member} is sent what is {group}'s: {message['subject']}"
        if message["about"]:
            sim.imposed[str(message["about"])].served[member] = group
        if message["kind"] in ("price", "correction"):
            priced.add((member, group, close))


def _moments(sim):
    """A step may change the members more than once, and may have written a message at any point in between."""
    changes = [moment for fact in sim.model.facts["members"] for moment in (fact.made, fact.reversed) if moment]
    return [sim.began, *(moment for moment in changes if moment > sim.began), sim.model.moment]


def _may_be_sent(sim, message, moment):
    member, group = message["member"], message["group_id"]
    if _shares(sim, member, message, moment, moment):
        return True
    own = [each for each in _of_close(sim, message["index_name"], message["day"], group) if each.sides[group] == member]
    if message["kind"].startswith(("crossing", "correction")):  # it must trade, wherever it now is
        return any(each.route == "crossings" for each in own)
    has_nobody = not any(_shares(sim, other, message, moment, moment) for other in sim.model.active(group, moment))
    return bool(own and message["about"] and has_nobody)


@check(5)
async def a_member_reads_what_is_its_own_and_no_more(sim):
    """Everything, for each member whose place has changed. Otherwise the members and the routes take turns."""
    members = sim.model.members()
    turn = sim.memory["turn"] = sim.memory.get("turn", 0) + 1
    await _READINGS[turn % len(_READINGS)](sim, list(members)[turn // 2 % len(members)])
    changed = {
        fact.key: None for fact in sim.model.facts["members"] if max(fact.made, fact.reversed or fact.made) > sim.began
    }
    for member in [each for each in changed if each in members and sim.data]:
        for reading in _READINGS:
            await reading(sim, member)


async def _read(sim, member, path, **params):
    """Whatever the route, it may name only groups and show only quotes that the member may know of."""
    model, answer = sim.model, await sim.world.request("GET", path, None, f"{member} compliance", **params)
    assert answer.status in (200, 404), answer.text
    for stranger in set(_NAME.findall(answer.text)) - model.ever_in(member):
        has_met = any(stranger in each.sides and may_see(sim, member, each) for each in sim.imposed.values())
        assert has_met, f"{member} learns of {stranger} at {path}: {answer.text}"
    for sent in _curves_in(sim, answer.text):
        day = sent.counts_for
        in_a_close = day and (
            model.shares_close(member, sent.group, sent.index, day)
            or any(each.served.get(member) == sent.group for each in _of_close(sim, sent.index, day, sent.group))
        )
        assert in_a_close or _may_read(sim, member, sent), f"{member} reads a quote of {sent.group} at {path}"
    return answer.json if answer.status == 200 else None


def _may_read(sim, member, sent):
    return sent.member == member or sim.model.shares(member, sent.group, sent.moment)


async def _submissions(sim, member):
    """The list of the day of the last curve, and each group's last curve by its id."""
    last = sim.model.sent[-1]
    day = last.counts_for or last.moment.at.date()
    found = await _read(sim, member, "submissions", index=last.index, date=str(day), limit=1000)
    listed = {item["id"] for item in found["items"]}
    assert listed <= {each.id for each in sim.model.sent if _may_read(sim, member, each)}
    latest = {each.group: each for each in sim.model.sent}
    for group in sorted(latest.keys() & {last.group, *sim.model.ever_in(member)}):
        found = await _read(sim, member, f"submissions/{latest[group].id}")
        assert bool(found) == _may_read(sim, member, latest[group]), f"{member} and a curve of {group}"


def _obligations(route):
    async def read(sim, member):
        found = await _read(sim, member, route, withdrawn="true", limit=1000)
        due = {id for id, each in sim.imposed.items() if each.route == route and may_see(sim, member, each)}
        assert {item["id"] for item in found["items"]} == due, f"the {route} that {member} sees"
        for item in found["items"][-1:]:
            detail = await _read(sim, member, f"{route}/{item['id']}")
            theirs = {each["member"] for each in detail.get("deliveries", ())} - {member}
            assert all(sim.model.ever_in(other) & sim.model.ever_in(member) for other in theirs), "others' deliveries"
            if route == "notices":
                case = await _read(sim, member, f"notices/{item['id']}/case")
                assert set(_NAME.findall(str(case))) <= sim.model.ever_in(member), "a case names another group"

    return read


async def _messages(sim, member):
    """Their words were checked as they were written."""
    for item in (await sim.world.get("messages", member, order="newest", limit=25))["items"]:
        message, written = sim.memory["messages"][item["id"]]
        is_its_own = message["member"] == member or _shares(sim, member, message, written)
        assert is_its_own, f"{member} reads what is {message['group_id']}'s: {message['subject']}"


async def _reports(sim, member):
    for index in INDICES:
        for report in (await _read(sim, member, f"reports/{index}", closes=2))["items"]:
            day = date.fromisoformat(report["date"])
            assert sim.model.shares_close(member, report["group"], index, day), f"{member} reads an earlier report"


async def _filings(sim, member):
    await _read(sim, member, "declarations", order="newest", limit=20)
    await _read(sim, member, "requests", order="newest", limit=20)
    await _read(sim, member, "complaints", order="newest", limit=20)


async def _the_rest(sim, member):
    await _read(sim, member, "today")
    own = {id for id, holder in sim.model.standing("contracts").items() if holder == member}
    assert {item["contract_id"] for item in (await _read(sim, member, "contracts", limit=1000))["items"]} == own
    for path in (f"intraday/UKRPI/{(sim.model.now - DAY).date()}", "members"):
        await sim.world.refused(403, "GET", path, None, member)
    public = await sim.world.request("GET", "prices/UKRPI", None, "subscriber", order="newest", limit=3)
    assert public.status == 200
    assert not _NAME.search(public.text)
    assert not _curves_in(sim, public.text)


_READINGS = (_submissions, _obligations("notices"), _obligations("crossings"), _messages, _reports, _filings, _the_rest)
