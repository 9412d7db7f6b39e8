"""What groups are told in the ordinary course of a day and a quarter."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from contrib.messages.base import to_group
from contrib.store.outbox import Message
from contrib.views import words
from contrib.views.changes import Changes, describe, describe_crossings
from contrib.views.reports import report_view
from contrib.views.results import prices_view
from crossing.close import Close
from crossing.dates import next_quarter
from crossing.facts import Facts
from crossing.go_live import coming_go_live
from crossing.panel import Panel, Status
from crossing.spec import IndexSpec
from crossing.tenor import Tenor, format_tenor

_STANDINGS = {
    Status.OBLIGED: "must provide Market Data on each business day, since its aggregate exceeds the threshold",
    Status.RETAINED: "must go on providing Market Data, since the panel would otherwise be too small (60A(c)(iv))",
    Status.RECALLED: "must provide Market Data despite its deferral, since the panel would be too small (60A(c)(iv))",
    Status.DEFERRED: "need not provide Market Data, since its obligation is deferred for this one quarter",
    Status.BELOW_THRESHOLD: "need not provide Market Data, since its aggregate does not exceed the threshold",
    Status.EXEMPT: "need not provide Market Data, since it is exempt for the whole quarter",
    Status.NO_SCM: "need not provide Market Data, since it has no SwapClear Clearing Member",
}
_TERMS_OF_USE = "The price may be used only for internal risk management and settlement (Regulation 60A(i))."


def standing(facts: Facts, panel: Panel, group: str, day: date) -> Message:
    """`day` is today, which may be before the panel's quarter."""
    own, first = panel.standings[group], max(day, panel.quarter)
    paragraphs = [
        f"For {panel.index}, in the quarter from {panel.quarter}, {group} {_STANDINGS[own.status]}.",
        f"Its Inflation Clearing Group Aggregate is {own.aggregate}{', by estimate' if own.estimated else ''}. "
        f"The Reporting Threshold Amount is {panel.threshold}. You will be told if your standing changes.",
    ]
    data = {"quarter": panel.quarter.isoformat(), "status": own.status, "aggregate": own.aggregate}
    if day < panel.quarter:
        paragraphs.append("This is how it stands so far. You will be told again when that quarter starts.")
        data["ahead"] = True
    if own.status.provides:
        spec, go_live = facts.rulebook.spec_for(panel.index, first), coming_go_live(facts.rulebook, panel.index, first)
        paragraphs.append(
            f"Quotes at {words.tenor_list(spec.key_tenors)} must arrive before {spec.close:%H:%M}, "
            f"{spec.time_zone.key} time, on each business day."
        )
        if go_live:
            data["go_live"] = go_live.isoformat()
            paragraphs.append(
                f"The go-live date is {go_live}. Closes before it give a price, but no notice or crossing."
            )
        elif spec.go_live and spec.go_live >= panel.quarter:
            paragraphs.append(f"From {spec.go_live}, the go-live date, missing or deviating quotes bring notices.")
    subject = f"Your standing on {panel.index} from {panel.quarter}"
    return to_group(facts, group, panel.index, day, "standing", subject, *paragraphs, data=data)


def outlook(facts: Facts, index: str, group: str, day: date, aggregate: int) -> Message:
    quarter = next_quarter(day)
    return to_group(
        facts,
        group,
        index,
        day,
        "outlook",
        f"On course to be obliged on {index} from {quarter}",
        f"At its present pace {group} will have an aggregate of about {aggregate} on {index} by {quarter}, and must "
        "then provide Market Data on each business day.",
        "A group that is obliged for the first time may ask to start a quarter later (Regulation 60A(c)(iii)).",
        data={"quarter": quarter, "aggregate": aggregate},
        once=f"outlook {index} {quarter} {group}",
    )


