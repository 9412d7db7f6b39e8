"""Contracts from FpML. This reads what a trade says; `crossing.eligibility` judges it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Literal, NamedTuple, TypeAlias

from lxml import etree

from contrib.formats.tables.workbooks import is_workbook
from crossing.contracts import Contract, EconomicTerms, Side
from crossing.eligibility import MOST_PROBLEMS, Terms
from crossing.errors import Invalid, at, quoted
from crossing.levels import month_number
from crossing.members import Roster
from crossing.spec import IndexSpec, Specification, find_index
from crossing.terms import rate_of_amount

Account: TypeAlias = Literal["H", "C"]
_Element = etree._Element

_STARTS_WITH_TAG = re.compile(rb"(\xef\xbb\xbf|\xff\xfe|\x00{0,2}\xfe\xff)?[\s\x00]*<\x00*[?!A-Za-z_]")
_DATE = re.compile(r"(\d{4}-\d\d-\d\d)(Z|[+-]\d\d:\d\d)?", re.ASCII)
_DECIMAL = re.compile(r"[+-]?(\d{1,30}(\.\d{0,30})?|\.\d{1,30})", re.ASCII)
_DAYS_IN = {"D": 1.0, "W": 7.0, "M": 365.25 / 12, "Y": 365.25}
_SLACK_DAYS = 7
"""How far a period may fall short of the term and still be the whole of it: months vary, and dates get adjusted."""
_OPTIONS = ("capRateSchedule", "floorRateSchedule", "cancelableProvision", "extendibleProvision")
_ADJUSTMENTS = (
    "terminationDate/dateAdjustments",
    "calculationPeriodDatesAdjustments",
    "effectiveDate/dateAdjustments",
    "paymentDatesAdjustments",
)
"""The first two must agree (2.1.2)."""
_UNADJUSTED = {"NONE", "NotApplicable"}
_MOST_NAMES = 20
"""Of a trade's parties, and of a party's ids."""
_NOT_A_TRADE = ("Retracted", "Refused", "Rejected", "Exception")


class _Holder(NamedTuple):
    party: str
    """The member's, in the document."""
    account: Account
    """The one that the document suggests."""
    principal: str
    """The party that is a side of the swap: the member, or whoever it clears for."""


def is_xml(data: bytes) -> bool:
    """Whether it is XML, and not a workbook saved as XML or HTML."""
    return bool(_STARTS_WITH_TAG.match(data)) and not is_workbook(data)


def read_fpml(
    data: bytes,
    specification: Specification,
    roster: Roster,
    *,
    member: str | None = None,
    account: Account | None = None,
    cleared_on: date | None = None,
    side: Side | None = None,
    client: str | None = None,
) -> list[tuple[int, Contract, Terms]]:
    """Each trade's number in the document, with a contract for `member`, or else for each side that is a member.

    Both sides of a trade can be members, so a contract's id and its package's end with `/MEMBER`.
    `side` is for a member that the document does not name.
    """
    if account not in (None, "H", "C"):
        raise Invalid(f"account must be H or C, not {quoted(account)}")
    if member is not None:
        roster.member(member)
    root = _parse(data)
    parties = {party.get("id", ""): _texts(party, "partyId") for party in _all(root, "party")}
    if any(len(names) > _MOST_NAMES for names in parties.values()):
        raise Invalid(f"a party has more than {_MOST_NAMES} ids")
    packages = cache(_package_of)
    rows: list[tuple[int, Contract, Terms]] = []
    problems: list[str] = []
    for number, trade in enumerate(_all(root, ".//trade"), 1):
        try:
            with at(f"trade {number} (line {trade.sourceline})"):
                index, notional, maturity, terms = _swap(trade, specification)
                day = cleared_on or _date(trade, "tradeHeader/clearedDate", "tradeHeader/tradeDate")
                own = _texts(trade, "tradeHeader/originatingPackage/packageIdentifier/tradeId")
                package = own[0] if own else packages(trade.getparent())
                for holder, (party, usual, principal) in _holders(trade, parties, roster, member).items():
                    name, whole = f"{_trade_id(trade, party)}/{holder}", f"{package}/{holder}" if package else None
                    contract = Contract(name, holder, index, account or usual, day, notional, maturity, whole)
                    names = parties.get(principal, ()) if usual == contract.account == "C" else ()
                    economic = terms.economic._replace(
                        side=_side(trade, principal, side), client=client or next(iter(names), None)
                    )
                    rows.append((number, contract, replace(terms, economic=economic)))
        except Invalid as error:
            problems += error.problems
            if len(problems) >= MOST_PROBLEMS:
                break
    if problems or not rows:
        raise Invalid(*problems[:MOST_PROBLEMS] or ["the FpML document holds no trade"])
    return rows


