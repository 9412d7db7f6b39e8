"""Plots as plain geometry, which a template writes as SVG. Floats are good enough for a picture."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

SHAPES = {
    "dot": "M-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0",
    "ring": "M-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0",
    "cross": "M-4-4l8 8M4-4l-8 8",
    "diamond": "M0-4.5l4.5 4.5l-4.5 4.5l-4.5-4.5z",
    "square": "M-3-3h6v6h-6z",
    "triangle": "M0-5l5 9h-10z",
}
"""Each is also a class in the style sheet, which fills some and outlines others."""


class Stroke(NamedTuple):
    kind: str
    path: str


class Mark(NamedTuple):
    x: float
    y: float
    shape: str
    title: str


class Label(NamedTuple):
    x: float
    y: float
    text: str
    anchor: str
    kind: str


@dataclass(frozen=True)
class Scale:
    """From values to pixels. A value beyond an end is drawn at that end."""

    low: float
    high: float
    start: float
    end: float

    @classmethod
    def around(cls, values: Sequence[float], start: float, end: float) -> "Scale":
        margin = (max(values) - min(values)) * 0.08 or 0.01
        return cls(min(values) - margin, max(values) + margin, start, end)

    def __call__(self, value: float) -> float:
        share = (value - self.low) / (self.high - self.low) if self.high > self.low else 0.5
        return round(self.start + min(1, max(0, share)) * (self.end - self.start), 1)

    def ticks(self, most: int = 6) -> list[tuple[float, str]]:
        """Round values, each with its text."""
        rough = (self.high - self.low) / most
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
        decimals = max(0, -math.floor(math.log10(step) + 1e-9))
        steps = range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        return [(number * step, f"{number * step:.{decimals}f}") for number in steps]


@dataclass
class Plot:
    description: str
    """For those who can't see it."""
    width: int
    height: int
    strokes: list[Stroke] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)

    def line(self, kind: str, points: Iterable[tuple[float, float]]) -> None:
        if path := "L".join(f"{x:g} {y:g}" for x, y in points):
            self.strokes.append(Stroke(kind, f"M{path}"))

    def box(self, kind: str, left: float, top: float, right: float, bottom: float) -> None:
        self.strokes.append(Stroke(kind, f"M{left:g} {top:g}H{right:g}V{bottom:g}H{left:g}z"))

    def mark(self, x: float, y: float, shape: str, title: str) -> None:
        self.marks.append(Mark(x, y, shape, title))

    def label(
        self, x: float, y: float, text: str, anchor: Literal["start", "middle", "end"] = "middle", kind: str = ""
    ) -> None:
        self.labels.append(Label(x, y, text, anchor, kind))

    def level_lines(self, across: Scale, up: Scale, unit: str) -> None:
        for value, text in up.ticks():
            self.line("grid", [(across.start, up(value)), (across.end, up(value))])
            self.label(across.start - 8, up(value), text + unit, "end")
