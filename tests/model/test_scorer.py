import json
from dataclasses import replace

import pytest

from gpu_gafwa import Depot, InputError, Instance, Route, Site, read, score
from tests.cases import ROOT, WORKED_ROUTES, worked_example


@pytest.mark.parametrize(
    ("windows", "leaves", "early", "late", "ends", "cost"),
    [
        ("soft", 30, 20, 20, 200, 5070),
        ("wait", 50, 0, 40, 220, 5100),
        ("mixed", 40, 10, 30, 210, 5085),
    ],
)
def test_worked_example(windows, leaves, early, late, ends, cost):
    plan = score(worked_example(windows=windows), WORKED_ROUTES)
    first, second = plan.routes
    assert (first.departure, first.end, first.distance) == (leaves, ends, 140)
    assert [sum(getattr(s, part) for s in first.stops) for part in ("early", "late")] == [
        early,
        late,
    ]
    assert (second.departure, second.distance, second.stops[0].late) == (0, 160, 10)
    assert (plan.cost.fixed, plan.cost.travel, plan.cost.total, plan.feasible) == (
        2000,
        3000,
        cost,
        True,
    )


def test_worked_example_is_too_late_under_hard_windows():
    violations = score(worked_example(windows="hard"), WORKED_ROUTES).violations
    assert [violation.rule for violation in violations] == ["window", "window"]
    assert "site 3" in violations[0].message
    assert "site 4" in violations[1].message


@pytest.mark.usefixtures("data")
def test_reference_plans_cost_what_they_say():
    plans = json.loads((ROOT / "instances" / "reference-plans.json").read_text())
    assert len(plans) == 10
    for name, stored in plans.items():
        plan = score(read(name), [Route(r[0], r[1:-1], r[-1]) for r in stored["routes"]])
        assert plan.feasible
        assert plan.cost.total == pytest.approx(stored["cost"], abs=0.005)


@pytest.mark.parametrize(
    ("changes", "rules"),
    [
        (
            {"capacity": 12, "max_duration": 170, "max_distance": 160, "vehicles": 1, "parking": 1},
            [],
        ),
        ({"capacity": 11.99}, ["capacity"]),
        ({"max_duration": 169}, ["max_duration"]),
        ({"max_distance": 159}, ["max_distance"]),
        ({"vehicles": 0}, ["vehicles"] * 2),
        ({"parking": 0}, ["parking"] * 2),
        ({"routes": "closed"}, ["closed_route"] * 2),
        ({"windows": "mixed", "late_tolerance": 29}, ["window"]),
    ],
)
def test_each_limit_is_kept_exactly_and_named_when_passed(changes, rules):
    assert [v.rule for v in score(worked_example(**changes), WORKED_ROUTES).violations] == rules


def test_closing_own_depot_missed_and_repeated():
    example = worked_example()
    instance = Instance(
        [example.depots[0], replace(example.depots[1], closes=199)],
        [*example.sites, Site("W", demand=1, at_depot="W"), Site("5", 1, 1)],
    )
    routes = [*WORKED_ROUTES, Route("W", ["W", "4"], "W")]
    rules = [violation.rule for violation in score(instance, routes).violations]
    assert rules == ["closing", "own_depot", "missed", "repeated"]


def test_an_exactly_full_vehicle_is_feasible():
    instance = Instance(
        [Depot("D", 0, 0, capacity=0.3)], [Site("a", 1, 0, 0.1), Site("b", 2, 0, 0.2)]
    )
    assert score(instance, [Route("D", "ab", "D")]).feasible


def test_matrices_run_from_row_to_column():
    distances, times = [[0, 1, 1e9], [5, 0, 2], [3, 7, 0]], [[0, 10, 9], [9, 0, 20], [30, 9, 0]]
    instance = Instance.from_arrays(1, 2, distances=distances, times=times)
    [route] = score(instance, [Route("D1", "12", "D1")])
    assert (route.distance, route.end) == (6, 60)
    assert [v.rule for v in score(instance, [Route("D1", "21", "D1")]).violations] == ["road"]


def test_great_circles_are_in_kilometres():
    instance = Instance([Depot("D", 0, 0)], [Site("pole", 0, 90)], geographic=True)
    assert score(instance, [Route("D", ["pole"], "D")]).routes[0].distance == pytest.approx(
        20015.1, abs=0.1
    )


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: Site("a", 0, 0, demand=-1), "demand of site a must not be negative"),
        (lambda: Site("a", 0, float("nan")), "y of site a must be a number"),
        (lambda: Site("a", 0, 0, earliest=5, latest=4), "ends the window before"),
        (lambda: Depot("D", 0, 0, vehicles=1.5), "whole number"),
        (lambda: Instance([Depot("D", 0, 0)], [Site("a", 0, 0)] * 2), "2 sites have the id a"),
        (lambda: Instance([Depot("D", 0, 0)], [Site("a")]), "Site a has no position"),
        (lambda: Instance.from_arrays(1, 2, distances=[[0]]), "must be 3 by 3"),
        (lambda: Instance.from_arrays(1, 10**9), "the limit is 1,000,000"),
        (lambda: Instance.from_arrays([(0, 0)], [(1, 1)], demnd=1), "did you mean demand"),
        (lambda: score(worked_example(), [Route("W", ["9"], "W")]), "names site 9"),
    ],
)
def test_bad_values_are_named(build, words):
    with pytest.raises(InputError, match=words):
        build()
