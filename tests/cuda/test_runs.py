"""Checks 2 and 3: the kernels and the host code, as shipped, give the CPU's answers."""

import logging

import numpy as np
import pytest

from gpu_gafwa import Evaluator, InputError, Instance, Route, read, solve
from gpu_gafwa.backends.cpu import workers
from gpu_gafwa.backends.cuda import geometry
from gpu_gafwa.backends.protocol import Step
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.model.generator import generate
from gpu_gafwa.model.recipe import Recipe
from gpu_gafwa.search.engine import start_engine
from gpu_gafwa.search.settings import Settings
from tests.cases import MODES, random_genes, random_instance, trail, with_fleet, with_trips
from tests.cuda.edits import replace_text
from tests.cuda.host_build import ORDERS

TASK_BYTES = 832
CUDA = {"backend": "cuda"}
PLACES = (CUDA, {"backend": "cpu", "threads": 1}, {"backend": "cpu", "threads": 2})


@pytest.fixture(autouse=True)
def _small_slices(monkeypatch):
    """So that two threads really share a small population."""
    monkeypatch.setattr(workers, "_FEWEST_GENES", 64)


def assert_same_everywhere(instance, **options):
    first, *others = (solve(instance, **options, **place) for place in PLACES)
    assert first.run.backend == "cuda"
    assert [trail(other) for other in others] == [trail(first)] * 2
    return first


@pytest.mark.parametrize("windows", MODES)
@pytest.mark.parametrize("algorithm", ["ga", "fwa", "hybrid"])
def test_the_papers_algorithms(gpu, algorithm, windows):
    instance = random_instance(3, 20, 3, windows)
    result = assert_same_everywhere(instance, algorithm=algorithm, population=25, generations=12)
    assert len(result.history) > 1


@pytest.mark.parametrize(
    "options",
    [
        {"population": 2},
        {"population": 3, "gap": 1, "mutation": 1},
        {"population": 260, "selection": "tournament", "tournament_size": 3},
        {"population": 9, "sparks": 1, "min_sparks": 1, "max_sparks": 1, "radius": 200},
    ],
)
@pytest.mark.parametrize("sites", [1, 12])
def test_hybrid_at_the_edges(gpu, sites, options):
    assert_same_everywhere(
        random_instance(1, sites, 2), algorithm="hybrid", generations=3, **options
    )


@pytest.mark.parametrize("windows", MODES)
@pytest.mark.parametrize(
    ("sites", "depots", "style", "routes"),
    [
        (1, 1, "plane", "closed"),
        (2, 3, "gaps", "semi-open"),
        (24, 3, "plane", "semi-open"),
        (33, 2, "metres", "closed"),
        pytest.param(64, 34, "gaps", "semi-open", marks=pytest.mark.slow),
    ],
)
def test_guided(gpu, windows, sites, depots, style, routes):
    instance = random_instance(sites, sites, depots, windows, style, routes)
    assert_same_everywhere(instance, population=2, crew=4, chain=10, generations=4)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_guided_with_every_rule_of_fleets(gpu, seed):
    instance = random_instance(seed, 20 + 2 * seed, 3, MODES[seed % 4], "metres")
    assert_same_everywhere(with_fleet(instance, seed), population=2, crew=5, chain=8, generations=5)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_guided_with_trips(gpu, seed):
    instance = random_instance(seed, 14 + 2 * seed, 2, MODES[seed % 4], "metres")
    instance = with_trips(with_fleet(instance, seed) if seed % 3 else instance, seed)
    assert_same_everywhere(instance, population=2, crew=5, chain=10, generations=5)


@pytest.mark.slow
@pytest.mark.parametrize("order", ORDERS)
def test_long_routes_of_many_trips_in_any_order_of_threads(stand_in, order):
    stand_in.order = order
    points = np.random.default_rng(1).uniform(0, 100, (41, 2))
    instance = Instance.from_arrays(
        points[:1],
        points[1:],
        demand=1,
        pickup=points[1:, 0] // 50,
        release=points[1:, 1],
        capacity=9,
        vehicles=1,
        reloads=9,
    )
    result = assert_same_everywhere(instance, population=2, crew=6, chain=8, generations=5)
    assert len(result.routes[0].reloads) > 2


