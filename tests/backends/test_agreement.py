"""A plain Python decoder, both CPU evaluators and the CUDA kernel must agree."""

import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest

from gpu_gafwa import Depot, Evaluator, Instance, Route, Site, score
from gpu_gafwa.backends.choice import open_backend
from gpu_gafwa.backends.packing.layout import INFEASIBLE, LAST
from gpu_gafwa.backends.packing.problem import pack
from gpu_gafwa.deadline import Deadline
from tests.cases import MODES, random_genes, random_instance, roomy, with_fleet, with_trips
from tests.plain_decoder import decode


def cases():
    """Three that are chosen, and forty that are drawn. Sizes lie round the widths of warps."""
    yield 1, 1, 1, "plane", "closed", True
    yield 4, 129, 5, "metres", "semi-open", False
    yield 5, 33, 3, "gaps", "semi-open", True
    choose = random.Random(1).choice
    for seed in range(10, 50):
        sites = choose([1, 2, 3, 5, 9, 17, 31, 32, 33, 63, 64, 65, 127, 128, 129])
        depots, style = choose([1, 2, 3, 5, 34]), choose(["plane", "metres", "gaps"])
        routes = choose(["semi-open", "semi-open", "closed"])
        yield seed, sites, depots, style, routes, choose([False, True])


def backends(instance, *names):
    packed = pack(instance)
    return packed, *(open_backend(packed.problem, name, 1, 0, Deadline()) for name in names)


@pytest.mark.parametrize("windows", MODES)
def test_three_decoders_agree(gpu, windows):
    for seed, sites, depots, style, routes, ample in cases():
        instance = random_instance(seed, sites, depots, windows, style, routes)
        assert_decoders_agree(roomy(instance) if ample else instance, seed)


@pytest.mark.parametrize("seed", range(48))
def test_three_decoders_agree_on_mixed_fleets(gpu, seed):
    routes = "closed" if seed % 3 else "semi-open"
    instance = random_instance(
        seed, 3 + seed // 2, 1 + seed // 16, MODES[seed % 4], "metres", routes
    )
    ends = routes == "closed"
    assert_decoders_agree(with_fleet(instance, seed, prizes=False, ends=ends, roomy=ends), seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(16))
def test_three_decoders_agree_on_pickups(gpu, seed):
    instance = roomy(random_instance(seed, 5 + 2 * seed, 2, MODES[seed % 4], "metres"))
    assert_decoders_agree(with_trips(instance.changed(capacity=30), seed, {"pickups"}), seed)


def assert_decoders_agree(instance, seed):
    # The last chromosome leaves all depots but one unused.
    genes = np.concatenate([random_genes(instance, 2, seed), random_genes(instance, 1, seed, 1)])
    packed, cpu, cuda = backends(instance, "cpu", "cuda")
    scores, ends = cpu.decode(genes, marked=False)
    np.testing.assert_array_equal(cpu.evaluate(genes), scores)
    np.testing.assert_equal(cuda.decode(genes, marked=False), (scores, ends))
    for chromosome, total, own_ends in zip(genes, scores, ends, strict=True):
        plain = decode(instance, chromosome)
        assert packed.routes(chromosome, own_ends) == plain
        plan = score(instance, plain)
        assert plan.feasible == (total < INFEASIBLE)
        if plan.feasible:
            assert packed.cost(total) == pytest.approx(plan.cost.total, rel=1e-4)
        else:
            assert packed.cost(total) > plan.cost.total


@pytest.mark.slow
@pytest.mark.parametrize("windows", ["soft", "mixed"])
@pytest.mark.parametrize("sites", [100, 511, 513, 1500])
def test_long_routes_and_instances_too_large_for_shared_memory(gpu, windows, sites):
    points = np.random.default_rng(sites).uniform(0, 100, (sites + 2, 2))
    limits = {"capacity": [64, 45], "earliest": points[2:, 0], "late_tolerance": 1e6}
    instance = Instance.from_arrays(points[:2], points[2:], demand=1, windows=windows, **limits)
    _, cpu, cuda = backends(instance, "cpu", "cuda")
    genes = random_genes(instance, 5)
    np.testing.assert_equal(cuda.decode(genes, marked=False), cpu.decode(genes, marked=False))


