"""Mixed fleets, loads, skills and prizes, in and out of files."""

import csv
import json
import math
import re
from pathlib import Path

import pytest

from gpu_gafwa import InputError, read, read_plan, score, solve, write_plan
from gpu_gafwa.io import instance_json
from tests.cases import ROOT, random_instance, with_fleet, with_trips

GROCER = [ROOT / "examples" / "grocer" / f"{name}.csv" for name in ("orders", "depots", "vehicles")]


@pytest.fixture
def tables(tmp_path):
    def load(*texts, **options):
        names = ["orders.csv", "vehicles.csv"][: len(texts)]
        for name, text in zip(names, texts, strict=True):
            (tmp_path / name).write_text(text.replace("|", "\n") + "\n")
        return read(
            tmp_path / names[0], tables=[tmp_path / n for n in names[1:]] or None, **options
        )

    return load


def orders(headings, a, b):
    blanks = "," * (1 + headings.count(","))
    return f"id,type,x,y,{headings}|D,depot,0,0{blanks}|a,site,1,0,{a}|b,site,2,0,{b}"


@pytest.mark.parametrize(
    ("needs", "limits", "held", "kinds"),
    [
        ("weight,volume", "max weight,max volume", "30,4", ("weight", "volume")),
        ("weight,volume", "capacity (m3),capacity (kg)", "4,30", ("weight", "volume")),
        ("weight (kg),pallets", "payload (t),max pallets", "0.03,4", ("weight", "pallets")),
        ("weight,volume", "weight,volume", "30,4", ("weight", "volume")),
        ("demand,roll cages", "capacity,max roll cages", "30,4", ("demand", "roll cages")),
        ("demand,demand2", "capacity,capacity2", "30,4", ("demand", "demand 2")),
        ("demand 1,demand 2", "capacity 1,capacity 2", "30,4", ("demand 1", "demand 2")),
        (
            "demand_weight,demand_volume",
            "capacity_weight,capacity_volume",
            "30,4",
            ("weight", "volume"),
        ),
        ("Gewicht (kg),Paletten", "Nutzlast (kg),Max Paletten", "30,4", ("weight", "pallets")),
        ("dry (kg),frozen (kg)", "max dry (kg),max frozen (kg)", "30,4", ("dry", "frozen")),
        ("weight,pallets", "capacity,max pallets", "30,4", ("weight", "pallets")),
    ],
)
def test_kinds_of_load_are_matched_by_heading(tables, needs, limits, held, kinds):
    cargo = tables(orders(needs, "10,1", "20,2"), f"id,count,{limits}|van,2,{held}").cargo
    assert cargo.kinds == kinds
    assert (cargo.demands.tolist(), cargo.capacities.tolist()) == ([[10, 20], [1, 2]], [[30], [4]])


def test_a_load_that_no_vehicle_limits_is_refused_until_it_is_ignored(tables):
    texts = orders("weight,volume", "10,1", "20,2"), "id,count,max volume|van,2,4"
    with pytest.raises(InputError, match="No vehicle limits the load in column weight"):
        tables(*texts)
    assert tables(*texts, ignore_column="weight").cargo.demands.tolist() == [[1, 2]]


@pytest.mark.parametrize(
    ("heading", "a", "b", "offered", "van", "lorry"),
    [
        ("skills", "Chilled", "", "skills", "", '"chilled, crane"'),
        ("requires", "crane;chilled", "-", "equipment", "crane", "chilled;crane"),
        ("needs tail lift", "yes", "no", "tail lift", "no", "yes"),
        ("chilled", "x", "", "chilled", "", "1"),
        ("required vehicle", "Lorry", "any", "colour", "red", "blue"),
        ("allowed vehicles", "lorry", "van/lorry", "colour", "red", "blue"),
        ("vehicle type", "heavy", "", "type", "light", "heavy"),
    ],
)
def test_each_way_to_say_that_only_the_lorry_may_serve_a(
    tables, heading, a, b, offered, van, lorry
):
    instance = tables(
        orders(f"demand,{heading}", f"1,{a}", f"1,{b}"),
        f"id,capacity,{offered}|van,5,{van}|lorry,9,{lorry}",
    )
    able = [[set(s.skills) <= set(v.skills) for v in instance.fleet] for s in instance.sites]
    assert able == [[False, True], [True, True]]


