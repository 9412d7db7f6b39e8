"""A statement's plots. Each has a table of the same figures beside it."""

from collections import Counter
from collections.abc import Mapping, Sequence

from contrib.pages.plots import Plot, Scale
from contrib.views.statements import ScenarioView, StatementView

_BINS = 41
_UNITS = ((1e9, "bn"), (1e6, "m"), (1e3, "k"), (1, ""))


def margin(currency: str, statements: Sequence[StatementView]) -> Plot:
    """Each day's variation margin as a bar, and the Worst Case Loss as a line below nil."""
    moves = [float(each["variation_margin"]) for each in statements]
    losses = {place: -float(loss) for place, each in enumerate(statements) if (loss := each["worst_case_loss"])}
    first, last = statements[0]["date"], statements[-1]["date"]
    plot = Plot(f"Each day's margin and Worst Case Loss in {currency}, from {first} to {last}.", 560, 240)
    across, up = Scale(-0.5, len(moves) - 0.5, 56, 550), Scale.around([0, *moves, *losses.values()], 212, 10)
    _amount_lines(plot, across, up)
    half = min(0.4, len(moves) / 40)
    for place, move in enumerate(moves):
        plot.box("bar", across(place - half), up(move), across(place + half), up(0))
    plot.line("threshold", ((across(place + side), up(loss)) for place, loss in losses.items() for side in (-0.5, 0.5)))
    plot.label(across.end, 228, str(last), "end")
    if first != last:
        plot.label(across.start, 228, str(first), "start")
    return plot


def ladder(index: str, ie01: Mapping[str, str]) -> Plot:
    amounts = [float(each) for each in ie01.values()]
    plot = Plot(f"The change in NPV for a rise in each {index} price.", 560, 200)
    across, up = Scale(-0.5, len(amounts) - 0.5, 56, 550), Scale.around([0, *amounts], 172, 10)
    _amount_lines(plot, across, up)
    half, labelled = min(0.35, len(amounts) / 30), 0.0
    for place, (tenor, amount) in enumerate(zip(ie01, amounts, strict=True)):
        plot.box("bar", across(place - half), up(amount), across(place + half), up(0))
        if across(place) - labelled >= 26:
            plot.label(labelled := across(place), 188, tenor)
    return plot


def spread(results: Sequence[ScenarioView]) -> Plot:
    """How many scenarios gave each change in NPV."""
    changes = [float(each["change"]) for each in results]
    worst = results[changes.index(min(changes))]
    plot = Plot(f"The changes in NPV in {len(results):,} scenarios. The worst is that of {worst['date']}.", 560, 240)
    reach = 1.02 * max(1, *map(abs, changes))
    width = 2 * reach / _BINS
    counts = Counter(int((change + reach) // width) for change in changes)
    across, up = Scale(-reach, reach, 20, 540), Scale(0, max(counts.values()), 212, 28)
    for value, _ in across.ticks(8):
        plot.line("grid", [(across(value), 22), (across(value), 212)])
        plot.label(across(value), 228, _short(value))
    for place, count in counts.items():
        left = place * width - reach
        plot.box("bar", across(left) + 0.5, up(count), across(left + width) - 0.5, up(0))
    x = across(min(changes))
    plot.line("threshold", [(x, 20), (x, 212)])
    plot.label(x, 10, f"worst: {worst['date']}", "start" if x < 400 else "end", "alarm")
    return plot


def _amount_lines(plot: Plot, across: Scale, up: Scale) -> None:
    for value, _ in up.ticks():
        plot.line("grid" if value else "price", [(across.start, up(value)), (across.end, up(value))])
        plot.label(across.start - 8, up(value), _short(value), "end")


def _short(amount: float) -> str:
    size, unit = next((each for each in _UNITS if abs(amount) >= each[0]), _UNITS[-1])
    return f"{amount / size:.4g}{unit}"
