"""The further rules, alone or a few at once, in the builds that instances of real size get.

On a GPU, small instances share one build with all the rules, so no other test compiles these.
"""

from dataclasses import replace

import numpy as np
import pytest

from gpu_gafwa import (
    Break,
    Depot,
    Evaluator,
    Instance,
    Rules,
    Site,
    VehicleType,
    operators,
    read,
    solve,
)
from gpu_gafwa.backends.cpu import compiler
from gpu_gafwa.backends.packing.limits import FEW_SITES, NUMBERS
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.experiments import compiling
from gpu_gafwa.search.engine import start_engine
from gpu_gafwa.search.settings import Settings
from tests.cases import MODES, as_shipment, trail, tune_regions
from tests.running_costs import compared_costs

pytestmark = pytest.mark.slow

SITES = FEW_SITES + 6


def town(windows):
    """Two depots with vans and lorries to spare. With `windows` of None, time sets no limit."""
    rng = np.random.default_rng(1)
    sites = [Site(k, *rng.integers(0, 100, 2), rng.integers(1, 10)) for k in range(SITES)]
    if windows:
        starts = rng.integers(100, 400, SITES)
        sites = [
            replace(site, service=5, earliest=start, latest=start + 150)
            for site, start in zip(sites, starts, strict=True)
        ]
    types = [
        VehicleType(f"{name} {depot}", depot, SITES, capacity, fixed_cost=cost)
        for depot in "WE"
        for name, capacity, cost in (("van", 30, 300), ("lorry", 60, 500))
    ]
    depots = [Depot("W", 20, 50), Depot("E", 80, 50)]
    return Instance(depots, sites, Rules(windows or "soft", "closed"), vehicle_types=types)


def changing(instance, site=None, vehicle=None):
    """`site` and `vehicle` each take a record and its index, and give its changed fields."""

    def changed(records, fields):
        return [replace(r, **fields(r, k)) for k, r in enumerate(records)] if fields else records

    return replace(
        instance,
        sites=changed(instance.sites, site),
        vehicle_types=changed(instance.vehicle_types, vehicle),
    )


def loads(instance):
    return changing(
        instance,
        lambda site, k: {"demand": {"kg": site.demand, "pallets": k % 3}},
        lambda vehicle, _: {"capacity": {"kg": vehicle.capacity, "pallets": 6}},
    )


def stops(instance):
    return changing(instance, vehicle=lambda *_: {"max_stops": 5})


def skills(instance):
    return changing(
        instance,
        lambda _, k: {"skills": [] if k % 4 else ["cold"]},
        lambda _, k: {"skills": [] if k else ["cold"]},
    )


def shifts(instance):
    return changing(instance, vehicle=lambda _, k: {"closes": 300 if k % 2 else 900})


def wages(instance):
    return changing(instance, vehicle=lambda _, k: {"duration_cost": 2 + k})


def ends(instance):
    return changing(instance, vehicle=lambda _, k: {"end_depot": "E" if k < 2 else "W"})


def open_routes(instance):
    return instance.changed(routes="open")


def prizes(instance):
    return changing(instance, lambda _, k: {"prize": None if k % 2 else 60})


def pickups(instance):
    return changing(instance, lambda site, k: {"pickup": site.demand} if k % 2 else {})


def reloads(instance):
    return instance.changed(capacity=15, reloads=2, reload_time=10)


def releases(instance):
    return changing(instance, lambda site, k: {"release": site.earliest * (k % 2)})


def backhauls(instance):
    collecting = changing(instance, lambda _, k: {} if k % 4 else {"demand": 0, "pickup": 5})
    return collecting.changed(backhauls=True)


def shipments(instance):
    """Most sites are paired, and the rest stay plain deliveries."""
    sites = sorted(instance.sites, key=lambda site: site.earliest)
    pairs = map(as_shipment, sites[:30], sites[-30:])
    return replace(instance, sites=[*sites[30:-30], *(site for pair in pairs for site in pair)])


def second_windows(instance):
    def windows(site, _):
        starts = site.earliest, site.latest
        return {"earliest": 0, "latest": None, "time_windows": [(s, s + 60) for s in starts]}

    return changing(instance, windows)


def own_prices(instance):
    return changing(instance, lambda _, k: {"early_price": k % 3, "late_price": k % 7})


def breaks(instance):
    rests = [Break(10, 150, 200), Break(30, 300, 380)]
    return changing(instance, vehicle=lambda _, k: {"breaks": rests[k % 2 :]})


def speeds(instance):
    return changing(instance, vehicle=lambda _, k: {"speed_factor": 0.8 + k / 4})


def overtime(instance):
    return changing(instance, vehicle=lambda *_: {"overtime_after": 120, "overtime_cost": 9})


def even_durations(instance):
    return instance.changed(balance="duration")


def even_loads(instance):
    return instance.changed(balance="load")


