"""Every reader, given samples that are damaged and blown up, must answer in time, in little memory, and with no crash.

`python -m tests.contrib.formats.fuzz` runs for longer than the tests do, and saves each input that fails.
"""

import argparse
import pickle
import random
import re
import sys
import tempfile
import time
import tracemalloc
from contextlib import suppress
from itertools import count
from pathlib import Path

from contrib.compat.retired import read_contracts, read_members, read_quote_history
from contrib.errors import Unreadable
from contrib.formats.fpml.reading import read_fpml
from contrib.formats.json_text import from_json, from_short_json
from contrib.formats.levels import read_levels
from contrib.formats.quotes.alternative import Options, admit_alternative
from contrib.formats.quotes.one_day import read_one_day
from contrib.formats.quotes.sent_json import read_quotes
from contrib.formats.records.reading import read_declarations
from contrib.service.time_slice import Overtime, briefly
from crossing.errors import Invalid
from crossing.rulebook import Rulebook, SpecVersion
from crossing.spec_file import default_text
from crossing.toml_limits import check_toml
from tests.contrib.formats.desks import SPEC, unzipped, zipped
from tests.contrib.formats.test_records import NOW, QUOTES, ROSTER

HERE = Path(__file__).parent
RULES = Rulebook.of()
SECONDS, MEGABYTES = 5, 200
PIECES = [
    *(each.encode() for each in ",;\t\n\r\"' #%-0/.()[{<=²٣"),
    *(
        b"1e999",
        b"NaN",
        b"9" * 40,
        b"10Y",
        b"10m",
        b"Date",
        b"Tenor",
        b"Mid",
        b"bp",
        b"UK CPI",
        b"3.39/3.43",
        b"27 Mar",
    ),
    *(b"0001-01-01", b"31/02/2016", b"2106-02-05", b"\nUKRPI\n", b"\n2Y,3\nbp\n", b",Mid", b",Date,2Y", b".a", b"\0"),
]


def files(*patterns):
    return [path.read_bytes() for pattern in patterns for path in sorted(HERE.glob(pattern))]


def read_specification(data):
    check_toml(text := data.decode(errors="replace"))
    return list(RULES.amended(SpecVersion(text)).latest)


DESKS = files("desk-files/*.[ctx]*", "awkward-files/quotes-*", "cells.xls")
READERS = {
    "quotes": (lambda data: read_one_day(data, SPEC, NOW, index="UKRPI"), DESKS),
    "quotes in JSON": (
        lambda data: read_quotes(from_short_json(data), SPEC),
        [b'{"curves": [{"index": "UKRPI", "quotes": {"2Y": "3.1", "5Y": 3.2}}]}'],
    ),
    "alternative": (
        lambda data: admit_alternative(data, RULES, Options(index="UKRPI", day=NOW.date())),
        files("awkward-files/alternative-*") * 5 + DESKS,
    ),
    "rows in JSON": (
        lambda data: admit_alternative(from_json(data), RULES, Options()),
        [b'[{"date": "2016-02-05", "index": "UKRPI", "tenor": "2Y", "rate": 3.1}]'],
    ),
    "members": (read_members, files("awkward-files/members-*")),
    "contracts": (lambda data: read_contracts(data, SPEC, ROSTER), files("awkward-files/contracts-*")),
    "declarations": (
        lambda data: read_declarations(data, SPEC, ROSTER, now=NOW),
        files("awkward-files/declarations-*"),
    ),
    "history": (
        lambda data: read_quote_history(data, RULES, ROSTER),
        [QUOTES.encode() + b"2016-02-05T15:00:00Z,ELM-LDN,UKRPI,2Y,3\n"],
    ),
    "levels": (lambda data: read_levels(data, SPEC["HICPXT"]), files("awkward-files/levels-*")),
    "FpML": (lambda data: read_fpml(data, SPEC, ROSTER), files("awkward-files/*.xml")),
    "specification": (read_specification, [default_text().encode(), b"[defaults]\nminimum_panel = 0x4\n"]),
}


def mutated(data, chance, size):
    """Damage finds crashes. Repeating a part finds what is slow, and repeating two finds work that is their product."""
    if data.startswith(b"PK") and chance.random() < 0.9:
        parts = unzipped(data)
        name = chance.choice([name for name in parts if re.search("sheet|Strings|styles|workbook", name)])
        return zipped(parts | {name: mutated(parts[name], chance, 10 * size)})
    for _ in range(changes := chance.randint(1, 3)):
        marks = chance.choice([rb"\n", rb"[,;\t]", rb"<[a-z]", rb"."])
        cuts = [0, *(match.start() for match in re.finditer(marks, data)), len(data)]
        first = chance.randrange(len(cuts) - 1)
        start, end = cuts[first], cuts[min(first + chance.randint(1, 3), len(cuts) - 1)]
        piece = chance.choice([data[start:end], data[start:end], chance.choice(PIECES), chance.randbytes(2)])
        times = chance.choice([0, 1, 1, 30, 900, size])
        times = min(times, size // changes // max(len(piece), 1))
        if chance.random() < 0.3:  # each copy differs, so that no cache hides the work
            grown = b"".join(re.sub(rb"\d+", b"%d" % number, piece, count=1) for number in range(times))
        else:
            grown = piece * times
        data = data[:start] + grown + data[chance.choice([start, end]) :]
    return data


def fault_in(reader, data, *, weigh, seconds=SECONDS):
    """In words, or None. Time is the processor's. Tracing memory is slow, so that is a second reading."""

    def answer():
        try:
            pickle.dumps(reader(data))
        except (Invalid, Unreadable) as refusal:
            str(refusal).encode()

    try:
        briefly(answer, seconds)
    except Overtime:
        return f"took more than {seconds} s"
    except Exception as error:
        return f"raised {error!r:.200}"
    if not weigh:
        return None
    tracemalloc.start()
    with suppress(Overtime):
        briefly(answer, seconds)
    peak = tracemalloc.get_traced_memory()[1] // 2**20
    tracemalloc.stop()
    return f"took {peak} MB" if peak > MEGABYTES else None


def trial(name, seed, size):
    """The input that this seed gives, and its fault if it has one."""
    reader, samples = READERS[name]
    chance = random.Random(f"{name} {seed}")
    data = mutated(chance.choice(samples), chance, size)
    return data, fault_in(reader, data, weigh=seed % 4 == 0)


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.contrib.formats.fuzz", description=__doc__)
    parser.add_argument("--seconds", type=float, default=300)
    parser.add_argument("--seed", type=int, default=random.randrange(10**9), help="the first; each round adds one")
    parser.add_argument("--size", type=int, default=100_000, help="bytes that an input may grow by")
    options = parser.parse_args()
    print(f"From seed {options.seed}", flush=True)
    end, failures = time.monotonic() + options.seconds, 0
    for seed in count(options.seed):
        for name in READERS:
            data, fault = trial(name, seed, options.size)
            if fault:
                failures += 1
                with tempfile.NamedTemporaryFile(prefix="crossing-fuzz-", delete=False) as file:
                    file.write(data)
                print(f"{name}, seed {seed}: {fault}: {file.name}", flush=True)
        if time.monotonic() > end:
            print(f"{seed - options.seed + 1:,} inputs to each of {len(READERS)} readers, and {failures} failures")
            sys.exit(bool(failures))


if __name__ == "__main__":
    main()
