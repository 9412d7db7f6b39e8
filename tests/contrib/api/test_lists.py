import csv
import io

import pytest

from contrib.formats.tables.csv_out import cell


@pytest.mark.parametrize("path", ["notices", "prices/UKRPI", "members", "tokens", "entries", "declarations"])
async def test_pages_give_every_item_once(world, path):
    await world.at("2016-02-05T17:00:00Z")
    whole = await world.items(path)
    assert len(whole) > 2
    assert await world.items(path, limit=2) == whole
    assert await world.items(path, limit=2, order="newest") == whole[::-1]


async def test_lists_are_filtered_by_index_and_days(world):
    await world.at("2016-02-05T17:00:00Z")
    found = await world.items("notices", "ALDER", index="UK-RPI", **{"from": "2016-02-02", "to": "2016-02-03"})
    assert [(each["group"], each["date"]) for each in found] == [("ALDER", "2016-02-02"), ("ALDER", "2016-02-03")]
    assert await world.items("notices", index="USCPI") == []


@pytest.mark.parametrize(
    ("name", "value"), [("cursor", "x"), ("from", "5 Feb"), ("limit", "0"), ("format", "pdf"), ("index", "CPI")]
)
async def test_a_bad_parameter_is_named(world, name, value):
    assert name in await world.refused(422, "GET", "notices", **{name: value})


async def test_unknown_routes_and_methods_get_problem_documents(world):
    await world.refused(404, "GET", "nothing")
    await world.refused(405, "DELETE", "quotes")
    await world.refused(409, "POST", "sandbox/clock", {"now": "2016-02-01T08:59:59Z"})


async def test_a_csv_list_comes_whole_and_its_cells_never_become_formulas(world):
    excuse = {"kind": "force_majeure", "reason": '=HYPERLINK("x")'}
    await world.declare(*(excuse | {"start": f"2016-02-0{day}"} for day in (1, 2, 3)), who="ALDER")
    rows = list(csv.DictReader(io.StringIO(await world.get("requests", format="csv", limit=1))))
    assert [row["reason"] for row in rows] == ["""'=HYPERLINK("x")"""] * 3


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1+1", "@SUM(A1)", "\t=1", "\r=1", "'x"])
def test_text_that_a_spreadsheet_would_run_is_guarded(text):
    assert cell(text) == f"'{text}"


def test_a_negative_rate_stays_a_number():
    assert cell("-0.125") == "-0.125"


async def test_the_start_of_an_id_will_do_if_it_names_one_thing_that_the_caller_may_see(world):
    receipt = await world.post("quotes", {"index": "UKRPI", "quotes": {"2Y": "2.9"}}, "CEDAR")
    await world.day("2016-02-01", CEDAR=None)
    [notice] = await world.items("notices")
    for path, id in (("notices", notice["id"]), ("submissions", receipt["id"])):
        assert (await world.get(f"{path}/{id[:10].upper()}", "CEDAR"))["id"] == id
        await world.refused(404, "GET", f"{path}/{id[:10]}", who="ALDER")
    await world.sql(
        """insert into obligations (entry, id, kind, index_name, day, groups, terms)
           select entry, $1, kind, index_name, day, '{ALDER}', terms from obligations""",
        notice["id"][:24] + "0" * 12,
    )
    assert "More than one" in await world.refused(409, "GET", f"notices/{notice['id'][:8]}")
    assert (await world.get(f"notices/{notice['id'][:8]}", "CEDAR"))["id"] == notice["id"]
