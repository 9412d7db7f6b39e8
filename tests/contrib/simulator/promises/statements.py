"""Promise 6, for margin: what was issued stays as it was."""

from decimal import Decimal

from tests.contrib.simulator.promises import check

_ACCOUNT = ("currency", "member", "account", "client")


@check(6)
async def a_statement_is_issued_once_and_never_changes(sim):
    """Whatever was corrected meanwhile, each one's margin runs from the NPV on its account's statement before."""
    earlier, issued = sim.memory.get("statements", []), await sim.world.items("statements")
    assert [each for each in earlier if each not in issued] == [], "a statement changed"
    latest = {}
    for each in issued:
        account = tuple(each[name] for name in _ACCOUNT)
        if before := latest.get(account):
            assert before["date"] < each["date"], f"a second statement: {each}"
            assert Decimal(each["variation_margin"]) == Decimal(each["npv"]) - Decimal(before["npv"]), each
        latest[account] = each
    sim.memory["statements"] = issued
    sim.tally["(statements)"] += len(issued) - len(earlier)
