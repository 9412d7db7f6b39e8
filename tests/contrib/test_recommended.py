"""The recommended method and `go_live`, from the specification to what people are shown."""

from pathlib import Path

from contrib.audit.verify import verify
from contrib.formats.files import read_spec_file
from contrib.terminal import tables
from crossing.rulebook import Rulebook
from tests.contrib.pages.visitors import Visitor
from tests.contrib.world import PANEL, curve


def test_a_file_named_recommended_wins_and_its_idle_keys_are_logged(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    assert read_spec_file(Path("recommended"), Rulebook.of()).latest["UKRPI"].fallback == "shifted"
    Path("recommended").write_text("defaults.minimum_panel = 8")
    assert read_spec_file(Path("recommended"), Rulebook.of()).latest["UKRPI"].fallback == "previous"
    assert caplog.messages == ["recommended: no effect, being the same as what stands: defaults.minimum_panel"]


async def test_a_service_shows_what_was_pulled_shifted_split_and_not_yet_live(start, capsys):
    world = await start(spec=Path("recommended"))
    await world.enrol()
    text = "[defaults]\ngo_live = 2016-02-04\nlag_months = 1"
    proposal = await world.post("specification", {"text": text, "reason": "A trial.", "start": "2016-02-03"})
    change, note = proposal["detail"]["changes"]
    assert change == "go_live for every index: none becomes 2016-02-04"
    assert note.startswith("Note: defaults.lag_months has no effect")
    await world.approve(proposal)
    assert change in str(await world.told("ALDER", "specification"))

    await world.post("alternative", [{"index": "UKRPI", "date": "2016-02-01", "tenor": "7Y", "rate": "3.02"}])
    await world.day("2016-02-01")
    await world.at("2016-02-02T16:00:00Z")
    for place, group in enumerate(PANEL):
        sent = curve(2 if place else 4)
        sent["quotes"]["30Y"] = "3.15" if place % 2 else "3.23"
        await world.post("quotes", sent, group)
    await world.at("2016-02-02T16:30:00Z")
    working = await world.get("closes/UKRPI/2016-02-02/working")
    tenors = {row["tenor"]: row for row in working["tenors"]}
    assert (working["split"], working["notices"], tenors["30Y"]["split"]) == (["30Y"], [], True)
    assert (tenors["10Y"]["price"], tenors["10Y"]["quotes"][-1]["pulled_to"]) == ("3.0708", "3.075")
    assert working["prices"]["7Y"] == {"rate": "3.0408", "source": "shifted"}
    assert tenors["7Y"]["shift"] == {
        "previous": "3.0200",
        "move_bp": "2.08",
        "neighbours_bp": {"5Y": "2.08", "10Y": "2.08"},
    }
    [alert] = await world.told("operator", "split_panel")
    assert alert["subject"] == "UKRPI, 2016-02-02: the panel is split at 30Y"

    early = await world.day("2016-02-03", ALDER=None)
    assert (early["before_go_live"], early["notices"]) == ("2016-02-04", [])
    assert len((await world.day("2016-02-04", ALDER=None))["notices"]) == 1
    async with world.service.pools.work.snapshot() as snapshot:
        assert (await verify(snapshot)).differences == []

    tables.show_working(working)
    tables.show_outcomes([early])
    tables.show_daily_prices([working], {"UKRPI": ["7Y"]})
    printed = capsys.readouterr().out
    for words in ("ALDER 3.09 to 3.075", "5Y 2.08, 10Y 2.08", "panel was split", "goes live on 2016-02-04", "3.0408 s"):
        assert words in printed

    visitor = Visitor(world)
    await visitor.sign_in("operator")
    for path, expected in {
        "/closes?index=UKRPI&date=2016-02-02": ("split at 30Y", "pulled to 3.075%", "shifted by 2.08 bp"),
        "/closes?index=UKRPI&date=2016-02-03": ("goes live on 2016-02-04",),
        "/prices?index=UKRPI&date=2016-02-02": ("7Y: 3.0408% (shifted)",),
        "/specification": ("The size of a full panel.", "60A(c)(iv)", "2016-02-04"),
    }.items():
        page = (await visitor.get(path)).text
        assert all(words in page for words in expected), path
