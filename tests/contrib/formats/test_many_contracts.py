"""A replay counts its contracts as it reads them. That gives what holding them all gives, in less memory."""

import tracemalloc
from collections import Counter
from datetime import date, timedelta
from random import Random

from contrib.formats import scratch
from contrib.formats.folders.reading import read_folder
from contrib.formats.records import reading
from contrib.formats.tables import on_disk
from crossing.contracts import Contract, Turnover, count_volumes
from crossing.declarations import Declarations
from crossing.eligibility import check_contracts, doubt_about
from crossing.errors import at
from crossing.facts import Facts
from crossing.record import LATEST, stands_at
from tests.contrib.formats.test_streaming import ROSTER, RULES, outcome

HEADER = "contract_id,member,index,account,cleared_on,notional,maturity,package"
CHANGES = [
    lambda row: [row, row],
    lambda row: [row, "\u200b" + row],  # the same id, with a space of no width
    lambda row: [row, row.replace(",H,", ",C,")],
    lambda row: [row.replace("2015-03-04", "25/03/2015")],
    lambda row: [row.replace("2015-03-04", "04/03/2015")],
    lambda row: [row.replace("1000000", '"1.000.000,50"')],
    lambda row: [row.replace("1000000", "250.000")],
    lambda row: [row.replace("2025-", "2095-")],
    lambda row: [row.replace("ALDER", "alder")],
    lambda row: [row + "PACK", "X" + row.replace("2025-", "2014-") + "PACK"],
    lambda row: [row, "Total,,,,,5000000,,"],
    lambda row: [row, "Amounts in millions"],
]


def test_a_file_gives_the_same_contracts_notes_and_errors(tmp_path, monkeypatch):
    path, facts, refused = tmp_path / "contracts.csv", Facts(RULES, ROSTER, Declarations()), 0

    def whole():
        with at(str(path)):
            parsed = reading.parse_contracts(path.read_bytes(), RULES.latest, ROSTER)
        check_contracts(facts, parsed.rows)
        return parsed.rows, parsed.notes

    def scanned():
        rows = list(reading.scan_contracts(path, RULES.latest, ROSTER, notes := []))
        check_contracts(facts, scratch.Spool(row for row in rows if doubt_about(facts)(row[1])))
        return rows, notes

    monkeypatch.setattr(scratch, "IN_MEMORY", 200)
    for seed in range(150):
        random = Random(seed)
        monkeypatch.setattr(scratch, "BATCH", random.choice([1, 3]))
        monkeypatch.setattr(reading, "_ID_TABLE_BYTES", random.choice([1, 1000]))
        rows = [f"C{number},ALDER,UKRPI,H,2015-03-04,1000000,2025-03-04," for number in range(6)]
        for change in random.choices(CHANGES, k=2):
            place = random.randrange(len(rows))
            rows[place : place + 1] = change(rows[place])
        above = random.choice([[], [], ["sep=,"], ["Cleared swaps", ""]])
        path.write_text("\n".join([*above, HEADER, *rows]), random.choice(["utf-8", "utf-8-sig", "utf-16"]))
        expected = outcome(whole)
        assert outcome(scanned) == expected, seed
        refused += isinstance(expected, str)
    assert 30 < refused < 120


def test_turnover_is_the_count_of_the_contracts_that_stood_at_each_entry():
    random, quarters = Random(0), [date(2015, 1, 1), date(2015, 4, 1)]
    contracts = [
        Contract(
            str(number),
            random.choice("AB"),
            random.choice(["UKRPI", "USCPI"]),
            random.choice("HHC"),
            quarters[0] + timedelta(random.randrange(270)),
            recorded=(recorded := random.randrange(12)),
            reversed=random.choice([0, recorded + 1, recorded + 4]),
        )
        for number in range(600)
    ]
    turnover = Turnover(contracts, [3, 4, 9])
    for entry in (3, 4, 9, LATEST):
        counted = count_volumes(each for each in contracts if each.index_name == "UKRPI" and stands_at(each, entry))
        expected = Counter({key: count for key, count in counted.items() if key[1] in quarters})
        assert turnover.volumes("UKRPI", quarters, entry) == expected


def test_four_times_the_contracts_are_counted_in_the_same_memory(tmp_path, monkeypatch):
    for module, name, size in [
        (scratch, "BATCH", 50),
        (scratch, "IN_MEMORY", 1),
        (reading, "_MOST_NOTIONALS", 50),
        (reading, "_ID_TABLE_BYTES", 20_000),
        (on_disk, "MAX_LINE_BYTES", 5000),
    ]:
        monkeypatch.setattr(module, name, size)
    (tmp_path / "members.csv").write_text("member,group,name,kind\nALDER,ALDER,Alder,SCM\n")
    (tmp_path / "quotes.csv").write_text("received_at,member,index,tenor,rate\n")

    def peak(count):
        rows = (f"C{number},ALDER,UKRPI,H,2015-03-04,{1000 + number},2025-03-04," for number in range(count))
        (tmp_path / "contracts.csv").write_text("\n".join([HEADER, *rows]))
        tracemalloc.start()
        try:
            turnover = read_folder(tmp_path, keep_contracts=False).turnover
            most = tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
        assert turnover.volumes("UKRPI", [date(2015, 1, 1)]) == {("ALDER", date(2015, 1, 1)): count}
        return most

    peak(1)  # fills the caches
    assert peak(1200) < 1.3 * peak(300)
