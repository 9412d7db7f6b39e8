"""What is served at a close: notices, crossings and requests for a report."""

from collections.abc import Iterator, Mapping
from datetime import datetime

from contrib.messages.base import to_group
from contrib.store.obligations import Obligation, Terms
from contrib.store.outbox import Message
from contrib.views import deadlines, words
from contrib.views.results import crossing_view, notice_view
from crossing.close import Close
from crossing.facts import Facts
from crossing.notices import Notice, NoticeKind, ReportRequest
from crossing.pairing import Crossing
from crossing.rates import format_decimal
from crossing.spec import IndexSpec
from crossing.tenor import format_tenor


def serve(facts: Facts, close: Close, obligation: Obligation[Terms], snap: datetime) -> Iterator[Message]:
    spec, terms = facts.rulebook.spec_for(close.index, close.day), obligation.terms
    reference = {"id": obligation.id, "index": close.index, "date": close.day}

    def message(
        group: str, member: str, kind: str, title: str, paragraphs: list[str], data: Mapping[str, object]
    ) -> Message:
        return to_group(
            facts,
            group,
            close.index,
            close.day,
            kind,
            f"{title}: {close.index}, {close.day}",
            f"{title}\nTo {member}, for the Inflation Clearing Group {group}\n"
            f"{close.index}, close of {words.local_time(spec, close.cutoff)}\nReference {obligation.id}",
            *paragraphs,
            member=member,
            personal=isinstance(terms, Crossing),  # its Designated Group Member must trade, wherever it now is
            about=obligation.id,
            snap=None if isinstance(terms, ReportRequest) else snap,
            data={**reference, **data},
        )

    match terms:
        case Notice():
            text = _notice(spec, close, terms, deadlines.appeal_by(facts, close.index, snap))
            yield message(terms.group, terms.to, terms.kind, terms.kind.full_name, text, notice_view(terms))
        case Crossing():
            for group, member in terms.sides.items():
                text = _crossing(spec, terms, group)
                yield message(group, member, "crossing", "Crossing Transaction Notice", text, crossing_view(terms))
        case ReportRequest():
            data = {"group": terms.group, "notices": terms.notices, "due": terms.due}
            yield message(terms.group, terms.to, "report_request", "Request for a report", _report(terms), data)


def _notice(spec: IndexSpec, close: Close, notice: Notice, appeal_by: datetime) -> list[str]:
    clause = "60A(l)" if notice.kind is NoticeKind.MARKET_DEVIATION else "60A(m)"
    crossed = any(crossing.offence.group == notice.group for crossing in close.crossings)
    return [
        "\n".join(words.notice_grounds(notice)),
        words.notice_consequence(spec, notice, crossed),
        f"This notice is served under Regulation {clause}. Please acknowledge it, or appeal with your reasons by "
        f"{words.local_time(spec, appeal_by)}.",
    ]


def _crossing(spec: IndexSpec, crossing: Crossing, group: str) -> list[str]:
    offence = crossing.offence
    sides = [f"{member} ({side})" for side, member in crossing.sides.items()]
    payer, receiver = sides if offence.side == "pay" else reversed(sides)
    if group == offence.group:
        why = f"Your group has reached the limit of {offence.kind.full_name}s for this month. "
        why += words.coupon_arithmetic(spec, crossing)
    else:
        why = "Your group is the counterparty, by the accuracy of its quotes. It has done nothing wrong."
    return [
        "Under Procedures 1.27.4 you must enter into this zero-coupon inflation swap.",
        f"Index: {spec.name}\nTenor: {format_tenor(offence.tenor)}\n"
        f"Notional: {crossing.currency} {crossing.notional:,}\nFixed rate: {format_decimal(crossing.fixed_rate)}%\n"
        f"Pays fixed: {payer}\nReceives fixed: {receiver}",
        why,
        f"Trade by {words.local_time(spec, spec.cutoff(crossing.due))}. Then confirm it with the cleared trade's "
        "reference, or upload evidence if it is not cleared.",
    ]


def _report(request: ReportRequest) -> list[str]:
    return [
        f"Your group has had {request.notices} notices on this index this quarter. Under Regulation 60A(n), please "
        f"send a written report by {request.due}.",
        "It must give the reasons, and the steps being taken to provide timely and accurate data. It must be prepared "
        "by your compliance department or another internal control function.",
    ]
