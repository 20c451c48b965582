"""The optimal split, and the improvement of chromosomes."""

import copy
import itertools
import math
import pickle
from dataclasses import replace

import pytest

from gpu_gafwa import Depot, Evaluator, InputError, Instance, Route, Site, score, solve, solve_many
from tests.cases import MODES, random_genes, random_instance, trail, with_fleet, with_trips

pytestmark = pytest.mark.slow


def varied(seed, sites):
    """Each mode of windows and style of travel, and now and then types of vehicle or pickups."""
    style, routes = ("metres", "gaps")[seed // 4 % 2], ("semi-open", "closed")[seed % 5 == 0]
    instance = random_instance(seed, sites, 2, MODES[seed % 4], style, routes)
    if seed % 3 == 1:
        instance = with_fleet(instance, seed, prizes=False, ends=False)
    return with_trips(instance, seed, {"pickups"}) if seed % 7 == 6 else instance


def cheapest_cut(instance, chromosome):
    """By trying every cut and every end with the plain scorer. Parking must be ample."""

    def price(kind, stops):
        vehicle, ends = instance.fleet[kind], range(len(instance.depots))
        if instance.ends_open(vehicle) or vehicle.end_depot:
            ends = [instance.depot_index.get(vehicle.end_depot, len(ends))]
        plans = [score(instance, [instance.route(kind, stops, end)]) for end in ends]
        kept = [plan for plan in plans if {v.rule for v in plan.violations} <= {"missed"}]
        return min((plan.cost.total for plan in kept), default=math.inf)

    def cheapest(kind, sites):
        costs = [0 if not sites else math.inf]
        for count in range(min(int(instance.fleet[kind].vehicles), len(sites))):
            for cuts in itertools.combinations(range(1, len(sites)), count):
                parts = itertools.pairwise([0, *cuts, len(sites)])
                costs.append(sum(price(kind, sites[first:stop]) for first, stop in parts))
        return min(costs)

    sites, kinds = chromosome
    return sum(cheapest(k, sites[kinds == k].tolist()) for k in range(len(instance.fleet)))


def test_it_equals_trying_every_cut():
    compared = better = 0
    for seed in range(42):
        instance = varied(seed, 7).changed(parking=7)
        optimal, greedy = (Evaluator(instance, "cpu", split=s) for s in ("optimal", "greedy"))
        genes = random_genes(instance, 10, seed)
        for chromosome, cost, other in zip(genes, optimal(genes), greedy(genes), strict=True):
            expected, plan = (
                cheapest_cut(instance, chromosome),
                score(instance, optimal.routes(chromosome)),
            )
            assert plan.feasible == (expected < math.inf), seed
            if plan.feasible:
                assert plan.cost.total == pytest.approx(expected) == pytest.approx(cost), seed
                compared, better = compared + 1, better + (cost < other)
    assert compared > 100 and better > 15


@pytest.mark.parametrize(("vehicles", "cost"), [(3, 44), (2, 62)])
def test_it_keeps_within_the_fleet(vehicles, cost):
    """The sites lie on a line at -1, 20, 10 and 1, and a vehicle takes two. Three routes drive
    2 + 40 + 2, and two must drive 42 + 20."""
    sites = [Site(str(k), x, 0, 1) for k, x in enumerate((-1, 20, 10, 1), 1)]
    depot = Depot("D", 0, 0, vehicles, 9, 2, fixed_cost=0, distance_cost=1)
    evaluator = Evaluator(Instance([depot], sites), split="optimal")
    assert evaluator([[[0, 1, 2, 3], [0] * 4]]) == pytest.approx([cost])


@pytest.mark.parametrize("seed", range(8))
def test_it_is_never_worse_than_the_greedy_split_even_if_parking_is_scarce(seed):
    instance = random_instance(seed, 12, 3, MODES[seed % 4]).changed(vehicles=3, parking=2)
    optimal, greedy = (Evaluator(instance, "cpu", split=split) for split in ("optimal", "greedy"))
    genes = random_genes(instance, 3000)
    feasible = greedy.feasible(genes)
    assert optimal.feasible(genes)[feasible].all()
    assert (optimal(genes) <= greedy(genes))[feasible].all()


@pytest.mark.parametrize(
    ("seed", "sites"), [*((seed, 45) for seed in range(9)), (12, 64), (13, 20)]
)
def test_both_backends_split_alike(gpu, seed, sites):
    instance = varied(seed, sites)
    cpu, cuda = (Evaluator(instance, backend, split="optimal") for backend in ("cpu", "cuda"))
    genes = random_genes(instance, 6, seed)
    genes[3:] = cpu.improve(genes[3:], 300, 1)
    assert cuda(genes).tolist() == cpu(genes).tolist()
    assert [cuda.routes(each) for each in genes] == [cpu.routes(each) for each in genes]


def test_both_backends_split_long_routes_alike(gpu):
    """Routes pass a warp's 32 lanes, and the layers of 90 vehicles do not fit in shared memory."""
    plain = random_instance(1, 300, 2)
    depots = [
        Depot(d.id, d.x, d.y, count, 99, 600, fixed_cost=0)
        for d, count in zip(plain.depots, (3, 90), strict=True)
    ]
    instance = replace(plain, depots=depots)
    cpu, cuda = (Evaluator(instance, backend, split="optimal") for backend in ("cpu", "cuda"))
    genes = random_genes(instance, 2)
    assert cuda(genes).tolist() == cpu(genes).tolist()
    assert max(len(route.sites) for route in cpu.routes(genes[0])) > 32


INSTANCE = random_instance(4, 30, 3)


def test_a_plan_comes_back_no_dearer():
    result, evaluator = solve(INSTANCE, generations=20), Evaluator(INSTANCE, split="optimal")
    genes = evaluator.encode([result, list(result.routes)])
    assert (genes == evaluator.encode(result)).all()
    assert evaluator(genes) == pytest.approx([result.cost.total] * 2)
    with pytest.raises(InputError, match=r"Plan 0.*each site once"):
        evaluator.encode([Route("D0", ["s1"], "D0")])


@pytest.mark.parametrize("split", ["greedy", "optimal"])
def test_improving_never_worsens_and_is_alike_on_both_backends(gpu, split):
    cpu, cuda = (Evaluator(INSTANCE, backend, split=split) for backend in ("cpu", "cuda"))
    genes = random_genes(INSTANCE, 4)
    once = cpu.improve(genes, 25, 7)
    assert (genes == random_genes(INSTANCE, 4)).all()
    assert (cuda.improve(genes, 25, 7) == once).all()
    assert cpu(once).mean() < 0.8 * cpu(genes).mean()
    good = cpu.improve(random_genes(INSTANCE, 50), 500, 8)
    again = cpu.improve(good, 3, 9)
    assert cpu.feasible(good).any()
    assert (cpu(again) <= cpu(good))[cpu.feasible(good)].all()


def test_a_population_larger_than_one_batch_of_fireworks_is_improved_whole():
    evaluator, genes = Evaluator(INSTANCE, "cpu"), random_genes(INSTANCE, 4099)
    assert (evaluator.improve(genes, 10, 1) != genes).any(axis=(1, 2))[-50:].mean() > 0.9


def test_an_evaluator_can_be_pickled_and_copied():
    evaluator, genes = Evaluator(INSTANCE, split="optimal"), random_genes(INSTANCE, 5)
    for twin in (pickle.loads(pickle.dumps(evaluator)), copy.deepcopy(evaluator)):
        assert (
            twin(genes).tolist() == evaluator(genes).tolist() != Evaluator(INSTANCE)(genes).tolist()
        )


@pytest.mark.parametrize(
    "options",
    [
        {"split": "optimal", "crossover_operator": "ox", "mutation_operator": "insert"},
        {"split": "optimal", "improve": 5, "mutation_operator": "reverse", "moves": ["transfer"]},
    ],
)
def test_runs_are_alike_on_both_backends_alone_and_together(gpu, options):
    options |= {"algorithm": "hybrid", "population": 7, "evaluations": 150, "mutation": 0.5}
    alone = [solve(INSTANCE, backend="cpu", seed=seed, **options) for seed in (1, 2)]
    assert trail(solve(INSTANCE, backend="cuda", **options)) == trail(alone[0])
    together = solve_many(INSTANCE, seeds=2, backend="cuda", **options)
    assert [(trail(r), r.run.evaluations, r.history[-1].evaluations) for r in together] == [
        (trail(r), r.run.evaluations, r.history[-1].evaluations) for r in alone
    ]
