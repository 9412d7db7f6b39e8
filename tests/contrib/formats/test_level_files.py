"""Simulated figures in the layouts of publishers' downloads and of desks' own sheets."""

import gzip
import io
import random
import zipfile
from contextlib import suppress
from datetime import date

import pytest
from openpyxl import Workbook

from contrib.formats.levels import read_level_file
from crossing.errors import Invalid
from crossing.rulebook import Rulebook

SPECS = Rulebook.of().latest
TWO = {"2024-01": "110.1", "2024-02": "110.4"}
ROWS = "2024-01,110.1\n2024-02,110.4\n"
BARE = "month,level\n" + ROWS
EURO_AREA = "Euro area (EA11-1999, EA12-2001, EA13-2007, EA19-2015, EA20-2023, EA21-2026)"
FRENCH = "Indice des prix à la consommation - Base 2025 - Ensemble des ménages - France - Ensemble hors Tabac"


def workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet = book.create_sheet(name.replace("_", " "))
        for line in text.splitlines():
            sheet.append(line.split("|" if "|" in text else ","))
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def zipped(**files):
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        for name, text in files.items():
            archive.writestr(f"{name}.csv", text)
    return saved.getvalue()


def long(head, *series):
    """The last of the series has the levels in `TWO`."""
    figures = [("90.5", "90.6")] * (len(series) - 1) + [tuple(TWO.values())]
    rows = (
        each.format(month=month, m=month[-2:], level=level)
        for each, levels in zip(series, figures, strict=True)
        for month, level in zip(TWO, levels, strict=True)
    )
    return "\n".join((head, *rows)) + "\n"


def insee(title, number="011814056"):
    return (
        f'"Libellé";"{title}";"Codes"\n"idBank";"{number}";""\n"Dernière mise à jour";"01/03/2024 08:45";""\n'
        '"Période";"";""\n"2024-03";"";"O"\n"2024-02";"110.4";"P"\n"2024-01";"110.1";"A"\n'
    )


def bls(code="CUUR0000SA0", adjusted="Not Seasonally Adjusted", kind="Original Data Value", row="110.1|110.4"):
    return f"""Consumer Price Index for All Urban Consumers (CPI-U)
{kind}

Series Id:|{code}
{adjusted}
Series Title:|All items in U.S. city average, all urban consumers, {adjusted.lower()}
Area:|U.S. city average
Item:|All items
Base Period:|1982-84=100
Years:|2014 to 2024

Year|Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec|Annual|HALF1|HALF2
2024|{row}|-(X)||||||||||110.2|110.2
X : Data unavailable due to the 2025 lapse in appropriations
"""


def eurostat_sheet(item="Overall index excluding tobacco", unit="Index, 2025=100", row="110.1||110.4|p"):
    return f"""Data extracted on 02/06/2026 11:00:00 from [ESTAT]
Dataset: |Harmonised index of consumer prices (HICP) - ECOICOP ver.2 - indices and rates of change, monthly data \
[prc_hicp_minr__custom_20481234]
Last updated: |01/06/2026 11:00

Time frequency||Monthly
Unit of measure||{unit}
Classification of individual consumption by purpose (COICOP) - 2018||{item}

TIME|2024-01||2024-02|
GEO (Labels)
Euro area - 20 countries (2023-2025)|90.1||90.2
{EURO_AREA}|{row}
Germany|:||:

Special value
:|not available
Observation flags:
p|provisional
"""


