"""How the day stands: for anybody, for one group, and for the clearing house."""

from datetime import date, datetime

from typing_extensions import TypedDict

from contrib.common.access import EVERYONE, MEMBERS, STAFF, Role
from contrib.operations.call import Call, operation
from contrib.service.calculations import panel_for, snaps_so_far
from contrib.store import results
from contrib.store.results import StoredClose
from contrib.views.working import threshold_bp
from crossing.dates import quarter_of
from crossing.declarations import Kind
from crossing.go_live import coming_go_live
from crossing.notices import NoticeKind, Tally
from crossing.panel import Panel, Status
from crossing.snap import Snap
from crossing.spec import IndexSpec
from crossing.tenor import format_tenor
from scheduler.timetable import next_close

_CONDITIONS = (Kind.EXEMPTION, Kind.FORCE_MAJEURE, Kind.RESTRICTION, Kind.DISREGARD)


class IndexStatus(TypedDict):
    index: str
    currency: str
    time_zone: str
    today: date
    business_day: bool
    open: bool
    next_close: datetime
    last_close: date | None
    go_live: date | None
    """Closes before it give prices, but no notices or crossings. Null once the index is live."""
    tenors: list[str]
    thresholds_bp: dict[str, str | None]


class StatusView(TypedDict):
    now: datetime
    sandbox: bool
    name: str
    role: Role
    member: str | None
    group: str | None
    indices: list[IndexStatus]


class NoticeCount(TypedDict):
    kind: NoticeKind
    this_month: int
    limit: int
    until_crossing: int | None
    """Further notices, in the month of the next close, that would bring a crossing. None if none can."""


class GroupDay(TypedDict):
    group: str
    standing: Status | None
    aggregate: int | None
    on_panel: bool
    delivered: bool
    missing: list[str]
    conditions: list[Kind]
    notices: list[NoticeCount]


class IndexDay(IndexStatus):
    groups: list[GroupDay]


class Board(TypedDict):
    now: datetime
    indices: list[IndexDay]


@operation(*EVERYONE)
async def status(call: Call) -> StatusView:
    """The service's clock, who the token belongs to, and each index's next close."""
    caller = call.caller
    return {
        "now": call.now,
        "sandbox": call.cache.sandbox,
        "name": caller.name,
        "role": caller.role,
        "member": caller.member,
        "group": caller.group,
        "indices": [_index_status(call, spec) for spec in call.cache.specification.values()],
    }


@operation(*MEMBERS, *STAFF)
async def board(call: Call) -> Board:
    """Who has delivered today, what is missing, and how near each is to a crossing. A member sees its own group."""
    indices: list[IndexDay] = []
    has_resigned = call.caller.member and not call.facts.roster.is_active(call.caller.member)
    for index, spec in call.cache.specification.items():
        day = call.today(index)
        panel, _ = await panel_for(call.db, call.facts, index, day)
        snaps = await snaps_so_far(call.db, call.facts, panel, day, call.caller.group)
        last = await results.last_close(call.db, index)
        groups = [
            _group_day(call, spec, panel, last, group, snaps[group]) for group in sorted(snaps) if not has_resigned
        ]
        indices.append({**_index_status(call, spec), "groups": groups})
    return {"now": call.now, "indices": indices}


def _index_status(call: Call, spec: IndexSpec) -> IndexStatus:
    rulebook, last = call.facts.rulebook, call.cache.last_prices.get(spec.name)
    return {
        "index": spec.name,
        "currency": spec.currency,
        "time_zone": spec.time_zone.key,
        "today": call.today(spec.name),
        "business_day": rulebook.closes_on(spec.name, call.today(spec.name)),
        "open": rulebook.counts_for(spec.name, call.now) is not None,
        "next_close": next_close(rulebook, spec.name, call.now).at,
        "last_close": last.day if last else None,
        "go_live": coming_go_live(rulebook, spec.name, call.today(spec.name)),
        "tenors": [format_tenor(tenor) for tenor in spec.tenors],
        "thresholds_bp": {format_tenor(tenor): threshold_bp(spec, tenor) for tenor in spec.key_tenors},
    }


def _group_day(call: Call, spec: IndexSpec, panel: Panel, last: StoredClose | None, group: str, snap: Snap) -> GroupDay:
    day, declared, standing = call.today(spec.name), call.facts.declarations, panel.standings.get(group)
    tally = last.close.tally if last and quarter_of(last.close.day) == quarter_of(day) else Tally()
    # The next notice will be counted as of its own close: maybe in a new month, or before a rescission has started.
    coming = next_close(call.facts.rulebook, spec.name, call.now).day
    same_month = coming.replace(day=1) == day.replace(day=1)
    rescinded = declared.rescinded(spec.name, coming) if same_month else set(declared.rescissions(spec.name, day))

    def count(kind: NoticeKind) -> NoticeCount:
        served, limit = tally.in_month(group, kind, day, rescinded), kind.to_cross(spec)
        spent = spec.repeat_crossing == "once" and tally.crossed_in_month(group, kind, day)
        return {
            "kind": kind,
            "this_month": served,
            "limit": limit,
            "until_crossing": (None if spent else max(1, limit - served)) if same_month else limit,
        }

    return {
        "group": group,
        "standing": standing.status if standing else None,
        "aggregate": standing.aggregate if standing else None,
        "on_panel": group in panel.providers,
        "delivered": snap.delivered,
        "missing": [format_tenor(tenor) for tenor in snap.missing],
        "conditions": [kind for kind in _CONDITIONS if group in declared.under(kind, spec.name, day)],
        "notices": [count(kind) for kind in NoticeKind],
    }
