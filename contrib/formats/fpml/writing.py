"""A crossing's ticket as a zero-coupon inflation swap, in FpML 5.13's confirmation view."""

import re
from datetime import date

from lxml import etree

from crossing.errors import Invalid, quoted
from crossing.rates import format_decimal
from crossing.terms import Ticket

NAMESPACE = "http://www.fpml.org/FpML-5/confirmation"
MEMBER_SCHEME = "urn:inflation-crossing:member-id"
CROSSING_SCHEME = "urn:inflation-crossing:crossing-id"

# The schema demands a screen page. An index that has none here gives its own name.
_PAGES = {"UK-RPI": "UKRPI", "USA-CPI-U": "CPURNSA", "EUR-EXT-CPI": "CPTFEMU", "FRC-EXT-CPI": "FRCPXTOB"}
_IDENTIFIER = re.compile(r"[^\x00-\x1f\ud800-\udfff\ufffe\uffff]{1,255}")
_PAYER, _RECEIVER = "fixedPayer", "fixedReceiver"

_Element = etree._Element


def _tag(name: str, *content: _Element | str, **attributes: str) -> _Element:
    element = etree.Element(f"{{{NAMESPACE}}}{name}", attributes, nsmap={None: NAMESPACE})  # type: ignore[dict-item]
    for each in content:
        if isinstance(each, str):
            element.text = each
        else:
            element.append(each)
    return element


def write_fpml(ticket: Ticket, crossing_id: str) -> bytes:
    members = {_PAYER: ticket.fixed_payer, _RECEIVER: ticket.fixed_receiver}
    for text in (crossing_id, *members.values()):
        if not _IDENTIFIER.fullmatch(text):
            raise Invalid(f"FpML cannot carry the id {quoted(text)}: it takes 1 to 255 printable characters")
    identifiers = [
        _tag(
            "partyTradeIdentifier",
            _tag("partyReference", href=party),
            _tag("tradeId", crossing_id, tradeIdScheme=CROSSING_SCHEME),
        )
        for party in members
    ]
    trade = _tag(
        "trade",
        _tag("tradeHeader", *identifiers, _tag("tradeDate", ticket.trade_date.isoformat())),
        _tag(
            "swap",
            _tag("primaryAssetClass", "InterestRate"),
            _tag("productType", "InterestRate:IRSwap:Inflation"),
            _fixed_leg(ticket),
            _inflation_leg(ticket),
        ),
        _tag("documentation", *(_tag("contractualDefinitions", each) for each in ("ISDA2006", "ISDA2008Inflation"))),
    )
    parties = [
        _tag("party", _tag("partyId", member, partyIdScheme=MEMBER_SCHEME), id=party)
        for party, member in members.items()
    ]
    document = _tag("dataDocument", trade, *parties, fpmlVersion="5-13")
    return etree.tostring(document, xml_declaration=True, encoding="utf-8", pretty_print=True)


def _fixed_leg(ticket: Ticket) -> _Element:
    if ticket.tenor % 12:
        # Yearly periods counted 1/1 would pay a part of a year as a whole one, so state the amount itself.
        amount = _tag("knownAmountSchedule", *_money(ticket, format_decimal(ticket.fixed_amount)))
        return _leg(ticket, "fixed", _PAYER, _RECEIVER, _whole_term(), amount)
    day = ticket.effective_date.day
    yearly = [*_period(1, "Y"), _tag("rollConvention", "EOM" if day == 31 else str(day))]
    rate = _tag("fixedRateSchedule", _tag("initialValue", format_decimal(ticket.fixed_rate / 100)))
    amount = _calculation(ticket, rate, _tag("compoundingMethod", "Straight"))
    return _leg(ticket, "fixed", _PAYER, _RECEIVER, yearly, amount)


def _inflation_leg(ticket: Ticket) -> _Element:
    base = [] if ticket.base_level is None else [_tag("initialIndexLevel", format_decimal(ticket.base_level))]
    rate = _tag(
        "inflationRateCalculation",
        _tag("floatingRateIndex", ticket.fpml_index),
        _tag("inflationLag", *_period(ticket.lag_months, "M")),
        _tag("indexSource", _PAGES.get(ticket.fpml_index, ticket.fpml_index)),
        _tag("interpolationMethod", "LinearZeroYield" if ticket.interpolated else "None"),
        *base,
        _tag("fallbackBondApplicable", "false"),
        _tag("calculationMethod", "Return"),
        _tag("calculationStyle", "ZeroCoupon"),
    )
    return _leg(ticket, "inflation", _RECEIVER, _PAYER, _whole_term(), _calculation(ticket, rate))


def _leg(ticket: Ticket, name: str, payer: str, receiver: str, periods: list[_Element], amount: _Element) -> _Element:
    """One business day convention serves every date, as Eligibility Criteria 2.1.2 asks."""
    return _tag(
        "swapStream",
        _tag("payerPartyReference", href=payer),
        _tag("receiverPartyReference", href=receiver),
        _tag(
            "calculationPeriodDates",
            _date(ticket, "effectiveDate", ticket.effective_date, ticket.effective_date),
            _date(ticket, "terminationDate", ticket.unadjusted_maturity, ticket.maturity),
            _adjustments(ticket, "calculationPeriodDatesAdjustments"),
            _tag("calculationPeriodFrequency", *periods),
            id=f"{name}Periods",
        ),
        _tag(
            "paymentDates",
            _tag("calculationPeriodDatesReference", href=f"{name}Periods"),
            _tag("paymentFrequency", *_period(1, "T")),
            _tag("payRelativeTo", "CalculationPeriodEndDate"),
            _adjustments(ticket, "paymentDatesAdjustments"),
        ),
        _tag("calculationPeriodAmount", amount),
        id=f"{name}Leg",
    )


def _calculation(ticket: Ticket, rate: _Element, *compounding: _Element) -> _Element:
    notional = _tag("notionalSchedule", _tag("notionalStepSchedule", *_money(ticket, format_decimal(ticket.notional))))
    return _tag("calculation", notional, rate, _tag("dayCountFraction", "1/1"), *compounding)


def _money(ticket: Ticket, amount: str) -> list[_Element]:
    return [_tag("initialValue", amount), _tag("currency", ticket.currency)]


def _period(count: int, unit: str) -> list[_Element]:
    return [_tag("periodMultiplier", str(count)), _tag("period", unit)]


def _whole_term() -> list[_Element]:
    return [*_period(1, "T"), _tag("rollConvention", "NONE")]


def _date(ticket: Ticket, name: str, unadjusted: date, adjusted: date) -> _Element:
    return _tag(
        name,
        _tag("unadjustedDate", unadjusted.isoformat()),
        _adjustments(ticket, "dateAdjustments"),
        _tag("adjustedDate", adjusted.isoformat()),
    )


def _adjustments(ticket: Ticket, name: str) -> _Element:
    centres = _tag("businessCenters", _tag("businessCenter", ticket.calendar))
    return _tag(name, _tag("businessDayConvention", "MODFOLLOWING"), centres)