def _parse(data: bytes) -> _Element:
    parser = etree.XMLParser(
        resolve_entities=False, load_dtd=False, no_network=True, remove_comments=True, remove_pis=True
    )
    try:
        root = etree.fromstring(data.lstrip(), parser)
    except etree.XMLSyntaxError as error:
        raise Invalid(f"the file is not well-formed XML: {error.msg}") from None
    if root.getroottree().docinfo.doctype:  # type: ignore[union-attr]
        raise Invalid("the XML has a DOCTYPE, which FpML does not use: entities and DTDs are never read")
    if not root.tag.startswith("{http://www.fpml.org/"):
        raise Invalid(f"the XML is not FpML: its root is {quoted(root.tag)}")
    if root.tag.endswith(_NOT_A_TRADE):
        raise Invalid(f"the message is a {quoted(etree.QName(root).localname)}, which registers no trade")
    return root


def _all(element: _Element, path: str) -> list[_Element]:
    """Whatever the namespace, which changes with FpML's version and view."""
    return element.findall("/".join(f"{{*}}{step}" if step.isalpha() else step for step in path.split("/")))


def _texts(element: _Element, *paths: str) -> list[str]:
    return [text for path in paths for each in _all(element, path) if (text := (each.text or "").strip())]


def _text(element: _Element, *paths: str) -> str:
    """From the first path that has any."""
    if found := _texts(element, *paths):
        return found[0]
    raise Invalid(f"{paths[-1].removeprefix('.//')} is missing")


def _references(element: _Element, *paths: str) -> list[str]:
    return [each.get("href", "") for path in paths for each in _all(element, path)]


def _date(element: _Element, *paths: str) -> date:
    text = _text(element, *paths)
    with suppress(ValueError):
        if match := _DATE.fullmatch(text):
            return date.fromisoformat(match[1])
    raise Invalid(f"{paths[-1].removeprefix('.//')}: {quoted(text)} is not a date like 2016-02-05")


def _number(text: str, name: str) -> Decimal:
    if not _DECIMAL.fullmatch(text):
        raise Invalid(f"{name}: {quoted(text)} is not a plain number")
    return Decimal(text)


