"""What publishers and vendors call the four series of 1.8.13, by each index's FpML name.

An index takes these values wherever its specification leaves the two keys out, whichever release wrote it.
"""

_SERIES = {
    "UK-RPI": (
        "CHAW; Retail Prices Index",
        "UK, United Kingdom, British, GBP; all items; ONS, Office for National Statistics, MM23; January 1987=100",
    ),
    "USA-CPI-U": (
        "CUUR0000SA0; CPIAUCNS; CPURNSA; CPI; Consumer Price Index",
        "US, USA, United States, USD; all items; US city average; all urban consumers; "
        "BLS, Bureau of Labor Statistics; 1982-84=100, 1982-1984=100",
    ),
    "EUR-EXT-CPI": (
        "TOT_X_TBC; X02200; CPTFEMU; HICP XT; HICP excluding tobacco; All-items excluding tobacco; "
        "Overall index excluding tobacco; Total excluding tobacco; Euro CPI excluding tobacco; "
        "Harmonised index of consumer prices excluding tobacco; IPCH hors tabac; "
        "Indice des prix à la consommation harmonisé hors tabac; HVPI Gesamtindex ohne Tabak; HVPI ohne Tabak; "
        "Harmonisierter Verbraucherpreisindex ohne Tabak",
        "euro area, eurozone, zone euro, Euroraum, EUR, EMU; EA, EA20, U2, changing composition; "
        "Eurostat, ESTAT, PRC, MIDX, MINR, ECOICOP; ECB, European Central Bank, ICP, 4D0",
    ),
    "FRC-EXT-CPI": (
        "001763852; 011814056; FRCPXTOB; CPI XT; CPI excluding tobacco; "
        "Consumer price index excluding tobacco; All items excluding tobacco; IPC hors tabac; "
        "Indice des prix à la consommation hors tabac; Ensemble hors tabac",
        "France entière, French, FR, FE, EUR; all households, ensemble des ménages; INSEE, BDM",
    ),
}


def known_series(fpml: str) -> dict[str, list[str]]:
    """The keys `series_names` and `series_words`, which are empty for an index that is not one of the four."""
    names, words = (text.split("; ") for text in _SERIES[fpml]) if fpml in _SERIES else ([], [])
    return {"series_names": names, "series_words": words}
