"""The one error that bad input raises."""

from collections.abc import Iterator
from contextlib import contextmanager


class Invalid(ValueError):
    """Input that cannot be accepted. Each problem is a sentence for the person who sent it."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


@contextmanager
def at(place: str) -> Iterator[None]:
    """Name the place (a file, a row, a key) in front of each problem raised inside."""
    try:
        yield
    except Invalid as error:
        raise type(error)(*(f"{place}: {problem}" for problem in error.problems)) from None


def quoted(value: object) -> str:
    """A user's value as it appears in a message: escaped, and cut if it is long."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")
