"""With no flags, a table gives the plan that its writer meant, or a refusal with the cause."""

import csv
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import xlsxwriter

from gpu_gafwa import InputError, read, solve

FILES = Path(__file__).parent / "files"
SOLVE = "solve --backend cpu --generations 20 -q"


@pytest.fixture
def enter(gafwa):
    """Copies a case's files into the test's folder."""
    return lambda case: shutil.copytree(next(FILES.glob(f"*/{case}")), ".", dirs_exist_ok=True)


def cost(ran):
    assert ran.status == 0, ran.err
    return float(re.search(r"^Cost (\S+)", ran.out, re.MULTILINE)[1])


def plan(gafwa, line):
    assert gafwa(f"{SOLVE} {line} -o plan.json").status == 0
    return json.loads(Path("plan.json").read_text("utf-8"))


@pytest.mark.parametrize(
    ("case", "line", "named", "remedy"),
    [
        ("ampm", "o.csv --speed 1", "row 4, column window: .* at night", "--day-starts 0:00"),
        (
            "break-never-taken",
            "orders.csv depots.csv pm-vehicles.csv --speed 1",
            "break at 01:00",
            None,
        ),
        ("break-outside-shift", "day.json", "break at 30, .* shift from 480", None),
        ("capacity-unknown-heading", "o.csv vehicles.csv", "carries", "--column carries=capacity"),
        ("depot-guess", "o.csv", "No row is marked", "--depot-id Bilston"),
        ("dist-metres", "o.csv --distances d.csv --speed 1", "metres", "--unit distances=m"),
        ("empty-capacity", "o.csv vehicles.csv", "row 4, column capacity", "--allow-empty"),
        ("empty-count", "o.csv vehicles.csv", "row 3, column count", "--allow-empty"),
        ("empty-price", "o.csv vehicles.csv", "row 2, column fixed cost", "--allow-empty"),
        ("hhmm", "o.csv --speed 1", "row 3, column earliest", "--unit windows=hhmm"),
        ("hours-as-minutes", "o.csv --speed 1", "row 3, column from", "--unit windows=h"),
        ("json-key", "i.json", 'no key "capacity"', None),
        ("json-key", "j.json", "did you mean rules", None),
        ("load-grams", "o.csv", "no site has one", "--column Brutto=demand"),
        ("load-typo", "o.csv", "wieght", "--column wieght=demand"),
        ("no-depot", "o.csv --capacity 100", "No row is marked", "--depot-id Smethwick"),
        ("one-swapped", "o.csv", "Smethwick lies 7,884 km", "--max-spread 7885"),
        ("option-typo", "o.csv --column Gros=demand", "did you mean Gross", None),
        ("pickup-01", "o.csv", "only 0 and 1", "--column pickup=is_pickup"),
        ("prize-defaults", "o.csv vehicles.csv", "no price", "--distance-cost 0.5"),
        ("prize-zero", "o.csv", "row 3, column prize", "--ignore-column prize"),
        ("profit-column", "o.csv", "no price", "--distance-cost 0.5"),
        ("service-seconds", "o.csv --speed 1", "long stop", "--unit service=seconds"),
        ("sheet-ignored", "o.xlsx", "sheet Settings, row 1", "--capacity 1000"),
        ("shift-hours", "o.csv --speed 1", "short stop", None),
        ("shift-seconds", "o.csv --speed 1", "odd shift", None),
        ("speed-default", "o.csv", "there is no speed", "--speed 30km/h"),
        ("speed-kmh", "o.csv --speed 30", "1,800 km/h", "--speed 30km/h"),
        ("status-words", "o.csv", "on hold by customer", "--ignore-column status"),
        ("stray-capacity", "o.csv", "makes depots of Bilston", None),
        ("thousands", "o.csv", "In 1.200", None),
        ("times-seconds", "o.csv --times h.csv --distances d.csv", "hours", "--unit times=h"),
        ("title-capacity", "o.csv", "row 1: Vehicle capacity", "--capacity 100"),
        ("us-date", "o.csv --speed 1", "03 April or 04 March", "--date-order mdy"),
        ("vehicle-status", "o.csv vehicles.csv", "mot due", "--ignore-column status"),
        ("vrplib-key", "i.vrp", "did you mean CAPACITY", "--ignore-column CAPACTIY"),
        ("xy-degrees", "o.csv --speed 1", "like degrees", "--column X=lon --column Y=lat"),
        ("zero-zero", "o.csv", "Smethwick lies", "--max-spread 5841"),
    ],
)
def test_a_refusal_names_its_cause_and_the_flag_that_settles_it(
    gafwa, enter, case, line, named, remedy
):
    enter(case)
    ran = gafwa(f"{SOLVE} {line} -o plan.json")
    assert (ran.status, Path("plan.json").exists()) == (2, False)
    assert re.search(named, ran.err), ran.err
    assert gafwa(f"inspect {line}").status == 2
    if remedy:
        assert remedy in ran.err
        more = "--vehicles 4" if case == "sheet-ignored" else ""
        assert gafwa(f"inspect {line} {remedy} {more}").status == 0