def _swap(trade: _Element, specification: Specification) -> tuple[str, Decimal, date, Terms]:
    legs = _all(trade, "swap/swapStream")
    linked = [leg for leg in legs if _all(leg, ".//inflationRateCalculation")]
    if not linked:
        raise Invalid("it is not an inflation swap: it has no swapStream with an inflationRateCalculation")
    index = _text(linked[0], ".//inflationRateCalculation/floatingRateIndex")
    with suppress(Invalid):  # an unknown index is refused later, beside the trade's other faults
        index = find_index(specification, index).name
    notional = _number(_text(linked[0], ".//notionalStepSchedule/initialValue"), "notional")
    notionals = {_number(each, "notional") for each in _texts(trade, "swap//notionalStepSchedule/initialValue")}
    steps = ("notionalStepSchedule/step", "notionalStepParameters", "fxLinkedNotionalSchedule")
    fixed, maturity = _fixed_legs(trade), max(map(_maturity, legs))
    effective = _effective(linked[0])
    multipliers = _texts(trade, "swap//floatingRateMultiplierSchedule/initialValue")
    terms = Terms(
        currency=_text(linked[0], ".//notionalStepSchedule/currency"),
        zero_coupon=all(map(_pays_once, legs)) and all(map(_spans_the_term, linked)),
        single_currency=len(set(_texts(trade, "swap/swapStream/calculationPeriodAmount//currency"))) == 1,
        fixed_against_index=(len(legs), len(fixed), len(linked)) == (2, 1, 1),
        constant_notional=len(notionals) == 1 and not any(_all(trade, f"swap//{path}") for path in steps),
        vanilla=not any(_all(trade, f"swap//{name}") for name in _OPTIONS)
        and all(_number(each, "multiplier") == 1 for each in multipliers),
        lag_months=_lag(linked[0]),
        conventions=frozenset().union(*(_conventions(leg, *_ADJUSTMENTS) for leg in legs)),
        ends_adjusted_alike=all(len(_conventions(leg, *_ADJUSTMENTS[:2])) < 2 for leg in legs),
        economic=EconomicTerms(
            effective,
            _fixed_rate(fixed[0], notional, effective, maturity) if fixed else None,
            own_conventions=index in specification and _has_own_conventions(linked[0], specification[index]),
        ),
    )
    return index, notional, maturity, terms


def _fixed_legs(trade: _Element) -> list[_Element]:
    legs = _all(trade, "swap/swapStream")
    return [leg for leg in legs if _all(leg, ".//fixedRateSchedule") or _all(leg, ".//knownAmountSchedule")]


def _maturity(leg: _Element) -> date:
    return _date(leg, ".//terminationDate/unadjustedDate", ".//terminationDate/adjustedDate")


def _effective(leg: _Element) -> date | None:
    """None where it is given only relative to another date."""
    paths = ".//effectiveDate/unadjustedDate", ".//effectiveDate/adjustedDate"
    return _date(leg, *paths) if _texts(leg, *paths) else None


def _fixed_rate(leg: _Element, notional: Decimal, effective: date | None, maturity: date) -> Decimal | None:
    """In percent. None unless the leg has one rate, or one amount, for its whole term."""
    if _all(leg, ".//fixedRateSchedule/step") or _all(leg, ".//knownAmountSchedule/step"):
        return None
    if rates := _texts(leg, ".//fixedRateSchedule/initialValue"):
        return _number(rates[0], "fixedRateSchedule").scaleb(2)
    if effective and (amounts := _texts(leg, ".//knownAmountSchedule/initialValue")):
        months = month_number(maturity) - month_number(effective)
        return rate_of_amount(notional, _number(amounts[0], "knownAmountSchedule"), months)
    return None


def _side(trade: _Element, party: str, given: Side | None) -> Side | None:
    roles: dict[Side, str] = {"pay": "payerPartyReference", "receive": "receiverPartyReference"}
    for leg in _fixed_legs(trade)[:1] if party else ():
        for side, role in roles.items():
            if party in _references(leg, role):
                if given not in (None, side):
                    raise Invalid(f"side: the document has the member {side} the fixed rate, not {given} it")
                return side
    return given


def _conventions(leg: _Element, *adjustments: str) -> set[str]:
    return set(_texts(leg, *(f".//{each}/businessDayConvention" for each in adjustments))) - _UNADJUSTED


def _has_own_conventions(leg: _Element, spec: IndexSpec) -> bool:
    """What the leg does not state is taken to be the index's."""
    other_lag = bool(_texts(leg, ".//inflationLag/period")) and _lag(leg) != spec.lag_months
    methods = _texts(leg, ".//inflationRateCalculation/interpolationMethod")
    return other_lag or any((method.lower() != "none") != spec.interpolated for method in methods)


def _lag(leg: _Element) -> int | None:
    if _texts(leg, ".//inflationLag/period") != ["M"]:
        return None
    return abs(int(_number(_text(leg, ".//inflationLag/periodMultiplier"), "inflationLag")))


