"""Remembering what each of a limited number of cells means."""

from collections.abc import Callable


class Spellings(dict[str, int]):
    """Rates or tenors by their text. A look-up is quicker than a call of `lru_cache`, and there is one for each."""

    def __init__(self, read: Callable[[str], int], most: int = 1 << 15) -> None:
        self._read, self._most = read, most

    def __missing__(self, text: str) -> int:
        if len(self) == self._most:
            self.clear()
        self[text] = value = self._read(text)
        return value
