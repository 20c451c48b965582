"""Which search a run gets. No test here opens a backend."""

import pytest

from gpu_gafwa import Route
from gpu_gafwa.search.budget import Device
from gpu_gafwa.search.settings import Settings
from gpu_gafwa.search.strategy import Traits, strategy_for
from tests.cases import scattered


def chosen(instance, warm_start=(), device_lanes=0, rounds_a_second=0, **options):
    """The tuning and the population of a run on two threads, or None for a search by regions."""
    settings = Settings.of({"threads": 2, **options})
    device = Device(2, device_lanes, rounds_a_second)
    strategy = strategy_for(Traits(instance, warm_start), settings, device)
    if strategy.method == "regions":
        return None
    settings = strategy.settings
    return settings.chains.tuning, settings.size


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, ("long", 4)),
        ({"time_limit": 1}, ("long", 6)),
        ({"time_limit": 30}, ("memetic", 24)),
        ({"time_limit": 300}, ("memetic", 76)),
        ({"evaluations": 15_000_000}, ("memetic", 24)),
        ({"rounds": 10**7}, ("long", 4)),
        ({"time_limit": 30, "population": 20}, ("long", 20)),
        ({"device_lanes": 1280}, ("memetic", 40)),
        ({"lanes": 1280, "rounds": 6000}, ("memetic", 40)),
        # Under 15 rounds a site the parents would be poor, and under 5 crews are twice as large.
        ({"lanes": 1280, "rounds": 4000}, ("long", 40)),
        ({"lanes": 1280, "rounds": 100}, ("long", 20)),
        # 6000 rounds leave 80 of an H100's lanes, and ten times the sparks leave 800.
        ({"device_lanes": 4224, "evaluations": 480_000}, ("long", 4)),
        ({"device_lanes": 4224, "evaluations": 4_800_000}, ("memetic", 25)),
    ],
)
def test_a_large_budget_is_memetic(options, expected):
    assert chosen(scattered(300, capacity=10), **options) == expected


@pytest.mark.parametrize(
    ("options", "chain"),
    [
        ({"lanes": 1280, "rounds": 2000}, 40),
        ({"lanes": 1280, "rounds": 6000}, 60),
        ({"lanes": 1280, "rounds": 10**6}, 100),
        ({"evaluations": 10**8}, 600),
    ],
)
def test_a_child_of_a_crew_gets_more_rounds_in_a_longer_run(options, chain):
    settings, traits = Settings.of({"tuning": "memetic", **options}), Traits(scattered(300))
    assert strategy_for(traits, settings, Device(2)).settings.chain == chain


def test_warm_starts_are_annealed_and_reloads_are_not():
    instance = scattered(100, capacity=10)
    start = [Route(instance.depots[0].id, instance.site_ids[:5], instance.depots[0].id)]
    assert chosen(instance, time_limit=30)[0] == "memetic"
    assert chosen(instance, start, time_limit=30)[0] == "long"
    assert chosen(instance.changed(reloads=2), time_limit=30)[0] == "memetic"


def test_regions_give_way_to_a_large_budget_unless_routes_are_long():
    assert chosen(scattered(600, capacity=10), time_limit=10) is None
    assert chosen(scattered(600, capacity=10), time_limit=100)[0] == "memetic"
    assert chosen(scattered(600, capacity=200), time_limit=100) is None
    assert chosen(scattered(600, capacity=200), tuning="memetic")[0] == "memetic"


def phases(instance, **options):
    return strategy_for(Traits(instance), Settings.of(options), Device(2)).phases


def test_only_a_limited_fleet_is_repaired_and_only_dear_vehicles_are_saved():
    free = scattered(100, capacity=10)
    assert not any(phases(free))
    assert tuple(phases(free.changed(vehicles=6))) == (range(0), (32, 80), False)
    assert not any(phases(free.changed(vehicles=6), rounds=1000))
    assert phases(free.changed(fixed_cost=10**6)).save
    assert phases(scattered(10).changed(fewest_vehicles=True)).save


def test_a_filled_strategy_is_chosen_again():
    """A checkpoint stores the filled settings, and must resume with the same search."""
    for instance in (scattered(100, capacity=10), scattered(600, capacity=10)):
        for options in ({}, {"time_limit": 100}, {"lanes": 1}, {"lanes": 256, "rounds": 50}):
            first = strategy_for(Traits(instance), Settings.of(options), Device(2))
            assert strategy_for(Traits(instance), first.settings, Device(7, 1280)) == first
