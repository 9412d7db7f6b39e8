"""A default: who bears the auctions' losses (Default Rules, Schedule 2, 2.3 to 2.5).

A type is a currency and a category, such as `GBP inflation`. Every amount is in the default fund's currency.
"""

from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from fractions import Fraction

from crossing.clearing.sharing import ZERO, split, take, take_passing_on, total
from crossing.errors import Invalid, quoted


@dataclass(frozen=True)
class Portfolio:
    """A part of the defaulter's book, and how its auction went."""

    id: str
    type: str
    risk: Fraction
    loss: Fraction
    """Negative for a gain."""
    bids: Sequence[tuple[str, Fraction]]
    """Each member with its bid, in the order received. A higher bid is better for the clearing house."""
    winner: str | None = None
    """Where the clearing house did not accept the first of the highest bids (2.3(e))."""

    def winning_bid(self) -> tuple[str, Fraction]:
        if self.winner is None:
            return max(self.bids, key=lambda bid: bid[1])
        return self.winner, dict(self.bids)[self.winner]


@dataclass(frozen=True)
class Survivor:
    """A member that has not defaulted."""

    member: str
    contribution: Fraction
    unfunded: Fraction
    risk: Mapping[str, Fraction]
    """Its Worst Case Loss, by type."""


@dataclass(frozen=True)
class Default:
    defaulter_resources: Fraction
    house_resources: Fraction
    portfolios: Sequence[Portfolio]
    members: Sequence[Survivor]


class Tier(Enum):
    """Who pays, in order, with the clause for funded contributions and that for unfunded ones."""

    ABSENT = "expected to bid, and did not", "2.5(c)(i)", "2.5(f)(i)"
    SHORT = "bid below the winner", "2.5(c)(ii)", "2.5(f)(ii)"
    PASSED_ON = "bid below the winner: what others could not pay", "2.5(c)(ii)", "2.5(f)(ii)"
    WINNING = "won, or bid as much or more", "2.5(c)(iii)", "2.5(f)(iii)"
    LOSING = "has risk in a losing type", "2.5(d)", "2.5(g)"
    OTHER = "has no risk in a losing type", "2.5(e)", "2.5(h)"


@dataclass(frozen=True)
class Charge:
    """What the members in one tier paid."""

    tier: Tier
    funded: bool
    portfolio: str | None
    """None where the charge lowers every portfolio's shortfall by the same share."""
    from_other_pools: bool
    paid: Mapping[str, Fraction]

    @property
    def reason(self) -> str:
        return self.tier.value[0]

    @property
    def clause(self) -> str:
        clause = self.tier.value[1 if self.funded else 2]
        return f"2.5({'c' if self.funded else 'f'})(iv), by {clause}" if self.from_other_pools else clause


@dataclass(frozen=True)
class Cover:
    """How far the defaulter's and the clearing house's resources meet one portfolio's loss (2.4(b)(i), 2.5(b))."""

    share: Fraction
    from_surplus: Fraction
    shortfall: Fraction


@dataclass(frozen=True)
class Attribution:
    """Who bears the loss. The resources used, the members' payments and `uncovered` add up to it, net of any gains."""

    defaulter_resources_used: Fraction
    house_resources_used: Fraction
    covers: Mapping[str, Cover]
    losing_types: Sequence[str]
    charges: Sequence[Charge]
    funded: Mapping[str, Fraction]
    unfunded: Mapping[str, Fraction]
    uncovered: Fraction


def attribute_losses(default: Default) -> Attribution:
    """Who bears a default's losses, tier by tier. It raises `Invalid` for an auction that cannot have happened."""
    if problems := list(_problems(default)):
        raise Invalid(*problems)
    covers = _initial_cover(default)
    short = {name: cover.shortfall for name, cover in covers.items()}
    losing = sorted({portfolio.type for portfolio in default.portfolios if short[portfolio.id]})

    funded = _Round(default, short, losing, funded=True)
    unfunded = _Round(default, funded.short, losing, funded=False)

    used = max(sum((portfolio.loss for portfolio in default.portfolios), ZERO) - total(short), ZERO)
    defaulter_used = min(used, default.defaulter_resources)
    charges = funded.charges + unfunded.charges
    return Attribution(
        defaulter_used,
        used - defaulter_used,
        covers,
        losing,
        charges,
        funded.paid,
        unfunded.paid,
        total(unfunded.short),
    )


def _initial_cover(default: Default) -> dict[str, Cover]:
    resources = default.defaulter_resources + default.house_resources
    shares = split(resources, {each.id: each.risk for each in default.portfolios})
    short = {each.id: max(each.loss - shares[each.id], ZERO) for each in default.portfolios}
    surplus = sum((max(shares[each.id] - each.loss, ZERO) for each in default.portfolios), ZERO)
    passed = dict.fromkeys(short, ZERO) | split(min(surplus, total(short)), short)
    return {name: Cover(shares[name], passed[name], short[name] - passed[name]) for name in short}


