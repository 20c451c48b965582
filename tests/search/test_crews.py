"""Lanes, crews and rounds, as users give them."""

import json
from pathlib import Path

import pytest

from gpu_gafwa import Depot, InputError, Instance, Route, Site, solve
from gpu_gafwa.backends.protocol import Step
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.search.engine import start_engine
from gpu_gafwa.search.settings import Settings
from tests.cases import MODES, random_instance, trail

INSTANCE = random_instance(1, 30, 3)


@pytest.mark.parametrize(
    ("given", "population", "crew"),
    [
        ({}, 4, 1),
        ({"crew": 5}, 4, 5),
        ({"lanes": 1}, 1, 1),
        ({"lanes": 64}, 32, 2),
        ({"lanes": 64, "crew": 10}, 6, 10),
        ({"lanes": 64, "population": 3}, 3, 21),
        ({"population": 1, "crew": 9}, 1, 9),
    ],
)
def test_lanes_are_shared_out(given, population, crew):
    run = solve(INSTANCE, backend="cpu", rounds=47, **given).run
    assert (run.settings["population"], run.settings["crew"]) == (population, crew)
    assert (run.rounds, run.sparks, run.stopped_by) == (47, 47 * population * crew, "rounds")


def test_too_few_lanes_are_refused():
    with pytest.raises(InputError, match="`population` 4 times `crew` 5 is more than `lanes` 16"):
        solve(INSTANCE, population=4, crew=5, lanes=16)


def test_a_plan_counts_its_sparks_and_replays(gafwa):
    Path("run.toml").write_text("lanes = 24\ncrew = 6\nrounds = 53\n")
    assert "crew 6, 53 rounds" in gafwa("solve demo --config run.toml -o plan.json").out
    plan = json.loads(Path("plan.json").read_text())
    assert (plan["rounds"], plan["sparks"]) == (53, 53 * 24)
    assert "identical plan" in gafwa("replay plan.json --threads 1").err


def test_a_batch_varies_them(gafwa):
    gafwa("batch demo --lanes 8,16 --crew 2 --rounds 30,50 --jobs 1 --out runs")
    plans = [json.loads(path.read_text()) for path in Path("runs/plans").iterdir()]
    assert sorted(plan["sparks"] for plan in plans) == [240, 400, 480, 800]


def test_a_run_that_is_given_more_rounds_goes_on_and_replays(gafwa):
    line = "solve demo --lanes 8 --chain 20 --checkpoint run.npz"
    gafwa(f"{line} --rounds 50")
    assert "after generation 2" in gafwa(f"{line} --rounds 130 -o plan.json").err
    assert json.loads(Path("plan.json").read_text())["rounds"] == 130
    assert "identical plan" in gafwa("replay plan.json").err


@pytest.mark.parametrize("windows", MODES)
def test_threads_change_nothing(windows):
    instance, options = INSTANCE.changed(windows=windows), {"lanes": 48, "crew": 16, "rounds": 90}
    one, two = (solve(instance, backend="cpu", threads=count, **options) for count in (1, 2))
    assert trail(one) == trail(two)


def after_one_round(instance, start, crew):
    options = {"backend": "cpu", "population": 1, "crew": crew, "generations": 1}
    engine = start_engine(instance, Settings.of(options), Deadline(), start)
    for step in (Step(0), Step(1, rounds=1)):
        engine.population.advance(step)
    return engine.routes(engine.population.state()["genes"][0])


@pytest.mark.slow
def test_one_round_mends_many_routes():
    # Each of 40 far-apart squares is crossed, and should be gone round. One spark mends few.
    corners = {"a": (10, 10), "b": (0, 10), "c": (10, 0)}
    depots = [Depot(f"D{k}", 1000 * k, 0) for k in range(40)]
    sites = [Site(f"{c}{k}", x + 1000 * k, y) for k in range(40) for c, (x, y) in corners.items()]
    instance = Instance(depots, sites).changed(routes="closed")
    start = [Route(f"D{k}", [f"{c}{k}" for c in corners], f"D{k}") for k in range(40)]
    alone, together = (
        sum(route.sites[1].startswith("a") for route in after_one_round(instance, start, crew))
        for crew in (1, 400)
    )
    assert alone <= 7 < 25 <= together


@pytest.mark.parametrize("scarce", ["vehicles", "parking"])
def test_no_two_sparks_take_the_last_vehicle_or_space(scarce):
    # Every route would rather start and end at N, which has room for one.
    depots = [Depot("F", 900, 0, capacity=1), Depot("N", 0, 0, capacity=1, **{scarce: 1})]
    instance = Instance(depots, [Site(f"s{k}", k, 5, demand=1) for k in range(12)])
    start = [Route("F", [f"s{k}"], "F") for k in range(12)]
    routes = after_one_round(instance, start, 200)
    taken = [route.start_depot if scarce == "vehicles" else route.end_depot for route in routes]
    assert taken.count("N") == 1