ECB_HEAD = "KEY,FREQ,REF_AREA,ADJUSTMENT,ICP_ITEM,DATA_PROVIDER,ICP_SUFFIX,TIME_PERIOD,OBS_VALUE,OBS_STATUS,"
ECB_HEAD += "DOM_SER_IDS,UNIT_INDEX_BASE,DECIMALS,TITLE,TITLE_COMPL,UNIT,UNIT_MULT"
ECB_ROW = "HICP.M.U2.N.X02200.4D0.INX,M,U2,N,X02200,4D0,INX,{month},{level},A,ICPT.M.VAL.HICP.INDEX.EA.TOT_X_TBC.M,"
ECB_ROW += '2025 = 100,2,HICP - All-items excluding tobacco,"Euro area, backcast, Eurostat",PURE_NUMB,0'
ESTAT = "ESTAT:PRC_HICP_MIDX(1.0),01/06/26 11:00:00,M,%s,{month},{level},"
ESTAT_HEAD = "DATAFLOW,LAST UPDATE,freq,unit,coicop,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG"
ESTAT_OTHERS = ("I15,CP00,EA", "I05,TOT_X_TBC,EA", "I96,TOT_X_TBC,EA", "I15,TOT_X_TBC,EA19", "I15,TOT_X_TBC,EU")
ESTAT_WIDE = "freq,unit,coicop18,geo\\TIME_PERIOD\t2024-01 \t2024-02 \nM,I25,TOT_X_TBC,DE\t: \t90 \n"
ESTAT_WIDE += "M,I25,TOT_X_TBC,EA\t110.1 \t110.4 p\nM,RCH_A,TOT_X_TBC,EA\t2.1 \t2.2 \n"

