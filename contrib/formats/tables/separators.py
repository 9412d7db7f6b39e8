"""Finding what separates the cells of a text file."""

import re
from collections import Counter

SPACES = " "

DECLARED = re.compile(r'"?sep=([^\w"\r\n])"?[,;\t]*(?:[\r\n]|$)', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_PADDING = re.compile(r"(?<=[,;|])\t+|(?<!\t)\t++(?=[,;|])")
_COMMA_IN_NUMBER = re.compile(r"(?<=\d),(?=\d)")
_SPACED_NUMBER = re.compile(r"(?<=[^,\s])\s+[-+\u2212]?\d+(?:[.,]\d+)?%?(?!\S)")
_SPACED_CELL = re.compile(
    r"""
    "(?P<quoted>[^"]*)"
    | \#N/A(?:\ [A-Za-z/]+)*
    | \d{1,2}\ [A-Za-z]{3,9}\ \d{4}(?!\S)
    | \d{4}-\d\d-\d\d\ \d\d:\d\d\S*
    | \S+(?:\ [A-Za-z]{3,4})?\ (?:Curncy|Index|Govt|Comdty)(?!\S)
    | (?:UK|US|EUR?|FR|GBP|USD)\ (?:RPI|CPI|HICP)\S*
    | \S+(?:\ (?:%|bps?|y|yrs?|years?|m|mos?|months?|\([^()]{1,20}\))(?!\S))?
    """,
    re.VERBOSE | re.IGNORECASE,
)


def find_separator(sample: str) -> str:
    """The one that a `sep=` line declares, or else the one that most lines show. Lines with figures count double."""
    if declared := DECLARED.match(sample):
        return declared[1]
    votes = Counter(dict.fromkeys(",;\t|" + SPACES, 0))
    lines = [line for line in _QUOTED.sub("x", sample).splitlines() if not line.startswith("#")]
    for line in lines[:200]:
        if separator := _separator_of(line):
            votes[separator] += 2 if re.search(r"\d", line) else 1
    return max("\t;|," + SPACES, key=lambda each: (votes[each], each == "," and not votes.total()))


def _separator_of(line: str) -> str | None:
    line = _PADDING.sub("", line)
    if any(each in line for each in "\t;|"):
        return max("\t;|,", key=_COMMA_IN_NUMBER.sub("", line).count)
    rest, numbers = _SPACED_NUMBER.subn(" x", line)
    if "," in rest:
        return ","
    return SPACES if numbers and (line.rstrip()[-1] in "0123456789%") else None


def split_at_spaces(line: str) -> list[str]:
    """Cells that are known to hold a space, such as `10 yr` and `USSWIT2 Curncy`, stay whole."""
    return [match[0] if match["quoted"] is None else match["quoted"] for match in _SPACED_CELL.finditer(line)]
