"""One day's close. The service, replay, verify, corrections and previews all come through `run_close`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from itertools import cycle

from crossing.dates import quarter_of
from crossing.declarations import Kind
from crossing.facts import Facts
from crossing.notices import Mark, Notice, Tally, find_breaches, reason_for_notice
from crossing.pairing import Crossing, Offence, coupon, is_offender, offence_of, rank_counterparties, rank_offenders
from crossing.panel import Panel
from crossing.price import FINE, Fate, Price, Shift, Working, build_prices, find_shifts, find_splits, pull_in
from crossing.rates import Rate, divide
from crossing.snap import Snap, Submission, silence, take_snaps
from crossing.spec import IndexSpec
from crossing.tenor import Tenor

_NO_COUNTERPARTY = (Kind.FORCE_MAJEURE, Kind.RESTRICTION, Kind.DISREGARD)


@dataclass(frozen=True)
class Close:
    """A day's result, with its working and with all that the next close needs to know of the past."""

    index: str
    day: date
    cutoff: datetime
    outage: bool
    providers: tuple[str, ...]
    snaps: Mapping[str, Snap]
    """Of every provider, and of each other group that sent a quote that counts."""
    left_out: Mapping[str, Fate]
    """Why a group's quotes were not weighed."""
    prices: Mapping[Tenor, Price]
    workings: Mapping[Tenor, Working]
    good_groups: int
    judged: tuple[Tenor, ...]
    distances: Mapping[str, Rate]
    """Each judged group's distances from the price, summed over the judged tenors. They rank as the errors do."""
    notices: tuple[Notice, ...]
    offenders: tuple[str, ...]
    """In rank order if they were crossed. They are not when there are too few good groups, or no counterparty."""
    counterparties: tuple[str, ...]
    crossings: tuple[Crossing, ...]
    report_requests: tuple[str, ...]
    tally: Tally
    # A stored close may lack the fields from here on.
    shifts: Mapping[Tenor, Shift] = field(default_factory=dict)
    split: tuple[Tenor, ...] = ()
    """Key tenors that were not judged, since too much of the panel was far from the price."""
    before_go_live: date | None = None
    """The day on which the index goes live, if this close came before it and so served nothing."""

    def error(self, group: str) -> Rate | None:
        """The group's mean distance from the price, rounded for display."""
        return divide(self.distances[group], len(self.judged)) if group in self.distances else None

    def quotes(self, tenor: Tenor) -> dict[str, Rate]:
        return {group: snap.rates[tenor] for group, snap in self.snaps.items() if tenor in snap.rates}

    def fates(self, tenor: Tenor) -> dict[str, Fate]:
        """What became of each quote at a tenor."""
        quotes = self.quotes(tenor)
        fates = {group: fate for group, fate in self.left_out.items() if group in quotes}
        if tenor in self.workings:
            weighed = {group: rate for group, rate in quotes.items() if group not in fates}
            fates |= self.workings[tenor].fates(weighed, self.prices[tenor].source if tenor in self.prices else None)
        return fates

    def pulled(self, spec: IndexSpec, tenor: Tenor) -> dict[str, int]:
        """Where each quote that was pulled in went, as a rate times `FINE`."""
        quotes, fates = self.quotes(tenor), self.fates(tenor)
        good = sorted((group for group in fates if fates[group] in (Fate.USED, Fate.TRIMMED)), key=quotes.__getitem__)
        moved = pull_in(spec, [quotes[group] for group in good]) if good else []
        return {group: to for group, to in zip(good, moved, strict=True) if to != quotes[group] * FINE}


