"""Whether a route is feasible, against trying every departure and every place for every break."""

import itertools
import random

import pytest

from gpu_gafwa import Break, Depot, Instance, Rules, Site, VehicleType, score, solve
from tests.cases import ROOT

DAY = 300


def tiny_day(seed):
    """One van and up to three sites on a line. All numbers are whole, so whole times suffice."""
    draw = random.Random(seed).randint
    sites, breaks, time = [], [], draw(0, 40)
    for number in range(draw(1, 3)):
        opens = draw(0, 120)
        windows = [(opens, opens + draw(0, 80)), (opens + 90, opens + draw(90, 130))][: draw(1, 2)]
        sites.append(Site(number, draw(1, 20), 0, service=draw(0, 30), time_windows=windows))
    for _ in range(draw(0, 2)):
        breaks.append(Break(draw(5, 30), time, time + draw(0, 60)))
        time = breaks[-1].latest + breaks[-1].duration + draw(0, 30)
    van = VehicleType("van", vehicles=1, closes=DAY, max_duration=draw(40, 140), breaks=breaks)
    return Instance([Depot("W", 0, 0)], sites, Rules("hard", "closed"), vehicle_types=[van])


def keeps_all_rules(van, sites, departure, legs):
    """A break's leg is -1 before the departure, and one past the last after the end."""
    on = [
        [b for b, own in zip(van.breaks, legs, strict=True) if own == leg] for leg in range(-1, 5)
    ]
    if any(rest.earliest + rest.duration > departure for rest in on[0]):
        return False
    time, x = departure, 0
    for leg, site in enumerate([*sites, Site("home", 0, 0, latest=DAY)]):
        left, x = abs(site.x - x), site.x
        for rest in on[leg + 1]:
            if time > rest.latest:
                return False
            left -= min(left, max(rest.earliest - time, 0))
            time = max(time, rest.earliest) + rest.duration
        starts = [max(time + left, first) for first, last in site.windows if time + left <= last]
        if not starts:
            return False
        time = starts[0] + site.service
    after = on[len(sites) + 2]
    return time - departure <= van.max_duration and all(time <= rest.latest for rest in after)


def can_be_driven(instance, sites):
    [van] = instance.fleet
    places = itertools.combinations_with_replacement(range(-1, len(sites) + 2), len(van.breaks))
    tries = itertools.product(range(DAY), places)
    return any(keeps_all_rules(van, sites, departure, legs) for departure, legs in tries)


@pytest.mark.slow
def test_the_scorer_finds_a_feasible_schedule_if_there_is_one():
    days = list(map(tiny_day, range(500)))
    right = [can_be_driven(day, day.sites) for day in days]
    assert [score(day, [day.site_ids]).feasible for day in days] == right
    assert 100 < sum(right) < 400


def has_a_plan(day):
    return any(can_be_driven(day, order) for order in itertools.permutations(day.sites))


def days_with_both_rules(count):
    """These share one compiled search."""
    days = map(tiny_day, itertools.count())
    chosen = (day for day in days if day.day_rules >= {"breaks", "time_windows"})
    return list(itertools.islice(chosen, count))


@pytest.mark.slow
def test_the_search_finds_one_too():
    for day in days_with_both_rules(150):
        seen = []
        result = solve(day, generations=3, backend="cpu", progress=seen.append)
        assert result.feasible == has_a_plan(day)
        assert not seen or seen[-1].feasible == result.feasible


@pytest.mark.slow
def test_a_gpu_puts_off_a_departure_as_the_cpu_does(gpu):
    options = {"generations": 1, "population": 2, "crew": 1, "lanes": 2, "chain": 10}
    for day in days_with_both_rules(40):
        ours, theirs = (solve(day, backend=name, **options) for name in ("cpu", "cuda"))
        assert [step[2:] for step in ours.history] == [step[2:] for step in theirs.history]


def test_a_break_before_the_departure_brings_a_route_within_its_limit():
    result = solve(ROOT / "tests/search/files/break-false-infeasible/day.json", generations=1)
    [route] = result.routes
    assert (result.feasible, result.cost.total) == (True, 1240)
    assert (route.departure, route.stops[0].start, route.end, route.breaks) == (39, 51, 103, ())
