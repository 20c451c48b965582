"""Finding the plan that exists: tight fleets, reloads, and first plans of large instances."""

import io
import json
from pathlib import Path

import numpy as np
import pytest

from gpu_gafwa import Instance, Search, read, solve, solve_many, write_plan
from gpu_gafwa.backends.guided_population import GuidedPopulation
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.io import instance_json
from gpu_gafwa.search.presolve.presolved import Presolved
from gpu_gafwa.search.repair.attempt import Attempt
from gpu_gafwa.search.repair.ejection_pool import Budget, EjectionPool
from gpu_gafwa.search.run import SearchRun
from gpu_gafwa.search.settings import Settings
from gpu_gafwa.search.tuning import REPAIR
from tests.cases import couriers, trail
from tests.planted import planted, planted_instance

FILES = Path(__file__).parent / "files"
NARROW = {"rules": ["types", "windows"], "width": 10}
pytestmark = pytest.mark.slow


def case(number, name):
    [folder] = FILES.glob(f"{number}-*")
    return folder / name


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("sites", "recipe"),
    [(200, NARROW), (60, {"rules": ["reloads", "windows", "types", "skills"], "fill": 0.95})],
)
def test_a_planted_plan_with_no_spare_vehicle_is_found(sites, recipe, seed):
    instance = planted_instance(sites, seed=seed, **recipe)
    assert solve(instance, backend="cpu", rounds=2000, repair=1_000_000).feasible


def test_a_default_run_goes_on_to_a_feasible_plan_and_says_so(gafwa):
    Path("day.json").write_text(instance_json.as_text(planted_instance(200, seed=0, **NARROW)))
    assert "so the search goes on" in gafwa("solve day.json --backend cpu").err


def test_a_plan_of_many_regions_is_fitted_into_its_fleet():
    instance = planted_instance(3100, fill=0.9, spare=0.1, **NARROW)
    options = {"backend": "cpu", "generations": 4, "chain": 10}
    assert not solve(instance, **options).feasible
    assert solve(instance, **options, repair=3_000_000).feasible


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    "recipe",
    [
        {"rules": ["types", "windows", "duration", "wages"], "routes": "semi-open"},
        {"rules": ["types", "loads", "skills", "prizes"], "windows": "soft"},
        {"rules": ["reloads", "windows", "releases", "pickups"]},
    ],
)
def test_absences_are_counted_on_a_gpu_as_on_the_cpu(gpu, monkeypatch, recipe, seed):
    """A vehicle is missing, so the prices keep rising, and each last plan is compared."""
    made, _ = planted(40, seed=seed, stops=4, width=10, **recipe)
    max(made["vehicle_types"], key=lambda kind: kind["vehicles"])["vehicles"] -= 1
    compare_repairs(read(io.StringIO(json.dumps(made))), seed, monkeypatch)


def test_a_repair_moves_shipments_on_a_gpu_as_on_the_cpu(gpu, monkeypatch):
    """There are more positions for a stop than a warp has lanes."""
    compare_repairs(couriers(45).changed(vehicles=4), 0, monkeypatch)


