import json
from decimal import Decimal

import pytest
from lxml import etree

from contrib.formats.quotes.desk import read_desk_file
from contrib.views.results import quotes_view
from crossing.rulebook import Rulebook
from tests.contrib.world import CURVE

CURVE_PATH = "curves/UKRPI/2023-11-20"


@pytest.fixture
async def priced(start, shared):
    """The publisher's own levels, and a close on 2023-11-21 that crosses CEDAR."""
    world = await start(sandbox="2023-11-20T09:00:00Z")
    await world.enrol(quarter="2023-10-01")
    await world.post("levels/UKRPI", (shared / "data/fixings/ons-rpi-chaw.csv").read_bytes())
    await world.day("2023-11-20", CEDAR=None)
    await world.day("2023-11-21", CEDAR=None)
    return world


async def test_any_role_gets_a_curve_whose_swaps_reprice_to_par(priced):
    curve = await priced.get(CURVE_PATH, "subscriber")
    assert (curve["base_months"], curve["base_level"], curve["forwards"]["5y5y"]) == (
        ["2023-09"],
        "378.40000",
        "3.100024",
    )
    [level] = (await priced.get(CURVE_PATH, "ALDER", month="2033-09"))["levels"]
    assert float(level["level"]) == pytest.approx(378.4 * 1.0305**10, abs=1e-5)
    assert f"2023-11-20,UKRPI,level,2033-09,{level['level']},projected" in await priced.get(CURVE_PATH, format="csv")


async def test_a_curves_ore_lines_read_back_as_its_prices(priced):
    [curve] = read_desk_file((await priced.get(CURVE_PATH, format="ore")).encode(), Rulebook.of().latest).curves
    assert (curve.index, str(curve.day), quotes_view(curve.rates)) == ("UKRPI", "2023-11-20", CURVE)


async def test_a_crossing_can_be_booked(priced, shared):
    [crossing] = await priced.items("crossings")
    ticket = (await priced.get(f"crossings/{crossing['id']}", "ALDER"))["ticket"]
    assert (ticket["fixed_payer"], ticket["maturity"], ticket["base_level"]) == ("CEDAR-LDN", "2033-11-21", "378.4")
    assert Decimal(ticket["fixed_amount"]) == round(10_000_000 * (Decimal("1.0315") ** 10 - 1), 2)
    document = etree.fromstring((await priced.request("GET", f"crossings/{crossing['id']}/fpml", who="CEDAR")).content)
    etree.XMLSchema(file=str(shared / "data/fpml/schema/fpml-main-5-13.xsd")).assertValid(document)
    assert {each.text for each in document.iter("{*}partyId")} == {"ALDER-LDN", "CEDAR-LDN"}


async def test_the_first_level_is_final_whether_published_or_set(world):
    why = {"reason": "Never published."}
    await world.post("levels/USCPI", "month,level\n2015-09,237.945\n")
    await world.post("levels/USCPI/determinations", {"month": "2015-10", "level": "237.9", **why})
    revised = await world.post("levels/USCPI", "month,level\n2015-09,238\n2015-10,237.838\n")
    assert (revised["stored"], len(revised["skipped"])) == (0, 2)
    await world.post("levels/USCPI/rebasings", {"month": "2015-11", "factor": "0.5", **why})
    await world.post("levels/USCPI", [{"month": "2015-11", "level": "118.7"}])
    known = await world.get("levels/USCPI", "subscriber")
    assert [(each["level"], each["source"]) for each in known["levels"]] == [
        ("237.945", "published"),
        ("237.9", "determined"),
        ("118.7", "published"),
    ]
    assert len(known["revisions"]) == 2


async def test_with_no_levels_a_curve_says_what_is_missing(world):
    await world.day("2016-02-01")
    curve = await world.get("curves/UKRPI/2016-02-01")
    assert (curve["levels"], curve["forwards"]["5y5y"]) == ([], "3.100024")
    assert "no level for 2015-12" in curve["notes"][0]


