"""Which pricing plan each client is on."""

from collections.abc import Iterable

from contrib.formats.clearing.headings import also_headed, columns_named
from contrib.formats.records.columns import Records, Source
from contrib.formats.records.parsed import Parsed
from contrib.formats.values.fields import Ids, read_choice, read_id
from crossing.clearing.fee_lines import Plan, PlanName
from crossing.clearing.statements import Account
from crossing.members import Roster

_COLUMNS = columns_named(
    "member client plan", also_headed({"client": "clientid clientcode clientname", "plan": "pricingplan feeplan"})
)
_PLANS: dict[str, PlanName] = {"standard": "standard", "": "standard", "highturnover": "high_turnover"}


def parse_plans(source: Source, roster: Roster, clients: Iterable[str] = ()) -> Parsed[Plan]:
    """One for each account: of two rows, the later stands. `clients` are those known, whose spelling is followed."""
    records = Records(source, _COLUMNS if isinstance(source, bytes) else _COLUMNS.excusing(["client"]))
    members, known = Ids("member", roster.members, records.tell), Ids("client", clients, records.tell)

    def make(member: str, client: str, plan: str) -> Plan:
        account = Account(members.find(member), "C", read_id("client", known.respell(client)) if client else "")
        return Plan(account, read_choice("plan", plan, _PLANS))

    latest: dict[Account, tuple[int, Plan]] = {}
    for number, plan in records.build(make):
        if earlier := latest.get(plan.account):
            records.notes.add("replaced rows", f"row {earlier[0]} is replaced by row {number}: the later row stands")
        latest[plan.account] = number, plan
    return Parsed(list(latest.values()), list(records.notes))
