from datetime import date
from decimal import Decimal

from crossing.calendars import Calendar
from crossing.levels import Level, Levels, Rebasing
from crossing.notices import NoticeKind
from crossing.pairing import Crossing, Offence, coupon
from crossing.rulebook import Rulebook
from crossing.terms import fixed_amount, ticket

US_LEVELS = [Level(date(2018, 4, 1), Decimal("250.546")), Level(date(2018, 5, 1), Decimal("251.588"))]


def ticket_of(index="UKRPI", day=date(2026, 6, 15), tenor=120, quote=3_445_000, levels=None):
    spec = Rulebook.of().latest[index]
    calendar = Calendar(spec.calendar)
    offence = Offence("ELM", NoticeKind("market_deviation"), tenor, quote, 3_045_000, ascribed=False)
    rate = coupon(spec, offence)
    crossing = Crossing(offence, "ELM-LDN", "ASH", "ASH-NY", rate, 10_000_000, spec.currency, calendar.after(day))
    return ticket(spec, calendar, day, crossing, levels or Levels())


def test_an_offender_that_quoted_high_pays_fixed_and_bears_the_cost():
    made = ticket_of()
    assert (made.fixed_payer, made.fixed_receiver, made.fixed_rate) == ("ELM-LDN", "ASH-NY", Decimal("3.195"))
    assert made.fixed_amount == Decimal(f"{1e7 * (1.03195**10 - 1):.2f}")
    assert abs(float(made.cost) - 1e7 * (1.03195**10 - 1.03045**10)) < 0.01


def test_an_offender_that_quoted_low_receives_fixed_and_bears_the_cost():
    made = ticket_of(quote=3_005_000)
    assert (made.fixed_payer, made.fixed_receiver) == ("ASH-NY", "ELM-LDN")
    assert abs(float(made.cost) - 1e7 * (1.03045**10 - 1.03025**10)) < 0.01


def test_a_june_ukrpi_swap_starts_that_day_from_april_even_if_its_level_is_not_loaded():
    made = ticket_of()
    assert (made.effective_date, made.base_months, made.base_level) == (date(2026, 6, 15), (date(2026, 4, 1),), None)
    assert (made.maturity, made.final_months) == (date(2036, 6, 16), (date(2036, 4, 1),))


def test_a_us_swap_starts_at_spot_from_an_interpolated_level_that_no_later_rebasing_changes():
    levels = Levels(US_LEVELS, [Rebasing(date(2026, 1, 1), Decimal("0.5"))])
    made = ticket_of("USCPI", date(2018, 7, 26), 60, levels=levels)
    assert (made.effective_date, made.base_level) == (date(2018, 7, 30), Decimal("251.52077"))
    assert (made.unadjusted_maturity, made.maturity) == (date(2023, 7, 30), date(2023, 7, 31))


def test_maturity_stays_in_its_month():
    assert ticket_of(day=date(2024, 5, 31), tenor=24).maturity == date(2026, 5, 29)


def test_the_fixed_amount_compounds_over_part_of_a_year_and_may_be_negative():
    assert fixed_amount(Decimal(1000), Decimal(21), 18) == Decimal("331.00")
    assert fixed_amount(Decimal(1000), Decimal(-10), 24) == Decimal("-190.00")