def _is_whole_term(leg: _Element, frequency: str) -> bool:
    unit = _text(leg, f".//{frequency}/period")
    if unit == "T":
        return True
    if unit not in _DAYS_IN:
        raise Invalid(f"{frequency}: the period must be D, W, M, Y or T, not {quoted(unit)}")
    term = _maturity(leg) - _date(leg, ".//effectiveDate/adjustedDate", ".//effectiveDate/unadjustedDate")
    count = _number(_text(leg, f".//{frequency}/periodMultiplier"), frequency)
    return float(count) * _DAYS_IN[unit] >= term.days - _SLACK_DAYS


def _pays_once(leg: _Element) -> bool:
    return _is_whole_term(leg, "paymentFrequency")


def _spans_the_term(leg: _Element) -> bool:
    """Whether an inflation leg pays the index's growth over the whole term, and not a sum of yearly changes."""
    if style := _texts(leg, ".//calculationStyle"):
        return style == ["ZeroCoupon"]
    compounds = _texts(leg, ".//compoundingMethod") not in ([], ["None"])
    if compounds or not _all(leg, ".//calculationPeriodFrequency"):  # the transparency view leaves it out
        return True
    return _is_whole_term(leg, "calculationPeriodFrequency")


def _holders(trade: _Element, parties: dict[str, list[str]], roster: Roster, member: str | None) -> dict[str, _Holder]:
    """The members that hold the trade."""
    sides = dict.fromkeys(_references(trade, "swap/swapStream/payerPartyReference", "swap//receiverPartyReference"))
    if len(sides) > _MOST_NAMES:
        raise Invalid(f"it has more than {_MOST_NAMES} parties")
    found: dict[str, _Holder] = {}
    for side in sides:
        for party, account in _candidates(trade, parties, side):
            if known := [name for name in parties.get(party, ()) if name in roster.members]:
                found.setdefault(known[0], _Holder(party, account, side))
                break
    if member is not None:
        return {member: found.get(member, _Holder("", "H", ""))}
    if not found:
        names = ", ".join(quoted(name) for side in sides for name in parties.get(side, ())) or "none is named"
        raise Invalid(f"no party is a known member ({names}): say whose contract it is with `member`")
    return found


def _candidates(trade: _Element, parties: dict[str, list[str]], side: str) -> Iterator[tuple[str, Account]]:
    """A side itself, then its clearing broker: for a client, unless the side is a house book like LCH's `ABC_H_ABC`."""
    yield side, "H"
    house = any("_H_" in name for name in parties.get(side, ()))
    for information in _all(trade, "tradeHeader/partyTradeInformation"):
        for related in (
            _all(information, "relatedParty") if _references(information, "partyReference") == [side] else ()
        ):
            if _texts(related, "role") in (["ClearingBroker"], ["ClearingFirm"]):
                yield from ((broker, "H" if house else "C") for broker in _references(related, "partyReference"))


def _trade_id(trade: _Element, party: str) -> str:
    """The unique transaction identifier, which every report of a trade shares; else the party's own; else the first."""
    identifiers = _all(trade, "tradeHeader/partyTradeIdentifier")
    every = _all(trade, "tradeHeader/partyTradeIdentifier/tradeId")
    unique = [each for each in every if each.get("tradeIdScheme", "").endswith("unique-transaction-identifier")]
    own = [each for each in identifiers if _references(each, "partyReference") == [party]]
    names = [name for each in unique for name in _texts(each, ".")]
    names += [name for each in own + identifiers for name in _texts(each, "tradeId", "versionedTradeId/tradeId")]
    if not names:
        raise Invalid("tradeId is missing")
    return names[0]


def _package_of(parent: _Element | None) -> str | None:
    """The package that an element makes of the trades within it, if it does."""
    if parent is None or etree.QName(parent).localname != "tradePackage":
        return None
    names = _texts(parent, "packageHeader/packageIdentifier/tradeId")
    return names[0] if names else _trade_id(_all(parent, "trade")[0], "")
