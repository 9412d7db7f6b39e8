"""Restating a price whose close is too old to correct. It serves and withdraws nothing."""

from collections.abc import Mapping
from datetime import date

from pydantic import Field

from contrib.common.access import Role
from contrib.errors import Conflict
from contrib.formats.values.cells import read_tenor
from contrib.messages import daily
from contrib.operations.call import Call, operation
from contrib.operations.closes import stored_close
from contrib.operations.corrections import can_be_corrected
from contrib.operations.filing import ask
from contrib.operations.models import Body, Day, Number, Prose
from contrib.service.calculations import work_out_close
from contrib.service.core import Change
from contrib.store import outbox, results
from contrib.store.ledger import last_entry
from contrib.store.requests import Request, RequestKind
from contrib.store.restatements import add_restatement, restatements
from contrib.store.results import StoredClose
from contrib.views.requests import RequestView
from contrib.views.results import format_price
from crossing.errors import Invalid, at, quoted
from crossing.rates import Rate, format_bp, parse_rate
from crossing.tenor import Tenor, format_tenor, parse_tenor


class NewPrice(Body):
    reason: Prose = Field(description="It is published with the price, so it must name no group.")
    prices: dict[str, Number] = Field(
        {},
        max_length=200,
        description="In percent, by tenor. Without any, the close is worked out again from the record as it is.",
    )
    confirm: bool = Field(False, description="Take rates that are far from the first price.")


@operation(Role.OPERATOR)
async def propose(call: Call, index: str, date: Day, body: NewPrice) -> RequestView:
    """Propose a new price, to be published beside the first. A second person must approve."""
    index = call.index(index)
    async with call.change() as change:
        stored = await stored_close(change.db, index, date)
        if can_be_corrected(change.facts, stored.close, change.now):
            raise Conflict("This close can still be corrected, which also mends its notices. Do that instead.")
        standing = await _current_rates(change, stored)
        wanted = _given(change, stored, standing, body) if body.prices else await _worked_out(change, stored)
        rates = {tenor: rate for tenor, rate in sorted(wanted.items()) if standing.get(tenor) != rate}
        if not rates:
            raise Conflict("That would change no price. Give the new rates, or first load or reverse what was wrong.")
        payload = {"index": index, "date": date, "prices": _view(rates), "changes": _lines(standing, rates)}
        return await ask(change, RequestKind.RESTATEMENT, f"restate the {index} price of {date}", body.reason, payload)


async def publish(change: Change, request: Request, reason: str) -> None:
    index, day = request.payload["index"], date.fromisoformat(request.payload["date"])
    rates = {parse_tenor(tenor): parse_rate(rate) for tenor, rate in request.payload["prices"].items()}
    lines = _lines(await _current_rates(change, await stored_close(change.db, index, day)), rates)
    await add_restatement(change, index, day, rates, request.reason)
    news = f"The clearing house has restated the {index} End of Day Price of {day}. Notices and crossings stand."
    await tell(change, index, day, news, "\n".join(lines), f"The reason: {request.reason}", prices=_view(rates))


async def tell(change: Change, index: str, day: date, *paragraphs: str, **data: object) -> None:
    told = await outbox.sent_the_price(change.db, index, day)
    await change.send(daily.restated(change.facts, index, day, told, *paragraphs, **data))


async def _current_rates(change: Change, stored: StoredClose) -> dict[Tenor, Rate]:
    close = stored.close
    rates = {tenor: price.rate for tenor, price in close.prices.items()}
    for each in await restatements(change.db, close.index, close.day, close.day):
        rates |= each.rates
    return rates


def _given(change: Change, stored: StoredClose, standing: Mapping[Tenor, Rate], body: NewPrice) -> dict[Tenor, Rate]:
    spec, rates = change.facts.rulebook.spec_for(stored.close.index, stored.close.day), {}
    for label, number in body.prices.items():
        with at(f"prices: {quoted(label)}"):
            tenor, rate = read_tenor(label), spec.check_rate(parse_rate(f"{number:f}"))
            if tenor not in spec.tenor_set or tenor in rates:
                raise Invalid("is given twice" if tenor in rates else f"is not one of {spec.name}'s tenors")
            if rate % 10 ** (6 - spec.price_decimals):
                raise Invalid(f"has more than the {spec.price_decimals} decimals that a price has")
            distance = abs(rate - standing.get(tenor, rate))
            if distance > spec.confirm_beyond and not body.confirm:
                raise Invalid(f"is {format_bp(distance)} bp from the price: check that it is in percent, or confirm it")
            rates[tenor] = rate
    return rates


async def _worked_out(change: Change, stored: StoredClose) -> dict[Tenor, Rate]:
    as_of, panel = await last_entry(change.db), (await results.determination_by_id(change.db, stored.panel)).panel
    facts = change.facts.known_at(as_of, stored.members_as_of)
    close = await work_out_close(change.db, facts, panel, stored.close.day, as_of)
    return {tenor: price.rate for tenor, price in close.prices.items()}


def _view(rates: Mapping[Tenor, Rate]) -> dict[str, str]:
    return {format_tenor(tenor): format_price(rate) for tenor, rate in rates.items()}


def _lines(standing: Mapping[Tenor, Rate], rates: Mapping[Tenor, Rate]) -> list[str]:
    return [
        f"{format_tenor(tenor)}: {f'{format_price(standing[tenor])}%' if tenor in standing else 'no price'} "
        f"becomes {format_price(rate)}%"
        for tenor, rate in rates.items()
    ]
