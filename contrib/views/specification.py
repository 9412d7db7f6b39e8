"""The specification's keys with their descriptions, for the page and the manual."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from inspect import getdoc
from typing import Any

from crossing.rulebook import Rulebook
from crossing.sections import SECTIONS, section_named
from crossing.spec import INDEX_KEYS, Specification
from crossing.spec_keys import Key, show_value


@dataclass(frozen=True)
class KeyRow:
    name: str
    key: Key
    values: Mapping[str, str]
    """By index, or under the one name of its section. Empty for a key of the tables inside another."""

    @property
    def common_value(self) -> str | None:
        different = set(self.values.values())
        return different.pop() if len(different) == 1 else None


@dataclass(frozen=True)
class SectionRows:
    name: str
    about: str
    rows: list[KeyRow]


def index_rows(specification: Specification) -> list[KeyRow]:
    return list(_rows(INDEX_KEYS.values(), specification))


def section_rows(rulebook: Rulebook, day: date) -> list[SectionRows]:
    models = {name: section_named(name) for name in SECTIONS}
    return [
        SectionRows(
            name,
            " ".join((getdoc(model) or "").split()),
            list(_rows(model.described_keys().values(), {name: rulebook.section(model, day)})),
        )
        for name, model in models.items()
    ]


def section_values(rulebook: Rulebook, day: date) -> dict[str, dict[str, Any]]:
    """Every key of every section, as a file would write it."""
    sections = {name: rulebook.section(section_named(name), day) for name in SECTIONS}
    return {
        name: {key.name: key.written(section) for key in section.described_keys().values()}
        for name, section in sections.items()
    }


def _rows(keys: Iterable[Key], owners: Mapping[str, object], within: str = "") -> Iterator[KeyRow]:
    for key in keys:
        yield KeyRow(within + key.name, key, {name: show_value(key.written(owner)) for name, owner in owners.items()})
        yield from _rows(key.value.parts, {}, f"{within}{key.name}: ")
