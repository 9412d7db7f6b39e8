"""The tariff, a sentence at a time."""

from datetime import date
from decimal import Decimal

import pytest

from crossing.clearing import Account, Book, Statement, work_out_fees
from crossing.clearing.fee_lines import Plan
from crossing.clearing.statements import NIL, Risk
from crossing.members import Member, Roster
from crossing.rulebook import Rulebook
from tests.crossing.clearing.market import swap

ROSTER = Roster([Member("A", "G", "A", "SCM"), Member("A-FCM", "G", "A", "FCM")])
CLIENT = Account("A", "C", "FUND")


def fees_of(year, swaps, spec="", **others):
    return work_out_fees(Rulebook.of(spec), ROSTER, Book.of(swaps), year, **others)


def billed(year, swaps, spec="", **others):
    return {(line.month.month, line.kind): line.amount for line in fees_of(year, swaps, spec, **others).lines}


def house(cleared, maturity=None, count=1, **terms):
    """By default it ends at once, so that it bears no maintenance."""
    return [swap(None, maturity or cleared, cleared=cleared, **terms)] * count


def client(cleared, maturity, **terms):
    return swap(cleared, maturity, cleared=cleared, account=CLIENT, **terms)


def test_the_waiver_is_free_and_uses_no_allowance_and_the_year_starts_after_it():
    swaps = house("2015-04-01", count=300) + house("2015-09-30", "2015-12-01") + house("2015-11-02", count=52)
    assert billed(2015, swaps) == {
        (10, "annual"): 7500,
        (10, "maintenance"): 12,
        (11, "booking"): 240,
        (11, "maintenance"): 12,
    }


def test_a_waiver_that_runs_into_the_next_year_delays_that_one():
    swaps, spec = house("2016-11-01"), "[fees]\nlaunch = '2016-10'"
    assert (billed(2016, swaps, spec), billed(2017, swaps, spec)) == ({}, {(4, "annual"): 22_500})


def test_a_year_starts_in_january_or_else_with_its_first_contract_or_never():
    assert billed(2018, house("2017-01-01")) == {(2, "annual"): 30_000}
    assert billed(2018, house("2018-01-31")) == {(2, "annual"): 30_000}
    assert billed(2018, house("2016-12-31") + house("2018-06-30", count=117)) == {
        (6, "annual"): 17_500,
        (6, "booking"): 120,
    }
    assert billed(2018, [*house("2016-12-31", "2018-02-28"), client("2017-05-05", "2018-05-05")]) == {
        (1, "maintenance"): 12
    }


def test_a_groups_members_and_indices_share_one_allowance_and_the_line_names_its_contracts():
    late = house("2018-03-09", account=Account("A-FCM", "H"), index="USCPI")
    swaps = late + house("2018-01-05", count=200)
    (line,) = (each for each in fees_of(2018, swaps).lines if each.kind == "booking")
    assert (line.group, line.currency, line.amount, Book.of(swaps).ids_of(line.rows)) == (
        "G",
        "GBP",
        120,
        [late[0][0].id],
    )


def test_a_contract_is_open_if_it_ends_after_the_months_last_day_or_has_no_maturity():
    swaps = house("2016-05-05", "2018-02-01") + house("2016-05-05", "2030-01-01", terminated="2018-01-31")
    assert billed(2018, swaps) == {(1, "maintenance"): 12}
    assert len(billed(2018, [swap(None, None, cleared="2016-05-05")])) == 12


def test_fees_stop_at_the_cap_in_order_and_a_whole_cap_is_the_next_years_fee():
    swaps = house("2016-06-01") + house("2017-01-10", "2030-01-01", count=2400)
    lines = fees_of(2017, swaps).lines
    assert [(each.kind, each.amount, each.capped) for each in lines] == [
        ("booking", 264_000, False),
        ("maintenance", 28_800, False),
        ("annual", 7200, True),
    ]
    assert billed(2018, swaps) == billed(2020, swaps) == {(2, "annual"): 300_000}


def test_a_year_paid_at_the_cap_is_worked_out_afresh_to_judge_the_next():
    swaps = house("2017-01-10", count=2450) + house("2018-05-05")
    assert (billed(2018, swaps), billed(2019, swaps)) == ({(2, "annual"): 300_000}, {(2, "annual"): 30_000})


def test_a_part_years_cap_does_not_carry_over():
    swaps = house("2017-07-10", count=5000)
    assert billed(2017, swaps) == {(7, "annual"): 15_000, (7, "booking"): 135_000}
    assert billed(2018, swaps) == {(2, "annual"): 30_000}


@pytest.mark.parametrize(
    ("maturity", "fee"),
    [("2017-02-28", "14"), ("2017-03-01", "34"), ("2028-02-29", "122"), ("2041-02-28", "243"), ("2041-03-01", "270")],
)
def test_a_clients_booking_goes_by_the_term_left_up_to_and_including(maturity, fee):
    assert billed(2016, [client("2016-02-29", maturity)]) == {(2, "booking"): Decimal(fee)}


def test_a_clients_maintenance_falls_on_anniversaries_and_is_less_for_good_if_it_cleared_early():
    swaps = [
        client("2016-03-31", "2030-01-01"),
        client("2016-04-01", "2030-01-01"),
        client("2016-05-05", "2019-05-05"),
        client("2016-06-06", "2030-01-01", terminated="2019-06-06"),
        client("2016-07-07", "2019-07-08", index="USCPI"),
    ]
    lines = fees_of(2019, swaps).lines
    assert [(each.month.month, each.currency, each.amount) for each in lines] == [
        (3, "GBP", 45),
        (4, "GBP", 120),
        (7, "USD", 120),
    ]


def test_a_clients_line_is_rounded_once_and_has_no_waiver():
    assert billed(2015, [client("2015-04-02", "2016-01-01", notional=3000)] * 3) == {(4, "booking"): Decimal("0.01")}


def test_a_standard_contract_with_no_notional_or_maturity_is_reported():
    swaps = [client("2018-01-01", None), client("2017-01-01", "2030-01-01", notional=None), client("2019-01-01", None)]
    found = fees_of(2018, swaps)
    assert (found.lines, [each.why for each in found.unbilled]) == ([], ["it has no maturity", "it has no notional"])


def test_a_high_turnover_client_pays_by_the_contract_and_on_its_margin_for_each_calendar_day():
    losses = {(2017, 12, 29): 3_650_000, (2018, 1, 30): 7_300_000, (2018, 2, 2): None, (2018, 2, 5): 0}
    made = [
        Statement(date(*day), "GBP", CLIENT, 1, NIL, NIL, NIL, NIL, risk=Risk({}, loss and Decimal(loss), 9))
        for day, loss in losses.items()
    ]
    swaps = [client("2017-01-05", "2030-01-01", terminated="2018-02-05"), client("2018-01-09", "2018-02-01")]
    found = fees_of(2018, swaps, plans=[Plan(CLIENT, "standard"), Plan(CLIENT, "high_turnover")], statements=made)
    assert [(each.month.month, each.currency, each.kind, each.amount) for each in found.lines] == [
        (1, "GBP", "maintenance", 5 * 10 + 2 * 20),
        (1, "USD", "booking", Decimal("37.50")),
        (2, "GBP", "maintenance", 20),
    ]
    assert [(str(each.first), str(each.last), each.why) for each in found.unbilled] == [
        ("2018-01-06", "2018-01-29", "it has no statement within 7 days"),
        ("2018-02-02", "2018-02-04", "its latest statement has no scenario"),
    ]
