import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import pytest

from crossing.clearing import attribute_losses, sharing
from crossing.clearing.drill import Default, Portfolio, Survivor
from crossing.errors import Invalid
from tests.crossing.clearing.naive_drill import naive_drill

GBP, EUR, USD = "GBP inflation", "EUR inflation", "USD rates"


def portfolio(name, loss, bids, kind=GBP, risk=1, winner=None):
    bids = [(member, Fraction(bid)) for member, bid in bids.items()]
    return Portfolio(name, kind, Fraction(risk), Fraction(loss), bids, winner)


def member(name, contribution, risk=None, unfunded=0):
    risks = {kind: Fraction(each) for kind, each in ({GBP: 1} if risk is None else risk).items()}
    return Survivor(name, Fraction(contribution), Fraction(unfunded), risks)


def drill(portfolios, members, defaulter=0, house=0):
    return attribute_losses(Default(Fraction(defaulter), Fraction(house), portfolios, members))


def charges(result):
    return [(each.clause, each.portfolio, each.paid) for each in result.charges]


def test_a_gain_and_unused_resources_go_to_the_shortfalls_in_proportion():
    portfolios = [portfolio("P", -10, {"A": 0}, EUR), portfolio("Q", 50, {"A": 0}), portfolio("R", 80, {"A": 0})]
    result = drill(portfolios, [member("A", 100)], defaulter=50, house=10)
    assert [(each.share, each.from_surplus, each.shortfall) for each in result.covers.values()] == [
        (20, 0, 0),
        (20, 10, 20),
        (20, 20, 40),
    ]
    assert (result.losing_types, result.funded) == ([GBP], {"A": 60})

    covered = drill(portfolios, [member("A", 100)], defaulter=110, house=30)
    assert (covered.defaulter_resources_used, covered.house_resources_used, covered.charges) == (110, 10, [])


def test_a_pool_pays_by_absence_then_distance_then_size_of_bid_and_the_winners_last():
    members = [member("ABSENT", 10), member("FAR", 10), member("B", 100), member("C", 100), member("WON", 30)]
    members.append(member("HIGHER", 10))
    bids = {"FAR": -70, "B": -20, "C": -40, "WON": -10, "HIGHER": -5}
    assert charges(drill([portfolio("P", 110, bids, winner="WON")], members)) == [
        ("2.5(c)(i)", "P", {"ABSENT": 10}),
        ("2.5(c)(ii)", "P", {"B": 10, "C": 30, "FAR": 10}),
        ("2.5(c)(ii)", "P", {"B": Fraction(50, 3), "C": Fraction(100, 3)}),
    ]
    last = charges(drill([portfolio("P", 228, bids, winner="WON")], members))[-1]
    assert last == ("2.5(c)(iii)", "P", {"HIGHER": 2, "WON": 6})


def test_a_bid_of_nil_takes_what_is_passed_on_only_when_no_other_can():
    members = [member("WON", 100), member("EMPTY", 0), member("LOW", 30), member("X", 100), member("Y", 100)]
    bids = {"WON": 10, "EMPTY": -50, "LOW": -10, "X": 0, "Y": 0}
    assert drill([portfolio("P", 100, bids)], members).funded == {"WON": 0, "EMPTY": 0, "LOW": 30, "X": 35, "Y": 35}


def test_other_pools_then_losing_types_then_the_rest_and_then_the_same_unfunded():
    portfolios = [portfolio("P", 100, {"A": 0}), portfolio("Q", 0, {"A": 0}), portfolio("R", 0, {"B": 0}, EUR)]
    members = [member("A", 40, {GBP: 1, EUR: 1}, 8), member("B", 20, {EUR: 1}, 1), member("C", 10, {USD: 1}, 3)]
    result = drill(portfolios, members)
    assert charges(result) == [
        ("2.5(c)(iii)", "P", {"A": 10}),
        ("2.5(c)(iv), by 2.5(c)(iii)", "P", {"A": 10}),
        ("2.5(d)", None, {"A": 20}),
        ("2.5(e)", None, {"B": 20, "C": 10}),
        ("2.5(f)(iii)", "P", {"A": 2}),
        ("2.5(f)(iv), by 2.5(f)(iii)", "P", {"A": 2}),
        ("2.5(g)", None, {"A": 4}),
        ("2.5(h)", None, {"B": 1, "C": 3}),
    ]
    assert result.uncovered == 18


