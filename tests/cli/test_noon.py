"""What goes wrong by noon, on the command line. Version 0.2.0 made the samples' morning plans."""

import csv
import json
import shutil
from pathlib import Path

import pytest

from tests.cases import SAMPLES

BRIEF = "--model paper --evaluations 2000"
NOON = "depots.csv --warm-start morning.json"


@pytest.fixture
def plan(gafwa):
    """Solves in a copy of a sample's folder. The plan must check at its cost, and replay."""

    def solved(folder, line, *more):
        shutil.copytree(SAMPLES / "noon-3" / folder, ".", dirs_exist_ok=True)
        ran = gafwa(f"solve {line} {BRIEF} -o noon.json -o noon.xlsx -o noon.html", *more)
        assert ran.status == 0, ran.err + ran.out
        document = json.loads(Path("noon.json").read_text())
        for files in ("noon.json", "noon.json noon.xlsx"):
            checked = gafwa(f"check {files}")
            assert (checked.status, "differ" in checked.err + checked.out) == (0, False)
            assert f"Cost {document['cost']['total']:.2f}" in checked.out
        assert "identical" in gafwa("replay noon.json").err
        return document

    return solved


def stops(document):
    return [", ".join(stop["id"] for stop in route["stops"]) for route in document["routes"]]


@pytest.mark.parametrize(
    ("folder", "line", "routes", "change"),
    [
        (
            "breakdown-redelivers",
            "orders.csv vehicles-noon.csv --now 09:15",
            ["a", "c, b"],
            "Route 1 (V1) is out of service",
        ),
        (
            "breakdown-status",
            "orders.csv vehicles-noon.csv --now 09:30",
            ["a", "c, b"],
            "Route 1 loses b, c.",
        ),
        (
            "cancel-frees-capacity",
            "orders-noon.csv vehicles.csv --now 09:30",
            ["a, b", "p"],
            "30 stay aboard",
        ),
        (
            "cancel-not-told",
            "orders-noon.csv vehicles.csv --now 09:30",
            ["a, b"],
            "Route 1 loses c.",
        ),
        (
            "order-grows-aboard",
            "orders-noon.csv vehicles.csv --now 09:30",
            ["a, b, c", "c (rest)"],
            "the further 90",
        ),
        (
            "second-order-at-noon",
            "orders-noon.csv sites.csv vehicles.csv --now 09:00",
            ["a, b, c", "O4"],
            "is new, with O4",
        ),
        (
            "moved-window-ignored-at-noon",
            "orders.csv vehicles.csv --now 10:00 --windows hard",
            ["Mill, Forge, Mill (again)"],
            "Mill was visited at 08:30",
        ),
        (
            "waiting-van-takes-nothing",
            "orders.csv vehicles.csv --now 10:00 --windows hard --ignore-column capacity",
            ["Mill, Urgent, Forge"],
            "gains Urgent",
        ),
    ],
)
def test_the_past_comes_from_the_plan(plan, folder, line, routes, change):
    document = plan(folder, f"{line} {NOON}")
    assert stops(document) == routes
    assert change in " ".join(document["changes"]) and change in Path("noon.html").read_text()


@pytest.mark.parametrize("vehicles", ["vehicles", "status-vehicles", "clean-vehicles"])
def test_a_van_that_fails_at_home_keeps_its_work(plan, vehicles):
    document = plan("van-breaks-down-at-noon", f"orders.csv {vehicles}.csv {NOON} --now 11:00")
    assert document["cost"]["total"] == pytest.approx(4321.11, abs=0.005)


@pytest.mark.parametrize("reloads", ["0", ""])
def test_a_reload_that_is_left_does_no_harm(gafwa, plan, reloads):
    plan("now-reloads", f"o{reloads}.csv")
    Path("noon.json").rename("morning.json")
    document = plan("now-reloads", f"noon{reloads}.csv --warm-start morning.json --now 0815")
    assert document["cost"]["total"] == pytest.approx(2396.16, abs=0.005)