def test_vehicles_in_rows_of_the_one_table(tables):
    instance = tables(
        "id,type,x,y,demand,vehicles,capacity,depot,end depot,max "
        "stops,opens,closes,duration_cost,prize|"
        "N,depot,0,0,,,,,,,,,,|S,depot,0,9,,,,,,,,,,|van,vehicle,,,,2,5,N,S,3,10,90,0.5,|"
        "hired,vehicle,,,,,9,s,,,,,,|a,site,1,0,1,,,S,,,,,,4000",
        allow_empty=True,
    )
    van, hired = instance.vehicle_types
    assert (van.depot, van.end_depot, van.max_stops, van.opens, van.closes, van.duration_cost) == (
        "N",
        "S",
        3,
        10,
        90,
        0.5,
    )
    assert (hired.depot, hired.vehicles, instance.sites[0].depot, instance.sites[0].prize) == (
        "S",
        math.inf,
        "S",
        4000,
    )


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        ([orders("demand,skills", "1,cold", "1,")], "no vehicle has any"),
        (
            [orders("demand,required vehicle", "1,bus", "1,"), "id,capacity|van,5"],
            "required vehicle asks",
        ),
        (
            [orders("demand,forbidden vehicle", "1,van", "1,"), "id,capacity|van,5"],
            "forbidden vehicle asks",
        ),
        (
            [orders("demand,height", "1,3", "1,4"), "id,capacity,max height|van,5,4"],
            "max height asks",
        ),
        (
            [orders("weight,volume", "1,3", "1,4"), "id,max pallets,max boxes|van,5,4"],
            "name them alike",
        ),
        ([orders("demand", "1", "1"), "id,capacity,depot|van,5,Z"], "There is no depot Z"),
        ([orders("demand,max stops", "1,2", "1,3")], "A site cannot have this"),
    ],
)
def test_what_cannot_be_matched_is_refused(tables, texts, message):
    with pytest.raises(InputError, match=message):
        tables(*texts)


def test_the_worked_example(gafwa):
    ran = gafwa(
        "solve --speed 0.5 -o plan.json -o plan.csv -o plan.geojson --plot plan.png", *GROCER
    )
    plan, rows = (
        json.loads(Path("plan.json").read_text()),
        list(csv.DictReader(Path("plan.csv").read_text().splitlines())),
    )
    assert (ran.status, plan["format"], plan["left_out"]) == (0, 4, ["13"])
    assert "Left out, 1 site: 13" in ran.out
    assert {row["vehicle_type"] for row in rows if row["skills"] == "chilled"} == {"fridge van"}
    assert [row["id"] for row in rows if row["left_out"] == "True"] == ["13"]
    assert "identical plan" in gafwa("replay plan.json").err
    assert "fridge van" in gafwa("inspect", *GROCER).out
    assert read(GROCER[0], tables=GROCER[1:], speed=0.5).fleet[2].duration_cost == 21 / 60


def test_a_fleet_that_is_too_small_suggests_a_prize_which_works(gafwa):
    ran = gafwa("solve demo --vehicles 1 --capacity 30 --generations 5")
    assert (ran.status, "--prize" in ran.out) == (1, True)
    assert gafwa("solve demo --vehicles 1 --capacity 30 --prize 10000 --generations 40").status == 0


@pytest.mark.parametrize("seed", range(12))
def test_instances_and_plans_come_back_from_their_files(tmp_path, seed):
    instance = with_fleet(random_instance(seed, 12, 1 + seed % 3), seed)
    instance = with_trips(instance, seed).changed(reloads=math.inf) if seed > 7 else instance
    instance = instance.changed(vehicles=10**5) if seed % 2 else instance
    (tmp_path / "i.json").write_text(instance_json.as_text(instance))
    assert read(tmp_path / "i.json").fingerprint == instance.fingerprint
    result = solve(instance, generations=2, backend="cpu")
    for name in ("p.json", "p.sol"):
        write_plan(result, tmp_path / name)
        assert set(score(instance, read_plan(tmp_path / name, instance))) == set(result.routes)


