"""How fireworks are spread over blocks and launches, which must never change a result."""

import numpy as np
import pytest

from gpu_gafwa import Instance, solve
from gpu_gafwa.backends.choice import open_backend
from gpu_gafwa.backends.cuda.device import Device
from gpu_gafwa.backends.cuda.schedule import schedule_for
from gpu_gafwa.backends.guided_population import first_chromosomes, generation_for
from gpu_gafwa.backends.packing.guided_layout import Explosion
from gpu_gafwa.backends.packing.layout import INFEASIBLE
from gpu_gafwa.backends.packing.problem import pack
from gpu_gafwa.backends.protocol import Step
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.model.generator import generate
from gpu_gafwa.model.recipe import Recipe
from gpu_gafwa.search.engine import start_engine
from gpu_gafwa.search.guided.search_data import builder_for, neighbours_for
from gpu_gafwa.search.settings import Settings
from gpu_gafwa.search.tuning import tuning_for
from gpu_gafwa.search.warm_start import start_from
from tests.cases import random_instance, trail

T4 = Device(0, "T4", "7.5", processors=40, memory=2**34, shared_bytes=2**16)
H100 = Device(0, "H100", "9.0", processors=132, memory=2**36, shared_bytes=227 * 1024)


def explosion_of(instance, step, routes=(), size=1, crew=1, **options):
    packed = pack(instance)
    start = start_from(instance, routes)
    settings = Settings.of({"population": size, "crew": crew, **options})
    tuning = tuning_for(instance, crew)
    neighbours = neighbours_for(packed, tuning, Deadline())
    builder = builder_for(packed, settings, tuning, neighbours)
    config = builder.config(packed.problem, start, neighbours)
    generation = generation_for(config, step, INFEASIBLE)
    return Explosion(packed.problem, config, first_chromosomes(np, config), generation)


@pytest.mark.parametrize(
    ("size", "crew", "warps", "blocks_each"),
    [
        (40, 32, 16, 1),  # A block for each multiprocessor, with two sparks for each warp.
        (160, 8, 4, 1),  # Four blocks for each multiprocessor.
        (5000, 1, 1, 1),
        (10, 128, 16, 4),  # Thirty multiprocessors would otherwise be idle.
        (2, 40, 14, 3),  # More than three blocks would have idle warps.
    ],
)
def test_a_t4_is_filled(size, crew, warps, blocks_each):
    explosion = explosion_of(generate(Recipe(sites=70)), Step(1), size=size, crew=crew)
    schedule = schedule_for([explosion], T4, 10**4, building=False)
    assert (schedule.warps, schedule.blocks_each, schedule.fireworks) == (warps, blocks_each, size)


def test_the_counts_of_many_depots_leave_room_for_fewer_warps():
    # Each warp has 3904 bytes and 4 for each of 600 counts, so ten fit beside the task.
    points = np.random.default_rng(1).uniform(0, 100, (400, 2))
    instance = Instance.from_arrays(points[:300], points[300:])
    explosion = explosion_of(instance, Step(1), size=40, crew=32)
    assert schedule_for([explosion], T4, 10**4, building=False).warps == 10


def test_long_routes_make_launches_shorter():
    points = np.random.default_rng(1).uniform(0, 100, (641, 2))
    short, long = (
        explosion_of(Instance.from_arrays(points[:1], points[1:], demand=1, capacity=c), Step(1))
        for c in (32, 320)
    )
    rounds = [schedule_for([one], T4, 10**4, building=False).rounds for one in (short, long)]
    assert rounds == [1024, 102]


@pytest.mark.slow
@pytest.mark.parametrize("processors", [1, 2, 7])
def test_any_count_of_multiprocessors_gives_the_same_plan(stand_in, processors):
    stand_in.processors, instance = processors, random_instance(2, 40, 3, "hard")
    options = {"population": 2, "crew": 36, "chain": 4, "generations": 4}
    on_gpu, on_cpu = (solve(instance, backend=name, **options) for name in ("cuda", "cpu"))
    assert trail(on_gpu) == trail(on_cpu)


@pytest.mark.slow
def test_a_block_with_more_shared_memory_than_a_t4_has(stand_in):
    """The counts of 100 depots bring sixteen drafts to 74 KB, which an H100 allows."""
    stand_in.shared_bytes, stand_in.processors = H100.shared_bytes, 1
    points = np.random.default_rng(1).uniform(0, 100, (170, 2))
    instance = Instance.from_arrays(points[:100], points[100:], demand=1, capacity=9)
    explosion = explosion_of(instance, Step(1), size=40, crew=32)
    assert schedule_for([explosion], T4, 10**4, building=False).warps < 16
    explosion = explosion_of(instance, Step(1), size=132, crew=32)
    assert schedule_for([explosion], H100, 10**4, building=False).warps == 16
    options = {"population": 1, "crew": 32, "chain": 2, "generations": 2}
    on_gpu, on_cpu = (solve(instance, backend=name, **options) for name in ("cuda", "cpu"))
    assert trail(on_gpu) == trail(on_cpu)


def test_fireworks_that_need_several_launches(stand_in, monkeypatch):
    monkeypatch.setattr("gpu_gafwa.backends.cuda.rounds._WARPS_FOR_PROCESSOR", 1)
    instance, options = random_instance(2, 20, 2), {"population": 5, "crew": 3, "rounds": 6}
    on_gpu, on_cpu = (solve(instance, backend=name, **options) for name in ("cuda", "cpu"))
    assert trail(on_gpu) == trail(on_cpu)


@pytest.mark.parametrize(("processors", "launches"), [(2, 1 + 1), (4, 1 + 5)])
def test_only_crews_that_span_blocks_need_a_launch_for_each_round(stand_in, processors, launches):
    stand_in.processors = processors
    settings = Settings.of({"backend": "cuda", "population": 2, "crew": 18})
    engine = start_engine(random_instance(1, 8, 2), settings, Deadline(), stage=stand_in.stage)
    engine.population.advance(Step(0))
    stand_in.ledger.clear()
    engine.population.advance(Step(1, rounds=5))
    assert stand_in.ledger["explode"]["launches"] == launches


@pytest.mark.parametrize("processors", [2, 12])
def test_searches_that_share_a_launch_end_as_each_does_alone(stand_in, processors):
    """They differ in instance, depots, seed, temperature, rounds and the sites that a spark
    removes.
    """

    def explosions():
        for seed, (sites, depots) in enumerate([(12, 1), (45, 4), (30, 2)]):
            instance = random_instance(seed, sites, depots)
            routes = solve(instance, backend="cpu", generations=0).routes
            step = Step(1, rounds=2 + seed, temperature=1 / (1 + seed), common=1)
            yield explosion_of(instance, step, routes, 2, 18, seed=seed, removed=4 + 3 * seed)

    stand_in.processors, together = processors, list(explosions())
    open_backend(together[0].problem, "cuda", None, 0, Deadline()).explode(together)
    for shared, alone in zip(together, explosions(), strict=True):
        open_backend(alone.problem, "cpu", 1, 0, Deadline()).explode([alone])
        np.testing.assert_array_equal(shared.chromosomes.offspring, alone.chromosomes.offspring)
        assert (alone.chromosomes.offspring[0] != alone.chromosomes.genes[0]).any()
