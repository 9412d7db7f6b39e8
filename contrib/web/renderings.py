"""Operations' results as CSV, and a curve as ORE market lines."""

from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from typing import Any

from contrib.formats.tables.csv_out import to_csv
from contrib.operations.curves import CurveView
from contrib.operations.models import Listing
from contrib.operations.prices import PricesView
from contrib.views.oversight import Discretion, Fallback, GroupFigures, IndexFigures, OpenCase, QuarterReport
from contrib.views.reports import ReportView
from contrib.views.statements import statement_rows

_ORE_NAMES = {"HICPXT": "EUHICPXT", "FRCPIXT": "FRCPI"}
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


def _table(columns: str, rows: Iterable[Mapping[str, Any]]) -> str:
    return to_csv(columns.split(), ([row.get(column) for column in columns.split()] for row in rows))


def _items(columns: str) -> Callable[[Listing[Any]], str]:
    return lambda page: _table(columns, page["items"])


notices = _items("id index date group to kind reason count status")
crossings = _items(
    "id index date offender offender_member counterparty counterparty_member tenor fixed_rate offender_side notional "
    "currency due status confirmed_by"
)
requests = _items("id kind group summary by at reason status decided_by decided_at decision_reason")
warnings = _items("index kind groups first last evidence id raised_on status standing assignee")
earnings = _items("index date group currency ie01 estimated earned")
complaints = _items(
    "id kind index date about against text by role group at due status outcome answer answered_by answered_at"
)
entries = _items("number at by role action reason detail")
fees = _items("month group member client currency kind amount invoiced")


def statements(page: Listing[Any]) -> str:
    header, *rows = statement_rows(page["items"])
    return to_csv(list(map(str, header)), rows)


def report_requests(page: Listing[Any]) -> str:
    answers = ({key: text for step in item["steps"] for key, text in step["detail"].items()} for item in page["items"])
    rows = (answer | item for item, answer in zip(page["items"], answers, strict=True))
    return _table("id index date group to notices due status reasons steps_taken prepared_by", rows)


def quarter_report(report: QuarterReport) -> str:
    """Its tables one after another, each under its name, with an empty line between."""
    span = {"quarter": report["quarter"], "last_day": report["last_day"], "as_of": report["as_of"]}
    tables: dict[str, tuple[type, Iterable[Mapping[str, Any]]]] = {
        "Indices": (IndexFigures, report["indices"]),
        "Groups": (GroupFigures, report["groups"]),
        "Fallbacks": (Fallback, report["fallbacks"]),
        "Discretion": (Discretion, report["discretion"]),
        "Open cases": (OpenCase, report["open_cases"]),
    }
    totals = span | report["counts"]
    parts = (to_csv([name], ()) + _table(" ".join(kind.__annotations__), rows) for name, (kind, rows) in tables.items())
    return "\r\n".join([_table(" ".join(totals), [totals]), *parts])


def price_history(page: Listing[PricesView]) -> str:
    """With one more column if any of the prices has been restated."""
    rows: list[dict[str, Any]] = []
    for day in page["items"]:
        restated = {tenor: rate for each in day.get("restatements", ()) for tenor, rate in each["prices"].items()}
        for tenor in {**day["prices"], **restated}:
            rows.append({**day, "tenor": tenor, **day["prices"].get(tenor, {}), "restated_rate": restated.get(tenor)})
    return _table("date index tenor rate source" + " restated_rate" * any(row["restated_rate"] for row in rows), rows)


def prices(day: PricesView) -> str:
    return price_history({"items": [day], "next": None})


def reports(page: Listing[ReportView]) -> str:
    rows = ({**day, **line} for day in page["items"] for line in day["lines"])
    return _table("date index group tenor quote price source distance_bp threshold_bp gap", rows)


def report(day: ReportView) -> str:
    return reports({"items": [day], "next": None})


def curve(view: CurveView) -> str:
    """One table: zero rates and forward rates in percent, then index levels, then notes on what is missing."""
    rows = [
        *(("zero_rate", tenor, price["rate"], price["source"]) for tenor, price in view["prices"].items()),
        *(("forward_rate", name, rate, "derived") for name, rate in view["forwards"].items()),
        *(("level", point["month"], point["level"], point["source"]) for point in view["levels"]),
        *(("note", "", note, "") for note in view["notes"]),
    ]
    return to_csv(
        ("date", "index", "kind", "point", "value", "source"), ((view["date"], view["index"], *row) for row in rows)
    )


def ore_lines(view: CurveView) -> str:
    day, index = f"{view['date']:%Y%m%d}", _ORE_NAMES.get(view["index"], view["index"])
    lines = [
        f"{day} ZC_INFLATIONSWAP/RATE/{index}/{tenor} {Decimal(price['rate']).scaleb(-2):f}"
        for tenor, price in view["prices"].items()
    ]
    lines += [
        f"{day} SEASONALITY/RATE/MULT/{index}/{month} {factor}"
        for month, factor in zip(_MONTHS, view["seasonality"] or (), strict=False)
    ]
    return "\n".join(lines) + "\n"