class _Round:
    """Takes the portfolios' shortfalls from the members' funded contributions, or from their unfunded ones."""

    def __init__(self, default: Default, short: Mapping[str, Fraction], losing: Sequence[str], *, funded: bool) -> None:
        self._default, self._funded = default, funded
        self._put_in = {each.member: each.contribution if funded else each.unfunded for each in default.members}
        self.short = dict(short)
        self.paid = dict.fromkeys(self._put_in, ZERO)
        self.charges: list[Charge] = []
        if any(short.values()):
            self._charge_pools()
            self._charge_everyone(losing)

    def _charge_pools(self) -> None:
        """Each portfolio's own pool, and then all that is left in the pools of its type (2.4(b)(ii), 2.5(c))."""
        portfolios = self._default.portfolios
        auctioned = dict.fromkeys((portfolio.type for portfolio in portfolios), ZERO)
        for portfolio in portfolios:
            auctioned[portfolio.type] += portfolio.risk
        by_type: dict[str, dict[str, Fraction]] = {name: {} for name in auctioned}
        for each in self._default.members:
            risks = {name: risk for name, risk in each.risk.items() if name in auctioned}
            for name, amount in split(self._put_in[each.member], risks).items():
                by_type[name][each.member] = amount

        left = {name: dict.fromkeys(members, ZERO) for name, members in by_type.items()}
        for portfolio in portfolios:
            part = portfolio.risk / auctioned[portfolio.type]
            pool = {member: amount * part for member, amount in by_type[portfolio.type].items()}
            self._charge_bidders(portfolio, pool, from_other_pools=False)
            for member, amount in pool.items():
                left[portfolio.type][member] += amount
        for portfolio in portfolios:
            self._charge_bidders(portfolio, left[portfolio.type], from_other_pools=True)

    def _charge_bidders(self, portfolio: Portfolio, pool: dict[str, Fraction], *, from_other_pools: bool) -> None:
        """The pool has every member that is expected to bid, even one with nothing in it."""

        def charge(tier: Tier, paid: Mapping[str, Fraction]) -> None:
            for member, amount in paid.items():
                pool[member] -= amount
            self.short[portfolio.id] -= total(paid)
            self._record(Charge(tier, self._funded, portfolio.id, from_other_pools, paid))

        def short() -> Fraction:
            return self.short[portfolio.id]

        if not short() or not any(pool.values()):
            return
        bids, (_, winning) = dict(portfolio.bids), portfolio.winning_bid()
        below = {member: bids[member] for member in pool if member in bids and bids[member] < winning}
        charge(Tier.ABSENT, take(short(), {member: pool[member] for member in pool if member not in bids}, pool))
        charge(Tier.SHORT, take(short(), {member: winning - bid for member, bid in below.items()}, pool))
        charge(Tier.PASSED_ON, take_passing_on(short(), {member: abs(bid) for member, bid in below.items()}, pool))
        charge(Tier.PASSED_ON, take_passing_on(short(), dict.fromkeys(below, Fraction(1)), pool))  # only bids of 0
        winners = {member: pool[member] for member in pool if member in bids and member not in below}
        charge(Tier.WINNING, take(short(), winners, pool))

    def _charge_everyone(self, losing: Sequence[str]) -> None:
        """All that members have left, for all the portfolios together (2.5(d), (e))."""
        left = {member: amount - self.paid[member] for member, amount in self._put_in.items()}
        risks = {
            each.member: sum((each.risk.get(name, ZERO) for name in losing), ZERO) for each in self._default.members
        }
        short = total(self.short)
        first = take_passing_on(short, risks, left)
        second = take(short - total(first), {member: left[member] for member in left if not risks[member]}, left)
        self._record(Charge(Tier.LOSING, self._funded, None, False, first))
        self._record(Charge(Tier.OTHER, self._funded, None, False, second))
        for name, amount in take(total(first) + total(second), self.short, self.short).items():
            self.short[name] -= amount

    def _record(self, charge: Charge) -> None:
        if paid := {member: amount for member, amount in sorted(charge.paid.items()) if amount}:
            self.charges.append(replace(charge, paid=paid))
            for member, amount in paid.items():
                self.paid[member] += amount


def _problems(default: Default) -> Iterable[str]:
    members = Counter(each.member for each in default.members)
    yield from _negative(defaulter_resources=default.defaulter_resources, house_resources=default.house_resources)
    if not default.portfolios:
        yield "there are no portfolios"
    yield from (f"the portfolio {name} is listed twice" for name in _repeated(each.id for each in default.portfolios))
    yield from (f"the member {name} is listed twice" for name in _repeated(members.elements()))
    for portfolio in default.portfolios:
        yield from (f"portfolio {quoted(portfolio.id)}: {each}" for each in _auction_problems(portfolio, members))
    for each in default.members:
        risks = {f"risk in {name}": risk for name, risk in each.risk.items()}
        for problem in _negative(contribution=each.contribution, unfunded=each.unfunded, **risks):
            yield f"member {quoted(each.member)}: {problem}"


def _auction_problems(portfolio: Portfolio, members: Container[str]) -> Iterable[str]:
    bidders = [member for member, _ in portfolio.bids]
    if portfolio.risk <= 0:
        yield "it has no risk: its risk must be above 0"
    if not bidders:
        yield "it has no bids"
    yield from (f"the member {name} bids twice" for name in _repeated(bidders))
    for bidder in bidders:
        if bidder not in members:
            yield f"the bidder {quoted(bidder)} is not among the members: list it there, even with a contribution of 0"
    if portfolio.winner is not None and portfolio.winner not in bidders:
        yield f"the winner {quoted(portfolio.winner)} did not bid"


def _repeated(names: Iterable[str]) -> list[str]:
    return [quoted(name) for name, count in Counter(names).items() if count > 1]


def _negative(**amounts: Fraction) -> list[str]:
    return [f"{name} must not be negative" for name, amount in amounts.items() if amount < 0]
