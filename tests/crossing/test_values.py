import pytest
from hypothesis import given
from hypothesis import strategies as st

from crossing.errors import Invalid
from crossing.rates import format_rate, parse_rate
from crossing.tenor import format_tenor, parse_tenor


@pytest.mark.parametrize(
    ("text", "rate"),
    [("3.125", 3_125_000), (" +.5 ", 500_000), ("5e-7", 1), ("-0.0000005", -1), ("0.0000004" + "9" * 40, 0)],
)
def test_a_rate_keeps_six_decimals_with_halves_away_from_zero(text, rate):
    assert parse_rate(text) == rate


@pytest.mark.parametrize("text", ["", "NaN", "Infinity", "3_1", "3,1", "3%", "\u0663", "1e999"])
def test_what_is_not_a_plain_number_is_not_a_rate(text):
    with pytest.raises(Invalid, match="is not a"):
        parse_rate(text)


@given(st.integers(-(10**9), 10**9), st.integers(0, 6))
def test_a_rate_is_printed_with_nothing_cut_off(rate, decimals):
    assert parse_rate(format_rate(rate, decimals)) == rate


@pytest.mark.parametrize(("text", "label"), [("12M", "1Y"), ("10y", "10Y"), ("1Y6M", "18M")])
def test_a_tenor_is_whole_months(text, label):
    assert format_tenor(parse_tenor(text)) == label


@pytest.mark.parametrize("text", ["", "10", "0Y", "1.5Y", "-1Y", "2W"])
def test_anything_else_is_not_a_tenor(text):
    with pytest.raises(Invalid, match="is not a tenor"):
        parse_tenor(text)
