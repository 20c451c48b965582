"""Tables as people save them."""

import datetime
import re

import numpy as np
import openpyxl
import pytest

from gpu_gafwa import Depot, InputError, Site, read
from tests.cases import ROOT

CLEAN = """\
id,type,x,y,demand,service,earliest,latest,vehicles,parking,capacity,max_duration
W,depot,0,0,,,,,2,4,12.5,300
007,site,0.5,30,4,10,8:30,9:00,,,,
Müller,site,-40,30.25,1.5,10,13:00,14:15,,,,
"""
PLACES = (
    Depot("W", 0, 0, 2, 4, 12.5, 300),
    Site("007", 0.5, 30, 4, 10, 510, 540),
    Site("Müller", -40, 30.25, 1.5, 10, 780, 855),
)
HEADER, BODY = CLEAN.split("\n", 1)
SYNONYMS = (
    "Node ID,Kind,X Coord,Y-Coord,Qty (kg),Service Time [min],"
    "Ready Time,Due Date,Trucks,Spaces,Payload,Shift\n"
)


@pytest.fixture
def load(tmp_path):
    def write_and_read(content, **options):
        path = tmp_path / "table.dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read(path, model="paper", **options)

    return write_and_read


VARIANTS = {
    "clean": CLEAN,
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "decomposed accent": CLEAN.replace("ü", "u\u0308"),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "semicolons and points": CLEAN.replace(",", ";"),
    "declared delimiter": "sep=|\n" + CLEAN.replace(",", "|"),
    "quoted decimal commas": re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "capitals": HEADER.upper() + "\n" + BODY.replace("site", "Site").replace("depot", "DEPOT"),
    "synonyms": SYNONYMS + BODY,
    "spaces": CLEAN.replace(",", " ,\xa0 "),
    "titles": "Deliveries, week 3\nx\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,\n\n"),
    "extra columns": "".join(f"note,{line},\n" for line in CLEAN.splitlines()),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "seconds": CLEAN.replace("8:30", "08:30:00").replace(",300", ",5:00"),
    "twelve hours": CLEAN.replace("8:30", "8:30 AM").replace("13:00", "1 p.m."),
    "hours in the heading": CLEAN.replace("max_duration", "max duration (h)").replace(",300", ",5"),
    "full-width digits": CLEAN.replace("8:30", "８：３０"),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_a_variant_reads_as_the_clean_table(load, name):
    instance = load(VARIANTS[name])
    assert instance.places == PLACES
    assert (instance.clock_times, instance.rules.windows) == (True, "soft")


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("北京西站", "gb18030"),
        ("东城区仓库", "gbk"),
        ("Conceição", "cp1252"),
        ("Café d’Été", "cp1252"),
    ],
)
def test_names_survive_legacy_encodings(load, name, encoding):
    assert load(CLEAN.replace("Müller", name).encode(encoding)).sites[1].id == name


def test_an_encoding_can_be_given(load):
    text = CLEAN.replace("Müller", "仓库")
    assert load(text.encode("gbk"), encoding="gbk").sites[1].id == "仓库"


def test_a_workbook_with_time_cells_and_a_matrix_sheet(tmp_path, caplog):
    caplog.set_level("INFO")
    book = openpyxl.Workbook()
    for row in (
        ["Week 3"],
        HEADER.split(","),
        ["W", "depot", 0, 0, None, None, None, None, 2, 4, 12.5, datetime.timedelta(hours=5)],
        ["007", "site", 0.5, 30, 4, 10, datetime.time(8, 30), datetime.time(9)],
        ["Müller", "site", -40, "30.25", 1.5, datetime.time(0, 10), "13:00", datetime.time(14, 15)],
    ):
        book.active.append(row)
    roads = book.create_sheet("Distances")
    for row in ([None, "W", 7, "Müller"], ["W", 0, 1, None], [7, 2, 0, 3], ["Müller", 4, 5, 0]):
        roads.append(row)
    book.create_sheet("Notes").append(["Call first"])
    book.save(tmp_path / "week.xlsx")
    instance = read(tmp_path / "week.xlsx", speed=1)
    assert instance.places == PLACES
    assert instance.distances.tolist() == [[0, 1, np.inf], [2, 0, 3], [4, 5, 0]]
    assert "ignoring Notes" in caplog.text
    book.active["XFD1048576"] = 1
    book.save(tmp_path / "week.xlsx")
    with pytest.raises(InputError, match="reaches to cell XFD1048576"):
        read(tmp_path / "week.xlsx")


