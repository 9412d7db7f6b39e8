from math import log

import pytest

from crossing.rates import BP
from crossing.rulebook import Rulebook
from crossing.slips import Slip, find_slips

SPEC = Rulebook.of().latest["UKRPI"]
KEYS = (2, 5, 10, 20, 30)


def odd_years(bp_by_year):
    return [tenor // 12 for tenor in find_slips(SPEC, {12 * year: round(bp * BP) for year, bp in bp_by_year.items()})]


@pytest.mark.parametrize(
    ("moves", "odd"),
    [
        ((40, 40, 40, 40, 40), []),
        ((12, 8, 5, 2, 0), []),
        ((1, 1, 55, 1, 1), [10]),
        ((20, 20, 0, 20, 20), [10]),  # yesterday's rate was left in
        ((0, 0, 3, 0, 0), [10]),
        ((0, 0, 2.9999, 0, 0), []),
        ((5.9, 0, 0, 0, 0), []),
        ((-6, 0, 0, 0, 0), [2]),
        ((0, 0, 0, 54, 54), [20, 30]),
        ((12, 8, 5, 2, -54), [30]),
        ((0, 0, 54), [10]),
        ((0, 54), []),
    ],
)
def test_a_tenor_is_out_of_line_by_its_own_threshold_from_both_a_shift_and_a_tilt(moves, odd):
    assert odd_years(dict(zip(KEYS, moves, strict=False))) == odd


def test_a_slip_anywhere_on_a_whole_curve_is_found_alone_however_the_curve_has_moved():
    years = [tenor // 12 for tenor in SPEC.tenors]
    for shift, tilt in ((0, 0), (-25, 0), (10, -6), (0, 4)):
        moves = {year: shift + tilt * log(year) for year in years}
        assert odd_years(moves) == []
        for year in years:
            assert odd_years(moves | {year: moves[year] + 54}) == [year]


def test_a_slip_says_its_move_and_the_usual_one():
    assert find_slips(SPEC, {24: BP, 60: 2 * BP, 120: 55 * BP}) == {120: Slip(55 * BP, 2 * BP)}
