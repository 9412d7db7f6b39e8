"""Results in sentences, for messages, pages and the terminal."""

from collections.abc import Iterable
from datetime import datetime

from contrib.views.results import format_price
from crossing.notices import Notice, Reason
from crossing.pairing import Crossing
from crossing.rates import format_bp, format_decimal, format_rate
from crossing.spec import IndexSpec
from crossing.tenor import Tenor, format_tenor


def local_time(spec: IndexSpec, instant: datetime) -> str:
    return f"{instant.astimezone(spec.time_zone):%H:%M on %Y-%m-%d} ({spec.time_zone.key})"


def tenor_list(tenors: Iterable[Tenor]) -> str:
    return ", ".join(map(format_tenor, tenors))


def notice_grounds(notice: Notice) -> list[str]:
    """Why a group was served, told to that group."""
    match notice.reason:
        case Reason.DEVIATION:
            return [
                f"At {format_tenor(breach.tenor)} your quote of {format_rate(breach.quote)}% was "
                f"{format_bp(breach.distance)} bp {'above' if breach.quote > breach.price else 'below'} the End of Day "
                f"Price of {format_price(breach.price)}%. The threshold is {format_bp(breach.threshold)} bp."
                for breach in notice.breaches
            ]
        case Reason.CORRUPTED:
            return [
                "Your quotes were declared Corrupted Data through your group's own fault, and were not replaced "
                f"before the close at {tenor_list(notice.missing)} (Procedures 1.27.1)."
            ]
        case Reason.INCOMPLETE:
            return [f"At the close your group had no quote at these key tenors: {tenor_list(notice.missing)}."]
        case Reason.MISSING:
            return ["No quote that counts was received from your group before the close."]


def notice_consequence(spec: IndexSpec, notice: Notice, crossed: bool) -> str:
    limit = notice.kind.to_cross(spec)
    count = f"This is your group's {notice.kind.full_name} number {notice.count} on {spec.name} this calendar month."
    if crossed:
        return f"{count} From number {limit} a Crossing Transaction is required, and its notice is served separately."
    if notice.count < limit:
        return f"{count} At number {limit} your group must enter into a Crossing Transaction."
    further = "A further notice this month may bring one"
    if spec.repeat_crossing == "once":
        further += ", unless your group has already been crossed for this kind of notice"
    return f"{count} That reaches the limit of {limit}, but no Crossing Transaction is imposed today. {further}."


def coupon_arithmetic(spec: IndexSpec, crossing: Crossing) -> str:
    """For the offender and the clearing house: it gives the offender's quote."""
    offence = crossing.offence
    quote = f"the {'ascribed ' if offence.ascribed else ''}quote of {format_rate(offence.quote)}%"
    midway = (
        f"Midway between {quote} and the price of {format_price(offence.price)}% is {format_decimal(offence.midpoint)}%"
    )
    cap = f"the cap of {format_bp(spec.coupon_cap)} bp from the price"
    if crossing.capped:
        return f"{midway}, which {cap} brings to {format_decimal(crossing.fixed_rate)}%."
    return f"{midway}, within {cap}."


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]
