from datetime import date, datetime
from decimal import Decimal
from math import exp

import pytest

from crossing.calendars import HolidayChange
from crossing.clearing import margin_forwards, register_forwards
from crossing.clearing.discounting import DiscountRate, MoneyMarket, OvernightRate, Term
from crossing.clearing.forwards import Forward
from crossing.clearing.fx_market import TENORS, Fixing, FxMarket, Mid
from crossing.clearing.statements import to_cents
from crossing.dates import days
from crossing.errors import Invalid
from crossing.members import Member, Roster
from crossing.rulebook import Rulebook

ROSTER = Roster([Member("A", "A", "A", "SCM")])
MILLION = Decimal(10**6)


def forward(name="F", pair="USD-KRW", at="2024-01-02T10:00Z", valued="2024-07-10", settles="2024-07-12", **changes):
    dates = date.fromisoformat(valued), date.fromisoformat(settles)
    made = Forward(name, "A", "H", pair, datetime.fromisoformat(at), "buy", MILLION, Decimal(900), *dates)
    return made._replace(**changes)


def reasons(contract, spec=""):
    return register_forwards([contract], ROSTER, Rulebook.of(spec)).rejected.get(contract.id, [])


@pytest.mark.parametrize(
    ("currency", "source", "holiday", "city", "needs_new_york"),
    [
        ("BRL", "BRL09", "2024-02-13", "Brazil", True),
        ("CLP", "CLP10", "2024-09-18", "Santiago", True),
        ("CNY", "CNY01", "2024-10-01", "Beijing", False),
        ("COP", "COP02", "2024-08-07", "Bogota", True),
        ("IDR", "IDR04", "2024-03-11", "Jakarta", False),
        ("IDR", "IDR04", "2024-08-09", "Singapore", False),
        ("INR", "INR01", "2024-05-01", "Mumbai", False),
        ("KRW", "KRW02", "2024-10-09", "Seoul", False),
        ("MYR", "MYR03", "2024-02-01", "Kuala Lumpur", False),
        ("PHP", "PHP06", "2024-06-12", "Manila", False),
        ("RUB", "RUB03", "2024-06-12", "Moscow", True),
        ("TWD", "TWD03", "2024-02-28", "Taipei", False),
    ],
)
def test_each_pair_has_its_cities_and_its_source(currency, source, holiday, city, needs_new_york):
    pair = f"USD-{currency}"
    assert register_forwards([forward(pair=pair)], ROSTER).registered[0].source == source
    assert reasons(forward(pair=pair, valued=holiday, settles="2024-12-02")) == [
        f"the valuation date {holiday} is not a business day in {city}"
    ]
    assert bool(reasons(forward(pair=pair, valued="2024-07-04"))) is needs_new_york


@pytest.mark.parametrize(
    ("at", "submitted"),
    [
        ("2024-01-12T21:59:59Z", "2024-01-12"),
        ("2024-01-12T22:00:00Z", "2024-01-16"),  # over a weekend and a New York holiday
        ("2024-01-15T09:00:00Z", "2024-01-16"),
        ("2024-01-15T23:00:00Z", "2024-01-16"),
        ("2024-06-04T20:59:59Z", "2024-06-04"),
        ("2024-06-04T21:00:00Z", "2024-06-05"),  # summer time
        ("2024-06-04T23:30:00Z", "2024-06-05"),
        ("2024-05-06T09:00:00Z", "2024-05-06"),  # a holiday only in London
    ],
)
def test_the_submission_date_rolls_at_ten_in_london(at, submitted):
    assert str(register_forwards([forward(at=at)], ROSTER).registered[0].submission_date) == submitted


def test_the_tenor_runs_from_three_business_days_to_two_years_and_two():
    def problem(at, settles):
        return "".join(reasons(forward(at=f"{at}T10:00Z", valued=at, settles=settles)))

    assert problem("2024-07-02", "2024-07-08") == problem("2024-02-29", "2026-03-03") == ""
    assert problem("2024-07-02", "2024-07-05").endswith("it may settle from 2024-07-08")
    assert problem("2024-02-29", "2026-03-04").endswith("it must settle by 2026-03-03")


def test_every_reason_is_given_and_a_year_that_no_calendar_covers_is_one():
    assert len(reasons(forward(pair="USD-ZAR", member="Z", settles="2024-01-01"))) == 5
    late = forward(pair="USD-INR", at="2040-01-03T10:00Z", valued="2040-07-10", settles="2040-07-12")
    assert reasons(late) == ["the valuation date 2040-07-10 cannot be checked: the calendar IN-MH does not cover 2040"]
    assert "the tenor cannot be checked" in reasons(forward(at="1999-01-04T10:00Z"))[0]


def test_a_package_is_registered_whole_or_not_at_all():
    full, over = ([forward(f"{name}{n}", package=name) for n in range(size)] for name, size in [("P", 200), ("Q", 201)])
    spoilt = [forward("GOOD", package="R"), forward("BAD", "USD-ZAR", package="R")]
    registration = register_forwards([*full, *over, *spoilt, forward("ALONE")], ROSTER)
    assert [each.forward for each in registration.registered] == [*full, forward("ALONE")]
    assert registration.rejected["Q0"] == ["its package 'Q' has 201 contracts, and may have 200"]
    assert registration.rejected["GOOD"] == ["its package 'R' holds 'BAD', which is rejected"]
    assert registration.rejected["BAD"] == ["the pair 'USD-ZAR' is not listed"]