@pytest.mark.parametrize("seed", range(25))
def test_marked_routes_are_kept_and_get_the_best_ends(gpu, seed):
    instance = random_instance(seed, 8, 3, MODES[seed % 2], "metres")
    instance = instance.changed(vehicles=8, parking=2, capacity=1e3, max_distance=1e9)
    genes = random_genes(instance, 1, seed)
    genes[0, 1] = np.array([0, 0, 0, 1, 1, 2, 2, 2]) | LAST * np.array([0, 1, 1, 1, 1, 0, 1, 1])
    packed, cpu, cuda = backends(instance, "cpu", "cuda")
    scores, ends = cpu.decode(genes, marked=True)
    np.testing.assert_equal(cuda.decode(genes, marked=True), (scores, ends))
    routes = packed.routes(genes[0], ends[0])
    assert [len(route.sites) for route in routes] == [2, 1, 1, 1, 2, 1]
    plans = [
        score(
            instance, [Route(r.start_depot, r.sites, e) for r, e in zip(routes, order, strict=True)]
        )
        for order in set(itertools.permutations(["D0", "D1", "D2"] * 2))
    ]
    best = min((not plan.feasible, plan.cost.total) for plan in plans)
    ours = score(instance, routes)
    assert ours.feasible == (not best[0])
    assert best[0] or ours.cost.total == pytest.approx(best[1], rel=1e-6)


@pytest.mark.parametrize(("capacity", "routes"), [(0.3, 1), (0.3 - 1e-9, 2)])
def test_an_exactly_full_vehicle_is_one_route(capacity, routes):
    sites = [Site("a", 1, 0, 0.1), Site("b", 2, 0, 0.2)]
    evaluator = Evaluator(Instance([Depot("D", 0, 0, capacity=capacity)], sites), "cpu")
    assert len(evaluator.routes([[0, 1], [0, 0]])) == routes


@pytest.mark.parametrize("windows", MODES)
@pytest.mark.parametrize("seed", range(8))
def test_rounding_never_calls_an_infeasible_route_feasible(windows, seed):
    rng = np.random.default_rng(seed)
    times = np.sort(rng.uniform(0, 900, 4))
    amounts = {"demand": rng.random(4), "service": rng.random(4), "earliest": times}
    instance = Instance.from_arrays(
        [(0, 0)],
        rng.uniform(0, 9, (4, 2)),
        latest=times + 40,
        vehicles=1,
        windows=windows,
        **amounts,
    )
    [route] = score(instance, [Route("D1", "1234", "D1")])
    needs = {"capacity": route.load, "max_distance": route.distance}
    genes = [[[0, 1, 2, 3], [0, 0, 0, 0]]]
    for limit, need in (needs | {"max_duration": route.end - route.departure}).items():
        tight, loose = (instance.changed(**{limit: need * f}) for f in (1 - 1e-10, 1 + 1e-5))
        assert not Evaluator(tight, "cpu").feasible(genes)[0]
        assert Evaluator(loose, "cpu").feasible(genes)[0]


def test_windows_met_to_the_second_far_from_time_zero():
    epoch = 1_800_000_000
    sites = [Site("a", 3, 4, 0, 7, epoch, epoch), Site("b", 3, 9, 0, 0, epoch + 12, epoch + 12)]
    instance = Instance([Depot("D", 0, 0, vehicles=1)], sites).changed(windows="hard")
    assert Evaluator(instance, "cpu").feasible([[[0, 1], [0, 0]]])[0]


@pytest.mark.parametrize(
    "prices", [{"late_price": 1e6}, {"fixed_cost": 1e9}, {"distance_cost": 1e-6}]
)
def test_lopsided_prices_keep_costs_accurate(prices):
    instance = roomy(random_instance(1, 20, 2)).changed(
        max_duration=1e4, max_distance=1e4, **prices
    )
    evaluator, genes = Evaluator(instance, "cpu"), random_genes(instance, 1)
    truth = score(instance, evaluator.routes(genes[0])).cost.total
    assert evaluator(genes)[0] == pytest.approx(truth, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("windows", MODES)
@pytest.mark.parametrize("parking", [0, 1, 3, 50])
@pytest.mark.parametrize("style", ["plane", "metres", "gaps"])
@pytest.mark.parametrize("routes", ["semi-open", "closed"])
def test_the_simd_split_scores_as_the_plain_one_does(windows, parking, style, routes):
    for seed, (sites, depots) in enumerate([(7, 1), (16, 2), (70, 5), (90, 70)]):
        given = random_instance(seed, sites, depots, windows, style, routes)
        served = [replace(site, at_depot=None) for site in given.sites]
        depots = [replace(given.depots[0], parking=parking), *given.depots[1:]]
        given = replace(given, sites=served, depots=depots)
        endless = [replace(depot, closes=math.inf, max_distance=math.inf) for depot in depots]
        for instance in (given, replace(given, depots=endless)):
            _, cpu = backends(instance, "cpu")
            genes = np.concatenate([random_genes(instance, 18), random_genes(instance, 3, 2, 1)])
            np.testing.assert_array_equal(cpu.evaluate(genes), cpu.decode(genes, marked=False)[0])