@pytest.mark.slow
@pytest.mark.parametrize("order", ORDERS)
def test_optional_sites_in_any_order_of_threads(stand_in, order):
    stand_in.order = order
    instance = with_fleet(random_instance(6, 40, 2, "mixed"), 6).changed(prize=400)
    result = assert_same_everywhere(instance, population=2, crew=40, chain=3, generations=5)
    assert result.left_out and result.routes


def test_the_papers_hybrid_with_a_mixed_fleet(gpu):
    instance = with_fleet(random_instance(3, 20, 3), 3, prizes=False, ends=False)
    assert_same_everywhere(instance, algorithm="hybrid", population=25, generations=8)


@pytest.mark.slow
@pytest.mark.parametrize("windows", ["soft", "mixed", "hard", None])
def test_routes_longer_than_a_warp_and_than_shared_memory(gpu, windows):
    rng = np.random.default_rng(1)
    points, earliest = rng.uniform(0, 100, (152, 2)), rng.uniform(0, 900, 150)
    limits = {"earliest": earliest, "latest": earliest + 700, "max_duration": 5000}
    timed = {"windows": windows, **limits} if windows else {}
    instance = Instance.from_arrays(points[:2], points[2:], demand=1, capacity=70, **timed)
    result = assert_same_everywhere(instance, population=2, crew=3, chain=6, generations=4)
    assert max(len(route.sites) for route in result.routes) > 32


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"population": 3, "chain": 40, "generations": 4},
        {"population": 1, "crew": 300, "rounds": 2},
        {"lanes": 12, "rounds": 25},
        {"population": 2, "crew": 2, "rounds": 10, "removed": 60},
    ],
)
def test_guided_at_the_edges(gpu, options):
    assert_same_everywhere(random_instance(4, 50, 3, "hard"), **options)


def test_guided_from_a_broken_warm_start_and_over_many_launches(gpu, monkeypatch):
    monkeypatch.setattr("gpu_gafwa.backends.cuda.schedule._WORK_BETWEEN_WAITS", 1000)
    start = [Route("D0", [f"s{k}", "s0"], "D1") for k in range(1, 15)]
    assert_same_everywhere(
        random_instance(2, 20, 2), warm_start=start, population=2, chain=30, generations=2
    )


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("options", [{"algorithm": "hybrid"}, {"crew": 5, "chain": 6}])
def test_any_order_of_threads_and_blocks(stand_in, order, options):
    stand_in.order = order
    assert_same_everywhere(
        random_instance(6, 70, 5, "mixed"), population=4, generations=2, **options
    )


@pytest.mark.parametrize("algorithm", ["hybrid", "guided"])
def test_a_generation_waits_only_for_its_result_and_launches_no_more_when_larger(
    stand_in, algorithm
):
    def ledger(size):
        options = {"algorithm": algorithm, "backend": "cuda", "population": size, "chain": 3}
        engine = start_engine(
            random_instance(1, 8, 2), Settings.of(options), Deadline(), stage=stand_in.stage
        )
        engine.population.advance(Step(0))
        stand_in.ledger.clear()
        engine.population.advance(Step(1, rounds=3, replaced=1))
        assert stand_in.ledger["evaluate"]["launches"] == 1
        return {
            key: sum(stage[key] for stage in stand_in.ledger.values())
            for key in ("launches", "syncs", "to_host", "to_device")
        }

    small = ledger(10)
    # All that goes to the device is guided's one task, with the generation's settings.
    sent = TASK_BYTES if algorithm == "guided" else 0
    # The best score comes back, and with it the hybrid's leading row and count of evaluations.
    back = 8 if algorithm == "guided" else 24
    assert (small["syncs"], small["to_host"], small["to_device"]) == (1, back, sent)
    assert ledger(250) == small
    assert algorithm == "guided" or small["launches"] <= 12