def test_an_added_holiday_lists_the_contracts_before_it_and_rejects_those_after():
    spec = '[[forwards.holidays]]\ncity = "Seoul"\nday = 2024-07-10\nannounced = 2024-03-04'
    rulebook = Rulebook(Rulebook.of(spec).versions, (HolidayChange("USNY", date(2024, 7, 12), True),))
    contracts = [forward(), forward("LATE", at="2024-03-04T09:00Z"), forward("OTHER", "USD-INR", settles="2024-07-15")]
    registration = register_forwards(contracts, ROSTER, rulebook)
    assert {each.forward.id: each.holidays for each in registration.registered} == {
        "F": (
            "the valuation date 2024-07-10 is not a business day in Seoul",
            "the settlement date 2024-07-12 is not a business day in New York",
        ),
        "OTHER": (),
    }
    assert list(registration.rejected) == ["LATE"]


def test_the_specification_sets_one_citys_calendar_and_checks_its_names():
    assert not reasons(forward(pair="USD-INR", valued="2024-05-01"), 'forwards.calendars.Mumbai = "IN"')
    assert not reasons(
        forward(valued="2024-06-06"), 'forwards.holidays = [{city="Seoul", day=2024-06-06, holiday=false}]'
    )
    for spec, problem in {
        'calendars.Mumbai = "IN-XX"': "'IN-XX' is not a calendar",
        'calendars.Mumbai = "IN+bank"': "'IN.bank' is not a calendar",
        'calendars.Bombay = "IN"': "no pair has the city 'Bombay'",
        'holidays = [{city = "Bombay", day = 2024-01-02}]': "'Bombay' has no calendar",
        'replaced_sources = [{source = "INR1", by = "INR02", effective = 2024-01-02}]': "no pair has the source INR1",
    }.items():
        with pytest.raises(Invalid, match=problem):
            reasons(forward(), f"forwards.{spec}")


def july(day):
    return date(2024, 7, day)


JULY = list(days(july(1), july(31)))
MONEY = MoneyMarket(
    [DiscountRate(day, "USD", Term(12), Decimal("3.65")) for day in JULY],
    [OvernightRate(day, "USD", Decimal("3.6")) for day in JULY],
)


def mids(without=()):
    """The medians are a spot of 1,000, and points of 7 at 1W and 31 at 1M."""
    rows = [("A", "SPOT", 5), ("A", "SPOT", 999), ("B", "SPOT", 1001), ("A", "1W", 7), ("A", "1M", 31)]
    rows += [("B", "1M", 0), ("C", "1M", 500)]
    return [
        Mid(day, member, "USD-KRW", TENORS[tenor], Decimal(rate))
        for day in JULY
        for member, tenor, rate in rows
        if (day.day, tenor) not in without
    ]


def run(contracts, first, last, fixings=(), spec="", without=()):
    rulebook = Rulebook.of(spec)
    registered = register_forwards(contracts, ROSTER, rulebook).registered
    market = FxMarket(mids(without), [Fixing(july(day), source, Decimal(rate)) for day, source, rate in fixings])
    return {
        each.day.day: each for each in margin_forwards(registered, market, MONEY, july(first), july(last), rulebook)
    }


def npv(price, days_ahead):
    return to_cents(1e6 * (1 - 900 / price) * exp(-days_ahead / 10_000))


def test_a_forward_follows_the_curve_then_its_fixing_and_bears_no_alignment_as_it_settles():
    far = forward("FAR", valued="2024-10-10", settles="2024-10-15", side="sell")
    made = run([forward(), far], 3, 12, [(10, "KRW02", 1200)])
    assert list(made) == [3, 5, 8, 9, 10, 11, 12]
    prices = {day: [each.price for each in made[day].statements[0].workings] for day in (8, 10)}
    assert prices == {8: [1002, 1031], 10: [1200, 1031]}
    (before,), (last,) = made[11].statements, made[12].statements
    assert abs(before.npv - npv(1200, 1) + npv(1031, 96)) <= Decimal("0.01")
    assert (last.settlement, last.variation_margin) == (250_000, -npv(1031, 95) - before.npv)
    assert last.price_alignment == to_cents(npv(1031, 96) / 10_000)


def test_without_its_fixing_a_forward_stays_at_spot_and_does_not_settle():
    (late,) = run([forward()], 15, 15)[15].statements
    assert (late.npv, late.settlement, late.price_alignment) == (100_000, 0, -30)
    assert [(each.contract_id, each.source) for each in late.unfixed] == [("F", "KRW02")]


@pytest.mark.parametrize(
    ("effective", "loaded", "settles_on", "amount"),
    [(10, True, 12, 400_000), (11, True, 12, 250_000), (11, False, 12, 400_000), (16, False, 16, 400_000)],
)
def test_a_replaced_source_reaches_only_contracts_that_are_not_yet_fixed(effective, loaded, settles_on, amount):
    spec = f'[[forwards.replaced_sources]]\nsource = "KRW02"\nby = "KRW09"\neffective = {july(effective)}'
    made = run([forward()], 10, 17, [(10, "KRW09", 1500)] + [(10, "KRW02", 1200)] * loaded, spec)
    paid = {day: each.settlement for day in made for each in made[day].statements if each.settlement}
    assert paid == {settles_on: amount}


def test_a_day_that_lacks_a_price_has_no_statement_and_the_next_runs_from_the_last():
    contract = forward(at="2024-07-02T22:00Z", valued="2024-07-17", settles="2024-07-19")
    made = run([contract], 2, 9, without=[(5, "SPOT"), (8, "1W"), (8, "1M")])
    assert not made[2].statements
    assert made[3].statements[0].variation_margin == npv(1014, 16)
    assert [each.what for day in (5, 8) for each in made[day].missing] == [
        "USD-KRW spot for 2024-07-05",
        "USD-KRW swap points for 2024-07-08",
    ]
    (after,) = made[9].statements
    assert after.variation_margin == npv(1008, 10) - npv(1014, 16)
    assert after.price_alignment == to_cents(-npv(1014, 16) * 6 / 10_000)