def compare_repairs(given, seed, monkeypatch):
    presolved = Presolved(given)
    routes = presolved.to_search(solve(given, backend="cpu", generations=0).routes)
    monkeypatch.setattr(REPAIR, "period", 6)
    ends, advance = [], GuidedPopulation.advance

    def watched(population, step):
        ends.append((advance(population, step), population.state()["genes"].tolist()))
        return ends[-1][0]

    monkeypatch.setattr(GuidedPopulation, "advance", watched)
    for backend in ("cuda", "cpu"):
        settings = Settings.of({"backend": backend, "crew": 3, "lanes": 6, "seed": seed})
        budget = Budget(150, Deadline())
        Attempt(presolved.instance, routes, settings, budget).mend()
        assert budget.fired
    assert ends[: len(ends) // 2] == ends[len(ends) // 2 :]


def test_a_repaired_run_replays_and_resumes(gafwa):
    instance = planted_instance(200, seed=0, **NARROW)
    options = {"backend": "cpu", "generations": 40, "chain": 10, "repair": 300_000}
    assert not solve(instance, **options | {"repair": 0}).feasible
    whole = solve(instance, **options)
    assert whole.feasible
    assert whole.run.evaluations > 4 * whole.run.rounds
    search = Search(instance, **options, checkpoint="run.npz", checkpoint_every=0)
    while search.step().generation < 5:
        pass
    assert solve(instance, **options, checkpoint="run.npz").plan == whole.plan
    write_plan(whole, "plan.json")
    Path("day.json").write_text(instance_json.as_text(instance))
    assert "identical plan" in gafwa("replay day.json plan.json --threads 1").err


def test_a_gpu_repairs_as_the_cpu_does_alone_and_among_many_runs(stand_in):
    instance = planted_instance(60, seed=1, fill=0.99, **NARROW)
    options = {"population": 2, "generations": 4, "chain": 3, "repair": 1000}
    on_cpu = [solve(instance, backend="cpu", seed=seed, **options) for seed in (1, 2)]
    assert all(result.run.evaluations > 2 * result.run.rounds for result in on_cpu)
    on_gpu = solve_many(instance, backend="cuda", seeds=2, **options)
    assert list(map(trail, on_gpu)) == list(map(trail, on_cpu))


def test_dear_vehicles_are_saved():
    """With hardly any sparks of its own, the search keeps the routes of its first plan."""
    instance = planted_instance(200, spare=1, **NARROW).changed(fixed_cost=10**5, capacity=10**4)
    without, saved = (
        solve(instance, backend="cpu", generations=4, chain=1, repair=n) for n in (0, 100_000)
    )
    assert saved.feasible
    assert len(saved.routes) < len(without.routes)


def test_dear_couriers_are_saved_in_a_run_that_replays(gafwa):
    instance = couriers(45).changed(fixed_cost=10**5)
    without, saved = (
        solve(instance, backend="cpu", generations=8, chain=1, repair=n) for n in (0, 50_000)
    )
    assert saved.feasible
    assert len(saved.routes) < len(without.routes)
    write_plan(saved, "plan.json")
    Path("day.json").write_text(instance_json.as_text(instance))
    assert "identical plan" in gafwa("replay day.json plan.json --threads 1").err


def test_a_saving_that_the_clock_has_ended_replays(gafwa, monkeypatch):
    """The attempt gets no time at all, and so ends after its first generation."""
    monkeypatch.setattr(REPAIR, "time_to_save", 1e-9)
    Path("day.json").write_text(instance_json.as_text(couriers(45)))
    gafwa("solve day.json --fewest-vehicles --backend cpu --time-limit 1 -o plan.json")
    assert json.loads(Path("plan.json").read_text())["settings"]["repair"] == 100
    assert "identical plan" in gafwa("replay day.json plan.json").err


@pytest.mark.parametrize(("needed", "is_spent"), [(400, False), (600, True)])
def test_a_budget_ends_at_once_if_its_time_cannot_suffice(needed, is_spent):
    budget = Budget(10**6, Deadline(), fired=100)
    budget.deadline.limit = 1000
    budget.allow(0.5, needed)
    assert budget.is_spent == is_spent


def test_ctrl_c_keeps_the_vehicles_that_were_saved(monkeypatch):
    instance = planted_instance(200, spare=1, **NARROW).changed(fixed_cost=10**5, capacity=10**4)
    first = solve(instance, backend="cpu", generations=0)
    deadline, search = Deadline(), EjectionPool.search

    def once(pool, *arguments):
        outcome = search(pool, *arguments)
        deadline.interrupt.requested = True
        return outcome

    monkeypatch.setattr(EjectionPool, "search", once)
    result = SearchRun(instance, {"backend": "cpu"}, deadline).finish()
    assert (result.run.stopped_by, result.run.generations) == ("interrupt", 1)
    assert len(result.routes) < len(first.routes)


def test_vehicles_are_saved_region_by_region_in_a_large_plan():
    instance = planted_instance(2200, spare=1, **NARROW).changed(fewest_vehicles=True)
    options = {"backend": "cpu", "generations": 1, "chain": 1}
    without, saved = (solve(instance, **options, repair=n) for n in (0, 30_000))
    assert saved.feasible
    assert len(saved.routes) < len(without.routes)


def test_a_courier_gets_a_reload_for_each_release():
    """Each of the eight sites needs a trip of its own, which is 10 long."""
    options = {"windows": "hard", "vehicles": 1, "capacity": 100, "reloads": 20}
    result = solve(case(67, "courier.csv"), **options)
    assert (result.feasible, result.cost.total) == (True, 1800)


def test_the_only_depot_with_a_vehicle_gets_reloads_for_all_sites():
    result = solve(case(67, "shuttle.csv"), routes="closed", capacity=10, reloads=20)
    assert (result.feasible, result.cost.total < 14215.35) == (True, True)


def test_regions_recover_from_an_overloaded_warm_start():
    start = case(66, "old.json")
    assert solve(case(66, "sites.csv"), capacity=100, warm_start=start, generations=2).feasible


def test_the_first_plan_of_regions_takes_ten_cheap_vans_for_one_dear_lorry():
    result = solve(case(68, "sites.csv"), tables=case(68, "vehicles.csv"), generations=0)
    assert {route.vehicle_type for route in result.routes} == {"van"}


def test_long_routes_with_windows_are_searched_whole():
    sites = np.random.default_rng(1).random((1100, 2)) * 100
    instance = Instance.from_arrays([(50, 50)], sites, latest=5000, windows="hard")
    assert solve(instance, backend="cpu", generations=0).run.settings["population"] > 1
