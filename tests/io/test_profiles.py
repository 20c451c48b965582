"""Profiles, and times at sites that differ by type of vehicle, from every kind of input."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from gpu_gafwa import (
    Break,
    Depot,
    InputError,
    Instance,
    Profile,
    Route,
    Site,
    VehicleType,
    read,
    score,
    solve,
)
from gpu_gafwa.io import instance_json

CAR = [[0, 10, 40], [10, 0, 50], [40, 50, 0]]
BIKE = [[0, 30, 15], [30, 0, 45], [15, 45, 0]]
"""The van is quick to a, and the bike has a short cut to b."""

CPU = {"backend": "cpu", "generations": 5}


def town():
    sites = [Site("a", service=8), Site("b", service=8, service_per_type={"bike": 3})]
    prices = {"vehicles": 1, "fixed_cost": 0, "distance_cost": 1}
    types = [VehicleType("van", **prices), VehicleType("bike", profile="bike", **prices)]
    profiles = {"bike": Profile(BIKE, np.multiply(BIKE, 2))}
    return Instance([Depot("W")], sites, distances=CAR, vehicle_types=types, profiles=profiles)


def days_of(plan):
    return {route.vehicle_type: (route.sites, route.distance, route.end) for route in plan.routes}


RIGHT = {"van": (("a",), 20, 28), "bike": (("b",), 30, 63)}


def test_each_vehicle_has_its_own_legs_and_stays():
    assert days_of(solve(town(), **CPU)) == RIGHT
    swapped = [Route("W", [id], "W", vehicle_type=v) for id, v in (("b", "van"), ("a", "bike"))]
    assert days_of(score(town(), swapped)) == {"van": (("b",), 80, 88), "bike": (("a",), 60, 128)}


def test_the_json_of_an_instance_keeps_it_all():
    van, bike = town().vehicle_types
    types = [replace(van, breaks=[Break(5, 100, 200, max_load=3)], group="big"), bike]
    instance = replace(town(), vehicle_types=types)
    again = read(json.loads(instance_json.as_text(instance)))
    assert again.fingerprint == instance.fingerprint != town().fingerprint
    assert again.vehicle_types == instance.vehicle_types


def write_matrix(name, rows, factor=1):
    lines = [
        f"{id},{','.join(str(factor * leg) for leg in row)}"
        for id, row in zip("Wab", rows, strict=True)
    ]
    Path(name).write_text("\n".join([",W,a,b", *lines]))


@pytest.fixture
def tables(gafwa):
    def write(heading="service bike", second="bike"):
        Path("orders.csv").write_text(f"id,demand,service,{heading}\na,1,8,\nb,1,8,3\n")
        Path("depots.csv").write_text("id,type\nW,depot\n")
        Path("vehicles.csv").write_text(f"id,capacity,profile\nvan,9,car\nB-7,9,{second}\n")
        write_matrix("car.csv", CAR)
        write_matrix("bike.csv", BIKE)
        write_matrix("slow.csv", BIKE, 2)
        files = "orders.csv vehicles.csv --depots depots.csv --distances car.csv"
        return f"{files} --fixed-cost 0 --distance-cost 1"

    return write


@pytest.mark.parametrize(
    "heading", ["service bike", "Bike service", "service (B-7)", "service for bike"]
)
def test_tables_and_matrices_and_a_plan_that_moves(gafwa, tables, heading):
    line = f"solve {tables(heading)} --distances bike=bike.csv --times bike=slow.csv"
    assert gafwa(f"{line} --generations 5 -o plan.json").status == 0
    routes = json.loads(Path("plan.json").read_text())["routes"]
    assert {(r["vehicle_type"], r["distance"], r["end"]) for r in routes} == {
        ("van", 20, 28),
        ("B-7", 30, 63),
    }
    Path("moved").mkdir()
    for file in [*Path().glob("*.csv"), Path("plan.json")]:
        shutil.move(file, "moved")
    checked = gafwa("check moved/plan.json")
    assert (checked.status, "Cost 50.00" in checked.out) == (0, True)


def test_python_takes_a_matrix_for_each_profile(tables):
    tables()
    files = {"tables": "vehicles.csv", "depots": "depots.csv"}
    instance = read("orders.csv", **files, distances={"car": "car.csv", "bike": Path("bike.csv")})
    assert [instance.legs(0, 2, name)[0] for name in ("car", "bike")] == [40, 15]


def test_a_config_and_a_batch_take_them_too(gafwa, tables):
    files = tables()
    Path("day.toml").write_text('times = ["bike=slow.csv"]\ngenerations = 5')
    assert "Cost 50.00" in gafwa(f"solve {files} --distances bike=bike.csv --config day.toml").out
    gafwa(f"inspect {files} --distances bike=bike.csv --times bike=slow.csv -o read.toml")
    assert "Cost 50.00" in gafwa("solve orders.csv --config read.toml --generations 5").out
    files = files.replace("vehicles.csv", "--tables vehicles.csv")
    ran = gafwa(f"batch {files} --distances bike=bike.csv --generations 5 --out runs")
    assert (ran.status, len(list(Path("runs").rglob("*seed*.json")))) == (0, 1)


@pytest.mark.parametrize(
    ("flags", "second", "named"),
    [
        ("", "bike", "The profile bike has no distances or times of its own"),
        ("--distances bike=bike.csv", "bicycle", "there are profiles for bike"),
        ("--distances bike=bike.csv", "car", "No vehicle has the profile bike"),
        ("--distances bike.csv", "bike", "--distances is given twice"),
        ("--distances bike=metres.csv", "bike", "give them in one unit"),
    ],
)
def test_no_vehicle_gets_legs_that_were_not_meant_for_it(gafwa, tables, flags, second, named):
    write_matrix("metres.csv", BIKE, 1000)
    ran = gafwa(f"solve {tables('note', second)} {flags}")
    assert (ran.status, named in ran.err) == (2, True), ran.err


def test_a_time_for_no_vehicle_is_refused():
    sites = [Site("a"), Site("b", setup_per_type={"bikes": 3})]
    with pytest.raises(InputError, match=r"a time for bikes, .*did you mean bike"):
        solve(replace(town(), sites=sites))


def test_the_rest_of_a_day_keeps_each_vehicles_legs_and_stays():
    morning = solve(town(), **CPU)
    assert days_of(solve(town(), warm_start=morning, now=5, **CPU)) == RIGHT


def test_a_break_waits_until_the_load_allows_it():
    """The van is empty only between its delivery and its pickup, and so waits there until 50."""
    sites = [Site("drop", 10, 0, 4), Site("fetch", 20, 0, pickup=4)]
    van = VehicleType("van", vehicles=1, breaks=[Break(5, 50, 60, max_load=0)])
    day = Instance([Depot("W", 0, 0)], sites, {"windows": "hard"}, vehicle_types=[van])
    [route] = solve(day, **CPU).routes
    assert (route.sites, [(b.after, b.start) for b in route.breaks]) == (
        ("drop", "fetch"),
        [(1, 50)],
    )
    [violation] = score(day, [Route("W", ["fetch", "drop"], "W")]).violations
    assert violation.rule == "max_load"


def test_a_break_that_the_load_rules_out_cannot_be_put_before_the_departure():
    """The route takes 20 without its break. No later start makes the van lighter."""
    van = VehicleType("van", vehicles=1, max_duration=22, breaks=[Break(5, max_load=0)])
    day = Instance([Depot("W", 0, 0)], [Site("a", 10, 0, 4, pickup=4)], vehicle_types=[van])
    assert not solve(day, windows="hard", **CPU).feasible


@pytest.mark.parametrize(
    ("heading", "name"), [("service (s)", "S"), ("delivery service time", "Delivery")]
)
def test_a_plain_service_is_not_taken_for_that_of_a_vehicle_with_a_like_name(day, heading, name):
    instance = day(f"{heading} / 60 / 60 / 60 / 60", f"type / {name} / L / L")
    assert (instance.sites[0].service, instance.day_rules) == (60, frozenset())
