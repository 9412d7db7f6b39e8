"""Panels and closes as tables, for replay, the demo and the operators' commands."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import groupby
from typing import Any

from contrib.terminal.output import records, say, table

_MARKS = {"panel": "", "alternative": " a", "previous": " p", "shifted": " s"}


def show_panel(panel: Mapping[str, Any]) -> None:
    state = f"fixed on {panel['fixed_on']}" if panel["fixed_on"] else "still following the data"
    title = f"{panel['index']} panel from {panel['quarter']}: threshold {panel['threshold']}, {state}"
    records(title, panel["standings"], "group aggregate estimated last_three_months status")


def show_prices(day: Mapping[str, Any]) -> None:
    rows = ((tenor, price["rate"], price["source"]) for tenor, price in day["prices"].items())
    table(f"{day['index']} End of Day Price, {day['date']}", ("tenor", "rate, %", "source"), rows)
    for each in day.get("restatements", ()):
        table(f"Restated at {each['at']}: {each['reason']}", ("tenor", "rate, %"), each["prices"].items())


def show_daily_prices(closes: Iterable[Mapping[str, Any]], key_tenors: Mapping[str, Sequence[str]]) -> None:
    for index, own in groupby(closes, key=lambda close: close["index"]):
        rows = (
            (close["date"], close["good_groups"], *(_marked(close["prices"].get(tenor)) for tenor in key_tenors[index]))
            for close in own
        )
        title = f"{index} prices at the key tenors, in percent (a: Alternative Data, p: previous close, s: shifted)"
        table(title, ("date", "good groups", *key_tenors[index]), rows)


def _marked(price: Mapping[str, str] | None) -> str:
    return price["rate"] + _MARKS[price["source"]] if price else "-"


def show_outcomes(closes: Collection[Mapping[str, Any]]) -> None:
    def dated(key: str) -> Iterable[Mapping[str, Any]]:
        return ({**close, **each} for close in closes for each in close[key])

    records("Notices", dated("notices"), "date index group to kind reason count")
    columns = "date index offender_member offender_side counterparty_member tenor fixed_rate notional due"
    records("Crossings", dated("crossings"), columns)
    asked = ((close["date"], close["index"], group) for close in closes for group in close["report_requests"])
    table("Requests for a report", ("date", "index", "group"), asked)
    if split := [close for close in closes if "split" in close]:
        records("Key tenors at which the panel was split, so that nobody was judged", split, "date index split")
    early = Counter((close["index"], close["before_go_live"]) for close in closes if "before_go_live" in close)
    for (index, day), count in early.items():
        which = "this close" if len(closes) == 1 else f"{count} of its closes"
        say(f"\n{index} goes live on {day}, so {which} served no notice, crossing or request for a report.")


def show_working(working: Mapping[str, Any]) -> None:
    rows = (
        (
            *(tenor[name] for name in ("tenor", "price", "source", "median", "band_bp", "good")),
            [
                f"{quote['group']} {quote['rate']} ({quote['fate']})"
                for quote in tenor["quotes"]
                if quote["fate"] not in ("used", "trimmed")
            ],
        )
        for tenor in working["tenors"]
    )
    header = "tenor", "price", "source", "median", "band, bp", "good", "quotes left out"
    table(f"{working['index']}, {working.get('at', working['date'])}", header, rows)
    _show_adjustments(working["tenors"])
    records("Groups", working["groups"], "group on_panel missing left_out error_bp")
    say(f"\nOffenders: {', '.join(working['offenders']) or 'none'}")
    say(f"Counterparties, most accurate first: {', '.join(working['counterparties']) or 'none'}")
    show_outcomes([working])
    records("Coupons", working["coupons"], "offender tenor quote ascribed price midpoint cap_bp capped fixed_rate")


def _show_adjustments(tenors: Sequence[Mapping[str, Any]]) -> None:
    pulled = [
        (tenor["tenor"], [f"{quote['group']} {quote['rate']} to {quote['pulled_to']}" for quote in quotes])
        for tenor in tenors
        if (quotes := [quote for quote in tenor["quotes"] if quote.get("pulled_to")])
    ]
    if pulled:
        table("Quotes pulled in before averaging", ("tenor", "quotes"), pulled)
    shifted = [
        (
            tenor["tenor"],
            shift["previous"],
            shift["move_bp"],
            [" ".join(each) for each in shift["neighbours_bp"].items()],
        )
        for tenor in tenors
        if (shift := tenor.get("shift"))
    ]
    if shifted:
        table("Prices shifted with the curve", ("tenor", "previous", "move, bp", "neighbours' moves, bp"), shifted)
