import re
import tomllib
from datetime import time

import pytest

from crossing.errors import Invalid
from crossing.rates import BP, parse_rate
from crossing.rulebook import Rulebook
from crossing.spec import KeyTenor, find_index
from crossing.spec_file import default_text

NEW_INDEX = """
[index.ESCPI]
fpml = "ESP-CPI"
currency = "EUR"
calendar = "EUTA"
time_zone = "Europe/Madrid"
close = 17:00:00
longest_days = 10970
spot_days = 2
lag_months = 3
interpolated = false
"""


def load_specification(*overlays):
    return Rulebook.of(*overlays).latest


def test_the_shipped_specification_is_the_agreed_one(shared):
    assert tomllib.loads(default_text()) == tomllib.loads((shared / "default-spec.toml").read_text("utf-8"))


def test_an_overlay_changes_only_the_keys_it_gives_and_the_last_overlay_wins():
    spec = load_specification("[defaults]\ncoupon_cap_bp = 1\nminimum_panel = 5", "defaults.coupon_cap_bp = 2.5")
    assert (spec["USCPI"].coupon_cap, spec["USCPI"].minimum_panel, spec["USCPI"].good_band) == (25_000, 5, 10 * BP)


def test_an_indexs_own_value_beats_even_a_later_default():
    spec = load_specification("index.UKRPI.minimum_panel = 5", "defaults.minimum_panel = 6")
    assert (spec["UKRPI"].minimum_panel, spec["USCPI"].minimum_panel) == (5, 6)


def test_a_table_of_key_tenors_is_replaced_whole():
    spec = load_specification("[defaults.key_tenors]\n120M = { threshold_bp = 2, notional = 1000 }")
    assert spec["UKRPI"].key_tenors == {120: KeyTenor(2 * BP, 1000)}


def test_a_new_index_takes_the_defaults():
    spec = load_specification("\ufeff" + NEW_INDEX)["ESCPI"]
    assert (spec.close, spec.reporting_threshold) == (time(17), 250)


@pytest.mark.parametrize(
    "line",
    [
        "minimum_panel = 0",
        "minimum_panel = 7.5",
        "minimum_panel = true",
        'reporting_threshold = "250"',
        "trim = 0.51",
        "trim = nan",
        "trim = 0.1234567890123",
        "good_band_bp = -1",
        "good_band_bp = 0.00001",
        "good_band_mads = inf",
        "price_decimals = 7",
        'repeat_crossing = "twice"',
        "ascribed_bp = 0",
        'ascribed_tenor = "7Y"',
        "ascribed_tenor = 10",
        "lowest_rate = 25",
        'opens = "16:30"',
        'close = "24:00"',
        'calendar = "JPTO"',
        'currency = "pounds"',
        'time_zone = "Europe/Londres"',
        'time_zone = "Europe"',
        'interpolated = "no"',
        'tenors = "10Y"',
        'tenors = ["1Y", "12M"]',
        "key_tenors = 3",
        "key_tenors.10Y = { threshold_bp = 3 }",
        "key_tenors.10Y = { threshold_bp = 0, notional = 1 }",
        "key_tenors.11Y = { threshold_bp = 3, notional = 1 }",
        "key_tenors = { 10Y = { threshold_bp = 3, notional = 1 }, 120M = { threshold_bp = 3, notional = 1 } }",
    ],
)
def test_an_impossible_value_is_refused_by_its_key(line):
    with pytest.raises(Invalid, match=rf"^index\.UKRPI: {re.split('[ .]', line)[0]}: "):
        load_specification(f"[index.UKRPI]\n{line}")


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("defaults.minimum_pannel = 7", "defaults: unknown key 'minimum_pannel': did you mean minimum_panel?"),
        ("[default]", "unknown key 'default': did you mean defaults?"),
        ("defaults.key_tenors.10Y = { threshold = 3, notional = 1 }", "10Y: unknown key 'threshold'"),
        ("[defaults", "not valid TOML"),
        ("index = 3", "index: must be a table"),
        ('[index."UK RPI"]', "index 'UK RPI': a name is"),
        ("index.UKRIP.minimum_panel = 7", "index.UKRIP: a new index must also give fpml, currency"),
        (NEW_INDEX + 'aliases = ["uk rpi"]', "index.ESCPI: aliases: 'uk rpi' already names UKRPI"),
    ],
)
def test_a_mistake_in_the_files_shape_is_refused_by_name(text, problem):
    with pytest.raises(Invalid, match=re.escape(problem)):
        load_specification(text)


def test_an_index_is_found_by_any_alias_but_never_by_a_near_miss():
    specification = load_specification()
    assert find_index(specification, "eu hicpxt").name == "HICPXT"
    with pytest.raises(Invalid, match="unknown index 'EUHICP'"):
        find_index(specification, "EUHICP")


@pytest.mark.parametrize(("edge", "beyond"), [("25", "25.000001"), ("-10", "-10.000001")])
def test_a_rate_on_the_edge_of_the_range_is_accepted_and_one_beyond_is_refused(edge, beyond):
    spec = load_specification()["UKRPI"]
    assert spec.check_rate(parse_rate(edge)) == int(edge) * 10**6
    with pytest.raises(Invalid, match=f"{beyond}% is outside the range for UKRPI"):
        spec.check_rate(parse_rate(beyond))