@pytest.mark.parametrize("algorithm", ["hybrid", "guided"])
def test_a_population_too_large_is_refused_with_a_size_that_fits(stand_in, algorithm):
    stand_in.free, instance = 200_000, random_instance(1, 20, 2)
    options = {"algorithm": algorithm, "backend": "cuda", "generations": 0}
    with pytest.raises(InputError, match=r"1,000,000 needs .* Stand-in .* would fit") as overdue:
        solve(instance, population=10**6, **options)
    fitting = int(str(overdue.value).split()[-3].replace(",", ""))
    assert solve(instance, population=fitting, **options).run.settings["population"] == fitting


def test_auto_takes_a_gpu_that_agrees_and_says_why_it_drops_one_that_does_not(stand_in, caplog):
    instance = random_instance(1, 20, 2)
    assert Evaluator(instance).backend == "cuda"
    replace_text(stand_in, "vehicle.fixed_cost + vehicle", "1 + vehicle.fixed_cost + vehicle")
    with caplog.at_level(logging.INFO):
        assert Evaluator(instance).backend == "cpu"
    assert "Stand-in disagrees with the CPU" in caplog.text


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["hybrid", "guided"])
def test_auto_leaves_small_work_to_the_cpu_and_says_so(stand_in, caplog, algorithm):
    with caplog.at_level(logging.INFO):
        assert solve("demo", algorithm=algorithm).run.backend == "cpu"
    assert "too little work for a GPU" in caplog.text
    large = {"algorithm": algorithm, "population": 600, "generations": 10**6}
    assert start_engine(read("demo"), Settings.of(large), Deadline()).backend.name == "cuda"


def test_a_gpus_defaults_fill_its_lanes_for_rounds_that_follow_the_instance(stand_in):
    def defaults(sites):
        engine = start_engine(random_instance(1, sites, 2), Settings.of(CUDA), Deadline())
        assert engine.settings.size * engine.settings.crew == 32 * stand_in.processors
        return engine.settings

    small, large = defaults(10), defaults(60)
    assert small.stopping.rounds < large.stopping.rounds
    assert small.crew < large.crew


@pytest.mark.slow
@pytest.mark.parametrize(("sites", "lanes"), [(60, 80), (1250, 96)], ids=["whole", "regions"])
def test_a_budget_of_sparks_gets_only_the_lanes_that_leave_it_its_depth(stand_in, sites, lanes):
    """The rounds are 20 a site, up to 20,000, and regions take whole crews of 32."""
    stand_in.processors, budget = 132, {"evaluations": 1600 * sites}
    instance = generate(Recipe(sites=sites, depots=2))
    engine = start_engine(instance, Settings.of(CUDA | budget), Deadline())
    assert lanes - engine.settings.size < engine.settings.chains.lanes <= lanes


@pytest.mark.parametrize("backend", ["cuda", "cpu"])
def test_device_arrays_go_in_and_come_out(gpu, backend):
    import cupy

    instance = random_instance(1, 20, 2)
    genes, evaluator = random_genes(instance, 6).astype("int64"), Evaluator(instance, backend)
    costs = evaluator(cupy.asarray(genes)[::2])
    assert isinstance(costs, cupy.ndarray)
    assert costs.get().tolist() == evaluator(genes)[::2].tolist()


@pytest.mark.slow
@pytest.mark.parametrize(("sites", "shared"), [(1500, True), (1700, False)])
def test_large_instances_are_evaluated_in_slices_in_either_memory(
    stand_in, monkeypatch, sites, shared
):
    monkeypatch.setattr(geometry, "_GENES_IN_LAUNCH", 3 * sites // 2)
    instance = generate(Recipe(sites=sites, depots=4))
    genes, evaluator = random_genes(instance, 7), Evaluator(instance, "cuda")
    assert evaluator(genes).tolist() == Evaluator(instance, "cpu")(genes).tolist()
    assert evaluator._backend._score.slices(7) == [(0, 3), (3, 6), (6, 7)]
    assert evaluator._backend._score._geometry.shared == shared


@pytest.mark.parametrize("manner", ["random", "nearest", "sweep"])
def test_each_first_population(gpu, manner):
    options = {"algorithm": "hybrid", "population": 9, "generations": 2}
    assert_same_everywhere(random_instance(3, 40, 4), first_population=manner, **options)