def reminder(facts: Facts, spec: IndexSpec, group: str, day: date, missing: Sequence[Tenor]) -> Message:
    consequence = "" if spec.go_live and day < spec.go_live else ", or your group may be served a notice"
    return to_group(
        facts,
        group,
        spec.name,
        day,
        "reminder",
        f"Reminder: {spec.name} quotes are missing for {day}",
        f"{group} has no {spec.name} quote today at these key tenors: {words.tenor_list(missing)}.",
        f"They must arrive before {words.local_time(spec, spec.cutoff(day))}{consequence}.",
        data={"missing": [format_tenor(tenor) for tenor in missing], "close": spec.cutoff(day)},
        once=f"reminder {spec.name} {day} {group}",
    )


def prices(facts: Facts, close: Close, seal: str) -> Iterator[Message]:
    """1.27.3: the price, on the same day. The seal goes with it, so that members hold a copy."""
    view = prices_view(close.prices)
    table = "\n".join(f"{tenor:>4}  {price['rate']:>8}%  {price['source']}" for tenor, price in view.items())
    for group in close.snaps:
        yield to_group(
            facts,
            group,
            close.index,
            close.day,
            "price",
            f"End of Day Price: {close.index}, {close.day}",
            table or "No tenor could be priced.",
            f"Seal of the record: {seal}",
            _TERMS_OF_USE,
            data={"prices": view, "seal": seal},
        )


def reports(facts: Facts, close: Close) -> Iterator[Message]:
    """1.27.3: each group's own quotes beside the price, on the next business day."""
    spec = facts.rulebook.spec_for(close.index, close.day)
    for group in sorted(close.snaps.keys() & facts.roster.groups.keys()):
        report = report_view(spec, close, group)
        row = "{:>4}  {:>9}  {:>9}  {:>9}".format
        table = [row("", "Quote", "Price", "Away, bp")] + [
            row(line["tenor"], line["quote"] or "GAP", line["price"] or "-", line["distance_bp"] or "-")
            for line in report["lines"]
        ]
        yield to_group(
            facts,
            group,
            close.index,
            close.day,
            "report",
            f"Your Market Data: {close.index}, {close.day}",
            f"{group}'s quotes at the close, beside the End of Day Price, in percent. GAP marks a tenor with no quote.",
            "\n".join(table),
            _TERMS_OF_USE,
            data=report,
            once=f"report {close.index} {close.day} {group}",
        )


def corrections(facts: Facts, before: Close, after: Close, changes: Changes, seal: str) -> Iterator[Message]:
    """To each member that was told something that no longer holds, and to the groups newly served.

    `facts` are today's. A member that has since left its group is told only of its own crossing.
    """

    def message(group: str, member: str, lines: list[str], personal: bool = False) -> Message:
        return to_group(
            facts,
            group,
            after.index,
            after.day,
            "correction",
            f"Correction: {after.index}, {after.day}",
            f"The clearing house has corrected the {after.index} close of {after.day}. For {group} this changed:",
            "\n".join(lines),
            f"Seal of the record: {seal}",
            member=member,
            personal=personal,
            data={"changes": lines, "prices": prices_view(after.prices), "seal": seal},
        )

    for group in sorted(before.snaps.keys() | after.snaps.keys()):
        traders = {each.sides[group] for each in before.crossings if group in each.sides}
        gone = {member for member in traders if not facts.roster.belongs(member, group)}
        if lines := list(describe(changes, group)):
            for member in sorted((traders - gone) | {facts.nominated(group, after.index, after.day)}):
                yield message(group, member, lines)
        for member in sorted(gone):
            if own := list(describe_crossings(changes, member)):
                yield message(group, member, own, personal=True)


def restated(
    facts: Facts, index: str, day: date, told: Iterable[tuple[str, str | None]], *paragraphs: str, **data: object
) -> Iterator[Message]:
    """To each group and member that was `told` the first price."""
    subject = f"Restated End of Day Price: {index}, {day}"
    for group, member in told:
        yield to_group(
            facts, group, index, day, "restatement", subject, *paragraphs, member=member, personal=True, data=data
        )
