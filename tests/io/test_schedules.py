"""What a schedule tells a driver, and reading it back after a dispatcher has changed it."""

import csv
import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from gpu_gafwa import InputError, Instance, Route, read, read_plan, score, solve, write_plan
from tests.cases import workshop

STOPS = ["Bilston garage", "Tipton scrap", "Wednesbury hire", "Perry Barr welding"]


@pytest.fixture
def van():
    route = Route("Dudley", STOPS, "Aston", vehicle_type="Van 2", reloads=[(2, "Dudley")])
    return score(workshop(date="2026-12-28"), [route])


def rows_in(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_each_stop_says_what_to_unload_and_collect_and_when(van, tmp_path):
    write_plan(van, path := tmp_path / "plan.csv")
    rows = rows_in(path)
    told = [
        (r["id"], r["unload (kg)"], r["collect (kg)"], r["shipment"], r["window"]) for r in rows
    ]
    assert told == [
        ("Bilston garage", "180", "", "", "08:00 to 10:00"),
        ("Tipton scrap", "", "210", "", "10:00 to 16:00"),
        ("Dudley", "", "", "", ""),
        ("Wednesbury hire", "", "150", "S2", "11:00 to 14:00"),
        ("break", "", "", "", ""),
        ("Perry Barr welding", "150", "", "S2", "13:00 to 16:30"),
    ]
    assert {row["date"] for row in rows} == {"2026-12-28"}
    assert rows[0]["navigate"].endswith("destination=52.566000,-2.073000")


def test_the_workbook_has_real_dates_and_links(van, tmp_path):
    write_plan(van, path := tmp_path / "plan.xlsx")
    headings, first, *_ = openpyxl.load_workbook(path)["Schedule"].rows
    cells = {heading.value: cell for heading, cell in zip(headings, first, strict=True)}
    assert (cells["unload (kg)"].value, cells["date"].value) == (
        180,
        datetime.datetime(2026, 12, 28),
    )
    assert "52.566000,-2.073000" in cells["navigate"].hyperlink.target


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_an_unchanged_schedule_gives_its_plan(van, tmp_path, kind):
    write_plan(van, path := tmp_path / f"plan.{kind}")
    assert score(van.instance, path) == van


@pytest.fixture
def edited(tmp_path):
    """The routes abc, def and gh, and z left out, after a function has changed the list of rows."""
    prizes = [None] * 8 + [1]
    ids, points = [*"abcdefgh", "z"], np.column_stack([np.arange(1, 10), np.zeros(9)])
    instance = Instance.from_arrays([[0, 0]], points, site_ids=ids, prize=prizes)
    write_plan(score(instance, map(list, ("abc", "def", "gh"))), path := tmp_path / "plan.csv")

    def after(change):
        rows = rows_in(path)
        headings = list(rows[0])
        change(rows)
        with path.open("w", newline="") as file:
            writer = csv.DictWriter(file, headings)
            writer.writeheader()
            writer.writerows(rows)
        return " ".join("".join(route.sites) for route in read_plan(path, instance))

    return after


def move(source, target, **cells):
    return lambda rows: rows.insert(target, rows.pop(source) | cells)


@pytest.mark.parametrize(
    ("change", "routes"),
    [
        pytest.param(move(0, 2), "bca def gh", id="down in its route"),
        pytest.param(move(0, 3), "bc daef gh", id="into another route"),
        pytest.param(move(0, 3, vehicle=2), "bc daef gh", id="and given that number"),
        pytest.param(move(0, 5), "bc defa gh", id="to the end of another route"),
        pytest.param(move(1, 1, vehicle=3), "ac def gbh", id="only its vehicle is changed"),
        pytest.param(move(0, 0, stop=2.5), "bac def gh", id="only its number is changed"),
        pytest.param(move(1, 1, vehicle=4), "ac def gh b", id="a further vehicle"),
        pytest.param(move(1, 1, vehicle=""), "ac def gh", id="its vehicle is cleared"),
        pytest.param(move(8, 1), "azbc def gh", id="a left-out site is moved up"),
        pytest.param(lambda rows: rows.insert(4, {"id": "z"}), "abc dzef gh", id="a new row"),
        pytest.param(
            lambda rows: rows.sort(key=lambda r: r["stop"] or "9"), "abc def gh", id="sorted"
        ),
        pytest.param(
            lambda rows: rows.sort(key=lambda r: r["vehicle"] != "3"), "abc def gh", id="a block"
        ),
    ],
)
def test_a_changed_row_is_read_as_it_was_meant(edited, change, routes):
    assert edited(change) == routes


def test_a_title_may_stand_above_the_headings(van, tmp_path):
    write_plan(van, path := tmp_path / "plan.csv")
    path.write_text("Monday's plan\n" + path.read_text().replace("start_depot", "Start depot"))
    assert score(van.instance, path) == van


def test_check_and_warm_start_take_a_changed_workbook(gafwa):
    first = gafwa("solve demo --generations 2 -o plan.json -o plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    one, other = book["Schedule"]["C2"], book["Schedule"]["C3"]
    one.value, other.value = other.value, one.value
    book.save("edited.xlsx")
    checked = gafwa("check plan.json edited.xlsx -o edited.json")
    assert checked.out == gafwa("check demo edited.xlsx").out != first.out
    assert read_plan("edited.json")[0].sites[:2] == (one.value, other.value)
    assert gafwa("solve demo --generations 1 --warm-start edited.xlsx").status == 0
    one.value = "nobody"
    book.save("edited.xlsx")
    assert "names site nobody" in gafwa("check demo edited.xlsx").err


def test_the_terminal_separates_names_that_have_spaces(gafwa, van):
    write_plan(van, Path("plan.json"))
    assert (
        "Bilston garage > Tipton scrap > [Dudley] > Wednesbury hire > (break) > Perry"
        in gafwa("check plan.json").out
    )


def test_a_dict_goes_in_and_a_dict_comes_out():
    sites = [{"id": "a", "x": np.float64(3), "y": 4, "latest": datetime.time(9)}]
    instance = read({"depots": [{"id": "W", "x": 0, "y": 0}], "sites": sites}, speed=1)
    plan = solve(instance, backend="cpu").to_dict()
    assert (instance.sites[0].latest, plan["cost"]["total"]) == (540, 1100)
    assert score(instance, plan).cost.total == 1100
    with pytest.raises(InputError, match="it holds a complex"):
        read({"depots": [{"id": 1j}], "sites": sites})
