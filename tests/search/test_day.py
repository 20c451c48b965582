"""The rules of a working day in regions, warm starts, many runs and checkpoints."""

from dataclasses import replace

import pytest

from gpu_gafwa import (
    Break,
    Depot,
    InputError,
    Instance,
    Route,
    Search,
    Site,
    VehicleType,
    read,
    score,
    solve,
    solve_many,
)
from gpu_gafwa.backends.packing.units import choose_units
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.search.construction.nearest_neighbour import nearest_neighbour_plan
from tests.cases import (
    MODES,
    ROOT,
    as_shipment,
    couriers,
    random_instance,
    trail,
    with_day,
    with_fleet,
    with_profiles,
    with_trips,
    workshop,
)
from tests.running_costs import compared_costs

CPU = {"backend": "cpu"}


def busy_day(seed):
    instance = with_fleet(random_instance(seed, 14, 2, MODES[seed % 4], "metres"), seed, roomy=True)
    if seed >= 18:
        return with_profiles(with_day(instance, seed, {"breaks", "shipments"}), seed)
    return with_day(instance if seed % 3 else with_trips(instance, seed), seed)


@pytest.mark.slow
def test_the_search_and_the_scorer_agree_on_any_mix_of_rules():
    feasible = 0
    for seed in range(27):
        result = solve(instance := busy_day(seed), generations=10, **CPU)
        assert result.feasible == result.history[-1].feasible, f"seed {seed}"
        if result.feasible:
            # A squared duration makes the ticks of money coarse, and prices are rounded to them.
            tolerance = 1e-4 if instance.rules.balance == "duration" else 1e-5
            assert result.history[-1].cost == pytest.approx(result.cost.total, rel=tolerance)
        feasible += result.feasible
        # Only with given ends, and no vehicle that must be used, is a plan's cost its routes' sum.
        compared_costs(instance.changed(routes="closed", use_all_vehicles=False), 1 + seed % 2 * 3)
    assert feasible >= 18


@pytest.mark.slow
def test_the_gpu_agrees_on_routes_of_more_than_a_warp(gpu):
    instance = with_day(
        with_fleet(random_instance(2, 44, 1), 2, False, roomy=True),
        2,
        {"shipments", "breaks", "windows"},
    )
    instance = instance.changed(vehicles=1, capacity=500, max_duration=9000, max_distance=9000)
    short = {"population": 2, "crew": 3, "chain": 4, "generations": 2}
    on_gpu, on_cpu = (solve(instance, backend=name, **short) for name in ("cuda", "cpu"))
    assert trail(on_gpu) == trail(on_cpu)


@pytest.mark.slow
def test_shipments_stay_whole_in_regions_and_in_a_memetic_search():
    in_regions = solve(couriers(550), generations=3, **CPU)
    memetic = solve(couriers(40), tuning="memetic", population=6, generations=30, **CPU)
    assert in_regions.run.settings["population"] == 1
    for result in (in_regions, memetic):
        assert result.feasible and result.cost.total < 0.95 * result.history[0].cost
        assert result.history[-1].cost == pytest.approx(result.cost.total, rel=1e-4)


def test_a_warm_start_may_have_broken_shipments():
    stops = ["Tyseley rebuilds", "Smethwick trucks", "Wednesbury hire"]
    start = [Route("Aston", stops, "Aston", vehicle_type="Truck")]
    assert solve(workshop(), warm_start=start, generations=5, **CPU).feasible


def test_many_runs_and_a_resumed_one_give_the_plans_of_single_runs(tmp_path):
    options = {"generations": 6, "cooling": 6, "seed": 3, **CPU}
    alone = solve(workshop(), **options)
    assert [result.plan for result in solve_many([workshop()] * 2, **options)] == [alone.plan] * 2
    solve(workshop(), checkpoint=tmp_path / "run.npz", **options | {"generations": 3})
    assert solve(workshop(), checkpoint=tmp_path / "run.npz", **options).plan == alone.plan


def test_a_chromosome_that_breaks_a_shipment_is_refused():
    search = Search(couriers(3), population=2, generations=3, **CPU)
    search.replace([0], search.population[1:].copy())
    turned = search.population[:1].copy()
    turned[0, 0] ^= 1
    with pytest.raises(InputError, match="does not pick up and then deliver shipment p0"):
        search.replace([0], turned)


def test_a_shipment_that_cannot_be_delivered_in_time_is_diagnosed():
    """The delivery could be reached by 100, but not by way of its pickup."""
    sites = as_shipment(Site("p", 0, 90, 1), Site("d", 50, 0, latest=100))
    [proof] = solve(
        replace(couriers(1), depots=[Depot("W", 0, 0)], sites=sites), **CPU
    ).run.obstacles
    assert "site d" in proof


@pytest.mark.parametrize(("vehicles", "routes", "warned"), [(1, 1, False), (2, 2, True)])
def test_a_short_route_that_only_balance_pays_for_is_remarked_on(caplog, vehicles, routes, warned):
    depot = Depot("W", 0, 0, vehicles=vehicles, fixed_cost=0)
    instance = Instance([depot], [Site("near", 1, 0, service=5), Site("far", 100, 0)])
    result = solve(instance, balance="duration", balance_price=1, generations=5, **CPU)
    assert (len(result.routes), "fewer `vehicles`" in caplog.text) == (routes, warned)


