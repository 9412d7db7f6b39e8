"""`crossing replay --warnings` on a simulated folder."""

import json

import pytest

from contrib.cli import app
from contrib.errors import Failure
from crossing.rates import format_rate
from crossing.surveillance import FindingKind
from crossing.tenor import format_tenor
from tests.benchmarks.surveillance import SLOW, Plant, simulate_with_positions


def write_folder(folder, seed=0, plant=Plant(FindingKind.LEANS_WITH_POSITION, "", strength=1.5)):  # noqa: B008
    """Each week's position is a swap that is terminated when the next begins."""
    closes, positions = simulate_with_positions(seed, 8, SLOW, plant)
    groups, mondays = closes[0].providers, [close.day for close in closes[::5]]
    tables = {
        "members": ["member,group,name,kind", *(f"{group},{group},{group},SCM" for group in groups)],
        "declarations": ["kind,group,index,start,end,value", *(f"estimate,{g},UKRPI,2016-01-01,,300" for g in groups)],
        "quotes": ["received_at,member,index,tenor,rate"]
        + [
            f"{close.day}T15:00:00Z,{group},UKRPI,{format_tenor(tenor)},{format_rate(rate)}"
            for close in closes
            for group, snap in close.snaps.items()
            for tenor, rate in snap.rates.items()
        ],
        "contracts": [
            "contract_id,member,index,account,cleared_on,notional,maturity,effective,fixed_rate,side,terminated_on"
        ]
        + [
            f"{group}-{day},{group},UKRPI,H,{day},{abs(ladder[120]) * 1000:.0f},{day.replace(year=2026)},{day},3,"
            f"{'pay' if ladder[120] > 0 else 'receive'},{until}"
            for day, until in zip(mondays, [*mondays[1:], ""], strict=True)
            for group, ladder in positions[day].items()
        ],
    }
    for name, lines in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n")
    return closes


def test_replay_names_a_lean_with_or_without_market_data_and_only_when_asked(tmp_path, capfd):
    def replay(*flags):
        app(["replay", str(tmp_path), *flags], standalone_mode=False)
        return capfd.readouterr()

    def named(printed):
        return [(each["index"], each["kind"], each["groups"]) for each in json.loads(printed.out)["warnings"]]

    closes, lean = write_folder(tmp_path), [("UKRPI", "leans_with_position", ["G00"])]
    assert "warnings" not in json.loads(replay("--json").out)
    printed = replay("--warnings", "--json")
    assert named(printed) == lean
    assert "estimated from the contracts' terms at 40 closes" in printed.err
    assert "ignored" not in printed.err
    assert "leans_with_position  G00" in replay("--warnings").out
    assert named(replay("--warnings", "--json", "--to", str(closes[9].day))) == []

    levels = (f"UKRPI,{2014 + n // 12}-{n % 12 + 1:02},{250 + n / 2}\n" for n in range(26))
    (tmp_path / "levels.csv").write_text("index,month,level\n" + "".join(levels))
    curves = (f"{close.day},GBP,10Y,1.5\n" for close in closes)
    (tmp_path / "discount.csv").write_text("date,currency,tenor,rate\n" + "".join(curves))
    printed = replay("--warnings", "--json")
    assert (named(printed), printed.err) == (lean, "")

    (tmp_path / "spec.toml").write_text("[warnings]\nlean_bp = 3\n")
    assert named(replay("--warnings", "--json")) == []
    with pytest.raises(Failure, match="does not compare warnings"):
        replay("--warnings", "--compare", "--spec", "recommended")