def test_a_van_that_is_retyped_overnight_is_refused(gafwa, plan):
    plan("after-unknown", "o.csv vehicles.csv")
    ran = gafwa("solve o.csv vehicles2.csv --after noon.json --model paper")
    assert ran.status == 2 and "left Van 1 at another depot" in ran.err


def edited(*changes):
    """The morning's schedule, which has a at 09:00, b at 09:40 and c at 10:20, with other cells."""
    shutil.copytree(SAMPLES / "noon-3" / "cancel-frees-capacity", ".", dirs_exist_ok=True)
    rows = list(csv.DictReader(Path("morning.csv").read_text().splitlines()))
    for row, cells in zip(rows, changes, strict=False):
        row |= cells
    with Path("sheet.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list({heading: None for row in rows for heading in row}))
        writer.writeheader()
        writer.writerows(rows)


def from_sheet(plan, orders, now):
    line = f"{orders}.csv depots.csv vehicles.csv --warm-start sheet.csv --now {now}"
    return plan("cancel-frees-capacity", line)


def test_a_sheet_knows_the_goods_of_a_cancelled_order(plan):
    edited()
    assert stops(from_sheet(plan, "orders-noon", "09:30")) == ["a, b", "p"]


LATER = [{"arrival": time, "start": time} for time in ("09:25", "10:05", "10:45")]


@pytest.mark.parametrize("changes", [[{"actual": "9:25"}], LATER], ids=["actual", "arrival"])
def test_times_that_are_typed_into_the_sheet_move_the_clock(plan, changes):
    edited(*changes)
    [route] = from_sheet(plan, "orders", "09:50")["routes"]
    assert [stop["arrival_clock"] for stop in route["stops"]] == ["09:25", "10:05", "10:45"]


def test_a_stop_can_be_marked_as_failed_in_the_sheet_or_in_the_orders(plan):
    edited({"actual": "failed"})
    assert "a (again)" in stops(from_sheet(plan, "orders", "09:30"))[0]
    lines = Path("orders.csv").read_text().splitlines()
    marks = "status", "Failed", "open", "open"
    Path("marked.csv").write_text("".join(map("{},{}\n".format, lines, marks)))
    first = plan("cancel-frees-capacity", f"marked.csv vehicles.csv {NOON} --now 09:30")
    Path("noon.json").rename("first.json")
    line = "marked.csv depots.csv vehicles.csv --warm-start first.json --now 17:00"
    assert "a (again)" in stops(first)[0] and stops(plan("cancel-frees-capacity", line)) == stops(
        first
    )


@pytest.mark.parametrize(
    ("changes", "status", "words"),
    [
        ([{}, {}, {"vehicle_type": "V2"}], 0, "2 routes, feasible"),
        ([{}, {}, {"vehicle_type": "V9"}], 2, "change its number under vehicle"),
        (LATER, 0, "of route 1 differ from what its stops give, and are not used"),
        ([{"unload": "55"}], 0, "of route 1 differ from what its stops give, and are not used"),
        ([{"actual": "9:25"}], 2, "actual has entries, which need --now"),
    ],
)
def test_an_edit_is_obeyed_or_named(gafwa, changes, status, words):
    edited(*changes)
    ran = gafwa("check morning.json sheet.csv")
    assert ran.status == status and words in ran.out + ran.err


WEEK = """id,x,y,demand,capacity,date
Depot,0,0,,9,
a,1,0,1,,04/01/2027
b,2,0,1,,05/01/2027
a,1,0,2,,05/01/2027
daily,3,0,1,,
"""


@pytest.mark.parametrize(
    ("flag", "status", "words"),
    [
        ("--date 2027-01-04", 0, "2 sites"),
        ("--date 05/01/2027", 0, "3 sites"),
        ("", 2, "--date picks one"),
        ("--date 2027-01-06", 2, "has no order for 2027-01-06"),
    ],
)
def test_date_picks_its_rows(gafwa, flag, status, words):
    Path("week.csv").write_text(WEEK)
    ran = gafwa(f"solve week.csv --generations 1 {flag}")
    assert ran.status == status and words in ran.out + ran.err
