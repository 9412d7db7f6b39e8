"""A short, seeded run of the fuzzer, and the shapes of quote file whose work once grew faster than their size."""

import pytest

from contrib.formats.limits import TooLarge
from tests.contrib.formats.desks import read
from tests.contrib.formats.fuzz import HERE, MEGABYTES, READERS, fault_in, trial

WIDE = 1900
SHAPES = {
    "bare years across": "Date," + ",".join(str(each / 4) for each in range(1, 240)) + "\n2024-03-27" + ",3" * 239,
    "headings over gaps": ("UKRPI,UKRPI" + "," * WIDE + "\n") * 19 + "Tenor" + ",Mid" * WIDE + "\n2Y" + ",3" * WIDE,
    "keys by rates": "Tenor" + ",Type" * 900 + ",Mid" * 900 + ("\n2Y" + ",x" * 900 + ",3" * 900) * 3,
    "titles by tables": "UK RPI\n" * 900 + "Tenor,Mid\n" + "2Y,3\nx\n" * 900,
    "footers by columns": "Tenor" + ",Mid" * WIDE + "\n2Y" + ",3" * WIDE + "\nUK RPI 2024-03-27" * WIDE,
    "terms by units": "2,Y," * 950 + "3",
    "a wide header by short rows": "Date" + ",2Y" * WIDE + "\n2024-03-27" * 5000,
}


@pytest.mark.parametrize("name", READERS)
def test_damaged_and_swollen_inputs_are_answered_in_time_and_in_little_memory(name):
    assert {seed: fault for seed in range(20) if (fault := trial(name, seed, 10_000)[1])} == {}


@pytest.mark.parametrize("shape", SHAPES)
def test_no_shape_of_quote_file_is_slow(shape):
    assert fault_in(READERS["quotes"][0], SHAPES[shape].encode(), weigh=False) is None


def test_many_tables_under_one_wide_header_are_refused_before_they_are_read():
    with pytest.raises(TooLarge, match="too many tables"):
        read((HERE / "awkward-files/slow/many-small-tables.csv").read_bytes(), index="UKRPI")


def test_the_fuzzer_notices_a_crash_a_stall_and_a_greedy_reader():
    def stall(data):
        while True:
            pass

    assert "IndexError" in fault_in(lambda data: data[1], b"", weigh=False)
    assert "took more than" in fault_in(stall, b"", weigh=False, seconds=0.01)
    assert "MB" in fault_in(lambda data: len(bytes(2 * MEGABYTES * 2**20)), b"", weigh=True)
