"""What a title, a heading or a ticker says about the figures that go with it."""

import re
from dataclasses import dataclass, field

from contrib.formats.quotes.desk import vocabulary
from contrib.formats.quotes.desk.indices import IndexNames, Mention
from contrib.formats.quotes.desk.vocabulary import ColumnUse, Side
from contrib.formats.quotes.desk.yearless import Yearless, find_yearless
from contrib.formats.values.cells import Unit, as_tenor, name_of, plain, words
from contrib.formats.values.days import looks_like_day
from crossing.tenor import Tenor

_ORE_KEY = re.compile(r"[A-Z][A-Z0-9_]+/[A-Z_]{3,}/\S+", re.IGNORECASE)
_ORE_SWAP = re.compile(r"ZC_INFLATIONSWAP/RATE/([^/]+)/([^/]+)", re.IGNORECASE)
_VENDOR_MARK = re.compile(r"(?: [a-z]{3,4})? (?:curncy|comdty|govt|equity|corp)\b|(?<=\w)=[a-z]*\b|(?<=\w)=$")
_JOINED_MARK = re.compile(r"(?<=\d)[._ ]?(?:[a-z]{3,4}[._ ]?)?curncy")
"""As R, Stata and databases rename a column: `USSWIT10.BGN.Curncy`."""
_SWAP_SUFFIX = re.compile(r"(?<=\d)(yr?|m)(?:[ _.-]?(?:is|ils)|zc[a-z]{0,3}|swaps?|infl?)(?![a-z])")
"""As in `US10YIS`."""
_DAY = re.compile(
    r"""(?<![\d.])(?:
        \d{4}[-/.]\d\d?[-/.]\d\d? | \d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d) | (?:19|20)\d{6}
        | \d\d?(?:st|nd|rd|th|er)?[-/. ]{0,2}[^\W\d]{3,10}[-/., ]{0,2}(?:\d{4}|\d\d(?![:y]))
        | \b[^\W\d]{3,10}\.?\ \d\d?(?:st|nd|rd|th)?,?\ \d{4}
        | (?:(?<=date\ )|(?<=as\ of\ )|(?<=date:\ ))\d{5}
    )(?!\d)""",
    re.VERBOSE,
)
_TIME = re.compile(r"t?\d\d?:\d\d(:\d\d)?( ?[ap]m)?z?")
_PERIOD_END = re.compile(r"(day|week|month|quarter|year) end$")
_CAMEL_CASE = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z])")
_FORWARD = re.compile(r"\d ?y ?[x/]? ?\d+ ?y(?![a-z])|\dm ?x? ?\d+[my](?![a-z])|\dx\d")
_SHORT_TERM = re.compile(r"\d+ ?(d|w|wk|days?|weeks?)|o/?n|t/?n|spot")
_TENOR = re.compile(r"(?<![\d.])\d+(?:[.,]\d+)?[ -]?[a-z]+(?: ?\d+ ?m(?![a-z]))?")
_NUMBERED = re.compile(r"([a-z]+)(\d\d?)(y|yr|m)?")
_PHRASES = [
    (re.compile(pattern), replacement)
    for pattern, replacement in {
        r"\b(bank of|banque de) \w+|\b(contact|call|email|to|with) us\b|\bforward looking\b": "",
        r"\b\d+ (decimals?|bps?|percent)\b|\bdecimal (places?|points?|commas?)\b": "",
        r"\b(real time|group treasury|treasury (desk|department)|(count|annual|36[05]) basis)\b": "",
        r"(^| )[lr][1-4]$": "",  # a chart's axis
        r"(?<=\w) de (?=\w)": " ",  # French; by itself it is Germany
        r"\b(last (week|month|night)|t 1)\b": "previous",
        r"\binf (swaps?)\b": r"\1",
        r"\bindex (level|value)s?\b": "fixing",
        r"\b(year (on|over) year|y o y|y y)\b": "yoy",
        r"\b(ex|excl?|excluding|without|hors|ohne|x) ?(tobacco|tob|tabac|tabak|t)\b": "extobacco",
        r"\b(inc|incl|including|with|avec|mit) (tobacco|tabac|tabak)\b": "withtobacco",
        r"\b(ex|excl|excluding|less) (food|energy|mortgage|housing)\b": "core",
        r"\bharmoni[sz]ed (index of consumer prices|cpi)\b": "hicp",
        r"\bconsumer prices?\b": "cpi",
        r"\bretail prices?\b": "rpi",
        r"\b(cpi) ([uwh])\b": r"\1\2",
        r"\bu ([ks])\b": r"u\1",
        r"\b(united|basis|per|break|non|zero) (kingdom|states|points?|cent|even|revised|coupon)\b": r"\1\2",
    }.items()
]
_UNITS: dict[str, Unit] = {"percent": "percent", "bp": "bp", "decimal": "decimal"}


