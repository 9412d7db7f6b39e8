"""Which overnight rate a heading or a label names.

A publisher's code settles it. Otherwise every word must be accounted for, so that a compounded index, an average or a
percentile is never taken for the rate itself.
"""

import re
from typing import NamedTuple

from contrib.formats.values.cells import words


class Benchmark(NamedTuple):
    name: str
    currency: str
    codes: tuple[str, ...]
    titles: tuple[str, ...]
    successor: str = ""
    """For a forerunner, the rate that took its place."""


BENCHMARKS = (
    Benchmark("SONIA", "GBP", ("IUDSOIA",), ("Sterling overnight index average",)),
    Benchmark("SOFR", "USD", (), ("Secured overnight financing",)),
    Benchmark("EFFR", "USD", ("DFF",), ("Federal funds", "Fed funds"), "SOFR"),
    Benchmark("ESTR", "EUR", ("EST.B.EU000A2X2A25.WT", "ECBESTRVOLWGTTRMDMNRT"), ("Euro short-term", "ESTER")),
    Benchmark("EONIA", "EUR", ("EON.D.EONIA_TO.RATE", "EONIARATE"), ("Euro overnight index average",), "ESTR"),
)
_NEUTRAL = frozenset(words("daily rate rates fixing effective volume weighted trimmed mean percent pct bp bps decimal"))
_FOOTNOTE = re.compile(r"\[[a-z]\]")


def benchmark_of(text: str) -> Benchmark | None:
    codes = set(re.findall(r"[\w.]+", text.upper()))
    said = set(words(_FOOTNOTE.sub(" ", text).replace("€", "E"))) - _NEUTRAL
    for each in BENCHMARKS:
        own, rest = {each.name.lower()}, said - {each.currency.lower()}
        if codes.intersection(each.codes) or rest == own or any(rest - own == set(words(t)) for t in each.titles):
            return each
    return None