def run_close(
    facts: Facts,
    panel: Panel,
    day: date,
    submissions: Iterable[Submission],
    alternative: Mapping[Tenor, Rate],
    last: Close | None = None,
) -> Close:
    """Turn a day's inputs into its result. `last` is the index's latest earlier close, however old."""
    index, declared = panel.index, facts.declarations
    spec = facts.rulebook.spec_for(index, day)
    yesterday = last if last and facts.rulebook.calendar(spec.calendar).after(last.day) == day else None
    tally = last.tally if last and quarter_of(last.day) == quarter_of(day) else Tally()

    # A group that has lost its last member owes nothing and trades with nobody, but what it sent first still counts.
    sent = take_snaps(facts, spec, day, submissions)
    emptied = set(panel.providers) - facts.roster.groups.keys()
    providers = tuple([group for group in panel.providers if group in sent or group not in emptied])
    snaps = dict.fromkeys(providers, silence(spec)) | sent
    left_out = _left_out(facts, index, day, providers, snaps)
    weighed = [snap.rates for group, snap in snaps.items() if group not in left_out]
    previous = yesterday.prices if yesterday else {}
    prices, workings = build_prices(spec, weighed, alternative, previous)
    split = find_splits(spec, weighed, prices)
    good_groups = min(workings[tenor].good if tenor in workings else 0 for tenor in spec.key_tenors)

    bound = {
        group: snaps[group]
        for group in providers
        if (group not in left_out or left_out[group] is not Fate.EXEMPT)
        and (group not in emptied or _still_answers(facts, group, snaps[group]))
    }
    judged = {
        t: prices[t].rate for t in spec.key_tenors if t in prices and prices[t].source.is_todays and t not in split
    }
    # If every key tenor is split, nobody has an error, but those that delivered can still be counterparties.
    delivered = {group: snap for group, snap in bound.items() if not snap.missing}
    distances = _distances(delivered, judged) if judged or split else {}
    outage = declared.outage(index, day)
    rescinded = declared.rescinded(index, day)
    before_go_live = spec.go_live if spec.go_live and day < spec.go_live else None
    # Distances that together are under every threshold can hold no breach.
    least = spec.least_threshold
    in_doubt = {group: snap for group, snap in bound.items() if distances.get(group, least) >= least}
    notices = [] if outage or before_go_live else _serve_notices(facts, spec, day, in_doubt, judged, tally, rescinded)

    earlier_distances = yesterday.distances if yesterday else {}
    unavailable = emptied | {notice.group for notice in notices}
    for kind in _NO_COUNTERPARTY:
        unavailable |= declared.under(kind, index, day)
    counterparties = rank_counterparties(distances.keys() - unavailable, distances, earlier_distances)
    offenders = [notice for notice in notices if notice.group not in emptied and is_offender(spec, notice, tally, day)]
    crossings = []
    if good_groups >= spec.minimum_good_groups:  # 1.27.2
        offences = rank_offenders((offence_of(spec, notice, prices) for notice in offenders), earlier_distances)
        crossings = _pair(facts, spec, day, offences, counterparties)
    crossed = [crossing.offence.group for crossing in crossings]

    report_requests = [  # 60A(n)
        notice.group
        for notice in notices
        if notice.group not in (*tally.asked_for_report, *emptied)
        and len(tally.unrescinded(notice.group, rescinded)) + 1 >= spec.notices_for_report
    ]
    return Close(
        index=index,
        day=day,
        cutoff=spec.cutoff(day),
        outage=outage,
        providers=providers,
        snaps=snaps,
        left_out=left_out,
        prices=prices,
        workings=workings,
        good_groups=good_groups,
        judged=tuple(judged),
        distances=distances if judged else {},
        notices=tuple(notices),
        offenders=tuple(crossed or [notice.group for notice in offenders]),
        counterparties=tuple(counterparties),
        crossings=tuple(crossings),
        report_requests=tuple(report_requests),
        tally=tally.plus(
            {each.group: Mark(day, each.kind, each.group in crossed) for each in notices}, report_requests
        ),
        shifts=find_shifts(spec, prices, previous),
        split=split,
        before_go_live=before_go_live,
    )


def _distances(snaps: Mapping[str, Snap], judged: Mapping[Tenor, Rate]) -> dict[str, Rate]:
    distances, prices = {}, list(judged.items())
    for group, snap in snaps.items():
        rates, total = snap.rates, 0
        for tenor, price in prices:
            total += abs(rates[tenor] - price)
        distances[group] = total
    return distances


def _still_answers(facts: Facts, group: str, snap: Snap) -> bool:
    """An emptied group is judged on a curve that it delivered, if one of those that left has not resigned."""
    return snap.delivered and any(map(facts.roster.is_active, facts.roster.last_known(group)))


def _left_out(
    facts: Facts, index: str, day: date, providers: Sequence[str], snaps: Mapping[str, Snap]
) -> dict[str, Fate]:
    exempt = facts.declarations.under(Kind.EXEMPTION, index, day)
    disregarded = facts.declarations.under(Kind.DISREGARD, index, day)
    left_out = {}
    for group, snap in snaps.items():
        if group not in providers:
            left_out[group] = Fate.OFF_PANEL
        elif group in exempt:
            left_out[group] = Fate.EXEMPT
        elif snap.missing:
            left_out[group] = Fate.NOT_DELIVERED
        elif group in disregarded:
            left_out[group] = Fate.DISREGARDED
    return left_out


def _serve_notices(
    facts: Facts,
    spec: IndexSpec,
    day: date,
    snaps: Mapping[str, Snap],
    judged: Mapping[Tenor, Rate],
    tally: Tally,
    rescinded: set[tuple[str, date]],
) -> list[Notice]:
    force_majeure = facts.declarations.under(Kind.FORCE_MAJEURE, spec.name, day)
    notices = []
    for group, snap in snaps.items():
        breaches = find_breaches(spec, snap, judged) if snap.delivered else ()
        if reason := reason_for_notice(snap, breaches, group in force_majeure):
            count = tally.in_month(group, reason.kind, day, rescinded) + 1
            notices.append(Notice(group, facts.nominated(group, spec.name, day), reason, count, breaches, snap.missing))
    return notices


def _pair(
    facts: Facts, spec: IndexSpec, day: date, offences: Sequence[Offence], counterparties: Sequence[str]
) -> list[Crossing]:
    """First meets first, second meets second, and the counterparties start again when they run out."""
    return [
        Crossing(
            offence=offence,
            offender_member=facts.designated(offence.group, spec.name, day),
            counterparty=counterparty,
            counterparty_member=facts.designated(counterparty, spec.name, day),
            fixed_rate=coupon(spec, offence),
            notional=spec.key_tenors[offence.tenor].notional,
            currency=spec.currency,
            due=facts.rulebook.calendar(spec.calendar).after(day),
        )
        for offence, counterparty in zip(offences, cycle(counterparties))
    ]
