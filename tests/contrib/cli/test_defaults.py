import json
import re
from collections import Counter
from decimal import Decimal

import pytest
from typer.testing import CliRunner

from contrib.cli import app
from contrib.formats.clearing.drill import read_default
from crossing.errors import Invalid

DEFAULT = """{"defaulter_resources": 100, "house_resources": "20.00",
 "portfolios": [{"id": "P1", "type": "gbp Inflation", "risk": 60, "loss": 150.005,
   "bids": [{"member": "A", "bid": -150}]}],
 "members": [{"member": "A", "contribution": 40, "unfunded": 40, "risk": {"GBP inflation": 10, "EUR rates": 5}}]}"""
STRESS = "date,fund,scenario,member,loss,margin\n" + "".join(
    f"2018-01-{day:02},NDF,Black Monday,{member},{day * size},1000000\n"
    for day in range(1, 31)
    for member, size in [("A", 3_000_000), ("B", 1_000_000)]
)


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "given").write_text(text)
        return tmp_path / "given"

    return save


def test_the_examples_agree(shared):
    folder = shared / "examples/clearing"
    expected = json.loads((folder / "drill/expected.json").read_text())
    for path in sorted(folder.glob("drill/[0-9]*.json")):
        result = json.loads(run("drill", path, "--json").stdout)
        assert {key: result[key] for key in ("members", "uncovered")} == expected.pop(path.name), path.name
    assert list(expected) == ["command"]
    result = json.loads(run("fund", folder / "fund/stress.csv", "--on", "2018-11-01", "--new", "OAK", "--json").stdout)
    assert result["funds"] == json.loads((folder / "fund/expected.json").read_text())["funds"]


def test_a_drill_shows_each_charge_with_its_clause_and_rounds_half_a_cent_up(saved):
    out = run("drill", saved(DEFAULT)).stdout
    assert re.search(r"2\.5\(c\)\(iii\) +funded +P1 +A +30\.01 +won, or bid as much or more", out)
    assert re.search(r"the clearing house's resources +20\.00", out)


@pytest.mark.parametrize(
    ("right", "wrong", "problem"),
    [
        ('"risk": 60', '"risk": 60,,', "the file is not valid JSON: Expecting property name .* line 2"),
        ('"risk": 60', '"risk": 60, "winer": "A"', r"portfolios, item 1 \('P1'\): unknown key 'winer': did you mean"),
        ('"risk": 60', '"risk": 0', "portfolio 'P1': it has no risk"),
        ('"risk": 60,', "", r"portfolios, item 1 \('P1'\): missing key risk"),
        ("-150", "true", "portfolios, .*: bid 1: bid: 'True' is not a number"),
        ("-150", "NaN", "portfolios, .*: bid 1: bid: 'NaN' is not a number"),
        ("-150", "1e-999", "portfolios, .*: bid: .* at most 18 digits before the point and 30 after"),
        ("EUR rates", "EUR rats", r"members, item 1 \('A'\): risk: 'EUR rats' is not a type"),
        ("EUR rates", "gbp inflation", "members, .*: risk: a type is given twice"),
        ("100", "null", "defaulter_resources: is still to be filled in"),
    ],
)
def test_a_bad_drill_file_is_refused_with_its_place(saved, right, wrong, problem):
    with pytest.raises(Invalid, match=f"given: {problem}"):
        run("drill", saved(DEFAULT.replace(right, wrong)))


def test_the_fund_shows_its_day_and_scenario_and_tells_what_it_ignored(saved):
    file = saved(STRESS + '2018-01-30,ndf,black monday,b,"$30,000,000",1m\n2018-01-30,NDF,Rally,A,(5),0\n')
    done = run("fund", file, "--on", "2018-02-01", "--new", "b", "--previous", "ndf=90,000,000")
    assert "NDF: USD 129800000.00\n" in done.stdout
    assert re.search(r"B +new +5000000.00", done.stdout)
    assert "is 118000000.00, on 2018-01-30 in the scenario Black Monday: A 89000000.00, B 29000000.00." in done.stdout
    assert "the fund may be determined again" in done.stdout
    assert "row 62 was ignored, as it repeats row 61" in done.stderr
    result = json.loads(run("fund", file, "--on", "2018-02-01", "--previous", "NDF=118e6", "--json").stdout)
    assert result["funds"]["NDF"]["may_redetermine"] is False


@pytest.mark.parametrize(
    ("text", "options", "problem"),
    [
        (STRESS + "2018-01-30,NDF,Black Monday,B,7,0", "", "given: row 62: row 61 has the same date, fund, scenario"),
        (STRESS + "2018-02-30,NDF,X,B,7,0", "", "given: row 62: date: '2018-02-30' is not a date"),
        (STRESS + "2018-01-30,NDF,X,B,lots,0", "", "given: row 62: loss: 'lots' is not a number"),
        (STRESS + "2018-01-30,NDF,X,B,€7,0", "", "given: row 62: loss: '€7' is in EUR, but the loss must be in USD"),
        (STRESS + "2018-01-30,NDF,X,B,7,-1", "", "given: row 62: margin '-1' must not be negative"),
        (STRESS + "2018-01-30,NFD,X,B,7,0", "", "given: the sub-fund 'NFD' needs 30 dates"),
        ("Losses in millions\n" + STRESS, "", "given: row 1: 'Losses in millions' may give the amounts a scale: write"),
        (STRESS, "--previous NFD=1", "--previous: unknown sub-fund 'NFD'"),
        (STRESS, "--previous 1", "--previous: '1' must be like NDF="),
    ],
    ids=lambda text: text[-20:],
)
def test_bad_stress_losses_are_refused_with_their_row(saved, text, options, problem):
    with pytest.raises(Invalid, match=problem):
        run("fund", saved(text), "--on", "2018-02-01", *options.split())


