"""`crossing value` and `crossing fees`, run in this process."""

import csv
import io
import json
import re
import shutil
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest
from typer.testing import CliRunner

from contrib.cli import app
from contrib.errors import Failure
from crossing.dates import days
from crossing.errors import Invalid
from tests.contrib.world import CURVE, PANEL
from tests.crossing.clearing.market import level_rows

DAYS = list(days(date(2023, 12, 11), date(2024, 1, 5)))


def crossing(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def printed(*arguments):
    return json.loads(crossing(*arguments, "--json").stdout)


def write(folder, name, *lines):
    (folder / name).write_text("\n".join(lines) + "\n")


@pytest.fixture
def folder(tmp_path):
    write(tmp_path, "members.csv", "member,group,name,kind", *(f"{group},{group},{group},SCM" for group in PANEL))
    write(
        tmp_path,
        "contracts.csv",
        "contract_id,member,index,account,cleared_on,notional,effective,maturity,fixed_rate,side,client",
        "S1,ALDER,UKRPI,H,2022-06-15,10000000,2022-06-15,2032-06-15,3,pay,",
        "S2,BIRCH,UKRPI,C,2022-06-15,10000000,2022-06-15,2032-06-15,3,receive,=FUND",
        "S3,BIRCH,UKRPI,H,2022-06-15,,,,,,",
    )
    prices = (f"{day},UKRPI,{tenor},3.{day.day:02d}" for day in DAYS for tenor in ("1Y", *CURVE))
    write(tmp_path, "prices.csv", "date,index,tenor,rate", *prices)
    write(
        tmp_path, "levels.csv", "index,month,level", *(f"UKRPI,{row.month:%Y-%m},{row.value}" for row in level_rows())
    )
    write(tmp_path, "discount.csv", "date,currency,tenor,rate", *(f"{day},GBP,10Y,4" for day in DAYS))
    write(tmp_path, "overnight.csv", "DATE,IUDSOIA", *(f"{day:%d %b %Y},5.19" for day in DAYS))
    return tmp_path


@pytest.mark.parametrize(("example", "key"), [("swaps", "statements"), ("fees", "fees")])
def test_the_examples_agree_to_the_cent(shared, example, key):
    place = shared / "examples/clearing" / example
    expected = json.loads((place / "expected.json").read_text())
    _, command, _, *options = expected["command"].split()
    found = [{name: item[name] for name in expected[key][0]} for item in printed(command, place, *options)[key]]
    assert sorted(found, key=str) == sorted(expected[key], key=str)


def test_tables_use_each_members_words_and_label_the_loss(folder):
    write(folder, "spec.toml", "[valuation]", "settled_to_market = ['BIRCH', 'BRICH']")
    write(folder, "price.csv", "")
    done = crossing("value", folder, "--from", "2024-01-05", "--to", "2024-01-08", "--working")
    assert re.search(r"variation margin +settlement +Price Alignment Interest.*\n.*\n.*ALDER", done.stdout)
    assert re.search(r"NPV Payment +settlement +Price Alignment Amount.*\n.*\n.*BIRCH", done.stdout)
    assert re.search(r"S1 +UKRPI +pay +10000000 +3 +10.0000", done.stdout)
    assert "plain historical simulation" in done.stdout and "UKRPI prices for 2024-01-08" in done.stdout
    assert all(told in done.stderr for told in ("Left out: S3: no notional", "'price.csv' was ignored", "'BRICH'"))


def test_a_first_margin_that_is_the_whole_npv_is_told(folder):
    told = ["whole NPV" in crossing("value", folder, "--from", day).stderr for day in DAYS[:2]]
    assert told == [True, False]


def test_json_and_csv_say_the_same(folder):
    options = "value", folder, "--from", "2024-01-05", "--to", "2024-01-08"
    found, rows = printed(*options, "--working"), list(csv.DictReader(io.StringIO(crossing(*options, "--csv").stdout)))
    assert (found["left_out"], [each["kind"] for each in found["missing"]]) == (1, ["price"])
    for statement, row in zip(found["statements"], rows, strict=True):
        assert row["npv"] == statement["npv"] == statement["working"][0]["npv"]
        assert row["ie01 UKRPI 10Y"] == statement["ie01"]["UKRPI"]["10Y"]
    assert [row["client"] for row in rows] == ["", "'=FUND"]


def test_a_close_replayed_from_quotes_overrules_that_days_whole_curve(folder):
    def first_statement():
        return printed("value", folder, "--from", "2024-01-05")["statements"][0]

    old, before = (folder / "prices.csv").read_text().splitlines(), first_statement()
    kept = [line for line in old if not line.startswith("2024-01-05")]
    write(folder, "prices.csv", *kept, *(f"2024-01-05,UKRPI,{tenor},{rate}" for tenor, rate in CURVE.items()))
    expected = first_statement()
    write(folder, "prices.csv", *old)
    quotes = (f"2024-01-05T12:00:00Z,{group},UKRPI,{tenor},{rate}" for group in PANEL for tenor, rate in CURVE.items())
    write(folder, "quotes.csv", "received_at,member,index,tenor,rate", *quotes)
    write(
        folder, "declarations.csv", "kind,group,start,value", *(f"estimate,{group},2024-01-01,300" for group in PANEL)
    )
    assert first_statement() == expected != before


def test_a_high_turnover_client_is_billed_on_the_statements_that_value_gives(folder):
    write(folder, "plans.csv", "member,client,plan", "BIRCH,=FUND,high_turnover", "BIRCH,FUDN,high_turnover")
    made = printed("value", folder, "--from", "2023-12-29", "--to", "2024-01-05")["statements"]
    losses = [Decimal(each["worst_case_loss"]) for each in made if each["client"]]
    # 1 January rests on 29 December, and the last statement serves for its own day and seven more.
    expected = (sum(losses) + 7 * losses[-1]) / 1000 / 365
    found = printed("fees", folder, "--year", 2024, "--working")
    (line,) = (each for each in found["fees"] if each["client"])
    assert (line["amount"], line["contracts"], len(line["initial_margins"])) == (f"{expected:.2f}", ["S2"], 12)
    assert [(each["first"], each["last"]) for each in found["unbilled"]] == [("2024-01-13", "2024-12-31")]
    assert "no contract for the client 'FUDN'" in crossing("fees", folder, "--year", 2024).stderr


def test_an_export_of_the_first_release_is_read_and_its_contracts_are_left_out(tmp_path):
    export = shutil.copytree(Path(__file__).parents[1] / "releases/moves/export", tmp_path / "export")
    member = (export / "members.csv").read_text().splitlines()[1].partition(",")[0]
    with (export / "contracts.csv").open("a") as file:
        file.write(f"S1,{member},UKRPI,H,2016-01-04,5000000,2026-01-04,,1\n")
    found = printed("value", export, "--from", "2016-02-05")
    assert (found["statements"], found["left_out"]) == ([], 1)


def test_each_command_needs_only_the_files_that_it_uses(folder):
    write(folder, "prices.csv", "nonsense")
    assert re.search(r"BIRCH +GBP +264.00", crossing("fees", folder, "--year", 2024).stdout)
    assert (
        "2024-06,BIRCH,BIRCH,'=FUND,GBP,maintenance,120.00" in crossing("fees", folder, "--year", 2024, "--csv").stdout
    )
    with pytest.raises(Invalid, match=r"prices\.csv: "):
        crossing("value", folder, "--from", "2024-01-05")
    (folder / "prices.csv").unlink()
    assert printed("value", folder, "--from", "2024-01-05")["missing"][0]["what"] == "UKRPI prices for 2024-01-05"
    with pytest.raises(Failure, match="is after --to"):
        crossing("value", folder, "--from", "2024-01-05", "--to", "2024-01-04")
