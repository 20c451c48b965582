"""Tiny and odd instances, with default settings, against trying every plan."""

import itertools
import math

import numpy as np
import pytest

from gpu_gafwa import Depot, Instance, Rules, Site, read, solve
from tests.cases import MODES, ROOT, with_day, with_fleet, with_profiles, with_stock, with_trips
from tests.every_plan import optimum


def odd_instance(seed, most_sites=5, most_depots=3):
    """Any rule may bind. Fleets and car parks may be empty, roads missing, and prices lopsided."""
    rng = np.random.default_rng(seed)
    sites = int(rng.integers(1, most_sites + 1))
    depots = int(rng.integers(1, most_depots + 1))

    def maybe(probability, low, high, otherwise=None):
        return int(rng.integers(low, high + 1)) if rng.random() < probability else otherwise

    homes = [
        Depot(
            f"D{k}",
            *rng.uniform(0, 60, 2),
            vehicles=maybe(0.6, 0, 2, sites),
            parking=maybe(0.5, 0, 2, sites),
            capacity=maybe(0.6, 10, 30),
            max_duration=maybe(0.3, 90, 300),
            max_distance=maybe(0.4, 60, 200),
            opens=maybe(0.3, 0, 60, 0),
            closes=maybe(0.3, 150, 400),
            fixed_cost=rng.choice([0, 30, 1000, 1000, 1e6]),
            distance_cost=rng.choice([0, 1, 10, 10]),
        )
        for k in range(depots)
    ]
    stops = []
    for k in range(sites):
        earliest = maybe(0.6, 0, 150, 0)
        times = maybe(0.5, 0, 15, 0), earliest, maybe(0.6, earliest + 10, earliest + 150)
        host = f"D{depots - 1}" if k == 0 and depots > 1 and rng.random() < 0.15 else None
        stops.append(Site(f"s{k}", *rng.uniform(0, 60, 2), maybe(0.8, 1, 12, 0), *times, host))
    routes = "closed" if rng.random() < 0.3 else "semi-open"
    rules = Rules(MODES[seed % 4], routes, *rng.choice([0, 0.5, 2, 50], 2), 10, 30)
    if rng.random() < 0.4:
        return Instance(homes, stops, rules)
    distances, times = rng.integers(1, 60, (2, sites + depots, sites + depots)).astype(float)
    distances[rng.random(distances.shape) < rng.choice([0, 0.2, 0.45])] = math.inf
    np.fill_diagonal(distances, 0)
    return Instance(homes, stops, rules, distances, times)


def odd_fleet(seed):
    return with_fleet(odd_instance(seed, 4), seed)


def odd_trips(seed):
    """Vehicles are small, so that reloads are wanted."""
    instance = odd_instance(seed, 3, 2)
    return with_trips(
        with_fleet(instance, seed) if seed % 3 == 0 else instance.changed(capacity=13), seed
    )


def odd_day(seed):
    if seed % 5:
        return with_day(odd_fleet(seed), seed)
    return with_day(with_trips(with_fleet(odd_instance(seed, 3, 2), seed), seed), seed)


def odd_profiles(seed):
    day = odd_day(seed) if seed % 3 else with_day(odd_fleet(seed), seed, {"breaks"})
    return with_profiles(day.changed(use_all_vehicles=False), seed)


def odd_stock(seed):
    """There are two depots at least, or there would be no choice."""
    make = (odd_instance, odd_fleet, odd_trips, odd_day)[seed % 4]
    instances = map(make, itertools.count(100 * seed))
    return with_stock(next(i for i in instances if len(i.depots) > 1 < len(i.sites)), seed)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "count"),
    [
        (odd_instance, 120),
        (odd_fleet, 120),
        (odd_trips, 90),
        (odd_day, 50),
        (odd_stock, 20),
        (odd_profiles, 40),
    ],
)
def test_no_plan_is_missed_and_nearly_all_are_optimal(make, count):
    solvable, dearer = 0, []
    for seed in range(count):
        instance = make(seed)
        best, result = optimum(instance), solve(instance, seed=seed, backend="cpu")
        assert result.feasible == (best < math.inf), f"seed {seed}"
        assert not (result.run.obstacles and best < math.inf), f"seed {seed}"
        solvable += result.feasible
        if result.feasible and result.cost.total != pytest.approx(best, rel=1e-6, abs=0.005):
            dearer.append(seed)
    assert 0.4 * count < solvable < 0.95 * count
    assert len(dearer) <= max(solvable // 100, 1), dearer


@pytest.mark.parametrize(
    ("file", "cost"),
    [
        ("crash.csv", 4817.80),
        ("no-vehicles.csv", 1100.00),
        ("no-parking.json", 1000240.83),
        ("four.json", 2810117.07),
        ("six.json", 3167.82),
    ],
)
def test_every_seed_finds_the_optimum(file, cost):
    instance = read(ROOT / "tests" / "odd" / file)
    results = [solve(instance, seed=seed, backend="cpu") for seed in range(1, 21)]
    assert {(r.feasible, round(r.cost.total, 2)) for r in results} == {(True, cost)}


@pytest.mark.slow
@pytest.mark.parametrize("make", [odd_instance, odd_fleet, odd_trips, odd_day, odd_profiles])
@pytest.mark.parametrize("seed", range(9))
def test_the_gpu_agrees_on_them(gpu, seed, make):
    options = {"population": 2, "crew": 3, "rounds": 12}
    instance = make(seed)
    plans = [solve(instance, backend=name, **options).plan for name in ("cuda", "cpu")]
    assert plans[0] == plans[1]