def test_a_drills_input_is_written_from_a_book_and_runs_once_it_is_filled_in(shared, saved):
    folder, day = shared / "examples/clearing/swaps", "2024-03-22"
    statements = json.loads((folder / "expected.json").read_text())["statements"]
    risks = Counter()
    for each in (each for each in statements if each["date"] == day and Decimal(each["npv"])):
        account = (each["account"], each["client"]) if each["member"] == "ALDER" else ()
        risks[each["member"], f"{each['currency']} inflation", account] += Decimal(each["worst_case_loss"])

    text = run("drill", folder, "--defaulter", "alder", "--on", day).stdout
    blank = json.loads(text)
    own = sorted((kind, risk) for (member, kind, _), risk in risks.items() if member == "ALDER")
    assert sorted((each["type"], Decimal(each["risk"])) for each in blank["portfolios"]) == own
    assert {
        (each["member"], kind, ()): Decimal(risk) for each in blank["members"] for kind, risk in each["risk"].items()
    } == {key: risk for key, risk in risks.items() if key[0] != "ALDER"}
    with pytest.raises(Invalid) as refused:
        run(
            "drill",
            saved(
                text.replace('"GBP": null', '"GBP": 1')
                .replace('"EUR": null', '"EUR": 1')
                .replace('"USD": null', '"USD": 1')
            ),
        )
    for key in ("house_resources", "loss", "unfunded"):
        assert f"{key}: is still to be filled in" in str(refused.value)
    filled = text.replace("null", "1").replace("[]", '[{"member": "BIRCH", "bid": 0}]')
    assert json.loads(run("drill", saved(filled), "--json").stdout)["working"]["loss"] == f"{len(own)}.00"
    with pytest.raises(Invalid, match="GBP cannot be valued on 2030-01-02: load UKRPI prices"):
        run("drill", folder, "--defaulter", "ALDER", "--on", "2030-01-02")


def test_exchange_rates_bring_each_risk_into_the_funds_currency():
    text = DEFAULT.replace("{", '{"exchange_rates": {"GBP": 1.25, "EUR": 2}, ', 1)
    default = read_default(text.encode())
    assert (default.portfolios[0].risk, default.members[0].risk) == (75, {"GBP inflation": 12.5, "EUR rates": 10})
    with pytest.raises(Invalid, match="exchange_rates has none for EUR"):
        read_default(text.replace('"EUR": 2', '"USD": 2').encode())


def test_a_currency_with_its_letters_swapped_is_warned_of(tmp_path):
    (tmp_path / "default.json").write_text(DEFAULT.replace('"GBP inflation"', '"GPB inflation"'))
    assert run("drill", tmp_path / "default.json").stderr == (
        "Warning: A has risk in GPB inflation, which is not auctioned. Is GBP inflation meant?\n"
    )


def test_the_fund_reads_usual_headings_and_refuses_totals_and_other_currencies(saved):
    header, rows = STRESS.split("\n", 1)
    right = run("fund", saved(STRESS), "--on", "2018-02-01", "--json")
    own = "COB Date,Sub-fund,Stress Scenario,Clearing Member,Stress Loss (USD),Initial Margin (USD)"
    assert (run("fund", saved(f"{own}\n{rows}"), "--on", "2018-02-01", "--json").stdout, right.stderr) == (
        right.stdout,
        "",
    )
    for text, problem in [
        (f"{STRESS}2018-01-30,NDF,Black Monday,Grand Total,9,1", "row 62: 'Grand Total' looks like a total"),
        (f"{STRESS}2018-01-30,NDF,Total,A,9,1", "row 62: 'Total' looks like a total"),
        (f"{header},ccy\n" + rows.replace("\n", ",INR\n"), "row 2: 'ccy' is INR, but the loss must be in USD"),
    ]:
        with pytest.raises(Invalid, match=problem):
            run("fund", saved(text), "--on", "2018-02-01")


@pytest.mark.parametrize(
    ("text", "options", "warning"),
    [
        (STRESS.replace(",A,", ",A,-").replace(",B,", ",B,-"), "--on 2018-02-01", "most losses are negative"),
        (STRESS.replace("2018-01-30", "2017-01-30", 1), "--on 2018-02-01", "between 2017-01-30 and 2018-01-01"),
        (STRESS, "--on 2019-02-01", "the latest row is of 2018-01-30"),
        (STRESS.replace(",B,", ",OAK,"), "--on 2018-02-01 --new OKA", "Is 'OAK' meant?"),
    ],
    ids=["signs", "year", "stale", "new"],
)
def test_the_fund_warns_of_slips(saved, text, options, warning):
    assert warning in run("fund", saved(text), *options.split()).stderr
