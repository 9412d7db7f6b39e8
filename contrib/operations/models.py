"""The small types that operations' inputs and outputs are made of."""

import re
from collections.abc import Awaitable, Callable
from datetime import UTC, date
from decimal import Decimal
from typing import Annotated, Any, Generic, NotRequired, TypeVar

from pydantic import AfterValidator, AwareDatetime, BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints
from typing_extensions import TypedDict

from contrib.store.paging import Paging
from contrib.views.requests import RequestView
from crossing.calendars import FIRST_YEAR, LAST_YEAR
from crossing.rates import check_number

T = TypeVar("T")
Q = TypeVar("Q", bound=Paging)
D = TypeVar("D", bound=date)


def _written(pattern: str, example: str) -> BeforeValidator:
    """Pydantic would also take a number of seconds for a date."""

    def check(value: Any) -> Any:
        if not isinstance(value, date) and not (isinstance(value, str) and re.fullmatch(pattern, value, re.ASCII)):
            raise ValueError(f"must be written like {example}")
        return value

    return BeforeValidator(check)


def _in_calendar(value: D) -> D:
    if not FIRST_YEAR <= value.year < LAST_YEAR:
        raise ValueError(f"must be in the years {FIRST_YEAR} to {LAST_YEAR - 1}")
    return value


def _first_of_month(value: Any) -> Any:
    return f"{value}-01" if isinstance(value, str) and len(value) == len("2016-02") else value


Day = Annotated[date, _written(r"\d{4}-\d\d-\d\d", "2016-02-05"), AfterValidator(_in_calendar)]
Month = Annotated[date, BeforeValidator(_first_of_month), _written(r"\d{4}-\d\d(-01)?", "2016-02")]
Instant = Annotated[
    AwareDatetime,
    _written(r"\d{4}-\d\d-\d\d[Tt ].+", "2016-02-05T16:30:00Z"),
    AfterValidator(lambda value: _in_calendar(value).astimezone(UTC)),
]
Number = Annotated[Decimal, BeforeValidator(lambda value: check_number(str(value))), Field(max_digits=30)]
Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200, pattern=r"^\P{Cc}*$")]
Prose = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=20_000)]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid")


class WithReason(Body):
    reason: Prose


class Dated(Paging):
    first: Day | None = Field(None, alias="from")
    last: Day | None = Field(None, alias="to")


class Listing(TypedDict, Generic[T]):
    items: list[T]
    next: str | None


class Loading(BaseModel):
    dry_run: bool = Field(False, description="Say what would change, and store nothing.")


class Loaded(TypedDict):
    stored: int
    unchanged: int
    skipped: list[str]
    """In words, all that was ignored."""
    changes: NotRequired[list[str]]
    """In words, what is different now, if anything is."""
    entry: NotRequired[int]
    """The number on the record of what was stored, by which it can be reversed."""
    dry_run: NotRequired[bool]
    requests: NotRequired[list[RequestView]]
    """For the rows that take effect only once somebody else agrees."""


async def every_item(list_page: Callable[[Q], Awaitable[Listing[T]]], query: Q) -> list[T]:
    """A list's items from the query's cursor to its end."""
    items: list[T] = []
    while True:
        page = await list_page(query.model_copy(update={"limit": 1000}))
        items += page["items"]
        if not page["next"]:
            return items
        query = query.model_copy(update={"cursor": page["next"]})
