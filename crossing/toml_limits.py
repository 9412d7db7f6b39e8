"""Limits on a specification file, checked in one cheap pass before it is parsed.

`tomllib` takes time in the square of a dotted key's parts, and builds numbers too long to print.
"""

import re

from crossing.errors import Invalid, quoted

MOST_CHARACTERS = 100_000
MOST_TOKENS = 10_000
"""Words, strings, comments and signs."""
LONGEST_WORD = 100
MOST_KEY_PARTS = 8
DEEPEST = 8

# A string that is never closed runs to the end of its line or of the file, so that nothing is scanned twice.
_TOKEN = re.compile(
    r"""
    \#[^\n]*+
    | "{3}(?:[^"\\]++|\\.|"(?!""))*+"{0,5} | '{3}(?:[^']++|'(?!''))*+'{0,5}
    | "(?:[^"\\\n]++|\\.)*+"? | '[^'\n]*+'?
    | (?P<word>[^\s"'\#.=,\[\]{}]++)
    | \S
    """,
    re.VERBOSE | re.DOTALL,
)


def check_toml(text: str) -> None:
    """For text that a user gives. What is already stored is parsed without this check."""
    if len(text) > MOST_CHARACTERS:
        raise Invalid(f"a specification may have {MOST_CHARACTERS:,} characters, and this has {len(text):,}")
    dots = depth = 0
    previous = ""
    for count, match in enumerate(_TOKEN.finditer(text), 1):
        token = match[0]
        dots = dots + 1 if token == "." else dots if previous == "." else 0
        depth = max(depth + (token in ("[", "{")) - (token in ("]", "}")), 0)
        previous = token
        if count > MOST_TOKENS:
            problem = f"there are more than {MOST_TOKENS:,} keys, values and signs"
        elif len(match["word"] or "") > LONGEST_WORD:
            problem = f"{quoted(token)} is longer than {LONGEST_WORD} characters"
        elif dots >= MOST_KEY_PARTS:
            problem = f"a key has more than {MOST_KEY_PARTS} parts"
        elif depth > DEEPEST:
            problem = f"lists and tables are nested more than {DEEPEST} deep"
        else:
            continue
        line = text.count("\n", 0, match.start()) + 1
        raise Invalid(f"line {line}: {problem}")
