"""What a new version of the specification changes, and which of its keys change nothing."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any

from crossing.rulebook import NO_INDEX, Rulebook, SpecVersion
from crossing.sections import section_named
from crossing.spec import INDEX_KEYS, Specification
from crossing.spec_file import Overlay, Table, parse_overlay, stack
from crossing.spec_keys import Key, show_value

_MOST_NAMED = 8


def describe_changes(old: Rulebook, version: SpecVersion) -> list[str]:
    """Each value that changes, old beside new. That includes one which an earlier version was to set later."""
    new = old.amended(version)
    indices_by_change: dict[tuple[str, str], list[str]] = {}
    for index in new.latest:
        specs = {day: (old.spec_on(index, day), new.spec_on(index, day)) for day in _days(old, version, index)}
        for change in _changes(INDEX_KEYS, specs):
            indices_by_change.setdefault(change, []).append(index)
    lines = [
        f"{key} for {'every index' if len(indices) == len(new.latest) else ', '.join(indices)}: {change}"
        for (key, change), indices in indices_by_change.items()
    ]
    for name in parse_overlay(version.text).sections:
        model = section_named(name)
        sections = {day: (old.section(model, day), new.section(model, day)) for day in _days(old, version, NO_INDEX)}
        lines += [f"{name}.{key}: {change}" for key, change in _changes(model.described_keys(), sections)]
    return lines


def _days(old: Rulebook, version: SpecVersion, index: str) -> list[date]:
    """The version's first day, and each later one on which what lies under it changes."""
    start = version.index_starts.get(index, version.start)
    return [start, *sorted(day for day in old.first_days if day > start)]


def _changes(keys: Mapping[str, Key], days: Mapping[date, tuple[Any, Any]]) -> Iterator[tuple[str, str]]:
    """`days` holds what stood and what will stand. Either is None for an index that has not been launched."""
    for name, key in keys.items():
        last = None
        for day, pair in days.items():
            before, after = (each and show_value(key.written(each)) for each in pair)
            if before != after and (before, after) != last:
                when = "" if day == min(days) else f"from {day}, "
                yield name, when + (f"{before} becomes {after}" if before else f"starts as {after}")
            last = before, after


def idle_keys(old: Rulebook, version: SpecVersion) -> list[str]:
    """Sentences on the keys of a valid version that do less than their author may expect."""
    overlay = parse_overlay(version.text)
    if not any([overlay.extends, overlay.defaults, overlay.indices, *overlay.sections.values()]):
        return ["no effect, since it sets no key"]
    layers = {old.layers(index, day) for index in (NO_INDEX, *old.latest) for day in _days(old, version, index)}
    standing = [stack(each) for each in layers]
    below = [each.then_base_of(overlay) for each in standing]
    above = [each.then(overlay) for each in standing]

    notes, overridden = [], set()
    same = set.intersection(*(set(_repeated(overlay, each)) for each in below))
    for name in overlay.defaults:
        indices = list(dict.fromkeys(index for each in above for index in each.indices))
        own = [index for index in indices if all(name in each.indices.get(index, [name]) for each in above)]
        missed = [index for index in own if name not in overlay.indices.get(index, {})]
        if own == indices:
            overridden.add(name)
            notes.append(f"defaults.{name} has no effect: every index has its own value, so set it under [index.NAME]")
        elif missed and f"defaults.{name}" not in same:
            notes.append(f"defaults.{name} has no effect on {_named(missed)}, whose own value wins")
    same -= {f"defaults.{name}" for name in overridden}
    if overlay.extends and below == standing:
        same.add("extends")
    if same:
        notes.append(f"no effect, being the same as what stands: {_named(sorted(same))}")
    return [*notes, *_outweighed(overlay, old.amended(version).latest)]


def _repeated(overlay: Overlay, below: Overlay) -> Iterator[str]:
    yield from _same_keys("defaults", INDEX_KEYS, overlay.defaults, below.defaults)
    without_own = below.then(Overlay(overlay.defaults))
    for index in overlay.indices.keys() & below.indices.keys():
        yield from _same_keys(f"index.{index}", INDEX_KEYS, overlay.indices[index], without_own.index(index))
    for name, table in overlay.sections.items():
        yield from _same_keys(name, section_named(name).described_keys(), table, below.sections.get(name, {}))


def _same_keys(place: str, keys: Mapping[str, Key], given: Table, standing: Table) -> Iterator[str]:
    for name, value in given.items():
        read = keys[name].value.read
        if read(value) == (read(standing[name]) if name in standing else keys[name].default):
            yield f"{place}.{name}"


def _outweighed(overlay: Overlay, specs: Specification) -> Iterator[str]:
    """Keys that another key leaves with nothing to do."""

    def given(name: str) -> list[str]:
        return [index for index in specs if name in overlay.defaults or name in overlay.indices.get(index, {})]

    if fixed := [index for index in given("good_band_mads") if specs[index].widest_band <= specs[index].good_band]:
        yield f"good_band_mads has no effect on {_named(fixed)}, since widest_band_bp is not above good_band_bp"
    if loose := [
        index
        for index in given("pull_bp")
        if (specs[index].pull or 0) > 2 * max(specs[index].widest_band, specs[index].good_band)
    ]:
        yield f"pull_bp has no effect on {_named(loose)}, since it is wider than the whole band"


def _named(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def method_advice(rulebook: Rulebook) -> str | None:
    """Why a service whose prices are plain trimmed means might not want to stay so."""
    exposed = [index for index, spec in rulebook.latest.items() if spec.pull is None]
    if not exposed:
        return None
    return (
        f"The price of {_named(exposed)} follows the default method. In simulation, three colluders in a panel of "
        "seven move such a price by more than 3 bp, enough to fault most honest groups. The specification "
        "named `recommended` holds them to under 1 bp: propose it with `crossing spec publish recommended`."
    )