def test_an_unknown_column_of_numbers_is_mentioned(load):
    instance = load(CLEAN.replace("service", "wobble"))
    assert instance.remarks == ("Not used in planning: wobble.",)
    assert instance.details == {"wobble": {"007": "10", "Müller": "10"}}
    assert load(CLEAN.replace("service", "wobble"), column={"wobble": "service"}).places == PLACES


def test_a_depot_row_with_a_demand_is_also_a_site(load):
    instance = load(CLEAN.replace("W,depot,0,0,,,,", "W,depot,0,0,3,5,8:00,9:00"))
    assert instance.sites[0] == Site("W", 0, 0, 3, 5, 480, 540, at_depot="W")
    assert instance.depots == PLACES[:1]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("Müller", "007", "row 4, column id: The id 007 is also in row 3"),
        ("007,site", "W,depot", "The id W is also in row 2"),
        (",4,10,", ",-4,10,", "row 3, column demand: The demand of site 007 must not be negative"),
        (",4,10,", ",four,10,", "row 3, column demand: 'four' is not a number"),
        ("0.5,30", "NaN,30", "row 3, column x: 'NaN' is not a number"),
        ("0.5,30", "0.5,", "row 3, column y: The y of site 007 is missing"),
        ("0.5,30", "0,5,30", "Row 3 has 13 cells under 12 headings"),
        ("9:00", "8:00", "row 3, column latest: The latest of site 007 ends the window before"),
        ("9:00", "9", "row 3, column latest: Among clock times, 9 could be hours or minutes"),
        ("9:00,,", "9:00,3,", "row 3, column vehicles: A site cannot have this"),
        (",13:00,14:15,,,,\n", ",13", "cut off in row 4"),
        ("Müller", '"Müller', "Row 4 is cut off, or has a stray quote"),
        ("007,site", "007,shop", "row 3, column type: 'shop' is neither depot nor site"),
        ("service", "pickup time", "Column pickup time asks for pickups"),
        ("service", "Profit", "Column Profit asks for optional sites"),
        ("service", "volume", "Columns demand and volume both give the demand"),
        ("W,depot,0,0,,,,,2,4,12.5,300\n", "", "at least one depot"),
        (CLEAN, "Dear all,\nsee you soon\n", "no row has a table's headings"),
        (CLEAN, " \n", "The file is empty"),
        (CLEAN, "id;type;x;y\nW;depot;0;0\n1;site;1.234;5\n", "1.234 could be 1.234 or 1234"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_is_named_with_its_place(load, old, new, words):
    with pytest.raises(InputError, match=re.escape(words)) as refusal:
        load(CLEAN.replace(old, new))
    assert "table.dat" in str(refusal.value)


MATRIX = "from/to,Müller,W,007\n007,3,2,0\nW,,0,1.5\nMüller,0,4,5\n"


@pytest.mark.parametrize(
    "text",
    [MATRIX, "Roads\n\n" + MATRIX.replace(",", ";").replace(".", ","), MATRIX.replace("007", "7")],
)
def test_a_matrix_is_read_by_its_labels(load, tmp_path, text):
    (tmp_path / "roads.csv").write_text(text, "utf-16")
    instance = load(CLEAN, times=tmp_path / "roads.csv")
    assert instance.times.tolist() == [[0, 1.5, np.inf], [2, 0, 3], [4, 5, 0]]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (",007\n007", "\n007", "row 1: There are 2 columns for 3 ids: there is none for 007"),
        ("Müller,0,4,5\n", "", "2 rows for 3 ids: there is none for Müller"),
        ("0,4,5", "0,4", "row 4: There are 2 values under 3 ids"),
        ("0,4,5", "0,-4,5", "row 4, column W: -4 is negative"),
        ("0,4,5", "0,nan,5", "row 4, column W: 'nan' is not a number"),
        ("\nW,", "\nX,", "row 3: The label 'X' is no id"),
        ("\nW,", "\n007,", "row 3: The label '007' is there twice"),
    ],
)
def test_a_fault_in_a_matrix_is_named(load, tmp_path, old, new, words):
    (tmp_path / "roads.csv").write_text(MATRIX.replace(old, new), "utf-8")
    with pytest.raises(InputError, match=f"roads.csv: .*{re.escape(words)}"):
        load(CLEAN, distances=tmp_path / "roads.csv")


