"""The memetic tuning of the guided search: crossover, survival, and when it is the default."""

from collections import Counter
from itertools import islice, pairwise, permutations

import numpy as np
import pytest

from gpu_gafwa import (
    Search,
    read,
    read_plan,
    score,
    solve,
    write_plan,
)
from gpu_gafwa.backends import mating
from gpu_gafwa.backends.cpu.guided.population import CpuGuidedPopulation
from gpu_gafwa.backends.cpu.memetic.breeder import CpuBreeder
from gpu_gafwa.backends.cpu.workers import Workers
from gpu_gafwa.backends.packing.guided_layout import ExchangeSizes, Plans
from gpu_gafwa.backends.packing.layout import GENE, LAST
from gpu_gafwa.backends.packing.problem import pack
from gpu_gafwa.deadline import Deadline, Stopped
from gpu_gafwa.search.presolve.presolved import Presolved
from gpu_gafwa.search.run import SearchRun
from tests.cases import random_instance, scattered, trail
from tests.planted import planted_instance

SMALL = {"tuning": "memetic", "population": 6, "generations": 24, "chain": 30}


def breeder_for(instance):
    problem = pack(instance, Deadline()).problem
    return CpuBreeder(problem, ExchangeSizes(2, 500, 3), Workers(2, Deadline()))


def plans_of(*plans, scores=None):
    """Each plan is a list of routes, and a route is its type followed by its sites."""
    genes = [
        [
            [site for _, *sites in plan for site in sites],
            [kind + LAST * (site == sites[-1]) for kind, *sites in plan for site in sites],
        ]
        for plan in plans
    ]
    genes, count = np.array(genes, GENE), len(plans)
    scores = np.array(scores or range(count), np.int64)
    return Plans(genes, np.zeros(genes.shape[::2], np.uint16), np.ones((count, 1)), scores)


def routes_in(genes):
    """A chromosome's routes as `plans_of` takes them, and the sites that follow the last one."""
    stops = [0, *(np.flatnonzero(genes[1] >= LAST) + 1)]
    routes = [[genes[1, b - 1] - LAST, *genes[0, a:b]] for a, b in pairwise(stops)]
    return routes, set(genes[0, stops[-1] :])


def test_a_child_takes_the_fathers_routes_only_where_the_parents_differ():
    same = [[0, 6, 7, 8], [0, 9, 10, 11]]
    parents = plans_of([[0, 0, 1, 2], [0, 3, 4, 5], *same], [[0, 0, 4, 2], [0, 3, 1, 5], *same])
    breeder, exchanged = breeder_for(scattered(12, capacity=3)), 0
    for key in range(20):
        routes, pending = routes_in(breeder.children(parents, key)[0].genes[0])
        assert routes[-4:-2] == same or routes[-3:-1] == same
        assert 1 <= len(pending) <= 3
        exchanged += [0, 0, 4, 2] in routes or [0, 3, 1, 5] in routes
    assert exchanged


