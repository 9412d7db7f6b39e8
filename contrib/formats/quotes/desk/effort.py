"""Keeping the work of reading a file in proportion to its size."""

from contrib.formats.limits import TooLarge

FREE_STEPS = 2_000_000
STEPS_A_BYTE = 10
COLUMN, LABEL, MEANING = 60, 100, 30
"""Steps to place a column, to read a new text, and to tell what a figure is a quote of. To look at a cell takes one."""


class Effort:
    """Headings and titles hold for all that is below them, so a small file can ask for a great deal of work."""

    def __init__(self, size: int) -> None:
        self._left = FREE_STEPS + STEPS_A_BYTE * size

    def spend(self, steps: int) -> None:
        """Call it before the work."""
        self._left -= steps
        if self._left < 0:
            raise TooLarge("the file has too many tables, headings and cells for its size: send the rates alone")
