"""`crossing replay`."""

import gc
import sys
from collections.abc import Iterable, Iterator, Mapping, MutableMapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from datetime import date
from itertools import accumulate
from pathlib import Path

from contrib.cli.second_core import meanwhile
from contrib.formats.bulk import in_bulk
from contrib.formats.folders.history import small_rate_warnings
from contrib.formats.folders.reading import read_folder
from contrib.formats.json_text import to_json
from contrib.terminal import tables
from contrib.terminal.output import print_bytes, print_json, records, say, warn
from contrib.views.changes import compare, describe
from contrib.views.results import CloseView, PanelView, close_view, panel_view
from contrib.views.spool import Key, SpooledCloses
from crossing.close import Close
from crossing.errors import Invalid
from crossing.panel import Panel
from crossing.replay import Step
from crossing.tenor import format_tenor

LONG_RUN = 500


@dataclass
class Replayed:
    panels: dict[tuple[str, date], PanelView] = field(default_factory=dict)
    closes: MutableMapping[tuple[str, date], CloseView] = field(default_factory=dict)
    key_tenors: dict[str, list[str]] = field(default_factory=dict)
    warnings: Sequence[Mapping[str, object]] | None = None


@in_bulk()  # nothing here makes cycles
def run(
    path: Path, first: date | None, last: date | None, spec: Path | None, warnings: bool = False, spool: bool = False
) -> Replayed:
    """With `spool`, the closes wait on disk. Either way a fault anywhere is raised before any result can be shown."""
    if first and last and first > last:
        raise Invalid(f"--from {first} is after --to {last}")
    folder = read_folder(path, spec, keep_contracts=False)
    steps, spooled, watch = folder.steps(first, last), SpooledCloses(), None
    replayed = Replayed(closes=spooled if spool else {})
    if warnings:
        from contrib.cli.watching import Watch  # it loads numpy

        watch = Watch(path, spec, folder.facts, steps)
    warn(watch.still_ignored(folder.skipped) if watch else folder.skipped)
    for warning in small_rate_warnings(folder.submissions):
        print(f"Warning: {warning}", file=sys.stderr)
    later = _later_half(steps) if spool and not watch else {}
    earlier = {index: own for index, own in steps.items() if index not in later}
    with meanwhile(_as_json(folder.run(later))) if later else nullcontext(()) as others:
        for result in _with_progress(folder.run(earlier), sum(map(len, earlier.values()))):
            if isinstance(result, Panel):
                replayed.panels[result.index, result.quarter] = panel_view(result)
            else:
                replayed.closes[result.index, result.day] = close_view(result)
                if watch:
                    watch.see(result)
        for other in others:
            if isinstance(other, Panel):
                replayed.panels[other.index, other.quarter] = panel_view(other)
            else:
                spooled.put_json(*other)
    replayed.warnings = watch.warnings() if watch else None
    for index, own in folder.facts.rulebook.latest.items():
        replayed.key_tenors[index] = [format_tenor(tenor) for tenor in own.key_tenors]
    gc.freeze()
    return replayed


def _later_half(steps: Mapping[str, list[Step]]) -> dict[str, list[Step]]:
    """The last indices, with about half of a long replay's work. No index depends on another."""
    indices, done = list(steps), list(accumulate(map(len, steps.values())))
    if len(indices) < 2 or done[-1] < LONG_RUN:
        return {}
    first = min(range(1, len(indices)), key=lambda count: abs(2 * done[count - 1] - done[-1]))
    return {index: steps[index] for index in indices[first:]}


def _as_json(results: Iterable[Panel | Close]) -> Iterator[Panel | tuple[Key, bytes]]:
    for each in results:
        yield each if isinstance(each, Panel) else ((each.index, each.day), to_json(close_view(each)))


def _with_progress(results: Iterator[Panel | Close], total: int) -> Iterable[Panel | Close]:
    if total < LONG_RUN or not sys.stderr.isatty():
        return results
    from rich.console import Console
    from rich.progress import track

    return track(results, "Replaying", total=total, console=Console(stderr=True), transient=True)


def show(replayed: Replayed, as_json: bool) -> None:
    if as_json:
        _print_as_json(replayed)
        return
    closes = replayed.closes.values()
    records("Panels", replayed.panels.values(), "index quarter threshold providers deferred")
    tables.show_daily_prices(closes, replayed.key_tenors)
    tables.show_outcomes(closes)
    if replayed.warnings is not None:
        records("Warnings", replayed.warnings, "index kind groups first last evidence")
    notices = crossings = 0
    for close in closes:
        notices, crossings = notices + len(close["notices"]), crossings + len(close["crossings"])
    say(f"\n{len(replayed.panels)} panels, {len(closes)} closes, {notices} notices, {crossings} crossings")


def _print_as_json(replayed: Replayed) -> None:
    closes = replayed.closes
    texts = closes.as_json() if isinstance(closes, SpooledCloses) else map(to_json, closes.values())
    print_bytes(b'{"panels":%b,"closes":[%b' % (to_json(list(replayed.panels.values())), next(texts, b"")))
    sys.stdout.buffer.writelines(b"," + text for text in texts)
    print_bytes(b"]}\n" if replayed.warnings is None else b'],"warnings":%b}\n' % to_json(replayed.warnings))


def show_differences(before: Replayed, after: Replayed, as_json: bool) -> None:
    """What another specification would have changed."""
    quarters = sorted(before.panels.keys() | after.panels.keys())
    panels = {key: pair for key in quarters if (pair := (before.panels.get(key), after.panels.get(key)))[0] != pair[1]}
    days = sorted(before.closes.keys() | after.closes.keys())
    compared = (compare(_close_on(before, *day), _close_on(after, *day)) for day in days)
    changes = [each for each in compared if any(describe(each))]
    if as_json:
        print_json({"panels": [{"before": old, "after": new} for old, new in panels.values()], "closes": changes})
        return
    for (index, quarter), (old, new) in panels.items():
        say(f"{index} panel from {quarter}: {_summary(old)} becomes {_summary(new)}")
    say(*(f"{each['index']} {each['date']}: {line}" for each in changes for line in describe(each)))
    say(f"{len(panels)} panels and {len(changes)} of {len(days)} closes would have been different")


def _close_on(replayed: Replayed, index: str, day: date) -> CloseView:
    nothing = CloseView(index=index, date=day, good_groups=0, prices={}, notices=[], crossings=[], report_requests=[])
    return replayed.closes.get((index, day), nothing)


def _summary(panel: PanelView | None) -> str:
    return f"{', '.join(panel['providers']) or 'nobody'} (threshold {panel['threshold']})" if panel else "none"
