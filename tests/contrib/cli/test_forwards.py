import json
import re
from decimal import Decimal

import pytest

from crossing.errors import Invalid
from tests.contrib.cli.test_defaults import run

FILES = {
    "members.csv": "member,group,name,kind\nA,A,A,SCM\n",
    "forwards.csv": "contract_id,member,account,pair,submitted_at,side,notional,forward_rate,valuation_date,"
    "settlement_date,client\n"
    "F,a,C,usd/krw,2024-01-02T10:00:00Z,Buy,1m,900,2024-07-10,2024-07-12,FUND\n"
    "G,Z,H,USD-KRW,2024-01-02T10:00:00Z,buy,5,900,2024-07-10,2024-07-12,\n",
    "fx.csv": 'date,member,pair,tenor,rate\n2024-07-11,A,USD-KRW,Spot,"1,000.00"\n2024-07-11,A,USD-ZAR,S/N,-0.1\n',
    "fixings.csv": "date,source,rate\n2024-07-10,KRW2,1200\n",
    "discount.csv": "date,currency,tenor,rate\n2024-07-10,USD,1Y,3.65\n",
}


@pytest.fixture
def folder(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def test_the_example_agrees(shared):
    folder = shared / "examples/clearing/forwards"
    expected, result = (
        json.loads((folder / "expected.json").read_text()),
        json.loads(run("forwards", folder, "--json").stdout),
    )
    assert result["registered"] == expected["registered"]
    assert "Warning" not in run("forwards", folder).stderr
    assert result["rejected"].keys() == expected["rejected"].keys()
    for name, subjects in expected["rejected"].items():
        assert all(subject in reason for subject, reason in zip(subjects, result["rejected"][name], strict=True))

    result = json.loads(run("value", folder, "--from", "2024-03-11", "--to", "2024-03-20", "--json").stdout)
    for ours, right in zip(result["statements"], expected["statements"], strict=True):
        assert {key: ours[key] for key in right} == {k: "0.00" if v == "-0.00" else v for k, v in right.items()}
        assert not {"ie01", "worst_case_loss"} & ours.keys()


def test_forwards_are_listed_with_their_reasons_and_the_holidays_that_hit_them(folder):
    (folder / "spec.toml").write_text('[[forwards.holidays]]\ncity = "Seoul"\nday = 2024-07-10')
    out = run("forwards", folder).stdout
    assert re.search(r"F +A +USD-KRW +buy +2024-01-02 +2024-07-10 +2024-07-12 +KRW02", out)
    assert "G   the member 'Z' is not known" in out
    assert "not moved\nid  date\n" in out
    hit = json.loads(run("forwards", folder, "--json").stdout)["hit_by_holidays"]
    assert hit == {"F": ["the valuation date 2024-07-10 is not a business day in Seoul"]}


def test_value_needs_no_swaps_and_says_what_is_unfixed_missing_rejected_or_ignored(folder):
    done = run("value", folder, "--from", "2024-07-11", "--to", "2024-07-12", "--json", "--working")
    result = json.loads(done.stdout)
    (statement,) = result["statements"]
    assert (statement["service"], statement["client"], statement["npv"]) == ("fx", "FUND", "99990.00")
    assert statement["unfixed"][0]["source"] == "KRW02"
    assert Decimal(statement["working"][0]["price"]) == 1000
    assert [(each["service"], each["kind"]) for each in result["missing"]] == [("fx", "price"), ("fx", "overnight")]
    for told in ("'USD-ZAR' were ignored", "'KRW2' were ignored", "Rejected: G"):
        assert told in done.stderr

    out = run("value", folder, "--from", "2024-07-11", "--working").stdout
    assert "until the KRW02 fixing for 2024-07-10 is loaded" in out
    assert "Worst Case Loss" not in out
    header, row = run("value", folder, "--from", "2024-07-11", "--csv").stdout.splitlines()
    assert dict(zip(header.split(","), row.split(","), strict=True)).items() >= {("service", "fx"), ("unfixed", "F")}


@pytest.mark.parametrize(
    ("name", "right", "wrong", "problem"),
    [
        ("forwards.csv", "Buy", "pay", "row 2: side 'pay' must be one of buy, sell"),
        ("forwards.csv", "1m", "-1", "row 2: notional '-1' must be above 0"),
        ("forwards.csv", "1m,900", "1m,0", "row 2: forward_rate '0' must be above 0"),
        ("forwards.csv", "00Z,Buy", "00,Buy", "row 2: submitted_at: .* has no offset"),
        ("forwards.csv", "12,FUND", "32,FUND", "row 2: settlement_date: '2024-07-32' is not a date"),
        ("forwards.csv", "a,C", "a,H", "row 2: a house contract has no client"),
        ("forwards.csv", "G,", "F,", "row 3: row 2 has the same contract_id, with other details"),
        ("fx.csv", "Spot", "9M", "row 2: tenor '9M' must be one of SPOT, SN, 1W"),
        ("fx.csv", "A,USD-KRW", "Z,USD-KRW", "row 2: unknown member 'Z'"),
        ("fixings.csv", "1200", '"1,200"', "row 2: rate: the mark in '1,200' could be for thousands or decimals"),
        ("fixings.csv", "KRW2,", "KRW02,7\n2024-07-10,KRW02,", "row 3: row 2 has the same date and source"),
    ],
)
def test_bad_input_is_refused_with_its_file_row_and_cause(folder, name, right, wrong, problem):
    (folder / name).write_text(FILES[name].replace(right, wrong))
    with pytest.raises(Invalid, match=f"{name}: {problem}"):
        run("value", folder, "--from", "2024-07-11")


def test_swaps_and_forwards_in_one_folder_keep_their_own_statements(shared, tmp_path):
    examples = shared / "examples/clearing"
    for path in [*examples.glob("forwards/*.csv"), *examples.glob("swaps/*.csv")]:
        (tmp_path / path.name).write_bytes(path.read_bytes())

    def statements():
        return json.loads(run("value", tmp_path, "--from", "2024-03-20", "--json").stdout)["statements"]

    both = statements()
    (tmp_path / "forwards.csv").rename(tmp_path / ".aside")
    swaps = statements()
    (tmp_path / ".aside").rename(tmp_path / "forwards.csv")
    (tmp_path / "contracts.csv").unlink()
    forwards = statements()
    assert swaps and forwards and both == swaps + forwards


def test_a_rate_that_is_inverted_or_far_off_is_registered_with_a_warning(folder):
    def warnings(*rates):
        header, row, _ = FILES["forwards.csv"].splitlines()
        rows = [f"F{place}" + row[1:].replace(",900,", f",{rate},") for place, rate in enumerate(rates)]
        (folder / "forwards.csv").write_text("\n".join([header, *rows]))
        done = run("forwards", folder, "--json")
        assert len(json.loads(done.stdout)["registered"]) == len(rates)
        return re.findall(r"Warning: (.*)", done.stderr)

    assert warnings(700, 1400, 0.001, 0.9) == [
        "'F2': its forward_rate, 0.001, looks inverted: the USD-KRW spot of 2024-07-11 is 1000",
        "'F3': its forward_rate, 0.9, is far from the market: the USD-KRW spot of 2024-07-11 is 1000",
    ]
    assert "'F2': its forward_rate, 0.001, looks inverted" in run("value", folder, "--from", "2024-07-11").stderr
    (folder / "fx.csv").write_text(FILES["fx.csv"].replace("1,000.00", "1.1"))
    assert warnings(1.15, 0.9) == ["'F1': its forward_rate, 0.9, looks inverted: the USD-KRW spot of 2024-07-11 is 1.1"]
    (folder / "fx.csv").write_text(FILES["fx.csv"].replace("Spot", "9M"))
    unread, odd = warnings(900, 91, 910)
    assert re.match(r"the forward rates were not compared with the market: .*fx.csv: row 2: tenor", unread)
    assert odd == "'F1': its forward_rate, 91, is far from the market: the median of the USD-KRW contracts is 900"
    (folder / "fx.csv").unlink()
    (folder / "fixings.csv").write_text(FILES["fixings.csv"].replace("KRW2", "KRW02"))
    assert warnings(12)[0].endswith("is far from the market: the KRW02 fixing of 2024-07-10 is 1200")


@pytest.mark.parametrize(
    ("name", "row", "warning"),
    [
        ("fx.csv", "2024-07-10,A,USD-KRW,SPOT,100.00", "spot goes from 100 on 2024-07-10 to 1000 on 2024-07-11"),
        ("fx.csv", "2024-07-11,A,USD-KRW,1M,250", "points of 2024-07-11 include 250"),
        ("fixings.csv", "2024-07-10,KRW02,1200", "the KRW02 fixing of 2024-07-10 is 1200"),
        (
            "forwards.csv",
            "H,A,H,USD-KRW,2024-01-02T10:00:00Z,S,5,900,2023-07-10,2024-07-12,",
            "before it was submitted",
        ),
    ],
)
def test_value_warns_of_a_slip_in_the_market_or_in_a_date(folder, name, row, warning):
    assert run("value", folder, "--from", "2024-07-11").stderr.count("Warning") == 1, "only of the first margin"
    (folder / name).write_text(f"{FILES[name]}{row}\n")
    assert warning in run("value", folder, "--from", "2024-07-11").stderr


def test_forwards_have_their_usual_headings_and_lose_no_client_or_currency(folder):
    right = run("value", folder, "--from", "2024-07-11", "--json").stdout
    header, rows = FILES["forwards.csv"].split("\n", 1)
    own = "Trade ID,Member,Account,Currency Pair,Submitted,Buy/Sell,Notional (USD),Rate,Fixing Date,Value Date,Customer"
    (folder / "forwards.csv").write_text(f"{own}\n{rows}")
    assert run("value", folder, "--from", "2024-07-11", "--json").stdout == right
    for text, problem in [
        (f"{header.replace('client', 'End Customer')}\n{rows}", "may be meant as client"),
        (f"{header},Notional Currency\n" + rows.replace("\n", ",KRW\n"), "row 2: 'Notional Currency' is KRW"),
    ]:
        (folder / "forwards.csv").write_text(text)
        with pytest.raises(Invalid, match=problem):
            run("forwards", folder)