def test_python_follows_the_same_rule_and_gets_all_refusals_at_once(enter):
    enter("us-date")
    for call in (read, solve):
        with pytest.raises(InputError, match=r"(?s)04 March.*there is no speed"):
            call("o.csv")


@pytest.mark.parametrize(
    ("case", "line", "right"),
    [
        ("closed-late", "o.csv --speed 1", 2550.23),
        ("own-km-price", "o.csv vehicles.csv", 11),
        ("prize-defaults", "o.csv vehicles.csv --distance-cost 0.5", 62.41),
        ("second-load", "o.csv vehicles.csv", 4773.37),
        ("speed-kmh", "o.csv --speed 30km/h", 2473.10),
        ("times-seconds", "o.csv --times t.csv", 1448.23),
    ],
)
def test_a_real_day_has_its_own_rules_and_prices(gafwa, enter, case, line, right):
    enter(case)
    assert cost(gafwa(f"{SOLVE} {line} -o plan.json")) == right
    assert cost(gafwa("check plan.json")) == right


@pytest.mark.parametrize("more", ["", "--late-price 1"])
def test_a_vehicle_waits_for_a_shop_to_open(gafwa, enter, more):
    enter("opening-hours")
    stops = [
        s for route in plan(gafwa, f"o.csv --speed 1 {more}")["routes"] for s in route["stops"]
    ]
    opening = {site.id: site.earliest for site in read("o.csv", speed=1).sites}
    assert len(stops) == len(opening)
    assert all(stop["start"] >= opening[stop["id"]] for stop in stops)


def test_a_vehicle_goes_home_unless_the_papers_model_is_asked_for(gafwa, enter):
    enter("end-depot")
    [ours], [papers] = (plan(gafwa, f"o.csv {more}")["routes"] for more in ("", "--model paper"))
    assert ours["start_depot"] == ours["end_depot"]
    assert papers["start_depot"] != papers["end_depot"]


def test_distance_with_no_price_breaks_ties(gafwa):
    """All plans of one route cost 50, and the shortest goes round the rim."""
    corners = [(k, 0) for k in range(1, 6)] + [(k, 1) for k in range(5, -1, -1)]
    rows = (f"s{x}{y},site,{x},{y}," for x, y in sorted(corners, key=lambda p: (p[0] * 7) % 5))
    Path("o.csv").write_text("\n".join(["id,type,x,y,fixed cost", "W,depot,0,0,50", *rows]))
    found = plan(gafwa, "o.csv --model day")
    assert (found["cost"]["total"], found["routes"][0]["distance"]) == (50, 12)


def test_the_order_of_dates_holds_for_the_flag_too(gafwa, enter):
    enter("date-flag")
    gafwa(f"{SOLVE} o.csv --speed 1 --date 03/04/2027 --date-order mdy -o p.html")
    assert "Thursday 4 March 2027" in Path("p.html").read_text("utf-8")


def test_what_was_not_used_is_kept_in_the_result_and_the_plan(gafwa):
    Path("o.csv").write_text("id,type,x,y,invoice value\nW,depot,0,0,\na,site,3,4,120\n")
    remarks = ["Not used in planning: invoice value."]
    assert plan(gafwa, "o.csv")["remarks"] == list(solve("o.csv", generations=1).remarks) == remarks


def test_check_refuses_a_table_that_has_changed_for_the_worse(gafwa, enter):
    enter("check-lenient")
    plan(gafwa, "o.csv vehicles.csv")
    shutil.copy("o-later.csv", "o.csv")
    assert (gafwa("check plan.json -o p.html").status, Path("p.html").exists()) == (2, False)


@pytest.mark.parametrize("target", ["plan.json", "o.csv", "vehicles.csv"])
def test_check_never_replaces_its_own_input(gafwa, enter, target):
    enter("check-lenient")
    plan(gafwa, "o.csv vehicles.csv")
    before = Path(target).read_bytes()
    assert (gafwa(f"check plan.json -o {target}").status, Path(target).read_bytes()) == (2, before)


def test_an_operator_that_is_not_used_is_not_imported(gafwa, enter, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path])
    enter("config-code")
    Path("helper.py").write_text("open('RAN', 'w').close()\ndef f(): pass\n")
    lines = f"{SOLVE} o.csv --config day.toml", "check theirs.json", "replay theirs.json"
    assert [gafwa(line).status for line in lines] == [0, 0, 2]
    assert not Path("RAN").exists()


