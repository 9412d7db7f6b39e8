import json
import re

import pytest

from tests.contrib.processes import crossing
from tests.contrib.world import CURVE, PANEL


@pytest.fixture
def folder(tmp_path):
    """Three days on which CEDAR is silent."""
    quotes = [
        f"2016-02-0{day}T12:00:00Z,{group}-LDN,UKRPI,{tenor},{rate}"
        for day in (1, 2, 3)
        for group in PANEL
        for tenor, rate in CURVE.items()
        if group != "CEDAR"
    ]
    files = {
        "members.csv": ["member,group,name,kind", *(f"{group}-LDN,{group},{group},SCM" for group in PANEL)],
        "contracts.csv": ["contract_id,member,index,account,cleared_on"],
        "declarations.csv": [
            "kind,group,index,start,end,value",
            *(f"estimate,{group},,2016-01-01,,300" for group in PANEL),
        ],
        "quotes.csv": ["received_at,member,index,tenor,rate", *quotes],
    }
    for name, lines in files.items():
        (tmp_path / name).write_text("\n".join(lines) + "\n")
    return tmp_path


async def crossings(folder, *options):
    closes = json.loads((await crossing("replay", folder, "--json", *options)).out)["closes"]
    return {close["date"]: [each["fixed_rate"] for each in close["crossings"]] for close in closes}


async def test_replay_prints_tables_by_default(folder):
    out = (await crossing("replay", folder)).out
    assert re.search(r"2016-02-02 +UKRPI +CEDAR-LDN +pay +ALDER-LDN +10Y +3.15 +10000000 +2016-02-03", out)
    assert out.endswith("1 panels, 3 closes, 3 notices, 1 crossings\n")


async def test_replay_knows_of_no_notice_before_its_first_day(folder):
    span = await crossings(folder, "--from", "2016-02-02", "--to", "2016-02-04")
    assert span == {"2016-02-02": [], "2016-02-03": ["3.15"], "2016-02-04": []}


async def test_a_specification_is_laid_over_the_folders_own(folder):
    (folder / "spec.toml").write_text("[defaults]\nascribed_bp = 10\nmissed_notices_to_cross = 3")
    (folder / "other.toml").write_text("[defaults]\nascribed_bp = -10")
    assert (await crossings(folder, "--spec", folder / "other.toml"))["2016-02-03"] == ["3"]
    changes = (await crossing("replay", folder, "--spec", folder / "other.toml", "--compare")).out
    assert "UKRPI 2016-02-03: New: Crossing Transaction of CEDAR with ALDER, 10Y at 3%" in changes


@pytest.mark.parametrize(
    ("name", "line", "message"),
    [
        ("quotes.csv", "2016-02-01T12:00:00Z,NOBODY,UKRPI,2Y,3", r"quotes.csv: row 77: .*NOBODY"),
        ("contracts.csv", "C1,ALDER-LDN,UKRPI,H,soon", r"contracts.csv: row 2: .*soon"),
        ("spec.toml", "[defaults]\nminimum_pannel = 3", r"spec.toml: defaults: unknown key 'minimum_pannel'"),
    ],
)
async def test_replay_names_the_file_the_row_and_the_cause(folder, name, line, message):
    with (folder / name).open("a") as file:
        file.write(line)
    refused = await crossing("replay", folder, "--json", status=1)
    assert re.search(message, refused.err)
    assert refused.out == ""


async def test_read_shows_how_a_file_is_understood(tmp_path):
    file = tmp_path / "curve.csv"
    file.write_text("tenor,rate\n10Y,0.030445\n11Y,0.03\n")
    assert re.search("curve.csv: .*--unit", (await crossing("read", file, "--index", "rpi", status=1)).err)
    read = json.loads((await crossing("read", file, "--index", "rpi", "--unit", "decimal", "--json")).out)
    assert read["curves"] == [{"index": "UKRPI", "date": None, "quotes": {"10Y": "3.0445"}}]
    assert "11Y" in read["skipped"][0]


async def test_mistakes_in_settings_and_arguments_are_named(tmp_path):
    for arguments, settings, message in (
        (["serve", "--sandbox", "2016-02-01"], {}, "--sandbox"),
        (["serve"], {"bootstrap_token": "short"}, "CROSSING_BOOTSTRAP_TOKEN"),
        (["verify"], {"data_dir": tmp_path}, "there is no database"),
        (["read", tmp_path / "absent.csv"], {}, "absent.csv: No such file"),
        (["today"], {}, "set CROSSING_TOKEN"),
    ):
        assert message in (await crossing(*arguments, status=1, **settings)).err