OURS = {
    "bls flat": (
        "USCPI",
        long(
            "series_id        \tyear\tperiod\t       value\tfootnote_codes",
            *(f"{code}      \t2024\tM{{m}}\t     {{level}}\t" for code in ("CUSR0000SA0", "CUUR0000SA0")),
        )
        + "CUUR0000SA0\t2024\tM13\t110.2\t\nCUUS0000SA0\t2024\tS01\t110.2\t\n",
    ),
    "bls workbook": ("USCPI", workbook(BLS_Data_Series=bls())),
    "bls tables stacked": (
        "USCPI",
        (bls("CUSR0000SA0", "Seasonally Adjusted", row="90|91") + bls()).replace("|", "\t"),
    ),
    "bls columns": (
        "USCPI",
        long("Series ID,Year,Period,Label,Value,12-Month % Change", "CUUR0000SA0,2024,M{m},{month},{level},3.1"),
    ),
    "bls across": (
        "USCPI",
        'Series ID,"Jan\n2024","Feb\n2024","Annual\n2024",HALF1 2024\n'
        "CUSR0000SA0,90,91,,\nCUUR0000SA0,110.1,110.4,110.2,110.2\n",
    ),
    "fred workbook": (
        "USCPI",
        workbook(
            README="FRED Graph Observations|\nFederal Reserve Economic Data, Federal Reserve Bank of St. Louis",
            Monthly="observation_date,CPIAUCNS\n2024-01-01,110.1\n2024-02-01,110.4",
        ),
    ),
    "eurostat long": ("HICPXT", long(ESTAT_HEAD, *(ESTAT % key for key in (*ESTAT_OTHERS, "I15,TOT_X_TBC,EA")))),
    "eurostat both": (
        "HICPXT",
        long(ESTAT_HEAD, ESTAT % f'"I15:Index, 2015=100",TOT_X_TBC:Overall index excluding tobacco,"EA:{EURO_AREA}"'),
    ),
    "eurostat paired labels": (
        "HICPXT",
        long(
            "STRUCTURE,STRUCTURE_ID,STRUCTURE_NAME,freq,Time frequency,unit,Unit of measure,coicop,"
            "Classification of individual consumption by purpose (COICOP),geo,Geopolitical entity (reporting),"
            "TIME_PERIOD,Time,OBS_VALUE,Observation value,OBS_FLAG,Observation status (Flag) V2 structure",
            'dataflow,ESTAT:PRC_HICP_MIDX(1.0),HICP - monthly data (index) (1996-2025),M,Monthly,I15,"Index, 2015=100",'
            f'TOT_X_TBC,Overall index excluding tobacco,EA,"{EURO_AREA}",{{month}},,{{level}},,,',
        ),
    ),
    "eurostat wide": ("HICPXT", ESTAT_WIDE),
    "eurostat packed": ("HICPXT", gzip.compress(ESTAT_WIDE.encode())),
    "eurostat old wide": ("HICPXT", "unit,coicop,geo\\time\t2024M02 \t2024M01 \nI15,TOT_X_TBC,EA\t110.4 e\t110.1 \n"),
    "eurostat workbook": (
        "HICPXT",
        workbook(
            Summary="Contents|Unit of measure|COICOP\nSheet 1|Index|Total\nSheet 2|Annual rate of change|Total",
            Sheet_1=eurostat_sheet("Total", row="95||96"),
            Sheet_2=eurostat_sheet(unit="Annual rate of change", row="2||2"),
            Sheet_3=eurostat_sheet(),
        ),
    ),
    "ecb api": ("HICPXT", long(ECB_HEAD, ECB_ROW.replace("X02200", "000000"), ECB_ROW)),
    "ecb portal": (
        "HICPXT",
        "DATE,TIME PERIOD,HICP Inflation rate - Total - Index (HICP.M.U2.N.000000.4D0.INX),"
        "HICP Inflation rate - All-items excluding tobacco - Index (HICP.M.U2.N.X02200.4D0.INX)\n"
        "2024-01-31,2024Jan,90,110.1\n2024-02-29,2024Feb,91,110.4\n",
    ),
    "insee": ("FRCPIXT", insee(FRENCH)),
    "insee on a base to come": ("FRCPIXT", insee(f"Série arrêtée - {FRENCH}", "019999999")),
    "insee in english": (
        "FRCPIXT",
        insee("Consumer price index - Base 2015 - All households - France - All items excluding tobacco"),
    ),
    "insee zip": ("FRCPIXT", zipped(caractéristiques=f"Libellé;idBank\n{FRENCH};1", valeurs_mensuelles=insee(FRENCH))),
    "insee across": (
        "FRCPIXT",
        f"Libellé;idBank;Dernière mise à jour;Période;2024-01;2024-02\n{FRENCH};011814056;01/03/2024 08:45;;110,1;110,4"
        f"\nCodes;;;;A;A\n{FRENCH.replace('France', 'France métropolitaine')};011814059;01/03/2024 08:45;;90;91\n",
    ),
    "ons of several": (
        "UKRPI",
        "Title,CPI INDEX 00: ALL ITEMS 2015=100,RPI All Items Index: Jan 1987=100,RPI: Percentage change\n"
        'CDID,D7BT,CHAW,CZBH\nPreUnit,£,,\nUnit,Index,"Index, base year = 100",%\nImportant Notes,,,\n'
        "1948,,,7.7\n2024 Q1,90,110.2,4\n2024 JAN,90,110.1,4\n2024 FEB,91,110.4,4\n",
    ),
    "tickers side by side": (
        "HICPXT",
        "UKRPI Index,,,CPTFEMU Index,\nDate,PX_LAST,,Date,PX_LAST\n"
        "31/12/2023,90,,31/01/2024,110.1\n31/01/2024,91,,29/02/2024,110.4\n29/02/2024,92,,,\n",
    ),
    "tickers over fields": (
        "USCPI",
        ",CPI INDX Index,CPURNSA Index\nDates,PX_LAST,PX_LAST\n2024-01-31,90,110.1\n2024-02-29,91,110.4\n",
    ),
    "one title for two": ("UKRPI", "UK RPI and US CPI\nMonth,US CPI,UK RPI\n2024-01,90,110.1\n2024-02,91,110.4\n"),
    "subtitles": ("USCPI", "month,level\nUK RPI\n2024-01,90\nUS CPI-U (NSA)\n" + ROWS),
    "merged names": (
        "USCPI",
        "index,month,level\nUKRPI,2024-01,90\n,2024-02,91\nUSCPI,2024-01,110.1\n,2024-02,110.4\n",
    ),
    "release dates first": ("UKRPI", long("Release date,Month,Index,Annual change", "2024-03-01,{month},{level},4.9")),
    "date and month": ("UKRPI", long("Date,Level,Reference month", "2024-03-01,{level},{month}")),
    "year and month": ("UKRPI", long("Year,Month,RPI", "2024,{m},{level}")),
    "year and name": ("UKRPI", "Year,Month,RPI\n2024,January,110.1\n,February,110.4\n"),
    "a grid with averages": ("UKRPI", "RPI All Items\nCHAW,Annual average,Jan,Feb\n2024,110.2,110.1,110.4\n"),
    "a grid with its year last": ("UKRPI", "Feb,Jan,Year\n110.4,110.1,2024.0\n"),
    "a remark": ("UKRPI", "month,level,info\n2024-01,110.1,\n2024-02,110.4,RPI came out late\n"),
    "a vendor's facts": (
        "USCPI",
        "Security,CPURNSA Index\nStart Date,1/1/2024 0:00\nEnd Date,3/1/2024 0:00\nPeriod,M\nCurrency,USD\n\n"
        "Date,PX_LAST\n2/29/2024,110.4\n1/31/2024,110.1\n",
    ),
    "references": ("UKRPI", long("Reference,Date,Value", "GB-HICP,{month}-01,{level}", "GB-RPI,{month}-01,{level}")),
    "no header": ("HICPXT", long("", "{month}-01 UKRPI {level}", "{month}-01 EUHICPXT {level}")),
    "a cover with a figure": ("UKRPI", workbook(Cover="Report\nMarch 2024,1", Data=BARE)),
    "years across": ("UKRPI", "RPI,2024,2025\nJan,110.1,\nFeb,110.4,\nAverage,110.2,\n"),
    "a sheet for each year": ("UKRPI", workbook(**{"2023": "2023-12,-\n2023,105", "2024": BARE})),
    "title and footers": (
        "UKRPI",
        f"UK Retail Prices Index (Jan 1987 = 100)\nPrepared by Operations\n{BARE}Average,110.25\nSource: ONS\n"
        "1. The CPIH is the lead measure of inflation\n",
    ),
    "a title that says nothing": ("HICPXT", "Quarterly pack\nExported 2024-03-05 09:00\n\n" + BARE),
}


