"""The words in which files describe any price index. Each index's own names are in the specification."""

import re
from string import digits

from contrib.formats.values.cells import name_of, plain, words

FIXED_AREA = "fixedarea"
"""Stands for EA20 and its like: the euro area with one year's members throughout."""


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


NEUTRAL = _set("""
    note index indice indices indexes inx ix idx level levels niveau value values valeur valeurs wert indexwert stand
    price prix fixing fixings figure figures number numb pure point points pts print prints reading amount close
    closing last px mid obs observation observations original actual official published publication release released
    final first unrevised latest current history historic historical series serie time data dataset donnees table
    tables sheet tab feuil tabelle list report file export extract download copy draft custom code codes id ticker
    name base based basis reference ref period periode date dates year years annee month months monthly mensuel
    mensuelle mensuelles monatlich mois m n nsa unadjusted so frequency unit units measure stopped arretee
    discontinued ver version source sources bloomberg bbg refinitiv reuters lseg datastream haver macrobond fred
    alfred st louis fed portal website downloaded extracted exported retrieved updated update generated created
    printed saved prepared end swap swaps desk a an and as at by d de des du en et for from in l la le of on our per
    since the to until up used via with jan feb mar apr may jun jul aug sep sept oct nov dec january february march
    april june july august september october november december janvier
""")
"""Words that fit any series."""

BASKETS = _set("all total overall headline ensemble gesamtindex 000000 tobacco tabac tabak tbc")
"""Words that, short of a whole name, make it another basket of goods."""
RATES = _set("""
    percent percentage pct pc pch pc1 pcch change changes chg rate rates growth yoy mom annual annualised annualized
    variation glissement taux rch anr weight weights contribution forecast forecasts projected projection
""")
ADJUSTED = _set("sa seasonally seasonal cvs")
PLACES = _set("""
    uk gb britain british kingdom england scotland wales us usa states america american euro eurozone europe european
    eu ea emu france french metropolitaine austria austrian belgium belgian bulgaria croatia cyprus czechia czech
    denmark danish estonia finland finnish germany german deutschland allemagne greece greek hungary ireland irish
    italy italian italia latvia lithuania luxembourg malta netherlands dutch poland polish portugal portuguese romania
    slovakia slovenia spain spanish espana sweden swedish norway norwegian iceland switzerland swiss turkey turkiye
    canada canadian mexico brazil chile colombia argentina australia australian zealand japan japanese china chinese
    india korea israel africa russia singapore oecd northeast midwest
""")
_SUBJECTS = _set("""
    consumer consumers consommation retail producer wholesale harmonised harmonise deflator pce gdp ppi hpi hvpi vpi
    core chained tobacco tabac tabak items food energy housing house rent rents shelter mortgage services goods wage
    wages earnings earners urban chaw ons bls insee eurostat estat ecb destatis istat ftse nasdaq equity gold oil
    commodity unemployment employment production population
""")
_PAPERWORK = _set("""
    confidential confidentiel internal restricted private public classification copyright reserved page version
    author owner contact team department office operations ops treasury risk research finance bank house ltd plc inc
    clearing service upload load import input inputs output results query raw main master summary new old backup temp
    test sample example template book workbook worksheet pack attached please checked approved reviewed my your here
    hoja blad foglio planilha ark arkusz daten datos dati inflation annual yearly quarterly daily rates market
    continued rounded is are was were be been has have not do does this these by
    numbers readings statistics report export
""")
"""Words by which a title speaks of the file or of who keeps it, or is a sentence, and so is no series' name."""
_LONGEST_NAME = 5
_TELLTALES = RATES - {"annual", "rates"} | ADJUSTED | PLACES | _SUBJECTS
_CODE = re.compile(r"cpi|rpi[a-z]?$|^rpi|hicp|^ipc|^cp[a-z]{5}$|^frcp|^cp\d|^x\d{5}$|^[a-z]+\d+[a-z]{2}|preisindex")
_BASE = re.compile(r"\bI(\d\d)\b|\b(\d{4})(?:[^\w=]\d\d)? ?= ?100|\bbase (\d{4})", re.IGNORECASE)
_TICKER = re.compile(r"\b[A-Z][A-Z\d]{3,} Index\b")

# These two countries' codes are also small words.
_COUNTRIES = {"de": "germany", "at": "austria"}
_COUNTRY_CODE = re.compile(r"(?<!AS )\b(DE|AT)\b|(?<![^._,:])(?ai:de|at)(?![^._,:])")

