"""The words of desk files, in lower case and without accents or punctuation."""

from enum import Enum, auto
from typing import TypeVar

T = TypeVar("T")


class ColumnUse(Enum):
    """What a column holds."""

    DATE = auto()
    TENOR = auto()
    INDEX = auto()
    TICKER = auto()
    FIELD = auto()
    """Which figure a row gives, of which product, or in which unit."""
    MARKET = auto()
    """A country or a currency."""
    DETAIL = auto()
    """Text that counts only where it is understood."""
    REMARK = auto()
    RATE = auto()


class Side(Enum):
    MID = "mid"
    RATE = "rate"
    BID = "bid"
    ASK = "ask"
    LAST = "last"


def _meanings(spellings: dict[T, str]) -> dict[str, T]:
    return {word: meaning for meaning, text in spellings.items() for word in text.split()}


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


HEADINGS = _meanings(
    {
        ColumnUse.DATE: """date dates day asof asofdate asat valuationdate valdate tradedate quotedate pricedate
            pricingdate
            curvedate marketdate businessdate closedate cob cobdate observationdate timestamp datetime datum stichtag
            jour fecha""",
        ColumnUse.TENOR: """tenor tenors term terms maturity maturities mat mty pillar expiry year years yrs months
            tenoryears tenory termyears maturityyears tenormonths tenorm termmonths maturitymonths laufzeit maturite
            echeance duree plazo scadenza""",
        ColumnUse.INDEX: "index indexname inflationindex underlying indice",
        ColumnUse.TICKER: """ticker tickers bbgticker bloombergticker security ric instrument symbol name description
            curve
            curvename series key quoteid""",
        ColumnUse.FIELD: "field fieldname side quotetype product producttype swaptype unit units",
        ColumnUse.MARKET: "currency ccy country region",
        ColumnUse.DETAIL: "type symbology",
        ColumnUse.REMARK: "comment comments note notes remark remarks source trader contributor status row no",
    }
)
OTHER_DATES = _words("maturity mat expiry end start effective settle settlement spot payment base fixing next")
"""A date that follows one of these is not the day of the quote."""
FORWARD_STARTS = _words("start forward fwd")
WEEKDAYS = _words("mon tue wed thu fri sat sun monday tuesday wednesday thursday friday saturday sunday mo di mi do fr")
PRINTING = _words("generated printed exported created downloaded run saved")
"""A title with one of these dates the file, and gives way to one that dates the quotes."""

SIDES = _meanings(
    {
        Side.MID: "mid mids middle midpoint mitte milieu",
        Side.BID: "bid bids geld",
        Side.ASK: "ask asks offer offers ofr brief",
        Side.LAST: "last close closing",
    }
)
UNITS = _meanings(
    {
        "percent": "percent percentage pct pc prozent pourcent",
        "bp": "bp bps basispoint basispoints",
        "decimal": "decimal decimals fraction",
    }
)
GAPS = _words("na nana nd null none nil missing nodata notavailable")
SUMMARIES = _words(
    "total totals subtotal grand average avg mean median min max minimum maximum count rows records stdev sum page"
)

NEUTRAL = _words(
    """rate rates quote quotes quoted value values marketvalue price prices px level levels mark marks fixed par swap
    swaps inflation infl breakeven be bei curve curves index indices market eod cob official our today current
    annual pa in of the as at on for linked nsa zone area all items urban tr cf bgn taux cours satz kurs wert d
    courbe unrevised nonrevised"""
)
ZERO_COUPON = _words("zc zcis zciis zcs zcswap zero zerocoupon coupon")
OTHER_PRODUCTS = _words(
    """yoy yy yyiis yyis lpi fwd forward forwards cap caps floor floors capfloor swaption swaptions vol vols volatility
    gilt gilts bund bunds oat oati oatei btp treasury treasuries ust tips linker linkers bond bonds govt real nominal
    ois irs sonia sofr estr eonia libor euribor wedge basis seasonality seasonal asw"""
)
OTHER_FIGURES = _words(
    """chg change changes diff delta net move prev previous prior yesterday open high low volume size notional dv01
    pv01 ie01 amount amt notionals quantity qty spread spreads fixing fixings df discount"""
)
"""In a heading these say that the column is no rate. In a title they may be mere prose."""

YESTERDAY = _words("yesterday yesterdays gestern vortag veille")
EARLIER = _words("previous prev prior old archive archived backup hier")
"""These count only among words that are understood or are `FILLERS`: Old Broad Street dates nothing."""
FILLERS = _words("s day days business week month sheet copy data version")
TODAY = _words("today todays current live latest heute")
COMPARING = _words("vs versus against chg change changes move moves from since than and with unchanged brackets")
"""Beside one of these, a title speaks of an earlier day without dating its quotes."""

REGIONS = _meanings(
    {
        "uk": "uk gb gbr british britain sterling unitedkingdom",
        "us": "us usa unitedstates",
        "euro": "eu ez ea emu euro eurozone european europe euroland",
        "france": "fr frc frf france french francais francaise",
        "otherregion": """otherregion german germany dem italy italian itl spain spanish esp dutch netherlands
            belgian belgium irish ireland sweden swedish sek danish denmark dkk norway nok swiss chf japan japanese jpy
            australia australian aud canada canadian cad zar african israel ils polish pln mexico mxn brazil brl nzd
            jersey""",
    }
)
CURRENCIES = {"gbp": "uk", "usd": "us", "eur": "euro"}
MEASURES = _meanings(
    {
        "rpi": "rpi",
        "cpi": "cpi cpiu ipc",
        "hicp": "hicp ipch hvpi",
        "othermeasure": "othermeasure cpih rpix rpij rpiy cpiw cpif cpix pce core cpalemu",
    }
)
WITHOUT_TOBACCO = _words("x xt ext extobacco")

KNOWN_INDICES = {
    "UK-RPI": ("uk", "rpi"),
    "EUR-EXT-CPI": ("euro", "hicpxt"),
    "FRC-EXT-CPI": ("france", "cpi"),
    "USA-CPI-U": ("us", "cpi"),
}
"""The region and measure of each index that prose may describe, by its FpML name."""
VENDOR_NAMES = {
    "gbrpiz": "UK-RPI",
    "uscpiz": "USA-CPI-U",
    "cpurnsa": "USA-CPI-U",
    "cptfemu": "EUR-EXT-CPI",
    "frcpxtob": "FRC-EXT-CPI",
}
