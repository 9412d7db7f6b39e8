"""Tokens, the policy, deliveries and restarts."""

from tests.contrib.simulator.actions import action
from tests.contrib.simulator.simulation import HOOKED


@action()
async def replace_a_token(sim):
    member = sim.pick(sim.model.members())
    await sim.call("DELETE", f"tokens/{sim.token_ids[member]}")
    assert not await sim.post("quotes", {"index": "UKRPI", "quotes": {"10Y": "3"}}, member, (401,))
    await sim.issue(member, "contributor", member, name=sim.name())


@action()
async def rotate_a_token(sim):
    """A member's compliance staff can, and no other member's."""
    member, other = sim.pick(sim.model.members()), sim.pick(sim.model.members())
    path, at_once = f"member-tokens/{sim.token_ids[member]}/rotation", {"overlap_hours": 0}
    if other != member:
        assert not await sim.post(path, at_once, f"{other} compliance", (404,))
    made = await sim.post(path, at_once, f"{member} compliance")
    assert not await sim.post("quotes", {"index": "UKRPI", "quotes": {"10Y": "3"}}, member, (401,))
    sim.world.tokens[member], sim.token_ids[member] = made["token"], made["id"]


@action()
async def take_on_staff(sim):
    """Under the policy, a new token does nothing until a second person has approved it."""
    made = await sim.issue("newcomer", "compliance", name=f"{sim.name()} {next(sim.serials)}")
    assert bool(await sim.call("GET", "status", who="newcomer", may=(401,))) != sim.two_person
    if sim.two_person:
        await sim.accept(made["request"])
        await sim.call("GET", "status", who="newcomer")


@action(when=lambda sim: not sim.two_person)
async def require_two_people(sim):
    """It is for good, so it is mostly put off."""
    if sim.one_in(3):
        await sim.post("policy/two-person", {"reason": sim.house_reason()})
        sim.two_person = True


@action()
async def deliver(sim):
    """An endpoint may be down meanwhile. Whatever else has never been tried must arrive."""
    down = sim.pick((None, *HOOKED))
    sim.hooks.statuses = {down: 503}
    await sim.world.deliver()
    waiting = await sim.world.sql(
        "select member, channel, error from deliveries where status = 'pending' and (attempts = 0 or error is null)"
    )
    assert not [row for row in waiting if row["member"]], "a delivery neither arrived nor failed"


@action()
async def restart(sim):
    await sim.restart()
    sim.touched |= sim.model.facts.keys()
