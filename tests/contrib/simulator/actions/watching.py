"""What the clearing house's compliance does about warnings."""

from tests.contrib.simulator.actions import action
from tests.contrib.simulator.model import INDICES


@action()
async def follow_up_a_warning(sim):
    """A pattern has one open warning at most, and a closed warning takes nothing but notes."""
    warnings = (await sim.call("GET", "warnings", who="compliance", status="all"))["items"]
    subjects = [(each["index"], each["kind"], *each["groups"]) for each in warnings if each["status"] != "closed"]
    assert len(set(subjects)) == len(subjects), "a pattern has two open warnings"
    if not warnings:
        return
    warning, reason = sim.pick(warnings), {"reason": sim.house_reason()}
    bodies = {"assignment": {}, "notes": {"note": sim.house_reason()}, "escalation": reason, "closure": reason}
    step = sim.pick(bodies)
    after = await sim.post(f"warnings/{warning['id']}/{step}", bodies[step], "compliance", (409,))
    barred = (
        step != "notes" if warning["status"] == "closed" else (step, warning["status"]) == ("escalation", "escalated")
    )
    assert not after if barred else after["steps"][:-1] == warning["steps"], "a warning's history is wrong"


@action()
async def read_what_quotes_earned(sim):
    """A group's quotes earn it nothing where it has no position, or where the price is the same without them."""
    for row in (await sim.call("GET", f"earnings/{sim.pick(INDICES)}", who="compliance", order="newest"))["items"]:
        if all(each["price_without"] in (None, each["price"]) for each in row["tenors"].values()):
            assert row["earned"] == "0.00"
