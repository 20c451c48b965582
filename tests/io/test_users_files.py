"""Files that users bring.

Up to case 42 each cost was found by trying all plans, and from there it is that of a clean twin.
All are costs under the paper's rules.
"""

import csv
import re
import shlex
import shutil
from pathlib import Path

import pytest

from gpu_gafwa import read

FILES = Path(__file__).parent / "files"


@pytest.fixture
def run(gafwa):
    def in_case(case, line, *more, command="solve --backend cpu --generations 20 -q"):
        [folder] = FILES.glob(f"{case:02}-*")
        shutil.copytree(folder, ".", dirs_exist_ok=True)
        rules = "" if re.search(r"\.(vrp|tsp)|problem", line) else "--model paper"
        return gafwa(f"{command} {line} {rules}", *more)

    return in_case


def cost(ran):
    assert ran.status == 0, ran.err
    return float(re.search(r"^Cost (\S+)", ran.out, re.MULTILINE)[1])


def remedy(message):
    """The flags that a message ends with."""
    return shlex.split(re.findall(r"give (--.*?)(?:; if not|\.$)", message, re.MULTILINE)[-1])


@pytest.mark.parametrize(
    ("case", "line", "right"),
    [
        (1, "some-rows.csv", 3220.63),
        (1, "every-row.csv", 3220.63),
        (2, "sites.csv --distances nines.csv", 3951),
        (3, "kilos.csv", 3220.63),
        (3, "tonnes.csv", 3220.63),
        (3, "seconds.csv", 3327.66),
        (3, "range.csv --distances metres.csv", 4921),
        (4, "sites.csv --distances km.csv --times durations.csv", 3697.5),
        *((5, f"{name}.csv", 3327.66) for name in ("zeros", "bare", "dots", "aitch")),
        *((7, name, 3389.07) for name in ("next-day.csv", "across.csv", "dates.csv", "dates.xlsx")),
        (10, "sites.csv --distances upper.csv", 3587),
        (10, "sites.csv --distances lower.csv", 3587),
        (12, "whole.vrp", 121),
        (12, "whole.vrp --rounding none", 122.06),
        *((6, f"{name}.csv --routes closed", 3560.66) for name in ("assigned", "depot")),
        *((13, f"{name}.csv", 4477.27) for name in ("pallets", "max-stops")),
        (14, "scaled.vrp", 12206),
        (15, "customers.csv --capacity 12", 3327.66),
        (16, "two-sheets.xlsx", 3220.63),
        (16, "three-sheets.xlsx", 3220.63),
        (16, "customers.csv depots.csv", 3220.63),
        (16, "depots.csv customers.csv", 3220.63),
        (16, "customers.csv --depots depots.csv", 3220.63),
        *((17, f"{name}.csv", 3220.63) for name in ("repeats", "order-only", "no-id")),
        (18, "euc.tsp", 105),
        (18, "geo.tsp", 1065),
        (18, "att.tsp", 3093),
        (18, "explicit.tsp", 136),
        *((19, f"{n}.csv --speed 0.5", 2793.81) for n in ("units", "window", "position", "na")),
        (20, "sites.csv --distances unlabelled.csv", 3587),
        (20, "sites.csv --distances long.csv", 3587),
        (21, "sites.csv --distances table.json", 3587),
        (23, "two-sheets.xlsx", 3220.63),
        (43, "orders.csv depots.csv vehicles.csv", 2355.22),
        (43, "second-orders.csv depots.csv second-vehicles.csv", 2355.22),
        (44, "orders.csv vehicles.csv --routes closed", 2658.90),
        (44, "orders.csv start-vehicles.csv --routes closed", 2658.90),
        (45, "flag-orders.csv depots.csv flag-vehicles.csv", 1318.91),
        (45, "word-orders.csv depots.csv word-vehicles.csv", 1318.91),
        (46, "status-orders.csv depots.csv status-vehicles.csv", 2355.22),
        (46, "yes-orders.csv depots.csv yes-vehicles.csv", 2355.22),
        (47, "orders.csv depots.csv vehicles.csv", 418.91),
        (49, "orders.csv depots.csv vehicles.csv", 49.16),
        (49, "required-orders.csv depots.csv required-vehicles.csv", 49.16),
        (50, "zone-orders.csv depots.csv zone-vehicles.csv", 2355.22),
        (50, "cold-orders.csv depots.csv cold-vehicles.csv", 2355.22),
        (51, "orders.csv depots.csv vehicles.csv", 3437.22),
        (51, "cn-orders.csv depots.csv cn-vehicles.csv", 3437.22),
        (52, "orders.csv depots.csv vehicles.csv", 2355.22),
        (52, "cn-orders.csv depots.csv cn-vehicles.csv", 2355.22),
        (53, "windows.csv", 1953.37),
        (53, "kind-orders.csv depots.csv kind-vehicles.csv", 955.22),
        (53, "loads-orders.csv depots.csv loads-vehicles.csv", 2387.13),
        (55, "cancelled-orders.csv depots.csv vehicles.csv --warm-start morning.json", 2336.06),
        (55, "orders.csv depots.csv swapped-vehicles.csv --warm-start morning.json", 2355.22),
        (56, "places.csv windows.csv", 1856.73),
        (57, "orders.csv depots.csv vehicles.csv", 2008.77),
        (57, "cn-orders.csv depots.csv cn-vehicles.csv", 2355.22),
        (58, "trips-orders.csv depots.csv trips-vehicles.csv", 1459.34),
        (58, "home-orders.csv depots.csv home-vehicles.csv", 2246.05),
        (59, "costs-orders.csv depots.csv costs-vehicles.csv", 52.33),
        (59, "hours-orders.csv depots.csv hours-vehicles.csv", 2355.22),
        (59, "xy.csv", 1575.67),
        (60, "orders.csv depots.csv", 682.97),
        (61, "orders.csv depots.csv vehicles.csv", 575.22),
        # The dear site comes first, and the other is 60 late: 1000 + 10 * 110 + 60.
        pytest.param(63, "sites.csv --windows wait", 2160, marks=pytest.mark.slow),
        (62, "orders.csv depots.csv vehicles.csv", 2355.22),
        (54, "visits.csv depots.csv vehicles.csv --fixed-cost 0 --distance-cost 0", 7),
    ],
)
def test_the_right_cost_and_a_plan_that_opens_again(run, gafwa, case, line, right):
    assert cost(run(case, f"{line} -o plan.json")) == right
    assert cost(checked := gafwa("check plan.json")) == right
    assert "other data" not in checked.err


