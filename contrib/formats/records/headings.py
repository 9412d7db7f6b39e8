"""The headings that people give to the columns of records."""

import re
from collections.abc import Callable, Iterable
from difflib import get_close_matches
from functools import cache

from contrib.formats.values.amounts import heading_unit
from contrib.formats.values.cells import name_of, words
from contrib.formats.values.days import looks_like_day

_LONGEST = 100
_OTHER_HEADINGS = {
    "member": "memberid | membercode clearingmember clearingmemberid mnemonic membermnemonic",
    "group": "groupid | groupcode clearinggroup inflationclearinggroup | groupname",
    "name": "membername | legalname fullname firmname bankname entityname",
    "kind": "membertype memberkind membershiptype declarationtype declarationkind | type",
    "email": "emailaddress | contactemail contactemailaddress emailcontact memberemail mail mailaddress courriel",
    "contract_id": "contract tradeid | contractref contractreference contractnumber contractno traderef tradereference",
    "index": "indexname inflationindex referenceindex indexid indexcode | underlying",
    "account": "accounttype houseclient",
    "cleared_on": "cleared cleareddate clearingdate | datecleared clearedat cleardate registrationdate",
    "notional": "notionalamount nominal nominalamount principal notionalvalue | amount",
    "maturity": "maturitydate | terminationdate matures matureson | end enddate expiry expirydate",
    "package": "packageid | packageref packagereference",
    "date": "day | cobdate businessdate asofdate",
    "tenor": "term",
    "rate": "ratepercent ratepct mid",
    "received_at": "received receivedtime | timestamp",
    "start": "startdate | from fromdate datefrom starts startson validfrom effectivefrom effectivedate firstday",
    "end": "enddate | until untildate to todate dateto ends endson through validto validuntil effectiveto lastday "
    "expiry expires expirydate",
    "reason": "justification grounds explanation",
    "client": "| clientid clientcode clientname customer customerid customername",
    "side": "| buysell direction",
    "pair": "currencypair ccypair",
    "submitted_at": "submitted submittedtime submissiontime",
    "forward_rate": "fwdrate | contractrate dealrate rate",
    "valuation_date": "fixingdate",
    "settlement_date": "settledate | valuedate",
    "source": "fixingsource settlementrateoption",
    "fund": "subfund",
    "scenario": "stressscenario scenarioname scenarioid",
    "loss": "stressloss",
    "margin": "initialmargin im",
}
"""As `name_of` spells them. Those before a bar are preferred to those after it."""
_AMOUNTS = ("notional", "loss", "margin")
_HINT = re.compile(r"[(\[] ?(optional|required|inclusive|utc|iso|h/c|scm/fcm|[dmy]+([-/.][dmy]+){2}) ?[)\]]", re.I)

_SIGNS = {
    "email": r"e?mails?",
    "index": r"index|indexes|indices|idx|curve|benchmark",
    "notional": r"notional\w*|nominal|ntl|principal|amount|amt|size|face|qty|quantity|volume|montant|betrag",
    "maturity": r"mat|matur\w+|expir\w+|termination|end|ends|until|echeance|falligkeit",
    "package": r"packages?|pkg",
    "client": r"clients?|customers?",
    "end": r"end|ends|ending|ended|until|till?|thru|through|expir\w+|finish\w*|stop|duration|days|bis|fin|ende",
    "reason": r"reasons?",
}
"""Words in a heading that suggest an optional column."""
_BOOKKEEPING = re.compile(r"creat|updat|modif|approv|filed|filing|enter|record|receiv|submit|export|logged|review|sign")
_CONTENTS: dict[str, Callable[[str], object]] = {
    "email": re.compile(r"[^@\s]{1,64}@[^@\s.]{1,64}\.\S+").fullmatch,
    "index": re.compile(r"[\w -]{0,8}(RPI|CPI|HICP)[\w -]{0,6}", re.IGNORECASE).fullmatch,
    "end": lambda cell: not cell.isdigit() and looks_like_day(cell),
}
_WORDS_ONLY = re.compile(r"(comment|note|remark|reason|desc|source|status|desk|trader|currency|ccy).*|")


def key_of(heading: str) -> str:
    """What a heading says, without a hint such as `(optional)`, or an amount's currency and scale."""
    if len(heading) > _LONGEST:
        return heading
    key = name_of(_HINT.sub("", heading))
    bare = heading_unit(heading)[0]
    return bare if any(bare in keys for column in _AMOUNTS for keys in keys_for(column)) else key


@cache
def keys_for(column: str) -> list[list[str]]:
    """The headings that stand for a column, in order of preference."""
    return [[name_of(column)], *(tier.split() for tier in _OTHER_HEADINGS.get(column, "").split("|"))]


def resembles(column: str, heading: str, cells: Iterable[str]) -> bool:
    """Whether an unknown column may be this optional one, by its heading or by a cell of it."""
    if column not in _SIGNS or _BOOKKEEPING.match(key := name_of(heading[:_LONGEST])):
        return False
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", heading[:_LONGEST])
    return bool(
        any(re.fullmatch(_SIGNS[column], word) for word in words(spaced))
        or get_close_matches(key, [name_of(column), f"{name_of(column)}date"], cutoff=0.79)
        or (column in _CONTENTS and any(map(_CONTENTS[column], cells)))
    )


def holds_words(heading: str) -> bool:
    """Whether bare digits would be out of place under this heading."""
    return bool(_WORDS_ONLY.fullmatch(name_of(heading)))