def all_vehicles(instance):
    return instance.changed(vehicles=4, use_all_vehicles=True)


GENERAL = {"trips", "schedule"}


def anywhere(instance):
    return instance.changed(routes="semi-open")


def stock(instance):
    """W is nearest to half of the sites, and has the goods for a third."""
    west, east = instance.depots
    thirds = instance.cargo.load((instance.cargo.demands.sum(axis=1) // 3).tolist())
    return replace(instance, depots=[replace(west, stock=thirds), east])


BUILDS = [
    ([loads], None, {"load0"}),
    ([ends], "soft", {"end"}),
    ([open_routes], None, {"end"}),
    ([pickups], None, {"trips"}),
    ([backhauls], None, {"load0"}),  # The pickups are a second kind of load.
    # A reload node is optional, counts as a load, and has a skill for its closed route's depot.
    ([reloads, releases], "hard", {"trips", "prizes", "load0", "skills"}),
    ([stops, skills], "soft", {"load0", "skills"}),
    ([shifts, wages], "hard", {"shifts", "wages"}),
    ([skills, prizes], "mixed", {"skills", "prizes"}),
    ([stock], None, {"stock"}),
    ([loads, stock], "soft", {"load0", "stock"}),
    ([reloads, anywhere, stock], "hard", {"trips", "prizes", "load0", "stock"}),
    ([shipments], "hard", {"trips", "shipments"}),
    ([own_prices, speeds, even_loads], "mixed", {*GENERAL, "own_prices", "speeds", "work"}),
    ([second_windows, breaks], "soft", {*GENERAL, "windows", "breaks"}),
    (
        [overtime, even_durations, all_vehicles],
        "wait",
        {"wages", "overtime", "balance", "all_vehicles"},
    ),
]


@pytest.mark.parametrize(
    ("rules", "windows", "compiled"),
    BUILDS,
    ids=[" and ".join(rule.__name__ for rule in rules) for rules, _, _ in BUILDS],
)
def test_both_backends_and_the_scorer_agree(gpu, rules, windows, compiled):
    instance = town(windows)
    for rule in rules:
        instance = rule(instance)
    problem = start_engine(instance, Settings.of({"backend": "cpu"}), Deadline()).packed.problem
    assert set(problem.limits.dtype.names) - set(NUMBERS) == compiled

    short = {"population": 2, "crew": 5, "chain": 8, "generations": 4}
    on_gpu, on_cpu = (solve(instance, backend=name, **short) for name in ("cuda", "cpu"))
    assert (on_gpu.run.backend, trail(on_gpu)) == ("cuda", trail(on_cpu))

    result = solve(instance, generations=30, backend="cpu")
    assert result.feasible and result.history[-1].feasible
    # A duration loses its low bits before it is squared.
    rounding = 1e-3 if "balance" in compiled else 1e-4
    assert result.history[-1].cost == pytest.approx(result.cost.total, rel=rounding)
    assert result.cost.total < 0.95 * result.history[0].cost
    assert compared_costs(instance, crew=1) >= 3


def test_after_compiling_ahead_no_run_needs_another_build(monkeypatch):
    prepared = {}
    monkeypatch.setattr(compiler, "_prepared", prepared)
    jobs = compiling.builds()
    for job in jobs.values():
        job(Deadline())
    ahead = set(prepared)
    assert 0 < sum(function.__name__ == "fire_sparks" for function, _ in ahead) <= 12

    brief = {"backend": "cpu", "generations": 4, "chain": 2}
    for rules, _, _ in BUILDS:
        for windows in (None, *MODES) if rules[0] in (loads, ends) else ("hard",):
            instance = town(windows)
            for rule in rules:
                instance = rule(instance)
            solve(instance, **brief)
            solve(instance, **brief, tuning="memetic", population=2)
            solve(instance.changed(vehicles=1), **brief, repair=50)
    for instance in (town(None), town(None).changed(max_distance=300), town("soft")):
        solve(instance, **brief)
    for instance in (read("demo"), town("hard"), loads(town(None)), pickups(town(None))):
        for split in ("greedy", "optimal"):
            paper = {"algorithm": "hybrid", "backend": "cpu", "generations": 2, "split": split}
            solve(instance, **paper, improve=2, crossover_operator="ox", selection="tournament")
            solve(instance, **paper, crossover_operator=lambda *given: operators.pmx(*given))
        genes = np.stack([np.arange(len(instance.sites)), np.zeros(len(instance.sites))])[None]
        for width in (np.uint8, np.uint16, np.int32, np.int64):
            Evaluator(instance, "cpu")(genes.astype(width))
    tune_regions(monkeypatch, above=20, size=24, long_route=4)
    assert solve(town(None), **brief).run.settings["population"] == 1
    assert [function.__name__ for function, _ in prepared.keys() - ahead] == []