@pytest.mark.parametrize("measure", ["duration", "stops"])
def test_even_work_sends_out_no_route_for_a_site_next_door(measure):
    """A plain square would give the near site a vehicle of its own."""
    sites = [Site(f"{x}/{y}", x, y, 1, service=10) for x in (-100, 100) for y in range(4)]
    depot = Depot("W", 0, 0, vehicles=4, capacity=5, fixed_cost=0)
    instance = Instance([depot], [Site("near", 0, 1, 1, service=10), *sites])
    result = solve(instance, balance=measure, generations=10, **CPU)
    assert sorted(len(route.sites) for route in result.routes) == [4, 5]


def test_the_papers_algorithms_refuse_by_name():
    with pytest.raises(InputError, match="cannot keep the rule shipment"):
        solve(couriers(3), algorithm="hybrid")


@pytest.mark.parametrize("rule", ["breaks", "windows", "speeds"])
def test_a_first_plan_keeps_the_rules_of_the_day(rule):
    """Vehicles are to spare, and any site that one of them can serve alone is kept."""
    fleet = with_fleet(random_instance(2, 120, 2, "hard"), 2)
    day = with_day(fleet, 2, {rule}).changed(routes="closed", vehicles=200, parking=999)
    alone = [
        site
        for site in day.sites
        for one in [replace(day, sites=[site])]
        if any(
            score(
                one,
                [one.route(k, [0], one.depot_index[one.fleet[k].end_depot or one.fleet[k].depot])],
            ).feasible
            for k in range(len(day.fleet))
        )
    ]
    day = replace(day, sites=alone)
    assert len(alone) > 60
    assert not score(day, nearest_neighbour_plan(day)).violations


def test_a_first_plan_rests_between_a_pickup_and_its_delivery():
    sites = as_shipment(Site("a", 10, 0, 1, latest=10), Site("b", 20, 0, 1, earliest=200))
    late, early = (VehicleType(opens, opens=opens, breaks=[Break(30, 80, 90)]) for opens in (60, 0))
    day = Instance([Depot("W", 0, 0)], sites, {"windows": "hard"}, vehicle_types=[late, early])
    assert score(day, nearest_neighbour_plan(day)).feasible


@pytest.mark.parametrize("name", ["far2e9", "far1e12"])
def test_a_far_window_leaves_the_ticks_fine(name):
    day = read(ROOT / "tests/search/files/far-window" / f"{name}.json")
    assert choose_units(day, Deadline()).time.tick < 0.01


@pytest.mark.slow
@pytest.mark.parametrize("name", ["far2e9", "far1e12"])
def test_a_far_window_changes_no_plan(name):
    result = solve(ROOT / "tests/search/files/far-window" / f"{name}.json", **CPU)
    assert (result.feasible, round(result.cost.total, 2)) == (True, 233.48)


def test_a_site_whose_only_window_is_far_is_served_in_it():
    near = [Site(k, 10 * k, 0, service=0.5, earliest=11 * k, latest=11 * k + 0.25) for k in (1, 2)]
    far = Site("far", 0, 9, earliest=1e12, latest=1e12 + 1)
    day = Instance([Depot("W", 0, 0, max_duration=99)], [*near, far], {"windows": "hard"})
    result = solve(day, generations=3, **CPU)
    assert sorted(route.sites for route in result.routes) == [("1", "2"), ("far",)]
    assert result.feasible


def test_a_load_that_no_vehicle_holds_leaves_the_others_exact():
    sites = [Site(k, k, 1, 0.7) for k in range(10)]
    day = Instance([Depot("W", 0, 0, 1, capacity=7)], [*sites, Site("huge", 0, 1, 1e12, prize=1)])
    result = solve(day, generations=3, **CPU)
    assert (result.feasible, result.plan.left_out) == (True, ("huge",))


def test_a_vehicle_of_last_resort_does_not_heat_the_search():
    day = random_instance(1, 40, 1, "hard")
    day = replace(
        day, depots=[Depot("W", day.depots[0].x, day.depots[0].y, capacity=day.depots[0].capacity)]
    )
    van = VehicleType("van")
    costs = [
        solve(replace(day, vehicle_types=types), generations=30, **CPU).cost.total
        for types in ([van], [van, replace(van, id="hired", fixed_cost=1e12)])
    ]
    assert costs[1] <= 1.02 * costs[0]


def test_balance_takes_its_level_from_a_plan():
    """Two vans of 10 orders carry these 12, so the level is 6. A guess from the fleet gave 9."""
    sites = [Site(k, 10 + k % 4, k // 4, 10) for k in range(12)]
    result = solve(Instance([Depot("W", 0, 0, 3, capacity=100)], sites), balance="stops")
    assert (result.instance.rules.balance_above, len(result.routes[0].sites)) == (6, 6)