@dataclass(frozen=True)
class Label:
    text: str
    index: Mention = field(default_factory=Mention)
    tenor: Tenor | None = None
    side: Side | None = None
    unit: Unit | None = None
    days: tuple[str, ...] = ()
    role: ColumnUse | None = None
    """The kind of column that the text heads, if it is a heading such as `Tenor`."""
    ticker: bool = False
    """Whether it is a vendor's code for one of our swaps, which leaves no doubt of index, product or tenor."""
    zero_coupon: bool = False
    other_product: bool = False
    other_figure: bool = False
    unknown: bool = False
    """Whether it has a word that is not understood."""
    yearless: Yearless | None = None
    earlier: bool | None = None
    """True for the likes of `Yesterday`, and False for `Today`."""
    printed: bool = False
    """Whether its day is that on which the file was made."""
    two_way: bool = False
    """Whether it is like `Bid/Ask`."""
    summary: bool = False
    """Whether it starts a row such as a total."""

    @property
    def foreign(self) -> bool:
        return self.other_product or self.index.fits == frozenset()


def read_label(text: str, names: IndexNames) -> Label:
    if role := vocabulary.HEADINGS.get(name_of(text)):
        return Label(text, role=role)
    if tenor := as_tenor(text):
        return Label(text, tenor=tenor)
    if is_ore_key(text):
        return _ore_label(text, names)
    if looks_like_day(text):
        return Label(text, days=(text,))
    days, rest = _take_days(_CAMEL_CASE.sub(" ", plain(text)).casefold())
    yearless = None if days else find_yearless(rest)
    if yearless and announces_other_date(rest.partition(yearless.text)[0]):
        yearless = None
    rest = _SWAP_SUFFIX.sub(r"\1 swap", rest.replace(yearless.text, " ") if yearless else rest)
    if _SHORT_TERM.fullmatch(rest):
        return Label(text, other_product=True)
    forward = bool(_FORWARD.search(rest))
    rest, vendor_marks = _VENDOR_MARK.subn(" ", _JOINED_MARK.sub(" curncy", rest))
    tickers, rest = _take_tickers(rest, names)
    tenors, rest = _take_tenors(rest)
    found = _phrased(re.sub(r"(?<!\d)%", " percent ", rest))
    tenors += [tenor for _, tenor in tickers]

    sides = {vocabulary.SIDES[word] for word in found if word in vocabulary.SIDES}
    two_way = sides - {Side.LAST} == {Side.BID, Side.ASK}
    sides = set() if two_way else sides - {Side.LAST} or sides
    units = {_UNITS[vocabulary.UNITS[word]] for word in found if word in vocabulary.UNITS}
    understood = (vocabulary.SIDES, vocabulary.UNITS, vocabulary.NEUTRAL, vocabulary.ZERO_COUPON)
    telling = [word for word in found if not any(word in each for each in understood)]
    index, unknown = names.mention([stem for stem, _ in tickers] + telling)
    if index.named and not tenors and len(unknown) == 1 and re.fullmatch("[1-9][0-9]?", unknown[0]):
        tenors.append(12 * int(unknown.pop()))
    return Label(
        text,
        index,
        tenor=tenors[0] if len(set(tenors)) == 1 else None,
        side=next(iter(sides)) if len(sides) == 1 else None,
        unit=next(iter(units)) if len(units) == 1 else None,
        days=days,
        yearless=yearless,
        earlier=_is_earlier(set(found), set(unknown)),
        printed=not vocabulary.PRINTING.isdisjoint(found),
        two_way=two_way,
        summary=not tickers and not tenors and not vocabulary.SUMMARIES.isdisjoint(found[:1]),
        ticker=len(tickers) == 1 and bool(index.named),
        zero_coupon=not vocabulary.ZERO_COUPON.isdisjoint(found),
        other_product=forward or bool(vendor_marks and not tickers) or not vocabulary.OTHER_PRODUCTS.isdisjoint(found),
        other_figure=not vocabulary.OTHER_FIGURES.isdisjoint(found),
        unknown=bool(unknown) or len(set(tenors)) > 1 or len(sides) > 1 or len(units) > 1,
    )


