import asyncio

import pytest

from contrib.cli import app
from contrib.errors import Failure


async def test_the_command_picks_a_series_and_records_an_override(world, monkeypatch, tmp_path):
    monkeypatch.setenv("CROSSING_URL", world.address)
    monkeypatch.setenv("CROSSING_TOKEN", world.tokens["operator"])
    (file := tmp_path / "levels.csv").write_text("month,Ours,Theirs\n2015-10,259.5,100.3\n")
    load = ["levels", "load", "UKRPI", str(file)]
    with pytest.raises(Failure, match=r"levels\.csv: the series is 'Ours'; 'Theirs', not UKRPI"):
        await asyncio.to_thread(app, load, standalone_mode=False)
    await asyncio.to_thread(app, [*load, "--series", "Ours", "--override", "Our name for it"], standalone_mode=False)
    [entry] = await world.items("entries", action="levels.load")
    assert (entry["reason"], entry["detail"]["overridden"]) == ("Our name for it", ["Ours"])
    assert [each["level"] for each in (await world.get("levels/UKRPI"))["levels"]] == ["259.5"]
