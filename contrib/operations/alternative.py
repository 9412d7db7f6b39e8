"""Alternative Data (1.27.2)."""

from typing import Literal

from pydantic import BaseModel, Field

from contrib.access import Role
from contrib.formats.alternative import Options, admit_alternative
from contrib.operations.call import Call, Upload, operation
from contrib.operations.quotes import last_closes
from contrib.operations.shapes import Day, Loaded
from contrib.store import inputs


class Loading(BaseModel):
    """How to read the rates."""

    index: str | None = Field(None, description="The index, if the file names none; or the one to take from it.")
    unit: Literal["percent", "decimal", "bp"] | None = None
    date: Day | None = Field(None, description="The rates' day, if the file gives none; or the one to take from it.")
    date_order: Literal["dmy", "mdy"] | None = None
    confirm: bool = Field(False, description="Store rates that look like slips of unit.")


_UNTOLD = Loading.model_validate({})


@operation(Role.OPERATOR)
async def load(call: Call, upload: Upload, query: Loading = _UNTOLD) -> Loaded:
    """Add Alternative Data. A close that has run uses it only once corrected.

    Columns: date, index, tenor, rate. A file may also have any layout of a quote file.
    """
    options = Options(query.index, query.unit, query.date, query.date_order, query.confirm, last_closes(call))
    given, skipped = await call.read_rows(upload, admit_alternative, call.facts.rulebook, options)
    rows = {(row.day, row.index_name, row.tenor): row for row in given}
    async with call.change() as change:
        stored = await inputs.alternative_on(change.db, {row.day for row in given})
        standing = {(row.day, row.index_name, row.tenor): row.rate for row in stored}
        if new := [row for key, row in rows.items() if standing.get(key) != row.rate]:
            await change.enter("alternative.load", rows=len(new))
            await inputs.add_alternative(change, new)
    return {"stored": len(new), "unchanged": len(rows) - len(new), "skipped": skipped}
