from datetime import date
from decimal import Decimal

import pytest

from contrib.formats.levels import read_levels, read_month
from crossing.errors import Invalid
from crossing.levels import Level, Levels, sort_levels
from crossing.rulebook import Rulebook

SPECS = Rulebook.of().latest
EUROSTAT = "freq,unit,coicop,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\nM,I15,TOT_X_TBC,{area},2024-01,308.417,\n"
INSEE = 'Libellé;"{title}";Codes\nidBank;001763852;\nPériode;;\n2024-01;308.417;A\n'
TWO = [Level(date(2024, 1, 1), Decimal("308.417")), Level(date(2024, 2, 1), Decimal("310.326"))]


def read(source, index="USCPI"):
    return read_levels(source.encode() if isinstance(source, str) else source, SPECS[index])


@pytest.mark.parametrize(
    ("name", "index", "count", "day", "level"),
    [
        ("ons-rpi-chaw", "UKRPI", 442, date(2023, 6, 15), "372.8"),
        ("fred-cpiaucns", "USCPI", 1334, date(2018, 7, 30), "251.52077"),
    ],
)
def test_the_publishers_own_files_load_whole(shared, name, index, count, day, level):
    data = (shared / f"data/fixings/{name}.csv").read_bytes()
    levels = Levels(sort_levels(Levels(), read(data, index)).new)
    assert len(levels.final) == count
    assert levels.reference_level(day, SPECS[index].lag_months, SPECS[index].interpolated) == Decimal(level)
    for other in SPECS.keys() - {index}:
        with pytest.raises(Invalid, match=f"the series is .* not {other}"):
            read(data, other)


@pytest.mark.parametrize(
    "source",
    [
        "observation_date,CPIAUCNS\n2023-12-01,\n2024-01-01,308.417\n2024-02-01,310.326\n2024-03-01,.\n",
        "DATE,CPIAUCSL,CPIAUCNS\n2024-01-01,309.7,308.417\n2024-02-01,311.0,310.326\n",
        "2024-02,310.326\n2024-01,308.417\n2024-01,308.4170\n",
        "Consumer prices\n\nLevel;Month\n308,417;Jan 2024\n310,326;févr. 2024\nSource: the publisher\n",
        "index,month,level\nUSCPI,2024M01,308.417\nCPI-U,2024M02,310.326\n",
        "Title,Prices\nRelease date,01-03-2024\n2023,304.7\n2023 Q4,307.2\n2024 JAN,308.417\n2024 FEB,310.326\n",
        "freq,TIME_PERIOD,OBS_VALUE,DECIMALS\nM,2024-01,308.417,3\nM,2024-02,310.326,3\nM,2024-03,:,3\n",
        "month\tlevel\n2024-01\t308.417\n2024-02\t310.326\n".encode("utf-16"),
        [{"month": "2024-01", "level": 308.417}, {"Month": "2024-02-01", "Level": "310.326"}],
    ],
)
def test_the_same_levels_read_the_same_in_any_layout(source):
    assert read(source) == TWO


@pytest.mark.parametrize(
    "text",
    [
        "2024-02",
        "2024M02",
        "2024-M2",
        "202402",
        "2024Feb",
        "February 2024",
        "Feb-24",
        "02/2024",
        "01/02/2024",
        "2/1/2024",
    ],
)
def test_a_month_is_known_by_any_usual_spelling(text):
    assert read_month(text) == date(2024, 2, 1)


@pytest.mark.parametrize("text", ["2024-13", "2024", "2024-02-14", "05/02/2024", "01-02-03", "Foo 2024", "0000-01", ""])
def test_anything_else_is_no_month(text):
    with pytest.raises(Invalid, match="not a month"):
        read_month(text)


@pytest.mark.parametrize(
    ("index", "text"),
    [
        ("USCPI", "DATE,CPIAUCSL\n2024-01-01,309.7\n"),
        ("USCPI", "Downloaded,today\ndate,cpiaucns_pc1\n2024-01-01,3.1\n"),
        ("USCPI", "DATE,PPIACO\n2024-01-01,251.3\n"),
        ("USCPI", "observation_date,CWUR0000SA0\n2024-01-01,302.2\n"),
        ("UKRPI", "Title,Prices\nCDID,D7BT\n2024 JAN,131.5\n"),
        ("UKRPI", "month,CPI\n2024-01,131.5\n"),
        ("UKRPI", "index,month,level\nUKRPI,2024-01,378\nUSCPI,2024-02,310.326\n"),
        ("HICPXT", "coicop,TIME_PERIOD,OBS_VALUE\nCP00,2024-01,123.6\n"),
        ("HICPXT", "coicop18,TIME_PERIOD,OBS_VALUE\nTOTAL,2026-01,100.1\n"),
        ("HICPXT", EUROSTAT.format(area="FR")),
        ("FRCPIXT", EUROSTAT.format(area="FR")),
        ("FRCPIXT", INSEE.format(title="Indice des prix à la consommation - France - Ensemble")),
        ("FRCPIXT", INSEE.format(title="Indice des prix à la consommation harmonisé - Ensemble hors tabac")),
        ("HICPXT", INSEE.format(title="Indice des prix à la consommation - France - Ensemble hors tabac")),
    ],
)
def test_another_series_is_never_taken_for_ours(index, text):
    with pytest.raises(Invalid, match="the series is"):
        read(text, index)


def test_eurostats_and_insees_layouts_are_read():
    assert read(EUROSTAT.format(area="EA20"), "HICPXT") == TWO[:1]
    assert read(INSEE.format(title="Indice des prix à la consommation - Ensemble hors tabac"), "FRCPIXT") == TWO[:1]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("month,level\n2024-13,308.4\n2024-01,308.4\n", "row 2: '2024-13' is not a month"),
        ("month,level\nJam 2024,308.4\n2024-02,310.3\n", "row 2: 'Jam 2024' is not a month"),
        ("month,level\n2024-01,3O8.4\n2024-02,310.3\n", "row 2: '3O8.4' is not a number"),
        ("month,level\n2024-01,308.4\n2024-02,NaN\n", "row 3: 'NaN' is not a number"),
        ("month,level\n2024-01,308.4\n2024-01,308.5\n", "row 3: 2024-01 is given twice"),
        ("month,level\n2024-01,308,4\n", "row 2: .*decimal comma"),
        ("2024-01,308,4\n", "which column"),
        ("month,level\n2024-01,3.1%\n", "a rate"),
        ("month,level\n2024-01,0\n", "row 2: the level"),
        ("month,level\n", "no monthly level"),
        ([{"month": "2024-01", "level": True}], "row 1: 'True' is not a number"),
        ([["2024-01", 308]], "row 1: it must be an object"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_row_and_cause(source, cause):
    with pytest.raises(Invalid, match=cause):
        read(source)
