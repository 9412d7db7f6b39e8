"""Whatever a reader is given, it answers with its result or with `Invalid`, which can be shown and sent."""

import pickle
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from contrib.compat.retired import read_contracts, read_members, read_quote_history
from contrib.formats.quotes.alternative import read_alternative
from contrib.formats.records.reading import read_declarations
from crossing.errors import Invalid
from crossing.rulebook import Rulebook
from tests.contrib.formats.desks import SPEC, read
from tests.contrib.formats.test_records import CONTRACTS, DECLARATIONS, MEMBERS, NOW, QUOTES, ROSTER

HERE = Path(__file__).parent
DESK_FILES = [path.read_bytes() for path in (*sorted(HERE.glob("desk-files/*.[ctx]*")), HERE / "cells.xls")]
RECORDS = {
    MEMBERS + "A,A,Alder,SCM,a@b.org": read_members,
    CONTRACTS + "C1,ELM-LDN,UKRPI,H,15/01/2016,1000": lambda source: read_contracts(source, SPEC, ROSTER),
    "date,index,tenor,rate\n2016-02-05,UKRPI,2Y,3.1": lambda source: read_alternative(source, SPEC),
    DECLARATIONS + "corrupted,ELM,,2016-02-05T15:00:00Z,,group\nrescind,ELM,RPI,2016-02-05,,2016-02-08": (
        lambda source: read_declarations(source, SPEC, ROSTER, now=NOW)
    ),
}
READERS = [(text.encode(), reader) for text, reader in RECORDS.items()]
READERS += [(data, lambda data: read(data, index="UKRPI")) for data in DESK_FILES]
READERS += [
    (QUOTES.encode() + b"2016-02-05T15:00:00Z,ELM-LDN,UKRPI,2Y,3", lambda data: read_quote_history(data, RULES, ROSTER))
]
RULES = Rulebook.of()
AWKWARD = [*',;\t\n\r" #%-0/²٣', "1e999", "NaN", "9" * 40, "10Y", "Date", "0001-01-01", "31/02/2016", "UK CPI", "bp"]


@st.composite
def mutated(draw, data):
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(data)))
        piece = draw(st.sampled_from(AWKWARD).map(str.encode) | st.binary(max_size=3))
        data = data[:start] + piece + data[start + draw(st.integers(0, 8)) :]
    return data


def answer(reader, source):
    try:
        return reader(source)
    except Invalid as error:
        return [problem.encode() for problem in error.problems]


@pytest.mark.parametrize("case", range(len(READERS)))
@given(data=st.data())
def test_damaged_files_raise_nothing_but_invalid(case, data):
    sample, reader = READERS[case]
    result = answer(reader, data.draw(mutated(sample) | st.binary()))
    assert pickle.loads(pickle.dumps(result)) == result


@pytest.mark.parametrize("sample", RECORDS, ids=lambda text: text.split(",")[0])
@given(value=st.sampled_from(AWKWARD) | st.text() | st.integers() | st.decimals() | st.floats(), data=st.data())
def test_odd_json_values_raise_nothing_but_invalid(sample, value, data):
    keys, cells = (line.split(",") for line in sample.splitlines()[:2])
    result = answer(RECORDS[sample], [dict(zip(keys, cells, strict=True)) | {data.draw(st.sampled_from(keys)): value}])
    assert pickle.loads(pickle.dumps(result)) == result
