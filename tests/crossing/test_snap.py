import pytest

from tests.crossing.builder import SILENT, TEN_YEARS, Market, curve, declared, rates, reasons, sent


@pytest.mark.parametrize(
    ("instant", "counts"),
    [
        ("2016-01-31T23:59:59.999999Z", False),
        ("2016-02-01T00:00:00Z", True),
        ("2016-02-01T16:29:59.999999Z", True),
        ("2016-02-01T16:30:00Z", False),
        ("2016-02-01T17:29:00+01:00", True),
    ],
)
def test_a_quote_counts_from_midnight_to_strictly_before_the_close(instant, counts):
    assert Market().close(sent(instant, "A-1", curve())).snaps["A"].delivered is counts


@pytest.mark.parametrize(("instant", "counts"), [("2016-02-01T07:59:59Z", False), ("2016-02-01T08:00:00Z", True)])
def test_a_quote_from_before_the_opening_does_not_count(instant, counts):
    assert Market(spec='opens = "08:00"').close(sent(instant, "A-1", curve())).snaps["A"].delivered is counts


def test_any_member_may_send_and_partial_updates_add_up_with_the_latest_standing():
    close = Market().close(
        sent("2016-02-01T12:00Z", "A-0", rates({"2Y": "3.02", "10Y": "3.01"})),
        sent("2016-02-01T09:00Z", "A-2", curve({"2Y": None})),
        sent("2016-02-01T17:00Z", "A-1", curve(level="4")),
    )
    assert close.snaps["A"].rates == curve({"2Y": "3.02", "10Y": "3.01"})


def test_of_two_quotes_at_one_instant_the_later_row_stands():
    high, low = (sent("2016-02-01T12:00Z", "A-1", curve({"10Y": rate})) for rate in ("3.02", "3.01"))
    assert Market().close(high, low).quotes(TEN_YEARS)["A"] == 3_010_000
    assert Market().close(low, high).quotes(TEN_YEARS)["A"] == 3_020_000


def test_a_tenor_outside_the_specification_is_skipped():
    assert Market().close(A={"11Y": "3"}).snaps["A"].rates == curve()
    assert reasons(Market().close(sent("2016-02-01T12:00Z", "A-1", rates({"11Y": "3"})))) == {"A": "missing"}


def corrupted(time, by):
    return declared("corrupted", "A", f"2016-02-01T{time}Z", value=by)


def quoted_at(*times):
    return [sent(f"2016-02-01T{time}Z", "A-1", curve()) for time in times]


@pytest.mark.parametrize(("resent", "notices"), [("12:00:00", {"A": "corrupted"}), ("12:00:00.000001", {})])
def test_corruption_voids_quotes_up_to_and_including_its_instant(resent, notices):
    assert reasons(Market(corrupted("12:00", "group")).close(*quoted_at("09:00", resent))) == notices


def test_a_partial_resend_after_corruption_does_not_revive_the_rest():
    resent = sent("2016-02-01T13:00Z", "A-1", rates({"10Y": "3"}))
    assert reasons(Market(corrupted("12:00", "group")).close(*quoted_at("09:00"), resent)) == {"A": "corrupted"}


def test_corruption_by_the_house_voids_the_quotes_and_earns_no_notice():
    close = Market(corrupted("12:00", "house")).close(*quoted_at("09:00"))
    assert (close.good_groups, close.notices) == (7, ())


@pytest.mark.parametrize(("early", "late", "notices"), [("group", "house", {}), ("house", "group", {"A": "corrupted"})])
def test_the_days_last_corruption_decides_whose_fault_it_is(early, late, notices):
    assert reasons(Market(corrupted("12:00", late), corrupted("10:00", early)).close(*quoted_at("09:00"))) == notices


@pytest.mark.parametrize("by", ["group", "house"])
def test_corruption_is_ignored_if_no_quote_that_counts_was_sent_by_then(by):
    assert reasons(Market(corrupted("12:00", by)).close(A=SILENT)) == {"A": "missing"}
    later = sent("2016-02-01T12:00:01Z", "A-1", rates({"10Y": "3"}))
    assert reasons(Market(corrupted("12:00", by)).close(later)) == {"A": "incomplete"}


def test_corruption_at_the_instant_of_the_only_quote_voids_it():
    assert reasons(Market(corrupted("12:00", "group")).close(*quoted_at("12:00"))) == {"A": "corrupted"}


def test_corruption_belongs_to_the_day_in_the_indexs_own_zone():
    market = Market(declared("corrupted", "A", "2016-02-02T03:00Z", value="group"), index="USCPI")
    assert [reasons(close) for close in market.closes(2)] == [{"A": "corrupted"}, {}]