_REWRITES = tuple(
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"\b(not|non|neither) seasonally( nor (working day|calendar))? adjusted|\bnon cvs\b", "nsa"),
        (r"\bu ([sk])\b", r"u\1"),
        (r"\b(excluding|excl?|except|less|without|hors|ohne|x)\b", "ex"),
        (r"\bharmonized\b", "harmonised"),
        (r"\b(ensemble des menages|all households)\b", "households"),
        (r"\bprices\b", "price"),
        (r"\b(m o? ?m|y o? ?y|(month|year) on \w+|(1|3|6|12|twelve) ?(m|months?|mths?|mois))\b", "change"),
        # Eurostat lists the euro area's members over time. Its data set's title, and the ECB's, speak of rates too.
        (r"\bea11( \d+| ea\d\d)*", ""),
        (r"\b(ea ?\d\d|\d\d (countries|pays)|fixed composition)\b", FIXED_AREA),
        (r"\bindices and rates of change\b|(?<=hicp )inflation rate(?=.* inx\b)", ""),
        (r"\binflation (?=ind|level|fixing|swap|desk|data)|\bcontact us\b", ""),
        (r"\b(prepared|downloaded|exported|generated|created|saved|checked) by \w+( [a-z]+$)?", ""),
        # Bases, days, times and versions; but not codes, which lose their leading zeros in a spreadsheet.
        (r"\b(i\d\d|(sheet|table|feuil|tabelle|v|q)\d+|\d{1,4}|\d\d?(st|nd|rd|th)|(19|20)\d{6}|\d\dt\d\d|\d\dz)\b", ""),
        (r"\b0+(?=[1-9]\d{5})", ""),
    )
)


def terms(text: str) -> frozenset[str]:
    """The words that could tell one series from another, each in one spelling."""
    text = re.sub(r"https?://\S+", "", plain(text)).replace("%", " percent ")
    bare = " ".join(words(_COUNTRY_CODE.sub(lambda code: _COUNTRIES[code[0].lower()], text)))
    for pattern, replacement in _REWRITES:
        bare = pattern.sub(replacement, bare)
    return frozenset(bare.split()) - NEUTRAL


def base_years(text: str) -> set[int]:
    """Of each base that it states, like `2015=100`, `1982-84=100` or Eurostat's `I15`."""
    return {1990 + (int(code) + 10) % 100 if code else int(year or named) for code, year, named in _BASE.findall(text)}


def is_a_base(text: str) -> bool:
    """Whether it states a base and nothing else."""
    return bool(base_years(text)) and not terms(text)


def speaks_of_a_series(text: str) -> bool:
    """Whether free text, such as a title, says what the figures are."""
    found = terms(text)
    if found & _TELLTALES or any(_CODE.search(word[:40]) for word in found):
        return True
    return bool(found and (_TICKER.search(text) or re.search(r"priceind|indicedesprix|annualav", name_of(text))))


def could_name_a_series(text: str) -> bool:
    """Whether a title has a few strange words and no other purpose, as `S&P 500` and `Brent crude` have."""
    strange = {word.rstrip(digits) for word in terms(text)} - NEUTRAL - {""}
    has_name_length = len("".join(strange)) > 1 and len(strange) <= _LONGEST_NAME
    return has_name_length and ":" not in text and _PAPERWORK.isdisjoint([*strange, *words(text)])


_SERIES_LABEL = re.compile(
    r"(series|index|indice|serie|item|area|geo|country|ticker|security|instrument)(id|code|codes|name|key|title|labels?)?"
    r"|title(fr|en|compl)?|libelle|label|name|description|code|key|cdid|idbank|ric|symbol|mnemonic|ref(erence)?|indicator"
    r"|dataset|dataflow|structure(id|name)|e?coicop\d*(labels|codes)?|classificationof.*|icp(item|suffix)|refarea"
    r"|referencearea|geopoliticalentity.*|region|pays|(pre)?units?|unite|unit(of)?measure|measure|transformation"
    r"|(seasonal)?adjustment|seasonality|sadj|currency"
)
_ASIDE_LABEL = re.compile(r"note|comment|remark|flag|status|publi|releas|update|miseajour|vintage|realtime|asof|loaded")


def labels_a_series(label: str) -> bool:
    """Whether what stands under or beside this label says which series it is."""
    return bool(_SERIES_LABEL.fullmatch(name_of(label)))


def labels_an_aside(label: str) -> bool:
    """Notes, flags and days of release, which neither name a series nor date its levels."""
    return len(words(label)) <= 4 and bool(_ASIDE_LABEL.search(name_of(label)))
