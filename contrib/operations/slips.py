"""Telling a desk which of its quotes are out of line with its own others."""

from collections.abc import Mapping
from datetime import date, datetime
from uuid import UUID

from typing_extensions import TypedDict

from contrib.operations.call import Call
from contrib.store import quotes, results
from contrib.store.database import Db
from crossing.dates import DAY
from crossing.rates import Rate, format_bp
from crossing.slips import FEWEST, Slip, find_slips, moves_from
from crossing.spec import IndexSpec
from crossing.tenor import Tenor, format_tenor


class OutOfLine(TypedDict):
    tenor: str
    move_bp: str
    """From the last End of Day Price."""
    others_bp: str
    """The median move of the desk's tenors."""
    warning: str


async def out_of_line(
    call: Call,
    db: Db,
    spec: IndexSpec,
    day: date,
    rates: Mapping[Tenor, Rate],
    sender: tuple[str, str],
    span: tuple[datetime, datetime],
    submission: UUID | None = None,
) -> list[OutOfLine]:
    """Among quotes for a day's close, by a `sender` that is a member and its group.

    An update too short to judge by itself is judged with what that member sent within the `span`, before it.
    """
    last = call.cache.last_prices.get(spec.name)
    if last and last.day >= day:  # the quotes are being looked at again after their close
        last = next(iter(await results.published(db, spec.name, date.min, day - DAY, 1, newest=True)), None)
    if not last:
        return []
    moves = moves_from(last.rates, rates)
    if len(moves) < FEWEST and any(abs(move) >= spec.least_threshold for move in moves.values()):
        earlier = await quotes.latest_rates(db, spec.name, sender, span, submission)
        moves = moves_from(last.rates, earlier) | moves
    return [_view(spec, tenor, slip) for tenor, slip in find_slips(spec, moves).items() if tenor in rates]


def _view(spec: IndexSpec, tenor: Tenor, slip: Slip) -> OutOfLine:
    return {
        "tenor": format_tenor(tenor),
        "move_bp": format_bp(slip.move),
        "others_bp": format_bp(slip.usual),
        "warning": f"{spec.name} {format_tenor(tenor)} is out of line: it has moved {_signed(slip.move)} bp since "
        f"the last close, and the rest of your curve about {_signed(slip.usual)} bp.",
    }


def _signed(move: Rate) -> str:
    return f"{'+' if move > 0 else ''}{format_bp(move)}"