@pytest.mark.parametrize(
    ("family", "count"),
    [("HFVRP", 5), ("SDVRPTW", 4), ("PCVRPTW", 3), ("VRPB", 3), ("MTVRPTWR", 4)],
)
def test_published_plans_score_their_published_costs(data, family, count):
    files = sorted((data / "vrplib" / family).glob("*.vrp"))
    assert len(files) == count
    for file in files:
        instance, solution = read(file), file.with_suffix(".sol")
        plan = score(instance, read_plan(solution, instance))
        [cost] = re.findall(r"Cost:? (\S+)", solution.read_text())
        factor = {"PCVRPTW": 10, "MTVRPTWR": 10, "VRPB": 1}.get(
            family, 0.01 if "." in cost else 1000
        )
        assert plan.feasible, (file.name, plan.violations)
        assert plan.cost.total * factor == pytest.approx(float(cost), rel=1e-5), file.name


@pytest.mark.parametrize(
    ("needs", "limits", "held", "pickups"),
    [
        ("demand,pallets,pickup", "capacity,colour", "30,red", [[5, 0]]),
        ("weight (kg),note,returns (t)", "payload (kg),colour", "30,red", [[5000, 0]]),
        ("weight,pallets,pickup pallets", "max weight,max pallets", "30,9", [[0, 0], [5, 0]]),
        ("weight,volume,Pick-up weight", "max weight,max volume", "30,9", [[5, 0], [0, 0]]),
    ],
)
def test_pickups_are_matched_too(tables, needs, limits, held, pickups):
    instance = tables(orders(needs, "10,1,5", "20,2,"), f"id,{limits}|van,{held}")
    assert instance.cargo.pickups.tolist() == pickups


@pytest.mark.parametrize("heading", ["pickup", "pickup time", "pickup lat"])
def test_a_pickup_of_no_known_kind_is_refused(tables, heading):
    with pytest.raises(InputError, match=heading):
        tables(
            orders(f"weight,pallets,{heading}", "1,1,5", "2,2,6"),
            "id,max weight,max pallets|van,9,9",
        )


@pytest.mark.slow
def test_a_schedule_shows_each_reload_and_the_load(gafwa):
    Path("day.csv").write_text(
        "id,type,x,y,demand,pickup,release,vehicles,capacity,reloads,reload time (h),opens\n"
        "D,depot,0,0,,,,1,5,unlimited,0.5,8:00\na,site,10,0,4,2,,,,,,\nb,site,0,10,5,,10:00,,,,,\n"
    )
    ran = gafwa(
        "solve day.csv --model paper --max-duration 500 -o p.csv -o p.json -o p.sol --plot p.png"
    )
    rows = list(csv.DictReader(Path("p.csv").read_text().splitlines()))
    assert (ran.status, "[D]" in ran.out) == (0, True)
    assert [row["reload"] for row in rows] == ["False", "True", "False"]
    assert {row["id"]: row["load"] for row in rows[::2]} == {"a": "2", "b": "0"}
    assert "identical plan" in gafwa("replay p.json").err
    assert gafwa("check day.csv p.sol --model paper").status == 0
    assert "--reloads" in gafwa("solve day.csv --model paper --reloads 0").out


def test_an_empty_price_among_others_is_refused_until_it_is_allowed(tables):
    texts = orders("demand", "1", "1"), "id,capacity,cost per km|van,5,0.3|lorry,9,"
    with pytest.raises(InputError, match=r"row 3, column cost per km: This is empty.*allow_empty"):
        tables(*texts)
    assert [kind.distance_cost for kind in tables(*texts, allow_empty=True).fleet] == [0.3, 10]
