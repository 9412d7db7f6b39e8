from datetime import date
from decimal import Decimal

import pytest

from crossing.dates import add_months
from crossing.errors import Invalid
from crossing.levels import Level, Levels, Rebasing, check_rebasing, sort_levels

JANUARY = date(2026, 1, 1)
REBASING = Rebasing(JANUARY, Decimal("0.78125"))


def run(year, month, *values, source="published"):
    return [Level(add_months(date(year, month, 1), n), Decimal(value), source) for n, value in enumerate(values)]


OLD_BASE = run(2025, 8, "127.90", "128.05", "128.31", "128.00")
RESTATED = run(2025, 8, "99.92", "100.04", "100.24", "100.00", "100.20", "99.60")


def test_the_first_level_of_a_month_is_final_and_a_revision_is_only_listed():
    levels = Levels(run(2024, 1, "300.1") + run(2024, 1, "300.4") + run(2024, 1, "300.10") + run(2024, 1, "300.4"))
    assert levels.series == {date(2024, 1, 1): Decimal("300.1")}
    assert list(levels.revisions) == run(2024, 1, "300.4")


def test_a_level_set_by_the_operator_stands_against_a_later_publication():
    determined = run(2025, 10, "325.604", source="determined")
    intake = sort_levels(Levels(determined), run(2025, 10, "325.1"))
    assert (intake.new, list(intake.revisions)) == ((), run(2025, 10, "325.1"))
    assert list(Levels([*determined, *intake.revisions]).final.values()) == determined


def test_the_operator_cannot_overrule_a_published_level():
    with pytest.raises(Invalid, match=r"2025-08 already has its final level, 127\.9"):
        sort_levels(Levels(OLD_BASE), run(2025, 8, "128", source="determined"))


def test_a_month_has_no_level_until_it_ends():
    assert sort_levels(Levels(), OLD_BASE, today=date(2025, 12, 1)).new == tuple(OLD_BASE)
    with pytest.raises(Invalid, match="2025-11 has not ended"):
        sort_levels(Levels(), OLD_BASE, today=date(2025, 11, 30))


@pytest.mark.parametrize(
    ("rows", "day", "lag", "interpolated", "level"),
    [
        (run(2026, 3, "410", "414.4", "415"), date(2026, 6, 15), 2, False, Decimal("414.4")),
        (run(2018, 4, "250.546", "251.588"), date(2018, 7, 30), 3, True, Decimal("251.52077")),
        (run(2020, 11, "293.5", "295.4"), date(2021, 2, 10), 3, True, Decimal("294.11071")),
        (run(2020, 11, "293.5"), date(2021, 2, 1), 3, True, Decimal("293.5")),
        (run(2020, 11, "293.5"), date(2021, 2, 2), 3, True, None),
    ],
)
def test_a_day_takes_its_level_from_its_reference_months(rows, day, lag, interpolated, level):
    assert Levels(rows).reference_level(day, lag, interpolated) == level


@pytest.mark.parametrize("kind", [Level, Rebasing])
@pytest.mark.parametrize(("day", "number"), [(2, "1"), (1, "0"), (1, "-1"), (1, "NaN"), (1, "Infinity"), (1, "1e9")])
def test_an_impossible_level_or_factor_cannot_be_made(kind, day, number):
    with pytest.raises(Invalid):
        kind(date(2026, 1, day), Decimal(number))


def test_the_series_is_continuous_across_a_rebasing_and_the_past_keeps_its_base():
    levels = Levels(run(2025, 12, "128", "100.3"), [Rebasing(JANUARY, Decimal(2)), REBASING])
    assert list(levels.series.values()) == [100, Decimal("100.3")]
    assert list(levels.until(date(2025, 12, 1)).series.values()) == [128]


@pytest.mark.parametrize("file", [RESTATED, run(2025, 10, "128.41", "128.00", "128.26", "99.60")])
def test_loading_a_file_twice_changes_nothing(file):
    first = sort_levels(Levels(OLD_BASE, [REBASING]), file)
    again = sort_levels(Levels([*OLD_BASE, *first.new, *first.revisions], [REBASING]), file)
    assert (len(first.new), again.new, again.revisions, len(again.known)) == (2, (), (), len(file))


def test_history_restated_on_the_new_base_is_no_revision():
    intake = sort_levels(Levels(OLD_BASE, [REBASING]), RESTATED)
    assert (intake.restated, intake.revisions, len(intake.known)) == (True, (), 4)
    assert list(intake.new) == run(2025, 12, "128.256", "99.60")


def test_restated_history_loads_into_an_empty_record():
    intake = sort_levels(Levels([], [REBASING]), RESTATED)
    assert list(Levels(intake.new, [REBASING]).series.values()) == [row.value for row in RESTATED]


@pytest.mark.parametrize(
    ("file", "cause"), [(RESTATED, r"0\.7812 times"), (RESTATED[-1:], r"-22\.2% from 2025-11 to 2026-01")]
)
def test_a_new_base_is_refused_until_its_rebasing_is_recorded(file, cause):
    with pytest.raises(Invalid, match=f"{cause}.*rebasing"):
        sort_levels(Levels(OLD_BASE), file)


def test_a_slipped_decimal_point_never_becomes_final():
    with pytest.raises(Invalid, match=r"2025-11 to 2025-12.*mistyped"):
        sort_levels(Levels(OLD_BASE), run(2025, 12, "1282.6"))


def test_a_rebasing_is_refused_where_the_stored_levels_show_none():
    check_rebasing(Levels(OLD_BASE), REBASING)
    with pytest.raises(Invalid, match="from 2025-12 to 2026-01"):
        check_rebasing(Levels(RESTATED), REBASING)