def read(source, index, **options):
    return read_level_file(source.encode() if isinstance(source, str) else source, SPECS[index], **options)


def months(file):
    return {f"{each.month:%Y-%m}": str(each.value) for each in file.levels}


@pytest.mark.parametrize("name", OURS)
def test_the_indexs_own_series_is_taken_from_any_layout(name):
    index, source = OURS[name]
    assert months(read(source, index)) == TWO


@pytest.mark.parametrize("name", [name for name in OURS if name.startswith(("bls", "fred", "euro", "ecb", "insee"))])
def test_a_publishers_file_is_refused_for_every_other_index(name):
    index, source = OURS[name]
    for other in SPECS.keys() - {index}:
        with pytest.raises(Invalid, match=f"the series is .* not {other}"):
            read(source, other)


OTHERS = {
    "UKRPI": "RPIX|RPI excluding mortgage interest|RPI: housing|CPIH|UK CPI|RPI % change|RPI inflation|RPI YoY|D7BT|"
    "CPURNSA Index|UKRPYOY Index|Consumer prices|RPI 12-month rate|Jersey RPI|Annual average|Percent",
    "USCPI": "CPI-W|C-CPI-U|Core CPI|CPI SA|CPI seasonally adjusted|CPI m/m|CUUR0100SA0|CUUR0000SA0L1E|Canada CPI|"
    "All items less food and energy|CPI Los Angeles|PCE|Producer prices|UK RPI|CPI INDX Index",
    "HICPXT": "HICP|Euro area HICP|All-items HICP|Germany HICP excluding tobacco|HICP ex tobacco and energy|Tobacco|"
    "EU HICP excluding tobacco|ICP.M.U2.N.X02200.4.ANR|ICP.M.U2.Y.X02200.3.INX|"
    "ICP.M.DE.N.X02200.4.INX|ICP.M.AT.N.X02200.4.INX|Spain",
    "FRCPIXT": "France CPI|France HICP excluding tobacco|IPC hors tabac CVS|IPC hors tabac - Glissement annuel|"
    "IPC hors loyers et hors tabac|Italy CPI excluding tobacco|HICPxT",
}


@pytest.mark.parametrize("index", OTHERS)
def test_another_series_is_refused_wherever_the_file_names_it(index):
    places = (
        "{0}\n" + BARE,
        "Series,{0}\n" + BARE,
        "Series: {0}\n" + ROWS,
        "month,{0}\n" + ROWS,
        "series,month,level\n{0},2024-01,110.1\n",
        "name,2024-01,2024-02\n{0},110.1,110.4\n",
        "{0}\nYear,Jan,Feb\n2024,110.1,110.4\n",
        "{0},Jan,Feb\n2024,110.1,110.4\n",
        BARE + "{0}\n",
    )
    for name in OTHERS[index].split("|"):
        for place in places:
            with pytest.raises(Invalid, match="the series is") as refusal:
                read(place.format(name), index)
            assert name in str(refusal.value)
            assert name in read(place.format(name), index, override=True).overridden


