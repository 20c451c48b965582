"""A memetic generation on a GPU gives the CPU's population, and leaves it on the device."""

import pytest

from gpu_gafwa import solve, solve_many
from gpu_gafwa.backends import mating
from gpu_gafwa.backends.protocol import Step
from gpu_gafwa.deadline import Deadline, Stopped
from gpu_gafwa.search.engine import start_engine
from gpu_gafwa.search.run import SearchRun
from gpu_gafwa.search.settings import Settings
from tests.cases import couriers, random_instance, trail, with_trips
from tests.cuda.edits import replace_barrier
from tests.cuda.host_build import ORDERS, KernelFault
from tests.planted import planted_instance

BRIEF = {"tuning": "memetic", "population": 3, "generations": 4, "chain": 3}


def as_lists(arrays):
    return {name: array.tolist() for name, array in arrays.items()}


def assert_bred_alike(instance, **options):
    on_gpu, on_cpu = (
        SearchRun(instance, BRIEF | options | {"backend": b}) for b in ("cuda", "cpu")
    )
    assert trail(on_gpu.finish()) == trail(on_cpu.finish())
    assert as_lists(on_gpu.engine.population.state()) == as_lists(on_cpu.engine.population.state())


def started(size):
    settings = Settings.of(BRIEF | {"backend": "cuda", "population": size})
    population = start_engine(random_instance(1, 20, 2), settings, Deadline()).population
    population.advance(Step(0))
    return population


@pytest.mark.slow
@pytest.mark.parametrize("crew", [1, 3, 20])
def test_a_limited_mixed_fleet_with_left_out_sites(gpu, crew):
    rules = ["types", "prizes", "windows", "parking", "skills"]
    instance = planted_instance(50, rules, stops=12, spare=0.2, routes="semi-open")
    assert_bred_alike(instance, generations=9, chain=24 // crew + 2, crew=crew)


@pytest.mark.slow
@pytest.mark.parametrize("stops", [2, 40], ids=["more routes than lanes", "longer than a warp"])
def test_many_routes_and_long_ones(gpu, stops):
    assert_bred_alike(planted_instance(90, ["windows"], stops=stops, spare=0.2))


@pytest.mark.slow
def test_reloads(gpu):
    assert_bred_alike(with_trips(random_instance(1, 30, 2), 1, {"reloads", "pickups"}))


@pytest.mark.slow
def test_shipments(gpu):
    assert_bred_alike(couriers(10))


@pytest.mark.parametrize(("sites", "population"), [(1, 2), (9, 1)])
def test_the_smallest_runs(gpu, sites, population):
    assert_bred_alike(random_instance(2, sites, 2), population=population)


@pytest.mark.slow
@pytest.mark.parametrize("order", ORDERS)
def test_uneven_demes_over_several_launches_in_any_order_of_threads(stand_in, monkeypatch, order):
    stand_in.order = order
    monkeypatch.setattr(mating, "_LARGEST_DEME", 18)
    monkeypatch.setattr("gpu_gafwa.backends.cuda.memetic.breeder._LINKS_IN_LAUNCH", 5000)
    assert_bred_alike(random_instance(1, 12, 2), population=35, generations=2, chain=1)


@pytest.mark.slow
def test_only_two_figures_come_back_and_a_larger_population_launches_no_more(stand_in):
    def ledger(size):
        population = started(size)
        stand_in.ledger.clear()
        population.advance(Step(1, rounds=2, spacing=3))
        return {
            key: sum(stage[key] for stage in stand_in.ledger.values())
            for key in ("launches", "syncs", "to_host", "to_device")
        }

    small = ledger(2)
    # These are the most pending sites, in four bytes, and the best score.
    assert (small["syncs"], small["to_host"]) == (2, 12)
    assert ledger(12) == small


@pytest.mark.slow
def test_a_generation_that_is_broken_off_leaves_the_parents(stand_in, monkeypatch):
    def interrupted(*_):
        raise Stopped("interrupt")

    population = started(3)
    before = as_lists(population.state())
    monkeypatch.setattr("gpu_gafwa.backends.cuda.rounds.Rounds.run", interrupted)
    with pytest.raises(Stopped):
        population.advance(Step(1, rounds=2, spacing=3))
    assert as_lists(population.state()) == before


@pytest.mark.slow
def test_runs_share_launches_while_some_still_anneal_and_others_end(stand_in):
    instances, lengths = [random_instance(k, 14 + 9 * k, 2) for k in (1, 2)], [3, 8]
    options = BRIEF | {"population": 2}
    together = solve_many(instances, backend="cuda", **options | {"generations": lengths})
    shared = sum(stage["launches"] for stage in stand_in.ledger.values())
    alone = [
        solve(instance, backend="cpu", **options | {"generations": length})
        for instance in instances
        for length in lengths
    ]
    assert list(map(trail, together)) == list(map(trail, alone))
    stand_in.ledger.clear()
    solve(instances[0], backend="cuda", **options | {"generations": 8})
    assert shared < 1.5 * sum(stage["launches"] for stage in stand_in.ledger.values())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "function", "index"),
    [("memetic/srex.cu", "take", 0), ("memetic/survival.cu", "choose_survivors", 1)],
)
def test_a_missing_barrier_is_caught(stand_in, file, function, index):
    replace_barrier(stand_in, file, function, index, "")
    # A stale index can lead out of an array before the race itself is seen.
    with pytest.raises(KernelFault, match=r"race between|out-of-bounds"):
        solve(random_instance(1, 20, 2), backend="cuda", **BRIEF)
