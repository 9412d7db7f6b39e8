"""The demo's cases: an appeal that is followed to its end, a report, a challenge and a complaint."""

from datetime import date
from typing import Any, Protocol

from contrib.errors import Failure


class Users(Protocol):
    async def call(self, method: str, route: str, body: object = None, who: str = "operator") -> Any: ...

    async def items(self, route: str) -> list[Any]: ...


async def appeal_against(users: Users, crossing: dict[str, Any]) -> str:
    """The offender appeals, compliance upholds it with a waiver, and an operator approves. Returns what happened."""
    sides = offender, counterparty = crossing["offender"], crossing["counterparty"]
    bank, path = f"member_compliance {offender}", f"crossings/{crossing['id']}"
    notice = (await users.call("GET", path, who=bank))["notices"][-1]
    grounds = {"reason": "Simulated appeal: the clearing house's gateway held back our corrected curve."}
    appeal = await users.call("POST", f"notices/{notice['id']}/appeal", grounds, bank)
    log = {"simulated": True, "gateway": "timed out", "day": notice["date"]}
    await users.call("POST", f"notices/{notice['id']}/attachments?name=gateway-log.json", log, bank)
    decision = {"reason": "Simulated decision: our own log agrees with yours.", "waive": True}
    await users.call("POST", f"requests/{appeal['id']}/acceptance", decision, "compliance")
    [proposal] = (await users.call("GET", f"notices/{notice['id']}/case"))["proposals"]
    await users.call("POST", f"requests/{proposal['id']}/acceptance", {"reason": "Checked."}, "colleague")

    status = (await users.call("GET", path))["status"]
    for group in sides:
        told = await users.call("GET", "messages?kind=crossing_waived", who=f"member_compliance {group}")
        if crossing["id"] not in [message["data"]["id"] for message in told["items"]]:
            raise Failure(f"the demo's crossing is {status}, and {group} was not told of a waiver")
    return (
        f"An appeal: {offender}'s notice of {notice['date']} was rescinded and its crossing {status}. "
        f"{offender} and {counterparty} were both told."
    )


async def send_a_report_back(users: Users) -> None:
    for request in (await users.items("report-requests?open=true"))[:1]:
        path, bank = f"report-requests/{request['id']}", f"member_compliance {request['group']}"
        report = {
            "reasons": "Simulated: a stale feed.",
            "steps_taken": "We will look at it.",
            "prepared_by": "Compliance",
        }
        await users.call("POST", f"{path}/answer", report, bank)
        await users.call(
            "POST", f"{path}/return", {"reason": "Simulated: say what will change, and when."}, "compliance"
        )


async def challenge_prices(users: Users, answered: date, waiting: date) -> None:
    text = {"text": "Simulated challenge: the 30Y price is 2 bp above the brokers' screens."}
    challenge = await users.call("POST", f"prices/UKRPI/{answered}/challenge", text, "subscriber")
    reply = {"outcome": "not_upheld", "answer": "Simulated answer: the price follows the panel's quotes at the close."}
    await users.call("POST", f"complaints/{challenge['id']}/answer", reply, "compliance")
    await users.call("POST", f"prices/HICPXT/{waiting}/challenge", text, "subscriber")