@pytest.mark.parametrize("seed", range(5))
def test_children_have_every_site_and_keep_to_the_fleet(seed):
    instance = planted_instance(60, ["types", "prizes"], seed=seed, stops=4)
    counts, chance = [kind.vehicles for kind in instance.fleet], np.random.default_rng(seed)
    idle, optional = len(counts), np.flatnonzero(~np.isnan(instance.of_sites("prize")))

    def any_plan():
        left_out = chance.choice(optional, len(optional) // 2, replace=False)
        kinds = chance.permutation(np.repeat(np.arange(idle), counts))[2:]
        served = chance.permutation(np.setdiff1d(np.arange(60), left_out))
        parts = zip(kinds, np.array_split(served, len(kinds)), strict=True)
        return [[kind, *sites] for kind, sites in parts] + [[idle, site] for site in left_out]

    plans = [any_plan() for _ in range(14)]
    children, most_pending = breeder_for(instance).children(plans_of(*plans), seed)
    found = [routes_in(genes) for genes in children.genes]
    assert (np.sort(children.genes[:, 0]) == np.arange(60)).all()
    assert most_pending == max(len(pending) for _, pending in found)
    for routes, _ in found:
        used = Counter(kind for kind, *_ in routes)
        assert all(used[kind] <= count for kind, count in enumerate(counts))
        assert used[idle], "Most left-out sites stay out, and are not pending."


def with_reloads():
    """Six sites, and three alike reload nodes, which are numbered 6 to 8."""
    presolved = Presolved(scattered(6, capacity=2, vehicles=3, reloads=1)).instance
    assert presolved.is_reload_node.tolist() == [False] * 6 + [True] * 3
    return presolved


def test_a_fathers_reload_takes_another_node_if_the_mother_has_its_own():
    """Both parents serve 0 and 1 alike, but with other nodes, and differ in the other route."""
    mother = [[0, 0, 6, 1], [0, 2, 3, 7, 4, 5], [1, 8]]
    father = [[0, 0, 7, 1], [0, 2, 4, 6, 3, 5], [1, 8]]
    breeder = breeder_for(with_reloads())
    for key in range(10):
        routes, [centre] = routes_in(breeder.children(plans_of(mother, father), key)[0].genes[0])
        inherited = [0, *(site for site in (2, 4, 7, 3, 5) if site != centre)]
        assert routes == [[0, 0, 6, 1], inherited, [1, 8]]


def test_plans_that_differ_only_in_their_reload_nodes_are_no_distance_apart():
    best = [[0, 0, 1, 6, 2, 3], [0, 4, 5], [1, 7], [1, 8]]
    renumbered = [[0, 0, 1, 8, 2, 3], [0, 4, 5], [1, 6], [1, 7]]
    other = [[0, 0, 4, 6, 2, 3], [0, 1, 5], [1, 7], [1, 8]]
    parents, children = plans_of(best, other, scores=[1, 4]), plans_of(renumbered, renumbered)
    children = children._replace(scores=np.array([2, 3]))
    assert breeder_for(with_reloads()).survivors(parents, children, 1).scores.tolist() == [1, 4]


@pytest.mark.parametrize(("spacing", "scores"), [(1, [1, 2, 3]), (3, [1, 4, 2]), (9, [1, 4, 2])])
def test_the_best_plans_that_are_far_enough_apart_survive(spacing, scores):
    best, near = [[0, 0, 1, 2, 3, 4, 5]], [[0, 0, 1, 2, 3, 5, 4]]
    further, far = [[0, 0, 2, 1, 3, 4, 5]], [[0, 1, 3, 5, 0, 2, 4]]
    parents = plans_of(far, near, best, scores=[4, 2, 1])
    children = plans_of(best, further, near, scores=[1, 3, 2])
    survivors = breeder_for(scattered(6)).survivors(parents, children, spacing)
    assert survivors.scores.tolist() == scores


def test_plans_compete_only_within_their_deme(monkeypatch):
    """The first deme has all the best plans, but the second keeps its own best two."""
    monkeypatch.setattr(mating, "_LARGEST_DEME", 3)
    orders = [[[0, *order]] for order in islice(permutations(range(6)), 0, 700, 70)]
    parents = plans_of(*orders[:5], scores=[1, 2, 3, 9, 7])
    children = plans_of(*orders[5:], scores=[4, 5, 6, 8, 10])
    survivors = breeder_for(scattered(6)).survivors(parents, children, 1)
    assert survivors.scores.tolist() == [1, 2, 3, 7, 8]


def test_a_population_of_several_demes_finds_what_annealing_finds():
    instance = random_instance(2, 9, 2)
    bred = solve(instance, tuning="memetic", population=2100, rounds=60, backend="cpu")
    assert bred.cost.total == pytest.approx(solve(instance, backend="cpu").cost.total)


@pytest.mark.parametrize("sites", [1, 2, 9])
@pytest.mark.parametrize("population", [1, 3])
def test_the_smallest_runs_find_what_annealing_finds(sites, population):
    instance, options = random_instance(2, sites, 2), {"population": population, "backend": "cpu"}
    bred = solve(instance, tuning="memetic", rounds=5000, **options)
    assert bred.cost.total == pytest.approx(solve(instance, backend="cpu").cost.total)


def test_a_child_is_completed_however_short_its_chain_is():
    search = Search(random_instance(3, 64, 2), **SMALL | {"chain": 1}, backend="cpu")
    for _ in range(24):
        search.step()
        assert (np.sort(search.population[:, 0]) == np.arange(64)).all()


def test_it_replays_and_resumes_on_any_threads(gafwa):
    whole = solve("demo", **SMALL, backend="cpu", threads=2)
    assert whole.run.evaluations == 24 * 6 * 30
    search = Search("demo", **SMALL, threads=1, checkpoint="run.npz", checkpoint_every=0)
    while search.step().generation < 15:
        pass
    assert trail(solve("demo", **SMALL, checkpoint="run.npz")) == trail(whole)
    write_plan(solve("demo", tuning="memetic", time_limit=0.3), "plan.json")
    assert "identical plan" in gafwa("replay plan.json --threads 1").err


def test_a_generation_that_is_broken_off_leaves_the_parents(monkeypatch):
    run = SearchRun(read("demo"), SMALL | {"backend": "cpu"})
    for _ in range(15):
        run.step()
    before = run.checkpoint().snapshot.population

    def interrupted(population, generation):
        raise Stopped("interrupt")

    monkeypatch.setattr(CpuGuidedPopulation, "_explode", interrupted)
    assert run.step() is None
    assert all(
        (before[name] == now).all() for name, now in run.checkpoint().snapshot.population.items()
    )


@pytest.mark.slow
def test_it_beats_annealing_on_short_full_routes(data):
    """The budget is fixed, and the bounds leave room for another seed's luck."""
    path = data / "vrplib/CVRP/X-n313-k71.vrp"
    best = score(read(path), read_plan(path.with_suffix(".sol"), read(path))).cost.total
    bred, annealed = (
        100 * (solve(path, evaluations=2_000_000, **tuning).cost.total / best - 1)
        for tuning in ({"backend": "cpu"}, {"backend": "cpu", "tuning": "long"})
    )
    assert bred < min(0.9, annealed)