def test_the_examples_hold_one_instance():
    examples = ROOT / "examples"
    matrices = {name: examples / f"bakery-{name}.csv" for name in ("distances", "times")}
    options = {"windows": "wait", "fixed_cost": 60, "distance_cost": 0.8, **matrices}
    options |= {"early_price": 0.5, "late_price": 2, "early_tolerance": 10}
    tables = [read(examples / f"bakery.{kind}", **options) for kind in ("csv", "tsv", "xlsx")]
    assert {table.fingerprint for table in tables} == {read(examples / "bakery.json").fingerprint}


@pytest.mark.parametrize("fault", ["#N/A", "#DIV/0!", "=2+2"])
def test_a_workbooks_faulty_cell_is_not_taken_for_an_empty_one(tmp_path, fault):
    book = openpyxl.Workbook()
    for row in (["id", "type", "x", "y", "demand"], ["W", "depot", 0, 0], [1, "site", 3, 4, fault]):
        book.active.append(row)
    book.save(tmp_path / "day.xlsx")
    with pytest.raises(InputError, match=f"row 3, column demand: '{re.escape(fault)}' is not"):
        read(tmp_path / "day.xlsx")


def test_a_row_of_totals_is_no_place_unless_it_has_a_type(load):
    with pytest.raises(InputError, match="row 5: This looks like a row of totals"):
        load(CLEAN + "Total,,-39.5,60.25,5.5,20,,,2,4,12.5,300\n")
    assert load(CLEAN.replace("Müller", "Total")).sites[1].id == "Total"
    assert load("id,is_depot,x,y\nW,yes,0,0\nTotal,no,3,4\n").sites[0].id == "Total"


@pytest.mark.parametrize(("delimiter", "mark"), [(";", "."), ("\t", ",")])
def test_degrees_have_no_thousands(load, delimiter, mark):
    text = "id|type|lat|lon\nW|depot|48.215|16.385\n1|site|48.198|16.362\n"
    site = load(text.replace("|", delimiter).replace(".", mark)).sites[0]
    assert (site.y, site.x) == (48.198, 16.362)


def test_a_matrix_may_have_a_column_of_remarks(load, tmp_path, caplog):
    caplog.set_level("INFO")
    roads = tmp_path / "roads.csv"
    roads.write_text(",W,007,Müller,Remarks\nW,0,1,2,toll\n007,3,0,4,\nMüller,5,6,0,\n", "utf-8")
    assert load(CLEAN, distances=str(roads)).distances.tolist() == [[0, 1, 2], [3, 0, 4], [5, 6, 0]]
    assert "column Remarks" in caplog.text


def test_a_comment_before_json_is_named(load):
    with pytest.raises(InputError, match="line 1, column 1"):
        load('// Monday\n{"format": 1, "depots": []}')


def test_a_table_past_the_machines_memory(load, monkeypatch):
    monkeypatch.setattr("gpu_gafwa.machine.memory", lambda: 300_000)
    with pytest.raises(InputError, match="over 100 sites"):
        load("id,x,y\n" + "1,1,1\n" * 1000)
