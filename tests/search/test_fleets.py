"""Searching with mixed fleets and optional sites."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from gpu_gafwa import Depot, Evaluator, InputError, Instance, Site, VehicleType, score, solve
from gpu_gafwa.model.generator import generate
from gpu_gafwa.model.recipe import Recipe
from gpu_gafwa.search.construction.nearest_neighbour import nearest_neighbour_plan
from tests.cases import MODES, random_instance, trail, tune_regions, with_fleet, with_trips

CPU = {"backend": "cpu"}


def test_a_far_group_is_served_though_none_of_its_sites_pays_for_the_way():
    # The way there and back costs 2000 and the vehicle 1000. Each village has ten sites.
    sites = [
        Site(f"{x}/{k}", x, k / 10, prize=prize)
        for x, prize in ((100, 350), (-100, 150))
        for k in range(10)
    ]
    instance = Instance([Depot("D", 0, 0)], sites)
    for start in (None, [instance.route(0, range(10, 20), 0)]):
        result = solve(instance, warm_start=start, **CPU)
        assert result.left_out == tuple(site.id for site in sites[10:])


def test_a_plan_may_serve_nothing():
    result = solve(Instance([Depot("D", 0, 0)], [Site("a", 3, 4, prize=20)]), **CPU)
    assert (result.routes, result.cost.total, result.feasible) == ((), 20, True)


def test_one_lorry_replaces_vans_that_are_each_cheaper():
    types = [
        VehicleType("van", capacity=2, fixed_cost=400),
        VehicleType("lorry", None, 1, 12, fixed_cost=1500),
    ]
    sites = [Site(k, 1, k / 10, 1) for k in range(13)]
    result = solve(Instance([Depot("D", 0, 0)], sites, vehicle_types=types), **CPU)
    assert Counter(route.vehicle_type for route in result.routes) == {"lorry": 1, "van": 1}


def test_alike_vehicles_keep_their_own_names():
    types = [VehicleType(plate, vehicles=1, capacity=1) for plate in ("AB 1", "AB 2", "AB 3")]
    instance = Instance(
        [Depot("D", 0, 0)], [Site(k, k, 1, 1) for k in range(3)], vehicle_types=types
    )
    result = solve(instance, warm_start=solve(instance, **CPU), **CPU)
    assert sorted(route.vehicle_type for route in result.routes) == ["AB 1", "AB 2", "AB 3"]


@pytest.mark.parametrize("seed", range(4))
def test_a_checkpoint_resumes(tmp_path, seed):
    instance = with_fleet(random_instance(seed, 30, 2), seed).changed(prize=300)
    instance = with_trips(instance, seed, {"reloads", "pickups"}) if seed % 2 else instance
    options = {"cooling": 8, "population": 2, "chain": 50, **CPU}
    solve(instance, generations=3, checkpoint=tmp_path / "c.npz", **options)
    resumed = solve(instance, generations=8, checkpoint=tmp_path / "c.npz", **options)
    assert trail(resumed) == trail(solve(instance, generations=8, **options))


def test_nearest_neighbours_serve_most_optional_sites_and_keep_the_loads():
    """A few of these fleets are too small for all 60 sites, but none for a quarter of them."""
    served = []
    for seed in range(24):
        instance = with_fleet(random_instance(seed, 60, 3, MODES[seed % 4]), seed)
        instance = instance.changed(prize=1e4)
        instance = with_trips(instance, seed) if seed > 11 else instance
        plan = score(instance, nearest_neighbour_plan(instance))
        assert {violation.rule for violation in plan.violations} <= {"parking", "closing", "shift"}
        served.append(sum(len(route.sites) for route in plan))
    assert min(served) >= 15
    assert np.median(served) >= 55


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_regions_keep_every_rule(monkeypatch, tmp_path, seed):
    tune_regions(monkeypatch, above=20, size=32, depth=60)
    instance = with_fleet(random_instance(seed, 64, 3, MODES[seed % 4]), seed, prizes=False)
    instance = instance.changed(prize=900)
    if seed > 5:
        instance = with_trips(replace(instance, sites=instance.sites[:40]), seed)
    options = {"cooling": 30, **CPU}
    solve(instance, generations=9, checkpoint=tmp_path / "c.npz", **options)
    result = solve(instance, generations=30, checkpoint=tmp_path / "c.npz", threads=1, **options)
    assert result.feasible
    assert result.run.settings["population"] == 1
    assert result.history[-1].cost == pytest.approx(result.cost.total, rel=2e-3)
    assert result.cost.total < 1.1 * solve(instance, population=2, generations=30, **CPU).cost.total
    assert result.plan == solve(instance, generations=30, threads=2, **options).plan


def test_nearest_neighbours_reload_within_the_shift():
    instance = generate(Recipe(sites=300, depots=2)).changed(
        capacity=60, reloads=3, reload_time=15, vehicles=99, parking=99
    )
    plan = score(instance, nearest_neighbour_plan(instance))
    assert plan.feasible
    assert sum(len(route.reloads) for route in plan) > 20


def test_row_1_holds_the_type():
    types = [VehicleType("van", capacity={"kg": 9, "m3": 1}), VehicleType("cold", skills="cold")]
    sites = [Site("a", 1, 0, {"kg": 1, "m3": 1}), Site("b", 2, 0, {"m3": 1}, skills="cold")]
    evaluator = Evaluator(Instance([Depot("D", 0, 0)], sites, vehicle_types=types), "cpu")
    genes = np.array([[[0, 1], kinds] for kinds in ([0, 0], [0, 1], [1, 1])])
    assert evaluator.feasible(genes).tolist() == [False, True, True]
    assert [len(evaluator.routes(chromosome)) for chromosome in genes] == [2, 2, 1]
    with pytest.raises(InputError, match="vehicle types run from 0 to 1"):
        evaluator([[[0, 1], [0, 2]]])


def test_the_greedy_split_refuses_by_name_what_it_cannot_express():
    instance = Instance([Depot("A", 0, 0), Depot("B", 5, 0)], [Site("s", 1, 1)])
    types = [VehicleType("bound", "A", end_depot="B"), VehicleType("free", "A")]
    with pytest.raises(InputError, match="end_depot"):
        Evaluator(replace(instance, vehicle_types=types))
    with pytest.raises(InputError, match="prize"):
        solve(instance, prize=5, algorithm="hybrid")