def is_ore_key(text: str) -> bool:
    """Such as `ZC_INFLATIONSWAP/RATE/UKRPI/10Y` or `FX/RATE/EUR/USD`, but not `UK/RPI/10Y`."""
    return bool(_ORE_KEY.fullmatch(text)) and ("_" in text or "/RATE/" in text.upper())


def announces_other_date(text: str) -> bool:
    """Whether a date after these words, or under them, is a maturity, a start or the like."""
    said = _PERIOD_END.sub("close", " ".join(word for word in words(text) if word not in ("date", "dates", "dt")))
    return not vocabulary.OTHER_DATES.isdisjoint(said.split()[-1:])


def _is_earlier(said: set[str], unknown: set[str]) -> bool | None:
    if said & vocabulary.TODAY:
        return False
    if said & vocabulary.YESTERDAY and not said & vocabulary.COMPARING:
        return True
    return True if said & vocabulary.EARLIER and unknown <= vocabulary.EARLIER | vocabulary.FILLERS else None


def _ore_label(text: str, names: IndexNames) -> Label:
    if not (swap := _ORE_SWAP.fullmatch(text)):
        return Label(text.partition("/")[0], other_product=True)
    if not (index := names.aliases.get(name_of(swap[1]))):
        return Label(swap[1], Mention(frozenset(), True))
    return Label(text, Mention.of(index), as_tenor(swap[2]), unit="decimal", ticker=True)


def _take_days(text: str) -> tuple[tuple[str, ...], str]:
    """The days in a title, less those that it calls a maturity, a start or the like."""
    days, rest, position = [], text, 0
    while match := _DAY.search(text, position):
        position = match.start() + 1
        if looks_like_day(match[0]):
            if not announces_other_date(text[max(match.start() - 40, 0) : match.start()]):
                days.append(match[0])
            rest, position = rest.replace(match[0], " "), match.end()
    return tuple(days), _TIME.sub(" ", rest)


def _take_tickers(text: str, names: IndexNames) -> tuple[list[tuple[str, Tenor]], str]:
    """An index's alias with its term attached: `BPSWIT10`, `USCPIZ10Y`."""
    tickers = []

    def take(word: re.Match[str]) -> str:
        match = _NUMBERED.fullmatch(word[0])
        if not match or match[1] not in names.aliases or not int(match[2]):
            return word[0]
        tickers.append((match[1], int(match[2]) * (1 if match[3] == "m" else 12)))
        return " "

    return tickers, re.sub(r"[a-z0-9]+(?:\.\d\w*)?", take, text)


def _take_tenors(text: str) -> tuple[list[Tenor], str]:
    tenors = []

    def take(match: re.Match[str]) -> str:
        if not (tenor := as_tenor(match[0])):
            return match[0]
        tenors.append(tenor)
        return " "

    return tenors, _TENOR.sub(take, text)


def _phrased(text: str) -> list[str]:
    """The words, with each known phrase made one word."""
    text = " ".join(words(text))
    for pattern, replacement in _PHRASES:
        text = pattern.sub(replacement, text)
    return text.split()
