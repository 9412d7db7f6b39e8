"""Alternative Data (1.27.2)."""

from contrib.access import Role
from contrib.formats.alternative import read_alternative
from contrib.operations.call import Call, Upload, operation
from contrib.operations.shapes import Loaded
from contrib.store import inputs
from crossing.errors import at
from crossing.tenor import format_tenor


@operation(Role.OPERATOR)
async def load(call: Call, upload: Upload) -> Loaded:
    """Add Alternative Data. Columns: date, index, tenor, rate. A close that has run uses it only once corrected."""
    given, skipped = await call.read_rows(upload, read_alternative, call.facts.rulebook.latest)
    for row in given:  # a file from an export has not been checked by its reader
        with at(f"{row.day}, {format_tenor(row.tenor)}"):
            call.facts.rulebook.spec_for(row.index_name, row.day).check_rate(row.rate)
    rows = {(row.day, row.index_name, row.tenor): row for row in given}
    async with call.change() as change:
        stored = await inputs.alternative_on(change.db, {row.day for row in given})
        standing = {(row.day, row.index_name, row.tenor): row.rate for row in stored}
        if new := [row for key, row in rows.items() if standing.get(key) != row.rate]:
            await change.enter("alternative.load", rows=len(new))
            await inputs.add_alternative(change, new)
    return {"stored": len(new), "unchanged": len(rows) - len(new), "skipped": skipped}
