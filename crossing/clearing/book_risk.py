"""Every account's risk on one day, for a default drill (Default Rules, Schedule 2, 2.6)."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import TypeAlias

from crossing.clearing.inputs import Inputs
from crossing.clearing.statements import Account
from crossing.clearing.valuation import DayValuation
from crossing.dates import DAY
from crossing.errors import Invalid

WorstCaseLosses: TypeAlias = Mapping[tuple[str, Account], Decimal | None]
"""By currency and account. None where there is no scenario."""


def worst_case_losses(inputs: Inputs, day: date) -> WorstCaseLosses:
    """For each account with a contract that has an NPV, on its currency's last business day up to this one."""
    losses: dict[tuple[str, Account], Decimal | None] = {}
    missing = []
    for currency in inputs.currencies:
        valued_on = day
        while not inputs.is_business_day(currency, valued_on):
            valued_on -= DAY
        valuation = DayValuation(inputs, currency, valued_on)
        missing += [f"{currency} cannot be valued on {valued_on}: load {each.what}" for each in valuation.missing]
        if not missing:
            risks = valuation.risks(sorted(valuation.npvs()))
            losses |= {(currency, account): risk.worst_case_loss for account, risk in risks.items()}
    if missing:
        raise Invalid(*missing)
    return losses
