"""Specification files: checked key by key, and laid one over another."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache, reduce
from importlib.resources import files
from typing import Any, TypeAlias

from crossing.errors import Invalid, at, quoted
from crossing.known_series import known_series
from crossing.sections import SECTIONS, Section, section_named
from crossing.spec import INDEX_KEYS, IndexSpec, Specification, name_key
from crossing.spec_keys import TABLE, check_names, missing_keys, one_of, read_keys
from crossing.tenor import format_tenor

Table: TypeAlias = Mapping[str, Any]
"""Keys, as a file writes them."""

SHIPPED = ("recommended",)
"""Files that go by a name. Stored specifications may extend one, so it never changes: a new method takes a new name."""


@cache
def shipped_text(name: str) -> str:
    return files("crossing").joinpath(f"{name}-spec.toml").read_text("utf-8")


def default_text() -> str:
    return shipped_text("default")


@dataclass(frozen=True)
class Overlay:
    """What one file says, or several that were laid over each other."""

    defaults: Table = field(default_factory=dict)
    indices: Mapping[str, Table] = field(default_factory=dict)
    sections: Mapping[str, Table] = field(default_factory=dict)
    extends: str | None = None

    def then(self, later: "Overlay") -> "Overlay":
        """With a file laid on, over the one that it extends. A later key replaces an earlier one whole."""
        below = self.then_base_of(later)
        return Overlay(
            {**below.defaults, **later.defaults},
            _merge_tables(below.indices, later.indices),
            _merge_tables(below.sections, later.sections),
        )

    def then_base_of(self, later: "Overlay") -> "Overlay":
        return self.then(parse_overlay(shipped_text(later.extends))) if later.extends else self

    def index(self, name: str) -> dict[str, Any]:
        """An index's own value wins."""
        values = {**self.defaults, **self.indices[name]}
        return {"aliases": []} | known_series(values.get("fpml", "")) | values


def _merge_tables(earlier: Mapping[str, Table], later: Mapping[str, Table]) -> dict[str, Table]:
    return {**earlier, **{name: {**earlier.get(name, {}), **table} for name, table in later.items()}}


def stack(layers: Iterable[str]) -> Overlay:
    return reduce(Overlay.then, map(parse_overlay, layers), Overlay())


def merge_layers(layers: Iterable[str]) -> dict[str, dict[str, Any]]:
    """Each index's keys as the files write them."""
    merged = stack(layers)
    return {name: merged.index(name) for name in merged.indices}


def build_specification(layers: Iterable[str]) -> Specification:
    specification = {}
    for name, values in merge_layers(layers).items():
        with at(f"index.{name}"):
            specification[name] = _index_spec(name, values)
    owners: dict[str, str] = {}
    for spec in specification.values():
        for alias in (spec.name, spec.fpml, *spec.aliases):
            if (owner := owners.setdefault(name_key(alias), spec.name)) != spec.name:
                raise Invalid(f"index.{spec.name}: aliases: {quoted(alias)} already names {owner}")
    return specification


def build_sections(layers: Iterable[str]) -> Mapping[str, Section]:
    """Those that some file mentions."""
    sections = {}
    for name, table in stack(layers).sections.items():
        with at(name):
            sections[name] = section_named(name).from_table(table)
    return sections


def parse_overlay(text: str) -> Overlay:
    try:
        document = tomllib.loads(text.removeprefix("\ufeff"), parse_float=Decimal)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise Invalid(f"not valid TOML: {error}") from None
    if stray := [name for name in document if name in INDEX_KEYS]:
        raise Invalid(f"unknown key {quoted(stray[0])}: put it under [defaults] or [index.NAME]")
    check_names(document, ("extends", "defaults", "index", *SECTIONS))
    for name, given in document.items():
        with at(name):
            (one_of(*SHIPPED) if name == "extends" else TABLE).read(given)
    defaults, indices = document.get("defaults", {}), document.get("index", {})
    with at("defaults"):
        read_keys(defaults, INDEX_KEYS)
    for name, values in indices.items():
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]{0,31}", name):
            raise Invalid(f"index {quoted(name)}: a name is up to 32 letters, digits, - and _, starting with a letter")
        with at(f"index.{name}"):
            read_keys(values, INDEX_KEYS)
    sections = {name: table for name, table in document.items() if name in SECTIONS}
    return Overlay(defaults, indices, sections, document.get("extends"))


def _index_spec(name: str, values: Table) -> IndexSpec:
    if missing := missing_keys(values, INDEX_KEYS):
        raise Invalid(f"a new index must also give {', '.join(missing)}")
    spec = IndexSpec(name=name, **read_keys(values, INDEX_KEYS))
    if stray := [format_tenor(tenor) for tenor in spec.key_tenors if tenor not in spec.tenors]:
        raise Invalid(f"key_tenors: {', '.join(stray)} must also be in tenors")
    if spec.ascribed_tenor not in spec.key_tenors:
        raise Invalid(f"ascribed_tenor: {format_tenor(spec.ascribed_tenor)} must be one of key_tenors")
    if not spec.ascribed:
        raise Invalid("ascribed_bp: must not be 0, since its sign says who pays fixed")
    if spec.lowest_rate >= spec.highest_rate:
        raise Invalid("lowest_rate: must be below highest_rate")
    if spec.opens >= spec.close:
        raise Invalid("opens: must be before close")
    return spec
