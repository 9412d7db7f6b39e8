"""The rows of a large table, waiting on disk. They are filed by column, so that one is quickly read by itself."""

import marshal
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice, repeat
from typing import Any, TypeAlias

from contrib.formats import scratch

Picked: TypeAlias = tuple[int, Sequence[str], list[str]]
"""A row's number, its cell for each of the columns' names and, in a file, all its cells."""


class SpooledRows:
    def __init__(self, rows: Iterator[Picked], width: int, constant: Mapping[int, str]) -> None:
        """`constant` has, by place, the cell of each column that is the same in every row. Those are not stored."""
        self._scratch, self._constant, self._count = scratch.Scratch(), constant, 0
        self._numbers: list[scratch.Place] = []
        self._lines: list[scratch.Place] = []
        self._columns: list[list[scratch.Place]] = [[] for _ in range(width)]
        while batch := list(islice(rows, scratch.BATCH)):
            numbers, picked, lines = zip(*batch, strict=True)
            self._count += len(batch)
            self._numbers.append(self._put(numbers))
            self._lines.append(self._put(lines))
            for place, cells in enumerate(zip(*picked, strict=True)):
                if place not in constant:
                    self._columns[place].append(self._put(cells))

    def __iter__(self) -> Iterator[Picked]:
        picked = zip(*map(self.column, range(len(self._columns))), strict=True)
        return zip(self._get(self._numbers), picked, self._get(self._lines), strict=True)

    def column(self, place: int) -> Iterator[str]:
        if place in self._constant:
            return repeat(self._constant[place], self._count)
        return self._get(self._columns[place])

    def _put(self, values: tuple[Any, ...]) -> scratch.Place:
        return self._scratch.put(marshal.dumps(values))

    def _get(self, places: Iterable[scratch.Place]) -> Iterator[Any]:
        return chain.from_iterable(map(marshal.loads, map(self._scratch.get, places)))
