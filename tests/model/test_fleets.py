"""The rules beyond the paper's, on instances that can be worked out on paper."""

import pickle
from dataclasses import replace

import pytest

from gpu_gafwa import Depot, InputError, Instance, Route, Site, VehicleType, score
from gpu_gafwa.model.scoring.diagnosis import lost_prizes, obstacles

VAN = VehicleType("van", "W", 1, {"kg": 10, "pallets": 2}, fixed_cost=100, distance_cost=1)
ROUTE = Route("W", "ab", "W", vehicle_type="van")


def triangle(van=(), a=(), b=(), **rules):
    """From W it is 30 to a, 40 on to b, and then 50 back to W or 30 to E."""
    sites = [
        replace(Site("a", 0, 30, {"kg": 4, "pallets": 1}, 10), **dict(a)),
        replace(Site("b", 40, 30, {"kg": 5, "pallets": 1}, 10), **dict(b)),
    ]
    types = [replace(VAN, **dict(van)), VehicleType("bike", "W", 0, {"kg": 1})]
    depots = [Depot("W", 0, 0), Depot("E", 40, 0)]
    return Instance(depots, sites, vehicle_types=types).changed(**rules)


def test_a_route_has_its_types_prices_and_a_load_of_each_kind():
    [route] = plan = score(triangle({"duration_cost": 0.5}), [ROUTE])
    assert plan.cost.parts() == {"fixed": 100, "travel": 120, "early": 0, "late": 0, "duration": 70}
    assert (route.load, route.stops[0].load) == ({"kg": 9, "pallets": 2}, {"kg": 5, "pallets": 1})
    assert plan.feasible


def test_waiting_is_paid_for():
    # It must be at a by 30, and so is at b at 80 and waits until 200. It is back at 260.
    instance = triangle({"duration_cost": 1}, {"latest": 30}, {"earliest": 200}, windows="hard")
    assert score(instance, [ROUTE]).cost.duration == 260


def test_an_open_route_has_no_leg_home_and_takes_no_space():
    [route] = plan = score(triangle(routes="open", parking=0), [ROUTE])
    assert (route.end_depot, route.distance, route.end, plan.feasible) == (None, 70, 90, True)


def test_an_end_depot_holds_on_open_routes_too():
    instance = triangle({"end_depot": "E"}, routes="open")
    assert score(instance, [replace(ROUTE, end_depot="E")]).routes[0].distance == 100


def test_a_site_that_is_left_out_costs_its_prize():
    plan = score(triangle(b={"prize": 7}, prize=500), [replace(ROUTE, sites="a")])
    assert (plan.left_out, plan.cost.total, plan.feasible) == (("b",), 100 + 60 + 7, True)
    assert score(triangle(b={"prize": 7}, prize=500), []).cost.total == 507


@pytest.mark.parametrize(
    ("changes", "rule", "proof"),
    [
        ({"b": {"demand": {"pallets": 2}}}, "capacity", "need 3 of pallets in all"),
        ({"van": {"max_stops": 1}}, "max_stops", "the whole fleet makes 1 stop"),
        ({"b": {"skills": "cold"}}, "skills", "No vehicle has the skill cold for site b"),
        ({"b": {"depot": "E"}}, "depot", "No vehicle starts at the depot of site b (E)"),
        ({"van": {"closes": 80}}, "shift", "The shifts end before a vehicle is done with site b"),
        (
            {"van": {"opens": 60}, "a": {"latest": 80}, "windows": "hard"},
            "window",
            "site a (90 against 80)",
        ),
        ({"van": {"end_depot": "E"}}, "end_depot", ""),
        ({"van": {"depot": "E"}}, "start_depot", ""),
    ],
)
def test_each_rule_is_named_by_the_scorer_and_if_it_can_be_proved_beforehand(changes, rule, proof):
    instance = triangle(**changes)
    assert [violation.rule for violation in score(instance, [ROUTE]).violations] == [rule]
    assert proof in " ".join(obstacles(instance))
    assert bool(proof) == bool(obstacles(instance))


def test_an_optional_site_beyond_reach_is_named_but_is_no_obstacle():
    instance = triangle(b={"skills": "cold", "prize": 5})
    assert (obstacles(instance), len(lost_prizes(instance))) == ([], 1)


def test_too_few_vehicles_with_a_skill():
    types = [VehicleType("cold", None, 1, 5, skills="cold"), VehicleType("dry", None, 9, 5)]
    sites = [Site(id, 1, 1, 3, skills="cold") for id in "ab"]
    [proof] = obstacles(Instance([Depot("D", 0, 0)], sites, vehicle_types=types))
    assert "only the vehicles of cold may serve need 6, and those hold 5" in proof


def test_a_type_takes_what_it_leaves_out_from_its_depot():
    depots = [Depot("A", 0, 0, max_distance=9, fixed_cost=3), Depot("B", 1, 1, 2), Depot("C", 2, 2)]
    instance = Instance(depots, [Site("s", 1, 0)], vehicle_types=[VehicleType("van", "A")])
    assert [(v.id, v.max_distance, v.fixed_cost) for v in instance.fleet] == [
        ("van", 9, 3),
        ("B", float("inf"), 1000),
    ]
    assert [v.vehicles for v in instance.changed(vehicles=5).fleet] == [5, 5]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: triangle({"depot": None}), "van needs a depot, one of W, E"),
        (lambda: triangle({"end_depot": "Z"}), "ends at depot Z, which does not exist"),
        (lambda: triangle({"id": "bike"}), "2 vehicle types have the id bike"),
        (lambda: triangle({"capacity": {"kg": 9, "palets": 2}}), "have palets, which is none"),
        (lambda: triangle({"capacity": 9}), "a plain capacity"),
        (lambda: triangle({"capacity": [9, 2]}), "one for each kind of load by name"),
        (lambda: triangle({"max_stops": 1.5}), "whole number"),
        (lambda: triangle(a={"skills": [None]}), "must be names"),
        (lambda: triangle(a={"prize": -1}), "prize of site a must not be negative"),
        (lambda: triangle(a={"depot": "Z"}), "tied to depot Z"),
        (
            lambda: score(triangle(), [Route("W", "a", "W")]),
            "names no vehicle type, and depot W has van, bike",
        ),
        (
            lambda: replace(triangle(), depots=[Depot("W", 0, 0, 4)]),
            "has 4 vehicles, and its vehicle types have 1",
        ),
    ],
)
def test_what_is_wrong_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_arrays_take_a_column_for_each_kind():
    instance = Instance.from_arrays(
        [(0, 0)],
        [(1, 0), (2, 0)],
        demand={"kg": [3, 4], "m3": 1},
        skills=[["cold"], []],
        prize=[None, 5],
        vehicle_types=[VehicleType("van", capacity={"kg": 9})],
    )
    assert instance.sites == (
        Site("1", 1, 0, {"kg": 3, "m3": 1}, skills="cold"),
        Site("2", 2, 0, {"kg": 4, "m3": 1}, prize=5),
    )
    assert pickle.loads(pickle.dumps(instance)).fingerprint == instance.fingerprint
    assert len(set(instance.sites)) == 2