@pytest.mark.parametrize("path", sorted(FILES.glob("defaults/encodings/*")), ids=lambda p: p.stem)
def test_names_in_the_code_pages_of_excel(path):
    rows = csv.DictReader(path.read_text(path.stem.split("-")[0]).splitlines())
    assert [place.id for place in read(path).places] == [row["id"] for row in rows]


ALL = "depots.csv vehicles.csv"


@pytest.mark.parametrize(
    ("case", "line", "right"),
    [
        ("base-price-taken-for-depot", f"orders.csv {ALL}", 505.03),
        ("break-never-taken", f"orders.csv {ALL}", 3298.22),
        ("break-runs-past-its-end", f"orders.csv {ALL}", 1900),
        ("depot-file-with-a-type", "orders.csv depots.csv", 1532.58),
        ("loading-time-dropped", f"orders.csv {ALL}", 2140.56),
        ("lon-lat-heading-swapped", "orders.csv", 1689.88),
        ("one-unknown-status-word", f"orders.csv {ALL}", 1305.91),
        ("partner-column-refused", f"orders.csv {ALL}", 2564.76),
        ("pickup-time-column-misnamed", f"orders.csv {ALL}", 2141.42),
        ("second-place-dropped", f"orders.csv {ALL}", 2507.11),
        ("shipments-between-named-places", f"orders.csv {ALL} places.csv", 2008.50),
        ("skill-list-dropped", f"orders.csv {ALL}", 2560),
        ("two-row-shipments-unpaired", f"orders.csv {ALL}", 2564.76),
        ("two-row-shipments-unpaired", f"mixed-orders.csv {ALL}", 2574.19),
        ("two-windows-in-other-words", f"orders.csv {ALL}", 2840),
        ("two-windows-in-other-words", f"lunch-orders.csv {ALL}", 2840),
        ("two-windows-in-other-words", f"list-orders.csv {ALL}", 2840),
        ("unlabelled-matrix-depot-last", f"orders.csv {ALL} --distances roads.csv", 4040),
    ],
)
def test_an_ordinary_table_costs_what_its_clean_twin_does(gafwa, enter, case, line, right):
    enter(case)
    assert cost(gafwa(f"{SOLVE} {line} --model paper")) == right


def test_a_centre_is_a_depot_and_may_need_goods_itself(enter):
    enter("centre-demand")
    instance = read("supply2.xlsx", ignore_column="part", model="paper")
    assert "Dingzhou" in instance.depot_index
    assert [site.demand for site in instance.sites if site.at_depot == "Dingzhou"] == [1200]


def test_sheets_are_joined_by_a_heading_that_both_have(enter):
    enter("join-base-id")
    assert read(
        "week-baseid.xlsx", model="paper", ignore_column=["date", "stock (kg)"]
    ).cargo.demands.all()


def long_texts():
    with xlsxwriter.Workbook("big.xlsx") as book:
        sheet, text = book.add_worksheet(), "x" * 32_000
        for row in range(4000):
            sheet.write_row(row, 0, [text] * 2)


def many_jobs():
    jobs = [{"id": id, "location": [0, 0]} for id in range(20_001)]
    problem = {"vehicles": [{"id": 1, "start": [0, 0]}], "jobs": jobs}
    Path("jobs.json").write_text(json.dumps(problem))


MEASURED = """
import sys, tracemalloc
from gpu_gafwa.cli.main import run
import gpu_gafwa.api.solving
tracemalloc.start()
print(run(sys.argv[1:]), tracemalloc.get_traced_memory()[1] >> 20, file=sys.stderr)
"""


@pytest.mark.parametrize(
    ("make", "line", "limit"),
    [
        (long_texts, "inspect big.xlsx", "limit"),
        (many_jobs, "vroom -i jobs.json", "20,000"),
        (None, "vroom -i vroom_speed.json", "speed_factor"),
        (None, "solve split2.json --split-loads", "limit"),
        (None, "solve split_inf.json --split-loads", "limit"),
        (None, "solve split_many.json --split-loads", "limit"),
        (None, "solve split_matrix.json --split-loads", "20,000"),
    ],
)
def test_input_past_a_limit_is_refused_before_it_takes_memory(enter, make, line, limit):
    enter("limits")
    if make:
        make()
    command = [sys.executable, "-c", MEASURED, *line.split()]
    ran = subprocess.run(command, capture_output=True, text=True, check=True)
    status, megabytes = map(int, ran.stderr.splitlines()[-1].split())
    assert (status, limit in ran.stderr + ran.stdout) == (2, True), ran.stderr
    assert megabytes < 100
