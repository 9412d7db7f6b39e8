import pytest

from tests.crossing.builder import KEY_TENORS, SILENT, Market, declared, pairs, price, priced, reasons, silent


def counts(closes):
    return [notice.count for close in closes for notice in close.notices]


@pytest.mark.parametrize(
    ("tenor", "inside", "on_the_threshold"),
    [
        ("2Y", "3.059999", "3.06"),
        ("5Y", "3.039999", "3.04"),
        ("10Y", "3.029999", "3.03"),
        ("10Y", "2.970001", "2.97"),
        ("20Y", "3.029999", "3.03"),
        ("30Y", "3.029999", "3.03"),
    ],
)
def test_a_quote_exactly_the_threshold_from_the_price_earns_a_notice(tenor, inside, on_the_threshold):
    assert reasons(Market().close(A={tenor: inside})) == {}
    assert reasons(Market().close(A={tenor: on_the_threshold})) == {"A": "deviation"}


def test_three_basis_points_are_exact_where_floats_fall_short():
    assert reasons(Market().close(level="3.10", A="3.13")) == {"A": "deviation"}


def test_groups_are_judged_against_the_rounded_price():
    assert reasons(Market().close(level="3.00004", A="3.03")) == {"A": "deviation"}


def test_several_breaches_make_one_notice():
    (notice,) = Market().close(A={"2Y": "4", "30Y": "2"}).notices
    assert (notice.kind, [breach.tenor for breach in notice.breaches]) == ("market_deviation", [24, 360])


@pytest.mark.parametrize("tenor", KEY_TENORS)
def test_silence_is_missing_and_a_gap_at_a_key_tenor_is_incomplete(tenor):
    close = Market().close(A=SILENT, B={"10Y": "9", tenor: None})
    assert reasons(close) == {"A": "missing", "B": "incomplete"}
    assert {notice.kind for notice in close.notices} == {"non_performance"}


def test_a_group_is_judged_against_alternative_data_but_not_against_yesterdays_price():
    market = Market()
    market.close()
    assert "A" not in reasons(market.close(A="3.5", **silent("BCDEFGH")))
    assert reasons(market.close(A="3.5", alternative={"10Y": "3"}, **silent("BCDEFGH")))["A"] == "deviation"


def test_a_group_off_the_panel_is_never_noticed():
    assert Market().close(Z="9").notices == ()


def test_force_majeure_excuses_silence_but_not_a_bad_or_corrupted_quote():
    market = Market(
        *(declared("force_majeure", group, "2016-02-01") for group in "ABCD"),
        declared("corrupted", "D", "2016-02-01T16:15Z", value="group"),
    )
    assert reasons(market.close(A=SILENT, B={"2Y": None}, C="3.5")) == {"C": "deviation", "D": "corrupted"}


@pytest.mark.parametrize(
    ("kind", "notices"),
    [
        ("exemption", {}),
        ("disregard", {"A": "deviation", "B": "missing"}),
        ("restriction", {"A": "deviation", "B": "missing"}),
    ],
)
def test_an_exempt_group_is_not_judged_but_a_disregarded_or_restricted_one_is(kind, notices):
    market = Market(declared(kind, "A", "2016-02-01"), declared(kind, "B", "2016-02-01"))
    assert reasons(market.close(A="3.5", B=SILENT)) == notices


def test_an_outage_has_a_price_but_no_notice_or_crossing_and_adds_to_no_count():
    before, during, after = Market(declared("outage", "", "2016-02-02", "2016-02-02")).closes(3, A=SILENT)
    assert (price(during), during.notices, during.crossings) == (priced("3"), (), ())
    assert counts([before, after]) == [1, 2]


def test_each_kind_of_notice_has_its_own_count_and_corruption_counts_as_deviation():
    market = Market(declared("corrupted", "A", "2016-02-03T16:15Z", value="group"))
    closes = [market.close(A="3.5"), market.close(A=SILENT), market.close(), market.close(A={"2Y": None})]
    assert counts(closes) == [1, 1, 2, 2]


def test_counts_start_again_each_month():
    assert counts(Market(start="2016-02-26").closes(4, A="3.5")) == [1, 2, 1, 2]


def test_the_same_month_of_another_year_starts_again_too():
    market = Market()
    assert counts([market.close(A="3.5"), market.close(on="2017-02-01", A="3.5")]) == [1, 1]


def test_a_rescinded_notice_stops_counting_from_the_close_of_the_day_given():
    assert counts(Market(declared("rescind", "A", "2016-02-01", value="2016-02-03")).closes(4, A="3.5")) == [1, 2, 2, 3]


def test_rescinding_undoes_no_crossing():
    market = Market(declared("rescind", "A", "2016-02-02", value="2016-02-03"))
    assert [pairs(close) for close in market.closes(3, A=SILENT)] == [[], [("A", "B")], []]


def days_asked(closes):
    return [number for number, close in enumerate(closes, 1) if "A" in close.report_requests]


def test_the_tenth_notice_of_either_kind_in_a_quarter_asks_for_one_report():
    market = Market(start="2016-02-23")
    assert days_asked(market.closes(5, A="3.5") + market.closes(7, A=SILENT)) == [10]


def test_a_rescinded_notice_does_not_count_towards_a_report_even_from_an_earlier_month():
    market = Market(declared("rescind", "A", "2016-02-23", value="2016-03-02"), start="2016-02-23")
    assert days_asked(market.closes(12, A="3.5")) == [11]


def test_a_new_quarter_can_ask_for_a_new_report():
    assert days_asked(Market(spec="notices_for_report = 2", start="2016-03-29").closes(6, A="3.5")) == [2, 5]
