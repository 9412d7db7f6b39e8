import re
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal
from typing import Annotated

import pytest
from pydantic import model_validator

from contrib.views.specification import section_rows, section_values
from crossing.errors import Invalid
from crossing.rulebook import Rulebook, SpecVersion
from crossing.sections import SECTIONS, Section, section_named
from crossing.spec_changes import describe_changes, idle_keys
from crossing.spec_keys import CURRENCY, DAY, TIME, Key, decimal, list_of, or_none, real, record, table_of, whole

MARCH, APRIL = date(2016, 3, 1), date(2016, 4, 1)


@dataclass(frozen=True)
class Tier:
    years: Annotated[int, Key(whole(1), "Up to this term.", "years")]
    share: Annotated[float, Key(real("0", "1"), "Of the notional.")] = 0.5


class Tolls(Section):
    """What is paid at the gate."""

    least: Annotated[Decimal, Key(decimal("0", "1e18"), "The smallest toll.", "GBP", "9.9")] = Decimal(5)
    most: Annotated[int, Key(whole(0), "The largest.", "GBP")] = 100
    tiers: Annotated[tuple[Tier, ...], Key(list_of(record(Tier), ordered=True), "By term.")] = (Tier(2),)
    opens: Annotated[dict[str, time], Key(table_of(CURRENCY, TIME), "By currency.")] = {"GBP": time(9)}  # noqa: RUF012
    ends: Annotated[date | None, Key(or_none(DAY), "The last day.")] = None

    @model_validator(mode="after")
    def _in_order(self):
        if self.least > self.most:
            raise Invalid("least: must not be above most")
        return self


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(SECTIONS, "tolls", f"{__name__}:Tolls")


def test_a_section_has_its_defaults_and_is_overlaid_key_by_key_from_each_start():
    assert Rulebook.of().section(Tolls, MARCH) == Tolls()
    first = "[tolls]\nleast = 7.25\nends = 2020-01-31\ntiers = [{ years = 9, share = 0.1 }, { years = 3 }]"
    later = SpecVersion('[tolls]\nmost = 8\nends = "none"', APRIL, {"UKRPI": MARCH}, recorded=7)
    rulebook = Rulebook.of(first).amended(later)

    before, after = rulebook.section(Tolls, MARCH), rulebook.section(Tolls, APRIL)
    assert (before.least, before.most, before.ends) == (Decimal("7.25"), 100, date(2020, 1, 31))
    assert (after.least, after.most, after.ends) == (Decimal("7.25"), 8, None)
    assert after.tiers == (Tier(9, 0.1), Tier(3, 0.5))
    assert rulebook.known_at(6).section(Tolls, APRIL) == before
    assert Rulebook.of("tolls.least = 7.25").section(Tolls, MARCH) == Tolls(least=7.25)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("[toll]", "unknown key 'toll': did you mean tolls?"),
        ("tolls = 3", "tolls: must be a table, not '3'"),
        ("tolls.leest = 3", "tolls: unknown key 'leest': did you mean least?"),
        ("tolls.least = true", "tolls: least: must be a number from 0 to 1e18, not 'True'"),
        ('tolls.least = "3"', "tolls: least: must be a number"),
        ("tolls.least = 1e-999999999", "tolls: least: '1E-999999999' has more than 12 decimals"),
        ("tolls.least = 1e17", "tolls: least: must not be above most"),
        ("tolls.tiers = [{ share = 1 }]", "tolls: tiers: must also give years"),
        ("tolls.opens.pounds = 09:00:00", "tolls: opens: pounds: must be a currency code"),
        ('tolls.ends = "2020-02-30"', "tolls: ends: must be a day like 2027-01-04"),
        ("tolls.ends = 2020-02-03T10:00:00", "tolls: ends: must be a day like 2027-01-04"),
    ],
)
def test_a_mistake_in_a_section_is_refused_by_its_key(text, problem):
    with pytest.raises(Invalid, match=f"^{re.escape(problem)}"):
        Rulebook.of().amended(SpecVersion(text, APRIL))


def test_a_version_must_fit_one_that_is_still_to_start():
    rulebook = Rulebook.of().amended(SpecVersion("tolls.most = 6", APRIL))
    with pytest.raises(Invalid, match="least: must not be above most"):
        rulebook.amended(SpecVersion("tolls.least = 7", MARCH))


def test_every_sections_defaults_are_values_that_a_file_could_give():
    for name in SECTIONS:
        model = section_named(name)
        written = {key.name: key.value.write(key.default) for key in model.described_keys().values()}
        assert (model.section_name(), model.from_table(written)) == (name, model())


def test_a_section_is_described_and_its_changes_are_told():
    old, version = Rulebook.of("tolls.most = 9"), SpecVersion("[tolls]\nleast = 5.0\nmost = 1200", APRIL)
    assert describe_changes(old, version) == ["tolls.most: 9 becomes 1,200"]
    assert idle_keys(old, version) == ["no effect, being the same as what stands: tolls.least"]
    assert section_values(old, APRIL)["tolls"]["tiers"] == [{"years": 2, "share": Decimal("0.5")}]
    [shown] = [each for each in section_rows(old, APRIL) if each.name == "tolls"]
    assert shown.about == "What is paid at the gate."
    assert [(row.name, row.common_value) for row in shown.rows[1:4]] == [
        ("most", "9"),
        ("tiers", "(years 2, share 0.5)"),
        ("tiers: years", None),
    ]
