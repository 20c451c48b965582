"""Guided explosions against brute force and full re-evaluation."""

import itertools

import numpy as np
import pytest

from gpu_gafwa import Depot, Instance, Route, Site, score, solve
from gpu_gafwa.backends.layout import BROKEN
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
        random_instance(7, 30, 3, windows, style, "closed" if style == "gaps" else "semi-open")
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
