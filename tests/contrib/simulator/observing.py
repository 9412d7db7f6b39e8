"""Reading what a step has brought about, once, for all the checks."""

from dataclasses import dataclass, field
from datetime import date

_ROUTES = ("notices", "crossings", "report-requests")


@dataclass
class Imposed:
    """A notice, a crossing or a request for a report."""

    route: str
    id: str
    index: str
    day: date
    sides: dict
    """The member that answers for each group."""
    served: dict = field(default_factory=dict)
    """The group for which each member was sent it."""


async def observe(sim):
    if sim.audit_due or sim.touched & {"holidays", "specifications"}:
        sim.model.widen_windows()
    for index, day, version in await sim.world.sql("select index_name, day, max(version) from closes group by 1, 2"):
        before = sim.closes.get((index, day))
        if not before or before["version"] != version:
            sim.closes[index, day] = await _read_close(sim, index, day)
            sim.new_closes.append((index, day, before))
            sim.tally["(corrections)" if before else "(closes)"] += 1
    query = "select *, data::text as json from messages where seq > $1 and group_id is not null order by seq"
    sim.new_messages = await sim.world.sql(query, sim.memory.get("last message", 0))
    for message in sim.new_messages:
        sim.memory["last message"] = message["seq"]
    sim.new_closes.sort(key=lambda each: each[:2])
    for index, day, _ in sim.new_closes:
        _note_imposed(sim, index, day)


async def _read_close(sim, index, day):
    close = await sim.world.get(f"closes/{index}/{day}")
    close["working"] = await sim.world.get(f"closes/{index}/{day}/working")
    close["imposed"] = {
        route: await sim.world.items(route, index=index, **{"from": str(day), "to": str(day)})
        if close[route.replace("-", "_")]
        else []
        for route in _ROUTES
    }
    return close


def sides(item):
    if "offender" in item:
        return {item[side]: item[f"{side}_member"] for side in ("offender", "counterparty")}
    return {item["group"]: item["to"]}


def _note_imposed(sim, index, day):
    for route, items in sim.closes[index, day]["imposed"].items():
        for item in sorted(items, key=lambda item: list(sides(item))):
            if item["id"] not in sim.imposed:
                sim.imposed[item["id"]] = Imposed(route, item["id"], index, day, sides(item))
                sim.tally[f"({route})"] += 1