def test_an_auction_that_cannot_have_happened_is_refused_with_every_cause():
    twice = replace(portfolio("Q", 1, {}), bids=[("A", 1), ("A", 2), ("Z", 1)], winner="B")
    with pytest.raises(Invalid) as refusal:
        drill([portfolio("P", 1, {}, risk=0), twice], [member("A", -1), member("B", 1), member("B", 1)])
    assert refusal.value.problems == (
        "the member 'B' is listed twice",
        "portfolio 'P': it has no risk: its risk must be above 0",
        "portfolio 'P': it has no bids",
        "portfolio 'Q': the member 'A' bids twice",
        "portfolio 'Q': the bidder 'Z' is not among the members: list it there, even with a contribution of 0",
        "portfolio 'Q': the winner 'B' did not bid",
        "member 'A': contribution must not be negative",
    )


def random_default(seed):
    """Small numbers, so that ties, empty purses and bids of 0 are common."""
    rng, types = random.Random(seed), [GBP, EUR, USD]
    names = "ABCDEFG"[: rng.randint(1, 7)]
    members = [
        member(
            name,
            rng.choice([0, 5, 20, 61]),
            {kind: rng.randint(0, 7) for kind in rng.sample(types, rng.randint(0, 3))},
            rng.choice([0, 13, 90]),
        )
        for name in names
    ]
    portfolios = []
    for number in range(rng.randint(1, 5)):
        bids = {name: rng.choice([-30, -7, 0, 0, 4, 9]) for name in rng.sample(names, rng.randint(1, len(names)))}
        winner = rng.choice([None, None, rng.choice(list(bids))])
        portfolios.append(
            portfolio(f"P{number}", rng.randint(-30, 130), bids, rng.choice(types), rng.randint(1, 9), winner)
        )
    return Default(Fraction(rng.randint(0, 60)), Fraction(rng.randint(0, 20)), portfolios, members)


def check_properties(default, result):
    """The amounts add up to the loss, and nobody pays more than it put in, or out of turn."""
    used = result.defaulter_resources_used + result.house_resources_used
    borne = used + sum(result.funded.values()) + sum(result.unfunded.values()) + result.uncovered
    assert borne == max(sum(each.loss for each in default.portfolios), 0)
    assert 0 <= result.house_resources_used <= default.house_resources
    for each in default.members:
        funded, unfunded = result.funded[each.member], result.unfunded[each.member]
        assert 0 <= funded <= each.contribution
        assert 0 <= unfunded <= each.unfunded
        assert funded + unfunded == sum(charge.paid.get(each.member, 0) for charge in result.charges)
        assert funded == each.contribution or not any(result.unfunded.values())
        assert (funded, unfunded) == (each.contribution, each.unfunded) or not result.uncovered


def test_random_defaults_keep_the_properties_and_agree_exactly_with_a_naive_drill():
    reached = Counter()
    for seed in range(400):
        result = attribute_losses(default := random_default(seed))
        check_properties(default, result)
        assert (result.funded, result.unfunded, result.uncovered) == naive_drill(default), seed
        reached.update((each.tier, each.funded, each.from_other_pools) for each in result.charges)
    assert len(reached) == 20


def test_shares_too_long_to_keep_whole_still_add_up_and_stay_far_within_a_cent(monkeypatch):
    monkeypatch.setattr(sharing, "_LONGEST", 1)
    for seed in range(150):
        result = attribute_losses(default := random_default(seed))
        check_properties(default, result)
        for ours, exact in zip((result.funded, result.unfunded), naive_drill(default), strict=False):
            assert all(abs(ours[name] - exact[name]) < 1e-50 for name in exact), seed
