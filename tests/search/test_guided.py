"""Guided explosions against brute force and full re-evaluation."""

import itertools

import numba
import numpy as np
import pytest

from gpu_gafwa import Depot, Instance, Route, Site, score, solve
from gpu_gafwa.backends.cpu.chance import draw
from gpu_gafwa.backends.cpu.guided.recreate import _price, insert
from gpu_gafwa.backends.cpu.guided.routes import undo
from gpu_gafwa.backends.cpu.guided.ruin import ruin
from gpu_gafwa.backends.cpu.views import view
from gpu_gafwa.backends.packing.layout import BROKEN, NONE
from gpu_gafwa.backends.protocol import Step
from gpu_gafwa.halting import Halt
from gpu_gafwa.search.engine import start_engine
from gpu_gafwa.search.settings import Settings
from tests.cases import MODES, random_instance, roomy


def every_plan(instance):
    """Every plan of one or two routes."""
    ids, depots = list(instance.site_index), list(instance.depot_index)
    for order in itertools.permutations(ids):
        for cut in range(len(ids)):
            for a, b, c, d in itertools.product(depots, repeat=4):
                yield [Route(a, order[:cut], b), Route(c, order[cut:], d)]


@pytest.mark.parametrize("windows", MODES)
@pytest.mark.parametrize(("seed", "style"), [(1, "plane"), (3, "metres"), (8, "gaps")])
def test_it_finds_the_optimum_of_a_tiny_instance(windows, seed, style):
    instance = random_instance(seed, 4, 2, windows, style).changed(vehicles=1, parking=1)
    plans = (score(instance, routes) for routes in every_plan(instance))
    best = min(plan.cost.total for plan in plans if plan.feasible)
    result = solve(instance, generations=10)
    assert (result.feasible, result.cost.total) == (True, pytest.approx(best, rel=1e-4))


@pytest.mark.parametrize("windows", MODES)
@pytest.mark.parametrize("style", ["plane", "metres", "gaps"])
def test_a_chains_running_cost_is_what_evaluation_gives(windows, style):
    options = {"backend": "cpu", "threads": 1, "population": 2, "generations": 9}
    instance = roomy(
        random_instance(7, 30, 3, windows, style, "semi-open" if style == "plane" else "closed")
    )
    engine, compared = start_engine(instance, Settings.of(options), Halt()), 0
    for generation in range(40):
        engine.population.advance(Step(generation, heat=2**36, grafts=10))
        # The one thread's working memory still holds the last firework.
        chain = engine.population._fireworks[0].chain[0]
        [total], _ = engine.backend.decode(engine.population.state()["genes"][1:], marked=True)
        assert (chain["broken"] == 0) == (total < BROKEN)
        if total < BROKEN:
            compared += 1
            assert chain["cost"] == total
    assert compared >= 3


@numba.njit
def quote_and_insert(problem, guide, firework, key, quotes):
    """Ruin, then put each site back at a random place. Notes each price and the true change."""
    problem_, guide_, firework_, count = view(problem), view(guide), view(firework), 0
    chain = firework.chain[0]
    ruin(problem_, guide_, firework_, key % len(problem.sites), key)
    while chain.pending and count < len(quotes):
        chain.pending -= 1
        site, after = firework.pending[chain.pending], draw(key, count) % len(problem.sites)
        while firework.nodes[after].route == NONE:
            after = (after + 1) % len(problem.sites)
        if count % 3 == 0:
            after = np.int64(firework.nodes[after].prev)
        quotes[count, 0], before = (
            _price(problem_, guide_, firework_, site, after, BROKEN),
            chain.cost,
        )
        insert(problem_, firework_, site, after)
        quotes[count, 1] = chain.cost - before
        count += 1
    undo(problem_, firework_)
    return count


@pytest.mark.parametrize("windows", MODES)
def test_an_insertion_costs_what_it_was_priced_at(windows):
    # Under hard windows the duration of a late route is only an estimate, so it has no limit here.
    limits = {"max_duration": float("inf")} if windows == "hard" else {}
    instance = roomy(random_instance(7, 30, 3, windows, "metres", "closed")).changed(**limits)
    options = {"backend": "cpu", "threads": 1, "population": 2, "generations": 1, "removed": 8}
    engine, quotes = start_engine(instance, Settings.of(options), Halt()), np.zeros((9, 2), int)
    fireworks, priced = engine.population, 0
    for generation in (0, 1):
        fireworks.advance(Step(generation))
    arrays = engine.packed.problem, fireworks._guide, fireworks._fireworks[0]
    for key in range(1, 80):
        count = quote_and_insert(*arrays, key, quotes)
        np.testing.assert_array_equal(*quotes[:count].T)
        priced += count
    assert priced > 300


def test_grafts_alone_combine_the_best_routes_of_two_plans():
    # Two far-apart squares of sites. Each firework goes round one square and crosses the other.
    square = [(0, 10), (10, 10), (10, 0)]
    sites = [Site(f"{k}{n}", x + 1000 * k, y) for k in (0, 1) for n, (x, y) in enumerate(square)]
    instance = Instance([Depot("W", 0, 0), Depot("E", 1000, 0)], sites).changed(routes="closed")
    start = [Route("W", ["00", "01", "02"], "W"), Route("E", ["11", "10", "12"], "E")]
    options = {"backend": "cpu", "population": 2, "chain": 20, "generations": 1}
    engine = start_engine(instance, Settings.of(options), Halt(), start)
    engine.population.advance(Step(0))
    state = engine.population.state()
    state["genes"][1, 0] = [1, 0, 2, 3, 4, 5]
    engine.population.restore(state)
    engine.population.advance(Step(1, grafts=20))
    np.testing.assert_array_equal(engine.population.state()["genes"][:, 0], [range(6)] * 2)


def test_it_ends_a_route_that_the_greedy_split_would_go_on_with():
    # Both sites want goods at 10, and a free vehicle is cheaper than being 20 late.
    sites = [Site("a", 10, 0, latest=10), Site("b", -10, 0, latest=10)]
    instance = Instance([Depot("D", 0, 0, fixed_cost=0)], sites)
    assert solve(instance, generations=2).cost.total == 400
    assert solve(instance, algorithm="hybrid", generations=2).cost.total == 440


def test_scarce_parking_goes_to_the_route_that_needs_it_most():
    # Both routes would end at N. From a the detour to S is 2, and from b it is 10.
    depots = [Depot("N", 0, 10, 2, 1, capacity=1), Depot("S", 0, 0, 0, 1)]
    result = solve(Instance(depots, [Site("a", 0, 6, 1), Site("b", 0, 12, 1)]), generations=2)
    assert {route.sites: route.end_depot for route in result.routes} == {("a",): "S", ("b",): "N"}
