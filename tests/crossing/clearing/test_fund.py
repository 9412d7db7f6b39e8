import math
import random
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import combinations, product

import pytest

from crossing.clearing import size_fund
from crossing.clearing.fund import FundTerms, StressLoss
from crossing.errors import Invalid
from crossing.rulebook import Rulebook

MILLION = 10**6
DAYS = [date(2018, 1, 1) + timedelta(number) for number in range(40)]


def loss(day, scenario, member, millions, margin=0, fund="NDF"):
    return StressLoss(DAYS[day], fund, scenario, member, Decimal(millions) * MILLION, Decimal(margin) * MILLION)


QUIET = [loss(day, "calm", "A", 1, margin=2) for day in range(32)]


def test_the_two_largest_in_one_scenario_set_the_amount_within_the_last_thirty_dates():
    rows = [*QUIET, loss(0, "old", "GONE", 900), loss(31, "today", "LATE", 900)]
    rows += [loss(5, "up", "A", 110, margin=10), loss(5, "up", "B", 50), loss(5, "up", "NEW", 60)]
    rows += [loss(5, "down", "B", 120), loss(5, "down", "C", "0.000001")]
    fund = size_fund(rows, DAYS[31], new=["NEW", "UNSEEN"])["NDF"]
    assert (fund.amount, fund.at_floor) == (176 * MILLION, False)
    assert (fund.largest.day, fund.largest.scenario, list(fund.largest.losses)) == (DAYS[5], "up", ["A", "NEW"])
    assert fund.contributions == {"A": 80_000_000, "B": 96_000_000} | dict.fromkeys(["C", "NEW", "UNSEEN"], 5_000_000)


def test_a_member_of_one_sub_fund_pays_the_minimum_to_another_where_nobody_has_a_loss():
    funds = size_fund([*QUIET, *(loss(day, "calm", "B", 1, fund="Other") for day in range(30))], DAYS[35])
    assert (funds["NDF"].amount, funds["NDF"].at_floor) == (70 * MILLION, True)
    assert funds["NDF"].contributions == {"A": 5 * MILLION, "B": 5 * MILLION}
    assert funds["Other"].contributions == {"A": 5 * MILLION, "B": 70 * MILLION}


@pytest.mark.parametrize(("latest", "may"), [("125", False), ("125.01", True), ("75", False), ("74.99", True)])
def test_a_new_determination_needs_a_move_of_over_a_quarter(latest, may):
    rows = [*QUIET, loss(31, "up", "A", latest), loss(30, "up", "A", 500)]
    assert size_fund(rows, DAYS[32], previous={"NDF": Decimal(100 * MILLION)})["NDF"].may_redetermine is may


def test_fewer_dates_are_refused_unless_the_specification_asks_for_fewer():
    with pytest.raises(Invalid, match="the sub-fund 'NDF' needs 30 dates before 2018-01-30, and has 29"):
        size_fund(QUIET, DAYS[29])
    text = "[fund]\ndays = 2\ndefaulters = 1\nbuffer = 0.5\nfloor = 0\nminimum_contribution = 1\nround_up_to = 7"
    rows = [*QUIET, loss(1, "up", "A", 2), loss(1, "up", "B", 1)]
    fund = size_fund(rows, DAYS[2], terms=Rulebook.of(text).section(FundTerms, DAYS[2]))["NDF"]
    assert (fund.amount, fund.contributions) == (3 * MILLION, {"A": 2_000_005, "B": 1_000_006})


def naive_fund(rows, on, new):
    """Every pair of members in every scenario, with a missing row as 0."""
    uncovered = {row[:4]: max(Fraction(row.loss) - Fraction(row.margin), 0) for row in rows}
    dates = {row.fund: None for row in rows}
    for fund in dates:
        dates[fund] = sorted({row.day for row in rows if row.fund == fund and row.day < on})[-30:]
    members, scenarios = {row.member for row in rows if row.day in dates[row.fund]}, {row.scenario for row in rows}
    funds = {}
    for fund, days in dates.items():
        pairs = product(days, scenarios, combinations([*members, "nobody"], 2))
        largest = max(sum(uncovered.get((day, fund, each, one), 0) for one in pair) for day, each, pair in pairs)
        amount = max(largest * Fraction(11, 10), 70 * MILLION)
        own = {
            member: sum(max(uncovered.get((day, fund, each, member), 0) for each in scenarios) for day in days)
            for member in members - new
        }
        owed = {member: max(Fraction(amount) * own[member] / (sum(own.values()) or 1), 5 * MILLION) for member in own}
        rounded = {member: 1000 * math.ceil(Fraction(each) / 1000) for member, each in owed.items()}
        funds[fund] = amount, rounded | dict.fromkeys(new, 5 * MILLION)
    return funds


def test_random_stress_files_agree_with_a_naive_fund():
    for seed in range(20):
        rng = random.Random(seed)
        scale, often = rng.choice([1, 30, 300]), {member: rng.choice([0.002, 0.3, 0.9]) for member in "BCDE"} | {"A": 1}
        days = {fund: rng.sample(range(40), 36) for fund in ("NDF", "Other")}
        rows = [
            loss(day, scenario, member, Decimal(rng.randint(-(10**7), scale * 10**8)) / 10**8, rng.randint(0, 9), fund)
            for fund in days
            for day, scenario, member in product(days[fund], "xyz", often)
            if rng.random() < often[member]
        ]
        rng.shuffle(rows)
        on, new = DAYS[rng.randint(34, 39)], set(rng.sample("ABCDEF", rng.randint(0, 2)))
        ours = {name: (fund.amount, fund.contributions) for name, fund in size_fund(rows, on, new).items()}
        assert ours == naive_fund(rows, on, new), seed


def test_a_repeated_loss_counts_once_and_one_new_member_may_be_given_by_itself():
    rows = [*QUIET, loss(5, "up", "A", 100), loss(5, "up", "OAK", 50)]
    once = size_fund(rows, DAYS[31], new=["OAK"])
    assert once["NDF"].amount == 165 * MILLION
    assert size_fund(rows * 2, DAYS[31], new="OAK") == once
    with pytest.raises(Invalid, match="'A' has two losses on 2018-01-06"):
        size_fund([*rows, loss(5, "up", "A", 99)], DAYS[31])