async def test_a_csv_curve_says_what_is_missing_until_the_history_is_loaded_and_then_stays_as_it_is(world):
    path = "curves/UKRPI/2016-02-01"
    await world.day("2016-02-01")
    assert '2016-02-01,UKRPI,note,,"no level is projected' in await world.get(path, format="csv")
    await world.at("2016-02-02T09:00:00Z")
    await world.post("levels/UKRPI", "month,level\n2015-12,260.6\n")
    curve = await world.get(path)
    assert curve["base_level"] == "260.60000"
    await world.at("2016-02-03T09:00:00Z")
    await world.post("levels/UKRPI", [{"month": f"{2011 + n // 12}-{n % 12 + 1:02}", "level": 260} for n in range(59)])
    assert await world.get(path) == curve


async def test_a_level_determined_later_changes_no_past_curve_or_ticket(world):
    await world.post("levels/UKRPI", "month,level,published_on\n2015-11,259.8,2015-12-15\n")
    await world.day("2016-02-01", CEDAR=None)
    await world.day("2016-02-02", CEDAR=None)
    [crossing] = await world.items("crossings")
    paths = ("curves/UKRPI/2016-02-02", f"crossings/{crossing['id']}")
    await world.at("2016-02-03T09:00:00Z")
    before = [await world.get(path) for path in paths]
    await world.post("levels/UKRPI/determinations", {"month": "2015-12", "level": "260.6", "reason": "Not published."})
    await world.post("levels/UKRPI", "month,level,published_on\n2016-01,258.8,2016-02-03\n")
    assert [await world.get(path) for path in paths] == before
    await world.day("2016-02-03")
    assert (await world.get("curves/UKRPI/2016-02-03"))["levels"][:2] == [
        {"month": "2015-12", "level": "260.6", "source": "determined"},
        {"month": "2016-01", "level": "258.8", "source": "published"},
    ]


async def test_each_awkward_file_of_levels_gives_its_result(start, shared):
    world = await start(sandbox="2026-06-01T09:00:00Z")
    folder = shared / "awkward-files"
    cases = [each for each in json.loads((folder / "expected.json").read_text()) if each["file"].startswith("levels-")]
    assert len(cases) >= 16
    # Those to be refused go first, while there are no stored levels for them to clash with.
    for case in sorted(cases, key=lambda case: ("gives" in case, case["file"])):
        data, path = (folder / case["file"]).read_bytes(), case["to"]
        if "gives" not in case:
            assert "the series is" in await world.refused(422, "POST", path, data)
            assert (await world.get(path))["levels"] == []
            continue
        before = {each["month"] for each in (await world.get(path))["levels"]}
        answer = await world.post(path, data)
        held = {each["month"]: each["level"] for each in (await world.get(path))["levels"]}
        assert {month: held[month] for month in held.keys() - before | case["gives"].keys()} == case["gives"]
        assert answer["stored"] + answer["unchanged"] == len(case["gives"])


async def test_an_override_is_recorded_with_what_the_file_said(world):
    data, why = "Title,Our own name\nmonth,level,by\n2015-12,260.6,me\n", "Checked against the bulletin."
    assert "'Our own name', not UKRPI" in await world.refused(422, "POST", "levels/UKRPI", data)
    answer = await world.post("levels/UKRPI", data, override=why)
    assert (answer["stored"], answer["skipped"][-1]) == (1, "columns not used: 'by'")
    [entry] = await world.items("entries", "compliance", action="levels.load")
    assert (entry["reason"], entry["detail"]["overridden"][0]) == (why, "Our own name")


async def test_a_rebasing_factor_may_be_a_ratio(world):
    path, body = "levels/HICPXT/rebasings", {"month": "2016-01", "reason": "A new base."}
    assert (await world.post(path, body | {"factor": "100.61 / 128.89"}))["factor"].startswith("0.780588098378")
    for factor in ("1/0", "1/", "1/2/3", "-1/-2"):
        assert "factor" in await world.refused(422, "POST", path, body | {"factor": factor})
