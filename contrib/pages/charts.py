"""The five plots. Each tells its marks apart by shape, and has a table of the same figures beside it."""

import math
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from contrib.operations.panels import PanelDetail
from contrib.pages.plots import Plot, Scale
from contrib.views.reports import ReportLine
from contrib.views.results import PriceView
from contrib.views.working import QuoteWorking, TenorWorking, WorkingView
from crossing.price import Fate, Source
from crossing.tenor import parse_tenor

_SOURCES = {Source.PANEL: "dot", Source.ALTERNATIVE: "diamond", Source.PREVIOUS: "ring", Source.SHIFTED: "square"}
_FATES = {Fate.USED: "dot", Fate.TRIMMED: "ring", Fate.OUTSIDE_BAND: "cross"}
_ROW = 24


def reaches(distance_bp: str | None, threshold_bp: str | None) -> bool:
    return bool(distance_bp and threshold_bp and abs(Decimal(distance_bp)) >= Decimal(threshold_bp))


def is_judged(row: TenorWorking) -> bool:
    return bool(row["threshold_bp"] and row["source"] and row["source"].is_todays and not row["split"])


def curve(index: str, day: date, prices: Mapping[str, PriceView]) -> Plot:
    """Tenors are spaced by their root, which gives the short end room."""
    rates = [float(price["rate"]) for price in prices.values()]
    places = [math.sqrt(parse_tenor(tenor)) for tenor in prices]
    plot = Plot(f"The {index} curve of {day}, with rates from {min(rates)}% to {max(rates)}%.", 560, 260)
    across, up = Scale(min(places), max(places), 56, 540), Scale.around(rates, 232, 10)
    plot.level_lines(across, up, "%")
    plot.line("series", zip(map(across, places), map(up, rates), strict=True))
    labelled = -math.inf
    for (tenor, price), x, y in zip(prices.items(), map(across, places), map(up, rates), strict=True):
        plot.mark(x, y, _SOURCES[price["source"]], f"{tenor}: {price['rate']}% ({price['source']})")
        if x - labelled >= 30:
            plot.label(labelled := x, 248, tenor)
    return plot


def history(index: str, tenor: str, prices: Mapping[date, PriceView]) -> Plot:
    """Over many days, only the prices that the panel did not make are marked."""
    days, rates = list(prices), [float(price["rate"]) for price in prices.values()]
    plot = Plot(f"{index} {tenor}, from {rates[0]}% on {days[0]} to {rates[-1]}% on {days[-1]}.", 560, 260)
    across, up = Scale(0, len(days) - 1, 56, 524), Scale.around(rates, 232, 10)
    plot.level_lines(across, up, "%")
    plot.line("series", ((across(place), up(rate)) for place, rate in enumerate(rates)))
    for place, (day, price) in enumerate(prices.items()):
        if len(days) <= 70 or price["source"] is not Source.PANEL:
            title = f"{day}: {price['rate']}% ({price['source']})"
            plot.mark(across(place), up(rates[place]), _SOURCES[price["source"]], title)
    _label_days(plot, across, days, 5)
    return plot


def distances(tenor: str, lines: Mapping[date, ReportLine]) -> Plot:
    """One key tenor of one group, day by day. The threshold is each day's own, so it steps where it was changed."""
    limits = {place: float(line["threshold_bp"]) for place, line in enumerate(lines.values()) if line["threshold_bp"]}
    beyond = {
        day for day, line in lines.items() if line["judged"] and reaches(line["distance_bp"], line["threshold_bp"])
    }
    plot = Plot(f"{tenor}: at or beyond the threshold at {len(beyond)} of {len(lines)} closes.", 380, 170)
    reach = 2 * max(limits.values())
    across, up = Scale(-0.5, len(lines) - 0.5, 44, 360), Scale(-reach, reach, 140, 12)
    plot.level_lines(across, up, "")
    plot.line("price", [(across.start, up(0)), (across.end, up(0))])
    for side in (-1, 1):
        steps = ((across(place + half), up(side * bp)) for place, bp in limits.items() for half in (-0.5, 0.5))
        plot.line("threshold", steps)
    for place, (day, line) in enumerate(lines.items()):
        if line["gap"]:
            plot.mark(across(place), up(0), "cross", f"{day}: no quote")
        elif away := line["distance_bp"]:
            title = f"{day}: {away} bp{'' if line['judged'] else ', not judged'}"
            plot.mark(across(place), up(float(away)), "triangle" if day in beyond else "dot", title)
    _label_days(plot, across, list(lines), 3)
    return plot


