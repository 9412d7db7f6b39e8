"""Sections of the specification that belong to no index, such as `[fees]`.

To add one, define it beside its rules. Give each field a default, and a `Key` with one of `spec_keys`' values:

    class Fees(Section):
        '''What members pay for clearing.'''

        minimum: Annotated[Decimal, Key(decimal("0", "1e9"), "The least for a contract.", "GBP", "2C 1.2")] = Decimal(5)
        waived: Annotated[tuple[str, ...], Key(list_of(CURRENCY), "Currencies that are free.")] = ()

Then add `"fees": "crossing.clearing.fees:Fees"` to `SECTIONS`, and run `python -m tests.crossing.spec_manual`, which
writes the manual's tables. The rules fetch it with `rulebook.section(Fees, day)`.

- Files are laid over each other key by key, each from its start day. An urgent version reaches a section on the day by
  which it has reached every index.
- A default is what the rules use, and is not checked. Never change one that has been released: it is what a stored
  specification means by leaving the key out.
- For tables and lists of tables there are `table_of`, `list_of` and `record`.
- To check one key against another, write a pydantic `model_validator(mode="after")` that raises `Invalid`.
- In a test, `Rulebook.of("[fees]\\nminimum = 7").section(Fees, day)` and `Fees(minimum=7)` are the same.
"""

from collections.abc import Mapping
from pkgutil import resolve_name
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from crossing.errors import Invalid
from crossing.spec_keys import Key, check_names

SECTIONS: dict[str, str] = {
    # Each section's name in a file, and where its model is. A model is imported only when it is needed.
    "cases": "crossing.case_terms:CaseTerms",
    "valuation": "crossing.clearing.valuation_spec:Valuation",
    "fees": "crossing.clearing.tariff:Tariff",
    "fund": "crossing.clearing.fund:FundTerms",
    "forwards": "crossing.clearing.forward_terms:ForwardTerms",
    "warnings": "crossing.surveillance.limits:Limits",
}


class Section(BaseModel):
    """A subclass's docstring introduces its table in the manual and on the page."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @classmethod
    def section_name(cls) -> str:
        for name, place in SECTIONS.items():
            if place == f"{cls.__module__}:{cls.__qualname__}":
                return name
        raise LookupError(f"{cls.__qualname__} is not in crossing.sections.SECTIONS")

    @classmethod
    def described_keys(cls) -> Mapping[str, Key]:
        keys = {}
        for name, field in cls.model_fields.items():
            key = next((each for each in field.metadata if isinstance(each, Key)), None)
            if key is None or key.name or field.is_required():
                raise TypeError(f"{cls.__qualname__}.{name} needs a default, and a Key with no name of its own")
            keys[name] = key.for_field(name, field.get_default(call_default_factory=True))
        return keys

    @classmethod
    def from_table(cls, table: Mapping[str, Any]) -> Self:
        """From its keys as a file writes them."""
        check_names(table, cls.described_keys())
        try:
            return cls.model_validate(table)
        except ValidationError as error:
            problems = (
                ": ".join([*map(str, each["loc"]), each["msg"].removeprefix("Value error, ")])
                for each in error.errors()
            )
            raise Invalid(*problems) from None


def section_named(name: str) -> type[Section]:
    model: type[Section] = resolve_name(SECTIONS[name])
    return model
