"""Making an operation's query or body of what a user gave."""

from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from contrib.formats.json_text import check_storable
from crossing.errors import Invalid

M = TypeVar("M", bound=BaseModel)


def validate(model: type[M], value: Any) -> M:
    """A query or a body from what a user gave, or else `Invalid` with each field's problem."""
    check_storable(value)
    try:
        return model.model_validate(value)
    except ValidationError as error:
        raise Invalid(*problems_of(error)) from None


def problems_of(error: ValidationError, name: str = "body") -> list[str]:
    return [
        f"{'.'.join(map(str, each['loc']))[:100] or name}: {each['msg'].removeprefix('Value error, ')}"
        for each in error.errors()[:20]
    ]
