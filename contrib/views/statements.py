"""Daily statements, and the working behind them."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Literal, NotRequired

from typing_extensions import TypedDict

from crossing.clearing.statements import Missing, Statement
from crossing.clearing.valuation import ContractWorking, DayLevel, ScenarioResult
from crossing.rates import format_decimal
from crossing.tenor import format_tenor, parse_tenor

METHOD = "plain historical simulation, with discount rates held still: it is not LCH's own margin model"
"""What Worst Case Loss must be labelled as."""


class Wording(TypedDict):
    """What the two amounts are called (ForexClear Procedures 1.5.2 to 1.5.5)."""

    variation_margin: str
    price_alignment: str


COLLATERALISED = Wording(variation_margin="variation margin", price_alignment="Price Alignment Interest")
SETTLED_TO_MARKET = Wording(variation_margin="NPV Payment", price_alignment="Price Alignment Amount")


class StatementView(TypedDict):
    date: date
    currency: str
    member: str
    account: Literal["H", "C"]
    client: str | None
    contracts: int
    npv: str
    variation_margin: str
    settlement: str
    settlement_adjustment: NotRequired[str]
    """The part of the settlement that puts right what earlier statements settled."""
    price_alignment: str
    total: str
    settled_to_market: bool
    wording: Wording
    worst_case_loss: NotRequired[str | None]
    scenarios: NotRequired[int]
    worst_scenario: NotRequired[date | None]
    ie01: NotRequired[dict[str, dict[str, str]]]


class MissingView(TypedDict):
    date: date
    currency: str
    kind: str
    what: str


class DayLevelView(TypedDict):
    months: list[str]
    level: str
    known: bool


class ContractWorkingView(TypedDict):
    contract_id: str
    index: str
    side: str | None
    notional: str
    fixed_rate: str
    effective: date | None
    maturity: date | None
    years: str
    start: DayLevelView
    end: DayLevelView
    fixed_growth: str
    payoff: str
    pay_day: date
    settles: bool
    discount_factor: str
    npv: str


class ScenarioView(TypedDict):
    start: date
    date: date
    change: str


def statement_view(statement: Statement) -> StatementView:
    view = StatementView(
        date=statement.day,
        currency=statement.currency,
        member=statement.account.member,
        account=statement.account.kind,
        client=statement.account.client or None,
        contracts=statement.contracts,
        npv=str(statement.npv),
        variation_margin=str(statement.variation_margin),
        settlement=str(statement.settlement),
        price_alignment=str(statement.price_alignment),
        total=str(statement.total),
        settled_to_market=statement.settled_to_market,
        wording=SETTLED_TO_MARKET if statement.settled_to_market else COLLATERALISED,
    )
    if statement.adjustment:
        view["settlement_adjustment"] = str(statement.adjustment)
    if risk := statement.risk:
        view["worst_case_loss"] = None if risk.worst_case_loss is None else str(risk.worst_case_loss)
        view["scenarios"], view["worst_scenario"] = risk.scenarios, risk.worst_day
        view["ie01"] = {
            index: {format_tenor(tenor): str(amount) for tenor, amount in own.items()}
            for index, own in risk.ie01.items()
        }
    return view


def missing_view(missing: Missing) -> MissingView:
    return MissingView(date=missing.day, currency=missing.currency, kind=missing.kind, what=missing.what)


def contract_working_view(working: ContractWorking) -> ContractWorkingView:
    contract, terms = working.contract, working.terms
    assert contract.notional and terms.fixed_rate is not None
    return ContractWorkingView(
        contract_id=contract.id,
        index=contract.index_name,
        side=terms.side,
        notional=format_decimal(contract.notional),
        fixed_rate=format_decimal(terms.fixed_rate),
        effective=terms.effective,
        maturity=contract.maturity,
        years=f"{working.years:.4f}",
        start=_level_view(working.start),
        end=_level_view(working.end),
        fixed_growth=f"{working.fixed_growth:.12f}",
        payoff=str(working.payoff),
        pay_day=working.pay_day,
        settles=working.settles,
        discount_factor=f"{working.discount_factor:.12f}",
        npv=str(working.npv),
    )


def scenario_view(result: ScenarioResult) -> ScenarioView:
    return ScenarioView(start=result.start, date=result.end, change=str(result.change))


def _level_view(level: DayLevel) -> DayLevelView:
    months = [f"{month:%Y-%m}" for month in level.months]
    return DayLevelView(months=months, level=f"{level.level:.{5 if level.known else 10}f}", known=level.known)


def statement_rows(views: Sequence[StatementView]) -> Iterator[list[object]]:
    """A header and rows, for a spreadsheet. Each IE01 has a column."""
    ladders = [
        {
            f"ie01 {index} {tenor}": amount
            for index, own in view.get("ie01", {}).items()
            for tenor, amount in own.items()
        }
        for view in views
    ]
    points = sorted({name for ladder in ladders for name in ladder}, key=_ladder_order)
    unwanted = (
        {"wording", "ie01"}
        if any("settlement_adjustment" in view for view in views)
        else {"wording", "ie01", "settlement_adjustment"}
    )
    names = [name for name in StatementView.__annotations__ if name not in unwanted]
    yield [*names, *points]
    for view, ladder in zip(views, ladders, strict=True):
        yield [*map(view.get, names), *map(ladder.get, points)]


def _ladder_order(name: str) -> tuple[str, int]:
    index, _, tenor = name.rpartition(" ")
    return index, parse_tenor(tenor)
