"""The guided search against full re-evaluation, and on instances that can be worked out."""

import numba
import numpy as np
import pytest

from gpu_gafwa import Depot, Instance, Route, Site, read, solve
from gpu_gafwa.backends.cpu.guided.draft import insert, undo
from gpu_gafwa.backends.cpu.guided.firework import Spark
from gpu_gafwa.backends.cpu.guided.pricing import price
from gpu_gafwa.backends.cpu.guided.ruin import ruin
from gpu_gafwa.backends.cpu.rng import bits, draw
from gpu_gafwa.backends.cpu.views import view
from gpu_gafwa.backends.packing.layout import INFEASIBLE, NONE
from gpu_gafwa.backends.protocol import Step
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.io.benchmarks import catalogue
from gpu_gafwa.model.generator import generate
from gpu_gafwa.model.recipe import Recipe
from gpu_gafwa.search.engine import start_engine
from gpu_gafwa.search.settings import Settings
from tests.cases import MODES, random_instance, roomy, with_fleet, with_trips
from tests.running_costs import compared_costs


@pytest.mark.parametrize("windows", MODES)
@pytest.mark.parametrize("style", ["plane", "metres", "gaps"])
@pytest.mark.parametrize("crew", [1, 20])
def test_a_fireworks_running_cost_is_what_evaluation_gives(windows, style, crew):
    routes = "semi-open" if style == "plane" else "closed"
    assert compared_costs(roomy(random_instance(7, 30, 3, windows, style, routes)), crew) >= 3


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(16))
def test_the_running_cost_with_every_rule_of_fleets(seed):
    instance = random_instance(seed, 30, 3, MODES[seed % 4], "metres", "closed")
    instance = with_fleet(instance, seed, roomy=True).changed(prize=2000)
    assert compared_costs(instance, crew=1 + 19 * (seed > 7)) >= 3


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(16))
def test_the_running_cost_with_trips(seed):
    instance = random_instance(seed, 24, 2, MODES[seed % 4], "metres", "closed")
    instance = with_trips(with_fleet(instance, seed, roomy=True), seed).changed(prize=2000)
    assert compared_costs(instance, crew=1 + 19 * (seed > 7)) >= 3


@numba.njit
def price_and_insert(problem, data, firework, key, prices):
    """Ruin, then put each site back at a random place. Notes each price, the true change, whether
    the site came last, and whether its route then ended elsewhere."""
    problem_, data_, firework_, count = view(problem), view(data), view(firework), 0
    draft, state, insertion = firework.draft[0], firework.state[0], firework.insertions[0]
    draft.top, draft.cost = state.top, state.cost
    centre = key % len(problem.sites)
    ruin(problem_, data_, firework_, Spark(key, key, centre, bits(key, 0)), centre)
    while draft.pending and count < len(prices):
        draft.pending -= 1
        site, slot = firework.pending[draft.pending], draw(key, count) % state.high
        while firework.routes[slot].end == NONE:
            slot = (slot + 1) % state.high
        route = firework.routes[slot]
        position, end, cost = draw(key, site) % (route.size + 1), route.end, state.cost
        insertion.at, insertion.route = route.first + position, slot
        priced = price(problem_, data_, firework_, site, insertion, INFEASIBLE)
        insert(problem_, data_, firework_, site, slot, position + 1)
        prices[count, 0], prices[count, 1] = priced, state.cost - cost
        prices[count, 2], prices[count, 3] = position + 1 == route.size, route.end != end
        count += 1
    undo(problem_, firework_)
    return count


@pytest.mark.slow
@pytest.mark.parametrize("windows", MODES)
@pytest.mark.parametrize(("routes", "trips"), [("closed", 0), ("semi-open", 0), ("closed", 1)])
@pytest.mark.filterwarnings("ignore::numba.NumbaExperimentalFeatureWarning")
def test_an_insertion_costs_what_it_was_priced_at(windows, routes, trips):
    # Under hard windows the duration of a late route is only an estimate, so it has no limit here.
    limits = {"max_duration": float("inf")} if windows == "hard" else {}
    instance = roomy(random_instance(7, 30, 3, windows, "metres", routes)).changed(**limits)
    if trips:
        instance = with_trips(instance, 1, {"pickups", "releases"}).changed(
            reloads=3, capacity=25, fixed_cost=5000
        )
    options = {"backend": "cpu", "threads": 1, "population": 2, "generations": 1}
    engine, found = start_engine(instance, Settings.of(options), Deadline()), []
    fireworks = engine.population
    for generation in (0, 1):
        fireworks.advance(Step(generation, rounds=300, period=64))
    arrays = fireworks._explosion.problem, fireworks._config.data, fireworks._fireworks[0]
    for key in range(1, 150):
        prices = np.zeros((9, 4), int)
        found.append(prices[: price_and_insert(*arrays, key, prices)])
    quoted, charged, last, moved = np.concatenate(found).T
    # A site in the middle is priced with the end as it is, though the route may then find another.
    exact = (last | ~moved & 1).astype(bool)
    np.testing.assert_array_equal(quoted[exact], charged[exact])
    assert exact.sum() > 300
    assert (last & moved).sum() > 20 if routes == "semi-open" else not moved.any()