@pytest.mark.parametrize(
    ("case", "line", "status", "named", "mended"),
    [
        (1, "no-demand.csv", 2, "Column vehicles", 2055.74),
        (8, "sites.csv", 2, "lon and lat", 2696.56),
        (11, "sites.csv --speed 30", 2, "km/h", 2774.76),
        (48, "orders.csv depots.csv vehicles.csv --distances roads.csv", 2, "metres", 2461.77),
        (13, "priority.csv", 2, "priority", 2055.74),
        (13, "vehicle.csv", 2, "required vehicle", 2055.74),
        (13, "meal.csv", 2, "meal break (min)", 2055.74),
        (13, "day.csv", 2, "delivery day", 2055.74),
    ],
)
def test_a_doubt_is_named_and_its_remedy_works(run, case, line, status, named, mended):
    ran = run(case, line)
    assert (ran.status, named in ran.err) == (status, True)
    inspected = run(case, line, command="inspect")
    assert (inspected.status, named in inspected.out) == (status, True)
    again = run(case, line, *remedy(ran.err))
    assert (cost(again), "give --" in again.err) == (mended, False)


@pytest.mark.parametrize(
    ("case", "line", "status", "named"),
    [
        (9, "swapped.csv", 2, r"Corvale lies 5,\d+ km from the rest, as with the two swapped"),
        (9, "zero.csv", 2, "Dunmere lies"),
        (12, "whole.vrp", 0, "--rounding none"),
        (21, "table.json", 2, "OSRM"),
        (21, "problem.json", 0, "job 6"),
        (23, "own-need.csv", 1, "own demand needs a second depot.* Yard; add a depot"),
        (28, "far.xlsx", 2, "Z1048576"),
        (45, "minus-orders.csv depots.csv minus-vehicles.csv", 2, "a column called pickup"),
        (54, "visits.csv depots.csv vehicles.csv", 2, "none would leave.*--fixed-cost"),
    ],
)
def test_the_true_cause_is_named(run, case, line, status, named):
    ran = run(case, line)
    assert (ran.status, bool(re.search(named, ran.err + ran.out))) == (status, True), ran.err


def test_a_slightly_negative_leg_is_0():
    [folder] = FILES.glob("65-*")
    ours, clean = (
        read(folder / "sites.csv", distances=folder / f"{n}.json", model="paper")
        for n in ("table", "clean")
    )
    assert ours.fingerprint == clean.fingerprint


def test_clean_tables_make_no_noise(caplog):
    caplog.set_level("INFO")
    tables = [path for path in FILES.glob("[0-3]*/clean*.csv") if "demand" in path.read_text()]
    assert len([read(path, model="paper") for path in tables]) > 10
    assert not caplog.text


def schedule():
    return {row["id"]: row for row in csv.DictReader(Path("schedule.csv").read_text().splitlines())}


def test_names_and_addresses_reach_the_schedule(run):
    assert "name" not in run(22, "sites.csv -o schedule.csv").err
    assert [schedule()["C3"][key] for key in ("name", "address")] == [
        "Corvale Stores",
        "8 Corvale Lane",
    ]


@pytest.mark.parametrize(
    ("case", "file", "form"),
    [
        (5, "zeros.csv", r"(09|10)\d\d"),
        (5, "dots.csv", r"(9|10)\.\d\d"),
        (5, "aitch.csv", r"(9|10)h\d\d"),
        (7, "next-day.csv", r"0[12]:\d\d(:\d\d)?"),
        (7, "clean.csv", r"2[56]:\d\d(:\d\d)?"),
        (7, "dates.csv", r"2026-03-05 0[12]:\d\d(:\d\d)?"),
    ],
)
def test_times_are_written_back_in_their_form(run, case, file, form):
    run(case, f"{file} --windows wait -o schedule.csv")
    assert re.fullmatch(form, schedule()["Fennock"]["start"])


def test_inspect_shows_columns_units_and_totals(run):
    lines = [
        " ".join(line.split()) for line in run(3, "kilos.csv", command="inspect").out.splitlines()
    ]
    assert "capacity (kg) capacity kg 1200 1.2" in lines
    assert "Yard no limit no limit 1.2 no limit no limit 0 never" in lines
    assert "Total demand: 2.1 tonnes. The fleet has no limit." in lines
