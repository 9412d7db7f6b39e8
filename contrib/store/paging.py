"""Filtered lists, a page at a time. A cursor is the id of the last item, so it tells its holder nothing new."""

from typing import Any, Literal, Self
from uuid import UUID

from pydantic import BaseModel, ConfigDict, Field

from contrib.store.database import Db, Row
from crossing.errors import Invalid, quoted


class Paging(BaseModel):
    model_config = ConfigDict(validate_by_name=True)

    cursor: str | None = Field(None, description="The `next` of the page before.")
    limit: int = Field(200, ge=1, le=1000)
    order: Literal["oldest", "newest"] = Field("oldest", description="Which come first.")


def unknown_cursor(cursor: str) -> Invalid:
    return Invalid(f"cursor: {quoted(cursor)} is not the `next` of a page of this list")


def offset_of(paging: Paging) -> int:
    """For a list that is worked out whole, whose cursor is the number of items that have been seen."""
    seen = paging.cursor or "0"
    if not (seen.isascii() and seen.isdecimal() and len(seen) < 10):
        raise unknown_cursor(seen)
    return int(seen)


class Selection:
    """A query on one table, known as `t`. Only this package's own text goes into it: values are parameters."""

    def __init__(
        self, table: str, columns: str = "t.*", joins: str = "", key: str = "id", order: tuple[str, ...] = ("seq",)
    ) -> None:
        self._table, self._key = table, key
        self._select = f"select {columns} from {table} t {joins}"
        self._order = [f"t.{column}" for column in order]
        self._conditions = ["true"]
        self._values: list[Any] = []
        self._within: dict[str, Any] = {}

    def within(self, column: str, value: Any) -> Self:
        """Keep to one value of a column, where the key alone does not name one row."""
        self._within[column] = value
        return self.where(f"t.{column} = {{}}", value)

    def where(self, condition: str, *values: Any) -> Self:
        """Add a condition, with {} for each value. It is left out if a value is None."""
        if None not in values:
            numbers = range(len(self._values) + 1, len(self._values) + len(values) + 1)
            self._conditions.append(condition.format(*(f"${number}" for number in numbers)))
            self._values += values
        return self

    async def all(self, db: Db, direction: str = "asc", limit: int | None = None) -> list[Row]:
        order = ", ".join(f"{column} {direction}" for column in self._order)
        query = f"{self._select} where {' and '.join(self._conditions)} order by {order} limit {limit or 'all'}"
        return await db.fetch(query, *self._values)

    async def page(self, db: Db, paging: Paging) -> tuple[list[Row], str | None]:
        beyond, direction = (">", "asc") if paging.order == "oldest" else ("<", "desc")
        if paging.cursor:
            position = await self._position(db, paging.cursor)
            self.where(f"({', '.join(self._order)}) {beyond} ({', '.join(['{}'] * len(position))})", *position)
        rows = await self.all(db, direction, paging.limit + 1)
        page = rows[: paging.limit]
        return page, str(page[-1][self._key]) if len(rows) > paging.limit else None

    async def _position(self, db: Db, cursor: str) -> Row:
        """Where the cursor's item stands. Only the order's columns are read, whoever it belongs to."""
        position = None
        try:
            key = int(cursor[:18]) if self._key in ("seq", "number") else UUID(cursor)
        except ValueError:
            pass
        else:
            known = {self._key: key} | self._within
            found = " and ".join(f"t.{column} = ${number}" for number, column in enumerate(known, 1))
            query = f"select {', '.join(self._order)} from {self._table} t where {found} order by 1 limit 1"
            position = await db.fetchrow(query, *known.values())
        if position is None:
            raise unknown_cursor(cursor)
        return position