def test_route_crossover_alone_combines_the_best_routes_of_two_plans(monkeypatch):
    monkeypatch.setattr("gpu_gafwa.search.guided.search_data._TINY", 0)  # No wild sparks.
    # Two far-apart squares of sites. Each firework goes round one square and crosses the other.
    square = [(0, 10), (10, 10), (10, 0)]
    sites = [Site(f"{k}{n}", x + 1000 * k, y) for k in (0, 1) for n, (x, y) in enumerate(square)]
    instance = Instance([Depot("W", 0, 0), Depot("E", 1000, 0)], sites).changed(routes="closed")
    start = [Route("W", ["00", "01", "02"], "W"), Route("E", ["11", "10", "12"], "E")]
    options = {"backend": "cpu", "population": 2, "chain": 20, "generations": 1}
    engine = start_engine(instance, Settings.of(options), Deadline(), start)
    engine.population.advance(Step(0))
    state = engine.population.state()
    state["genes"][1, 0] = [1, 0, 2, 3, 4, 5]
    engine.population.restore(state)
    engine.population.advance(Step(1, rounds=20, crossovers=20))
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


def test_an_end_is_chosen_within_the_longest_distance():
    # N is nearer, but closes too soon. Of the others, F is quick to reach and S is a short way.
    depots = [Depot("S", max_distance=25), Depot("N", vehicles=0, parking=1, closes=5)]
    depots.append(Depot("F", vehicles=0, parking=1))
    distances, times = np.full((2, 4, 4), 10.0)
    distances[3, :3], times[3, :3] = (12, 1, 16), (90, 1, 1)
    instance = Instance(depots, [Site("a")], distances=distances, times=times)
    [route] = solve(instance, generations=1).routes
    assert (route.end_depot, route.distance) == ("S", 22)


@pytest.mark.parametrize("width", [{"population": 8}, {"lanes": 128}])
@pytest.mark.parametrize(("name", "most"), [("pr04", 1.2), ("A5", 1.5)])
def test_the_gap_on_a_fixed_budget(data, name, most, width):
    instance, rounds = read(name), 256_000 // sum(width.values())
    results = [solve(instance, seed=s, backend="cpu", rounds=rounds, **width) for s in (1, 2, 3)]
    assert all(result.feasible for result in results)
    mean = np.mean([result.cost.total for result in results])
    assert 100 * (mean / catalogue.best_known(instance.source) - 1) < most


@pytest.mark.slow
def test_a_short_run_gets_back_to_a_feasible_plan_and_more_rounds_do_better():
    """If penalties lagged behind the cooling, no later plan would be feasible."""
    instances = [
        generate(Recipe(sites=100, seed=seed)).changed(windows="hard", fixed_cost=0)
        for seed in range(6)
    ]

    def mean_cost(rounds):
        options = {"population": 1, "rounds": rounds, "backend": "cpu"}
        return np.mean([solve(instance, **options).cost.total for instance in instances])

    costs = [mean_cost(rounds) for rounds in (100, 300, 1000, 3000, 30_000)]
    assert costs == sorted(costs, reverse=True)
    assert costs[2] < 1.05 * costs[-1]


@pytest.mark.parametrize("crew", [1, 8])
def test_a_search_goes_on_from_its_warm_start(crew):
    # The history is the search's own, so it cannot come from merely keeping the plan given.
    instance, options = read("demo"), {"population": 2, "crew": crew, "rounds": 20, "seed": 5}
    good = solve(instance, generations=30)
    warm, cold = (solve(instance, warm_start=start, **options) for start in (good, None))
    assert warm.history[0].cost == pytest.approx(good.cost.total, rel=1e-5)
    assert cold.history[-1].cost > 1.02 * good.cost.total


@pytest.mark.parametrize(
    ("options", "tuning"),
    [
        ({"rounds": 50}, "short"),
        ({"rounds": 5000}, "long"),
        ({"time_limit": 0.05}, "long"),
        ({"rounds": 50, "crew": 2}, "long"),
        ({"rounds": 50, "vehicles": 5}, "long"),
        ({"rounds": 50, "fixed_cost": 1}, "long"),
    ],
)
def test_only_a_small_counted_budget_with_a_free_fleet_is_tuned_as_short(options, tuning):
    sites = [(k % 3, k) for k in range(10)]
    instance = Instance.from_arrays([(0, 0)], sites, demand=1, capacity=4, model="classic")
    assert solve(instance, backend="cpu", **options).run.settings["tuning"] == tuning