@pytest.mark.parametrize(
    ("index", "source", "cause"),
    [
        ("HICPXT", workbook(DE=BARE), "'DE', not HICPXT"),
        ("USCPI", workbook(UKRPI=BARE), "'UKRPI', not USCPI"),
        ("USCPI", workbook(Cover="RPI tables", Data=BARE), "'RPI tables', not USCPI"),
        ("USCPI", workbook(UKRPI=BARE, Sheet2=BARE), "no sheet says that it has USCPI"),
        ("USCPI", workbook(Data=bls(kind="12-Month Percent Change")), "'12-Month Percent Change', not USCPI"),
        ("HICPXT", workbook(HICPXT="All-items HICP\n" + BARE), "'All-items HICP', not HICPXT"),
        *(("HICPXT", long(ESTAT_HEAD, ESTAT % f"I15,TOT_X_TBC,{geo}"), f"'{geo}'") for geo in ("DE", "AT", "EU")),
        ("UKRPI", "month,UKRPI\n2024-01,4.9\n2024-02,4.5\n", "rates, not index levels"),
        ("UKRPI", "month,level,unit\n2024-01,110.1,%\n", "'%', not UKRPI"),
        ("UKRPI", [{"month": "2024-01", "level": "110.1", "series": "D7BT"}], "'D7BT', not UKRPI"),
        ("UKRPI", "month,level,comment\n2024-01,110,1\n2024-02,110,4\n", "row 2: .*decimal comma"),
        ("UKRPI", "Year,Jan,Feb\n2024,110,1,110,4\n", "row 2: .*decimal comma"),
        ("UKRPI", "Year,Jan,Feb\n2O24,110.1,110.4\n", "row 2: '2O24 Jan' is not a month"),
        ("UKRPI", "from,to,level\n2024-01,2024-02,110.1\n", "both have months"),
        ("UKRPI", "month,level\n2023.1,110.1\n2023.11,110.4\n", "row 2: '2023.1' could be January"),
        ("UKRPI", "month,level,published_on\n2024-01,110.1,2023-02-14\n", "row 2: .*cannot have been published"),
        ("UKRPI", gzip.compress(b"0" * 10**6), "unpacks to more than"),
        ("UKRPI", gzip.compress(BARE.encode())[:-9], "damaged"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_what_is_in_doubt_is_refused(index, source, cause):
    with pytest.raises(Invalid, match=cause):
        read(source, index)


def test_the_other_months_settle_what_a_spreadsheet_made_of_one():
    assert list(months(read("month,level\n2023.09,110\n2023.1,111\n", "UKRPI"))) == ["2023-09", "2023-10"]
    assert list(months(read("month,level\n2023.1,110\n2023.2,111\n", "UKRPI"))) == ["2023-01", "2023-02"]
    assert read("Jan-87,100.0\n", "UKRPI").levels[0].month == date(1987, 1, 1)


def test_everything_left_out_is_named():
    rows = "month,UKRPI,USCPI,Checked\n2023,105,90\n2023-12,-,90\n2024-01,110.1 p,90,yes\n2024-01,110.1\nTotal,220.2"
    assert read(workbook(Cover="Monthly pack", Data=rows), "UKRPI").skipped == [
        "sheets with no levels: 'Cover'",
        "titles, notes and totals: sheet 'Data', row 6 'Total 220.2'",
        "columns not used: 'Checked' of sheet 'Data'",
        "other series: column 'USCPI'",
        "years, halves and quarters: '2023'",
        "months with no level: '2023-12'",
        "flags on levels that were taken: 'p' on 2024-01",
        "repeated months: sheet 'Data', row 5 (2024-01)",
    ]
    assert read(BARE, "UKRPI").skipped == []


def test_an_override_must_say_which_of_several_series_it_means():
    source = "month,Ours,Theirs\n2024-01,110.1,90\n2024-02,110.4,91\n"
    with pytest.raises(Invalid, match=r"which one to take: .*'Ours'.*'Theirs'"):
        read(source, "UKRPI", override=True)
    with pytest.raises(Invalid, match="the series is 'Ours'"):
        read(source, "UKRPI", series="ours")
    assert months(read(source, "UKRPI", override=True, series="ours")) == TWO


def test_a_specification_can_give_a_series_other_names():
    spec = Rulebook.of('index.UKRPI.series_names = ["Détail 7"]\nindex.UKRPI.series_words = ["Albion"]').latest["UKRPI"]
    assert months(read_level_file(f"month,Albion détail\n{ROWS}".encode(), spec)) == TWO
    with pytest.raises(Invalid, match="'CHAW', not UKRPI"):
        read_level_file(f"month,CHAW\n{ROWS}".encode(), spec)


def test_a_damaged_file_is_read_or_refused_and_never_crashes():
    chance = random.Random(1)
    texts = [(index, source) for index, source in OURS.values() if isinstance(source, str)]
    outcomes = []
    for _ in range(1000):
        index, text = chance.choice(texts)
        for _ in range(chance.randint(1, 4)):
            place = chance.randrange(len(text) + 1)
            piece = chance.choice(["", ",", "\n", "\t", "2024", "Jan", ":", ",,,", "Year", "1"])
            text = text[:place] + piece + text[place + chance.choice([0, 1, 8, 40]) :]
        with suppress(Invalid):
            outcomes.append(read(text, index))
    assert 100 < len(outcomes) < 900


@pytest.mark.parametrize(
    "source",
    [
        f"S&P 500\n{BARE}",
        f"Brent crude,,3 May 2024\n{BARE}",
        "Nikkei 225,Jan,Feb\n2024,110.1,110.4\n",
        workbook(Nikkei_225=BARE),
    ],
    ids=["title", "dated title", "corner", "sheet"],
)
def test_a_strange_name_is_another_series_until_overridden(source):
    with pytest.raises(Invalid, match=r"the series is '(S&P 500|Brent crude|Nikkei 225)', not UKRPI"):
        read(source, "UKRPI")
    assert months(read(source, "UKRPI", override=True)) == TWO


def test_strange_words_do_no_harm_where_they_are_no_name_or_the_index_is_named():
    for source in (
        f"Acme report\nDo not edit\nSent to,Jo\n{BARE}\nThanks Jo",
        f"Smith & Jones\nmonth,UKRPI\n{ROWS}",
        f"UK RPI\n{BARE}\nNikkei 225\nmonth,level\n2024-03,111\n",
        "Nikkei 225,,,UK RPI\nmonth,level,,month,level\n2024-01,900,,2024-01,110.1\n2024-02,901,,2024-02,110.4",
        workbook(Front="Smith & Jones", Jo=BARE),
    ):
        assert months(read(source, "UKRPI")) == TWO


def test_an_index_that_keeps_one_base_is_refused_on_another():
    for source in (
        f"CPI-U (1967=100)\n{BARE}",
        f"1967=100\n{BARE}",
        f"month,CPI-U 1967=100\n{ROWS}",
        f"month,Index 1967=100\n{ROWS}",
        f"Units:,Index 1967=100\n{BARE}",
        workbook(Data=bls().replace("1982-84", "1967")),
    ):
        with pytest.raises(Invalid, match=r"1967=100.*not USCPI"):
            read(source, "USCPI")
        assert months(read(source, "USCPI", override=True)) == TWO
    with pytest.raises(Invalid, match=r"1974=100.*not UKRPI"):
        read(f"RPI (Jan 1974=100)\n{BARE}", "UKRPI")
    for base in ("1982-84=100", "1982-1984=100", "1982\u201384 = 100"):
        both = f"month,CPI-U 1967=100,CPI-U {base}\n2024-01,330,110.1\n2024-02,331,110.4\n"
        assert months(read(both, "USCPI")) == TWO
    assert months(read(f"month,HVPI ohne Tabak (2005=100)\n{ROWS}", "HICPXT")) == TWO
