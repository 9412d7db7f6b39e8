"""What follows a close: answers, appeals, corrections and restatements, and the decisions on them."""

from tests.contrib.simulator.actions import action
from tests.contrib.simulator.actions.declaring import declare_quotes_corrupted
from tests.contrib.simulator.actions.loading import supply
from tests.contrib.simulator.actions.membership import MOST_MEMBERS, add_member, move_a_member
from tests.contrib.simulator.model import INDICES
from tests.contrib.simulator.promises.secrecy import may_see
from tests.contrib.simulator.simulation import ANCHOR


def _recent(sim, route):
    return [each for each in sim.imposed.values() if each.route == route][:-7:-1]


async def _answer(sim, route, verb, body):
    """By any member of a side, past or present. One that may not see it must be told that there is no such thing."""
    imposed = sim.pick(_recent(sim, route))
    member = sim.pick(id for id in sim.model.members() if sim.model.ever_in(id) & imposed.sides.keys() or id == ANCHOR)
    path, who = f"{route}/{imposed.id}/{verb}", f"{member} compliance"
    if not may_see(sim, member, imposed):
        assert not await sim.post(path, body(()), who, (404,)), f"{member} answered for another group"
        return None
    own = [group for group in imposed.sides if may_see(sim, member, imposed, group)]
    return await sim.post(path, body(own if len(own) == 1 else ()), who, (409,))


@action(when=lambda sim: _recent(sim, "notices"))
async def acknowledge_a_notice(sim):
    await _answer(sim, "notices", "acknowledgement", lambda _: None)


@action(when=lambda sim: _recent(sim, "notices"))
async def appeal(sim):
    await sim.ask(await _answer(sim, "notices", "appeal", lambda own: {"reason": sim.reason(*own)}))


@action(when=lambda sim: _recent(sim, "notices"))
async def attach_a_document(sim):
    await _answer(sim, "notices", "attachments", lambda own: {"log": sim.reason(*own)})


@action()
async def complain_and_be_answered(sim):
    member = sim.pick(sim.model.members())
    complaint = await sim.post(
        "complaints", {"text": sim.reason(), "against": "second"}, f"{member} compliance", (429,)
    )
    if complaint and complaint["status"] != "answered":
        path, reply = f"complaints/{complaint['id']}/answer", {"outcome": "upheld", "answer": sim.reason()}
        assert not await sim.post(path, reply, "second", (403,)), "the person complained of answered"
        await sim.post(path, reply)


@action(when=lambda sim: _recent(sim, "crossings"))
async def confirm_a_crossing(sim):
    if crossing := await _answer(sim, "crossings", "confirmation", lambda _: {"reference": sim.name()}):
        assert (crossing["status"] == "confirmed") == (len(crossing["confirmed_by"]) == 2), "one side settled it"
        rows = await sim.world.sql("select id, member, entry from contracts where id like $1", f"{crossing['id']}/%")
        sides = [crossing["offender_member"], crossing["counterparty_member"]]
        assert [row["member"] for row in rows] == (sides if crossing["status"] == "confirmed" else []), "its contracts"
        if rows and rows[0]["id"] not in {fact.key for fact in sim.model.facts["contracts"]}:
            sim.record("contracts", {row["id"]: row["member"] for row in rows}, rows[0]["entry"])


@action(when=lambda sim: _recent(sim, "notices") and _recent(sim, "crossings"))
async def rescind_or_waive(sim):
    route, verb = sim.pick((("notices", "rescission"), ("crossings", "waiver")))
    path = f"{route}/{sim.pick(_recent(sim, route)).id}/{verb}"
    with_waiver = {"waive": True} if route == "notices" and sim.one_in(2) else {}
    await sim.ask(await sim.post(path, {"reason": sim.house_reason(), **with_waiver}, may=(409,)))


@action()
async def correct_a_close(sim):
    """Often after a change of members, and with a cause of its own."""
    index = sim.pick(INDICES)
    day = sim.model.timetable(index)[0][-1]
    crossed = [each["offender"] for each in sim.closes[index, day]["crossings"]]
    if crossed and len(sim.model.members()) < MOST_MEMBERS and sim.one_in(3):
        await add_member(sim, sim.pick(crossed))
    elif sim.one_in(3):
        await move_a_member(sim)
    await (declare_quotes_corrupted(sim) if sim.one_in(3) else supply(sim, index, day, ["12Y"]))
    proposed = sim.model.next_moment()

    async def effect(_):
        sim.model.corrections[index, day] = proposed

    await sim.ask(
        await sim.post(f"closes/{index}/{day}/correction", {"reason": sim.house_reason()}, may=(409,)), effect
    )


@action(when=lambda sim: len(sim.model.timetable("UKRPI")[0]) > 1)
async def restate_a_price(sim):
    day, rate = sim.pick(sim.model.timetable("UKRPI")[0][:-1]), f"3.{next(sim.serials) % 1000:03}0"

    async def effect(entry):
        sim.record("restatements", {day: rate}, entry)

    body = {"prices": {"10Y": rate}, "reason": sim.reason()}
    await sim.ask(await sim.post(f"prices/UKRPI/{day}/restatement", body, may=(409,)), effect)


@action()
async def decide_a_request(sim):
    """The operator made the deputy's token, so the two may be one person."""
    if not (waiting := await sim.world.items("requests", open="true")):
        return
    request, who = sim.pick(waiting), sim.pick(("second", "deputy", "operator", None))
    pair = set() if request["group"] else {request["by"], who}
    if not who:
        await sim.post(f"requests/{request['id']}/refusal", {"reason": sim.reason()})
    elif len(pair) == 1 or (sim.two_person and pair == {"operator", "deputy"}):
        assert not await sim.accept(request, who, may=(403,)), "one person approved their own proposal"
    elif accepted := await sim.accept(request, who):
        assert bool(accepted["warning"]) == (pair == {"operator", "deputy"})


@action()
async def determine_a_panel_anew(sim):
    now = sim.model.now
    quarter = f"{now.year}-{now.month - (now.month - 1) % 3:02}-01"
    await sim.post(f"panels/{sim.pick(INDICES)}/{quarter}/determination", {"reason": sim.house_reason()}, may=(409,))
