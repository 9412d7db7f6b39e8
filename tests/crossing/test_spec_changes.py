import re
from datetime import date

import pytest

from crossing.errors import Invalid
from crossing.rulebook import Rulebook, SpecVersion
from crossing.spec_changes import describe_changes, idle_keys, method_advice
from tests.crossing import spec_manual
from tests.crossing.test_spec import NEW_INDEX

MARCH, APRIL = date(2016, 3, 1), date(2016, 4, 1)
SAME = "no effect, being the same as what stands: "
RECOMMENDED = 'extends = "recommended"\n'


def test_the_manual_is_current():
    assert spec_manual.PAGE.read_text("utf-8") == spec_manual.current(), "run `python -m tests.crossing.spec_manual`"


def test_the_manuals_example_is_valid_and_has_no_idle_key():
    [example] = re.findall(r"```toml\n(.*?)```", spec_manual.PAGE.read_text("utf-8"), re.DOTALL)
    assert idle_keys(Rulebook.of(), SpecVersion(example)) == []


def test_a_files_own_keys_lie_over_those_that_it_extends_and_none_takes_one_back():
    rulebook = Rulebook.of(RECOMMENDED + '[defaults]\npull_bp = 1\n[index.USCPI]\npull_bp = "none"')
    uk, us = rulebook.latest["UKRPI"], rulebook.latest["USCPI"]
    assert (uk.pull, uk.trim, uk.fallback, us.pull) == (10_000, 0, "shifted", None)
    assert "The price of USCPI follows the default method" in method_advice(rulebook)
    assert method_advice(Rulebook.of(RECOMMENDED)) is None


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ('extends = "../default"', "extends: must be \"recommended\", not '../default'"),
        ("extends = []", "extends: must be"),
        ("trim = 0", "unknown key 'trim': put it under [defaults] or [index.NAME]"),
        ('[defaults]\nextends = "recommended"', "defaults: unknown key 'extends'"),
        ("defaults.split_share = 0", 'defaults: split_share: must be a number from 0.001 to 1, or "none"'),
        ("defaults.pull_bp = false", "defaults: pull_bp: must be a number"),
        ("defaults.pull_bp = 0.00001", "defaults: pull_bp: '0.00001' is finer"),
        ('defaults.go_live = "01/04/2027"', "defaults: go_live: must be a day like 2027-01-04"),
        ('defaults.fallback = "shift"', 'defaults: fallback: must be "previous" or "shifted"'),
    ],
)
def test_a_mistake_in_a_newer_key_is_refused_by_name(text, problem):
    with pytest.raises(Invalid, match=f"^{re.escape(problem)}"):
        Rulebook.of().amended(SpecVersion(text))


@pytest.mark.parametrize(
    ("text", "notes"),
    [
        ("defaults.minimum_panel = 7\nindex.UKRPI.minimum_panel = 8", []),
        (NEW_INDEX, []),
        ("[defaults]", ["no effect, since it sets no key"]),
        (RECOMMENDED + "defaults.trim = 0.35", []),
        (RECOMMENDED + "defaults.trim = 0", [SAME + "defaults.trim"]),
        (
            'defaults.close = "17:00"',
            ["defaults.close has no effect: every index has its own value, so set it under [index.NAME]"],
        ),
        (
            'defaults.tenors = ["2Y", "5Y", "10Y", "20Y", "30Y"]',
            ["defaults.tenors has no effect on UKRPI, whose own value wins"],
        ),
        (
            '[defaults]\nascribed_tenor = "120M"\ngo_live = "none"\n[index.UKRPI]\nclose = 16:30:00',
            [SAME + "defaults.ascribed_tenor, defaults.go_live, index.UKRPI.close"],
        ),
        (
            "[index.USCPI]\ngood_band_mads = 3\nwidest_band_bp = 10",
            ["good_band_mads has no effect on USCPI, since widest_band_bp is not above good_band_bp"],
        ),
        ("index.USCPI.pull_bp = 50", ["pull_bp has no effect on USCPI, since it is wider than the whole band"]),
    ],
)
def test_a_key_with_no_effect_is_named(text, notes):
    assert idle_keys(Rulebook.of(), SpecVersion(text)) == notes


def test_extending_what_already_stands_has_no_effect():
    assert idle_keys(Rulebook.of(RECOMMENDED), SpecVersion(RECOMMENDED)) == [SAME + "extends"]


def test_changes_give_old_values_beside_new_ones():
    text = RECOMMENDED + 'index.UKRPI.close = "17:00"\nindex.USCPI.trim = 0.1'
    assert describe_changes(Rulebook.of(), SpecVersion(text, MARCH)) == [
        "close for UKRPI: 16:30 becomes 17:00",
        "trim for UKRPI, HICPXT, FRCPIXT: 0.35 becomes 0",
        "pull_bp for every index: none becomes 0.5",
        "fallback for every index: previous becomes shifted",
        "split_share for every index: none becomes 0.5",
        "trim for USCPI: 0.35 becomes 0.1",
    ]
    assert "time_zone for ESCPI: starts as Europe/Madrid" in describe_changes(
        Rulebook.of(), SpecVersion(NEW_INDEX, MARCH)
    )


def test_a_key_that_only_overrules_an_announced_change_has_an_effect():
    old = Rulebook.of().amended(SpecVersion("defaults.minimum_panel = 6", APRIL))
    version = SpecVersion("defaults.minimum_panel = 8", MARCH)
    assert describe_changes(old, version) == ["minimum_panel for every index: from 2016-04-01, 6 becomes 8"]
    assert idle_keys(old, version) == []