def working(close: WorkingView) -> Plot:
    """A row for each tenor, centred on its price."""
    rows = close["tenors"]
    plot = Plot(
        f"Every {close['index']} quote of {close['date']}, by its distance from the price, against the band.",
        1150 if any(row["shift"] or row["split"] for row in rows) else 1100,
        _ROW * len(rows) + 34,
    )
    reach = 1.3 * max(float(row[width] or 1) for row in rows for width in ("band_bp", "threshold_bp"))
    across, bottom = Scale(-reach, reach, 240, 960), _ROW * len(rows) + 6
    for value, text in across.ticks(14):
        plot.line("grid", [(across(value), 4), (across(value), bottom)])
        plot.label(across(value), bottom + 14, f"{'+' * (value > 0)}{text} bp" if value else "price")
    lanes = {each["group"]: 14 * (place + 0.5) / len(close["groups"]) - 7 for place, each in enumerate(close["groups"])}
    for place, row in enumerate(rows):
        _weighing(plot, across, _ROW * place + 17, row, lanes)
    plot.line("price", [(across(0), 4), (across(0), bottom)])
    return plot


def _weighing(plot: Plot, across: Scale, y: float, row: TenorWorking, lanes: Mapping[str, float]) -> None:
    """Each group keeps its own height in the row, so that equal quotes don't hide each other."""
    plot.label(34, y, row["tenor"], "end", "strong" if row["threshold_bp"] else "")
    plot.label(100, y, row["price"] or "no price", "end", "strong" if row["threshold_bp"] else "")
    centre = row["price"] or row["median"] or next((quote["rate"] for quote in row["quotes"]), "0")

    def away(rate: str) -> float:
        return (float(rate) - float(centre)) * 100

    if row["median"] and row["band_bp"]:
        middle, band = away(row["median"]), float(row["band_bp"])
        plot.box("band", across(middle - band), y - 10, across(middle + band), y + 10)
    for side in (-1, 1) if is_judged(row) else ():
        x = across(side * float(row["threshold_bp"] or 0))
        plot.line("threshold", [(x, y - 11), (x, y + 11)])
    for quote in row["quotes"]:
        title = f"{quote['group']} {row['tenor']}: {quote['rate']}% ({quote['fate'].replace('_', ' ')})"
        x, lane = across(away(quote["rate"])), round(y + lanes[quote["group"]], 1)
        if quote["pulled_to"]:
            plot.line("series", [(x, lane), (across(away(quote["pulled_to"])), lane)])
            title += f", pulled to {quote['pulled_to']}%"
        plot.mark(x, lane, _FATES.get(quote["fate"], "square"), title)
    if shift := row["shift"]:
        title = f"{row['tenor']}: shifted by {shift['move_bp']} bp from the previous close's {shift['previous']}%"
        plot.mark(across(away(shift["previous"])), y, "diamond", title)
    if shift or row["split"]:
        plot.label(plot.width - 2, y, "shifted" if shift else "split", "end", "strong")
    threshold = row["threshold_bp"] if is_judged(row) else None
    far = [q for q in row["quotes"] if q["fate"] is Fate.OUTSIDE_BAND or reaches(q["distance_bp"], threshold)]
    if below := [quote for quote in far if away(quote["rate"]) < 0]:
        plot.label(across(away(below[0]["rate"])) - 10, y, _furthest(below[0], len(below)), "end", "alarm")
    if above := [quote for quote in far if away(quote["rate"]) > 0]:
        plot.label(across(away(above[-1]["rate"])) + 10, y, _furthest(above[-1], len(above)), "start", "alarm")


def _furthest(quote: QuoteWorking, of: int) -> str:
    distance = f" {float(quote['distance_bp']):+.1f}" if quote["distance_bp"] else ""
    return f"{_short(quote['group'], 8)}{distance}{f' & {of - 1} more' if of > 1 else ''}"


def aggregates(panel: PanelDetail) -> Plot:
    rows, threshold = panel["standings"], panel["threshold"]
    plot = Plot(f"Each group's aggregate, against the threshold of {threshold}.", 560, _ROW * len(rows) + 28)
    across = Scale(0, max(threshold, 1, *(row["aggregate"] for row in rows)), 110, 500)
    for place, row in enumerate(rows):
        y, end = _ROW * place + 36, across(row["aggregate"])
        plot.box("bar" if row["status"].provides else "hollow", across.start, y - 7, end, y + 7)
        plot.label(across.start - 8, y, _short(row["group"], 13), "end", "strong")
        plot.label(556, y, f"{row['aggregate']:,}", "end")
    plot.line("threshold", [(across(threshold), 20), (across(threshold), plot.height)])
    plot.label(across(threshold), 10, f"threshold {threshold}", kind="alarm")
    return plot


def _short(name: str, most: int) -> str:
    return name if len(name) <= most else f"{name[: most - 1]}…"


def _label_days(plot: Plot, across: Scale, days: Sequence[date], count: int) -> None:
    for place in sorted({round(step * (len(days) - 1) / (count - 1)) for step in range(count)}):
        plot.label(min(across(place), plot.width - 34), plot.height - 12, str(days[place]))
