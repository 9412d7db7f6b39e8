"""The part of `crossing value` that margins a folder's FX forwards."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from contrib.formats.clearing.folder import ClearingFolder
from contrib.formats.clearing.forward_folder import forward_days, read_registration
from contrib.terminal.output import records, table, tell
from contrib.views.forwards import forward_statement_view, forward_working_view
from contrib.views.statements import COLLATERALISED, SETTLED_TO_MARKET, missing_view
from crossing.clearing.forward_margin import ForwardStatement
from crossing.clearing.forwards import Registration

_NAMED = 5
_AMOUNTS = "date currency member account client npv variation_margin settlement price_alignment total"
_WORKING = "contract_id pair side notional forward_rate price payoff settlement_date settles discount_factor npv"


class ForwardStatements:
    """There are none for a folder without `forwards.csv`."""

    def __init__(self, folder: ClearingFolder, first: date, last: date, working: bool) -> None:
        self.given = folder.find("forwards.csv") is not None
        self.views: list[dict[str, Any]] = []
        self.missing: list[dict[str, Any]] = []
        self._first = first
        self._registration = read_registration(folder) if self.given else Registration([], {})
        for day in forward_days(folder, self._registration, first, last) if self.given else ():
            self.missing += [{**missing_view(each), "service": "fx"} for each in day.missing]
            for statement in day.statements:
                assert isinstance(statement, ForwardStatement)
                added = {"working": list(map(forward_working_view, statement.workings))} if working else {}
                self.views.append({**forward_statement_view(statement), **added})

    def beside(self, swaps: list[list[object]]) -> list[list[object]]:
        """The swaps' header and rows for a spreadsheet, with these statements and their two columns."""
        if not self.given:
            return swaps
        header, *rows = swaps
        own = [
            [*(view.get(str(name)) for name in header), "fx", " ".join(each["contract_id"] for each in view["unfixed"])]
            for view in self.views
        ]
        return [[*header, "service", "unfixed"], *([*row, None, None] for row in rows), *own]

    def show(self) -> None:
        if self.given and not self.views:
            table("FX forwards", (), ())
        for wording, title in ((COLLATERALISED, "FX forwards"), (SETTLED_TO_MARKET, "FX forwards, settled to market")):
            if own := [view for view in self.views if view["wording"] is wording]:
                keys = _AMOUNTS.split()
                header = [str(wording.get(key, key.replace("_", " "))) for key in keys]
                table(title, header, ([view[key] for key in keys] for view in own))
        if unfixed := [{**view, **each} for view in self.views for each in view["unfixed"]]:
            records("Not fixed", unfixed, "date member account client contract_id note")
        for view in self.views:
            if "working" in view:
                title = " ".join(
                    str(view[key]) for key in ("date", "service", "member", "account", "client") if view[key]
                )
                records(title, view["working"], _WORKING)

    def warn(self) -> None:
        for line in self._warnings():
            tell(line)

    def _warnings(self) -> Iterator[str]:
        registered = self._registration.registered
        if rejected := list(self._registration.rejected):
            yield f"Rejected: {_some(rejected)}: not valued, for the reasons that `crossing forwards` gives"
        if hit := [each.forward.id for each in registered if each.holidays]:
            yield f"Warning: {_some(hit)}: a date has become a holiday, and is not moved"
        opening = [view for view in self.views if view["date"] == self.views[0]["date"]]
        was_live = any(each.submission_date < self._first < each.forward.settlement_date for each in registered)
        if opening and was_live and all(view["variation_margin"] == view["npv"] for view in opening):
            yield "Warning: no day just before --from can value the forwards, so their first margin is their whole NPV"
        for each in self.missing:
            yield f"Missing: forwards have no statement on {each['date']}: load {each['what']}"


def _some(ids: list[str]) -> str:
    return ", ".join(ids[:_NAMED]) + (f" and {len(ids) - _NAMED:,} more" if len(ids) > _NAMED else "")
