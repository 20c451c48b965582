"""Pickups, reloads and releases, on routes that can be worked out on paper."""

from dataclasses import replace

import pytest

from gpu_gafwa import Depot, InputError, Instance, Route, Site, score, solve
from gpu_gafwa.model.scoring.diagnosis import obstacles

ROUTE = Route("W", "ab", "E", reloads=[(1, "E")])


def day(a=(), b=(), east=(), **changes):
    """The example of docs/use/rules.md. Every leg of the route takes 30, but that from a to E takes
    50."""
    sites = [
        replace(Site("a", 0, 30, 4, 10, 60, 70, pickup=1), **dict(a)),
        replace(Site("b", 40, 30, 5, 10, 150, 200, release=180), **dict(b)),
    ]
    depots = [
        Depot("W", 0, 0, 1, capacity=5, reloads=1, reload_time=20),
        Depot("E", 40, 0, 0, **dict(east)),
    ]
    return Instance(depots, sites).changed(**changes)


@pytest.mark.parametrize("windows", ["soft", "wait", "mixed", "hard"])
def test_a_release_holds_its_trip_under_every_mode(windows):
    # Leaving at 30 it would be ready at E at 140. Of that wait of 40, site a's window can spare 10.
    [route] = plan = score(day(windows=windows), [ROUTE])
    a, reload, b = route.stops
    assert (route.departure, a.arrival, reload.arrival, reload.leaves, b.arrival, route.end) == (
        40,
        70,
        130,
        180,
        210,
        250,
    )
    assert (route.load, a.load, reload.load, b.load, b.late) == (4, 1, 5, 0, 10)
    assert plan.feasible == (windows != "hard")


def test_a_later_trip_too_leaves_just_in_time():
    [route] = score(day(b={"release": 0, "earliest": 190}), [ROUTE])
    assert (route.stops[1].leaves, route.cost.early) == (160, 0)


def test_a_release_holds_the_sites_before_it_too():
    [route] = score(day(capacity=9), [Route("W", "ab", "E")])
    assert (route.departure, route.stops[0].late) == (180, 140)


def test_a_reload_waits_for_its_depot_to_open():
    assert score(day(east={"opens": 300}), [ROUTE]).routes[0].stops[1].leaves == 320


def test_a_reload_takes_no_space():
    assert score(day(east={"parking": 0}), [replace(ROUTE, end_depot="W")]).feasible


@pytest.mark.parametrize(
    ("changes", "route", "rule"),
    [
        ({"a": {"pickup": 6}}, ROUTE, "capacity"),
        ({"a": {"demand": 0}}, Route("W", "ab", "E"), "capacity"),
        ({"reloads": 0}, ROUTE, "reloads"),
        ({"east": {"closes": 100}}, replace(ROUTE, end_depot="W"), "closing"),
        ({"routes": "closed"}, replace(ROUTE, end_depot="W"), "closed_route"),
        ({"backhauls": True, "capacity": 20}, Route("W", "ab", "E"), "backhauls"),
        ({"backhauls": True, "b": {"demand": 0, "pickup": 1}}, ROUTE, "backhauls"),
    ],
)
def test_each_broken_rule_is_named(changes, route, rule):
    assert [violation.rule for violation in score(day(**changes), [route]).violations] == [rule]


@pytest.mark.parametrize(
    ("changes", "proof"),
    [
        ({"reloads": 0}, "`reloads`"),
        ({"a": {"pickup": 6}}, "holds the pickup at site a"),
        ({"windows": "hard"}, "in time for site b (210 against 200)"),
    ],
)
def test_what_cannot_be_done_is_proved(changes, proof):
    assert (obstacles(day()), proof in " ".join(obstacles(day(**changes)))) == ([], True)


def test_a_reload_must_lie_on_its_route():
    with pytest.raises(InputError, match="after 3 of its 2 sites"):
        replace(ROUTE, reloads=[(3, "E")])


def test_the_search_finds_the_reload_at_the_other_depot():
    assert [route.bare() for route in solve(day(), backend="cpu").routes] == [ROUTE]


@pytest.mark.parametrize(
    ("changes", "name"),
    [
        ({}, "reloads"),
        ({"reloads": 0}, "release"),
        ({"reloads": 0, "b": {"release": 0}, "backhauls": True}, "backhauls"),
    ],
)
def test_the_papers_algorithms_refuse_by_name(changes, name):
    with pytest.raises(InputError, match=name):
        solve(day(**changes), algorithm="ga")
