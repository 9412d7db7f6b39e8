"""A small market to state rules in: eight groups, A to H, who quote 3% at every tenor unless a test says otherwise."""

from datetime import date, datetime, timedelta
from decimal import Decimal

from crossing.close import run_close
from crossing.dates import quarter_of
from crossing.declarations import Declaration, Declarations, Kind
from crossing.eligibility import check_contracts
from crossing.errors import Invalid
from crossing.facts import Facts
from crossing.members import Member, Roster
from crossing.panel import Panel, Standing, Status
from crossing.rates import parse_rate
from crossing.rulebook import Rulebook
from crossing.snap import Submission
from crossing.tenor import parse_tenor

GROUPS = "ABCDEFGH"
KEY_TENORS = ("2Y", "5Y", "10Y", "20Y", "30Y")
SILENT = ()
TEN_YEARS = 120


def when(text):
    """A day, or an instant."""
    return datetime.fromisoformat(text) if "T" in text else date.fromisoformat(text)


def declared(kind, group, start, end=None, value="", index="", recorded=0):
    return Declaration(Kind(kind), group, index, when(start), end and when(end), str(value), recorded=recorded)


def facts_of(*declarations, spec="", groups=GROUPS + "Z"):
    """Each group, say A, has the SCM members A-1 and A-2 and the FCM member A-0. `spec` holds keys of [defaults]."""
    kinds = {"0": "FCM", "1": "SCM", "2": "SCM"}
    roster = Roster(Member(f"{group}-{n}", group, group, kind) for group in groups for n, kind in kinds.items())
    return Facts(Rulebook.of(f"[defaults]\n{spec}"), roster, Declarations(declarations))


def rates(quotes):
    return {parse_tenor(tenor): parse_rate(rate) for tenor, rate in quotes.items()}


def curve(quotes=None, level="3"):
    """The key tenors at one level, but for the quotes given. None leaves a tenor out."""
    quotes = dict.fromkeys(KEY_TENORS, level) | (quotes or {})
    return rates({tenor: rate for tenor, rate in quotes.items() if rate is not None})


def sent(instant, member, quotes):
    return Submission(when(instant), member, quotes)


class Market:
    """Runs an index's closes, one business day after another. The first is Monday 1 February 2016."""

    def __init__(self, *declarations, spec="", panel=GROUPS, start="2016-02-01", index="UKRPI"):
        self.facts = facts_of(*declarations, spec=spec)
        self.panel, self.index, self.day = panel, index, when(start)
        self.last = None

    def close(self, *submissions, on=None, level="3", alternative=None, **by_group):
        """A group's keyword is its 10Y quote, a table of its quotes by tenor, or SILENT.

        A group that has a submission among the arguments sends nothing else.
        """
        day = when(on) if on else self.day
        spec = self.facts.rulebook.spec_for(self.index, day)
        spoken_for = {submission.member[0] for submission in submissions}
        usual = [
            Submission(
                spec.cutoff(day) - timedelta(minutes=30),
                f"{group}-1",
                curve({"10Y": quotes} if isinstance(quotes, str) else quotes, level),
            )
            for group, quotes in (dict.fromkeys(self.panel) | by_group).items()
            if quotes is not SILENT and group not in spoken_for
        ]
        standings = dict.fromkeys(self.panel, Standing(Status.OBLIGED, 300, False, 75))
        panel = Panel(self.index, quarter_of(day), 250, standings)
        self.last = run_close(self.facts, panel, day, [*usual, *submissions], rates(alternative or {}), self.last)
        self.day = self.facts.rulebook.calendar(spec.calendar).after(day)
        return self.last

    def closes(self, count, **by_group):
        return [self.close(**by_group) for _ in range(count)]


def quoting(*quotes, spec=""):
    """The close of a panel with these 10Y quotes."""
    return Market(spec=spec, panel=GROUPS[: len(quotes)]).close(**dict(zip(GROUPS, quotes, strict=False)))


def silent(groups):
    return dict.fromkeys(groups, SILENT)


def price(close, tenor="10Y"):
    rate, source = close.prices[parse_tenor(tenor)]
    return Decimal(rate) / 10**6, source


def priced(rate, source="panel"):
    return Decimal(rate), source


def reasons(close):
    return {notice.group: notice.reason for notice in close.notices}


def pairs(close):
    return [(crossing.offence.group, crossing.counterparty) for crossing in close.crossings]


def reasons_against(facts, contract, terms=None):
    try:
        check_contracts(facts, [(1, contract)], {contract.id: terms} if terms else {})
    except Invalid as refusal:
        return [problem.split(": ", 2)[2] for problem in refusal.problems]
    return []
