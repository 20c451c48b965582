"""Check 4: faults that are put in on purpose are caught."""

import numpy as np
import pytest

from gpu_gafwa import Evaluator, InputError, solve
from tests.cases import random_genes, random_instance, trail, with_fleet, with_trips
from tests.cuda.edits import replace_barrier, replace_text
from tests.cuda.host_build import ORDERS, KernelFault

pytestmark = pytest.mark.slow

INSTANCE = random_instance(1, 520, 3)
GENES = random_genes(INSTANCE, 2)


def caught(stand_in, run):
    """Whether some order of threads gives a fault, or another answer than the CPU."""
    for stand_in.order in ORDERS:
        try:
            if run("cuda") != run("cpu"):
                return True
        except (KernelFault, InputError):  # A score below zero is taken for a bad chromosome.
            return True
    return False


def evaluate(backend):
    return Evaluator(INSTANCE, backend)(GENES).tolist()


def test_the_unspoilt_kernel_is_not_caught(stand_in):
    assert not caught(stand_in, evaluate)


@pytest.mark.parametrize(
    ("file", "function", "index"),
    [
        ("evaluate/partition.cuh", "partition", 1),
        ("evaluate/partition.cuh", "partition", 2),
        ("evaluate/evaluate.cuh", "add_up", 0),
    ],
)
def test_a_missing_barrier(stand_in, file, function, index):
    replace_barrier(stand_in, file, function, index, "")
    assert caught(stand_in, evaluate)


@pytest.mark.parametrize(
    ("file", "function", "index"),
    [
        ("evaluate/partition.cuh", "make_room", 0),
        ("evaluate/partition.cuh", "place_sites", 0),
        ("evaluate/partition.cuh", "place_sites", 1),
        ("evaluate/split.cuh", "split", 0),
    ],
)
def test_a_vote_in_place_of_a_warps_barrier(stand_in, file, function, index):
    """The lanes still wait for each other, so only the race can show it."""
    replace_barrier(stand_in, file, function, index, "ballot(true);")
    with pytest.raises(KernelFault, match="race between"):
        evaluate("cuda")


@pytest.mark.parametrize(
    ("file", "function", "index"),
    [
        ("warp.cuh", "serially", 1),
        ("guided/recreate.cuh", "sort_pending", 0),
        ("guided/draft.cuh", "touch", 0),
    ],
)
def test_a_vote_in_place_of_a_barrier_in_a_round(stand_in, file, function, index):
    replace_barrier(stand_in, file, function, index, "ballot(true);")
    instance, options = random_instance(1, 40, 3), {"population": 1, "crew": 40, "rounds": 3}
    assert caught(stand_in, lambda backend: trail(solve(instance, backend=backend, **options)))


PLAIN = random_instance(1, 40, 3)
FLEET = with_fleet(random_instance(6, 40, 2, "mixed"), 6).changed(prize=400)
TRIPS = with_trips(random_instance(1, 30, 2), 1, {"reloads", "pickups"})


def rounds_of(instance):
    """Each firework has a block of its own, which runs all the rounds in one launch."""
    options = {"population": 2, "crew": 20, "chain": 3, "generations": 2}
    return lambda backend: trail(solve(instance, backend=backend, **options))


@pytest.mark.parametrize("instance", [PLAIN, FLEET, TRIPS], ids=["plain", "fleet", "trips"])
def test_unspoilt_rounds_are_not_caught(stand_in, instance):
    assert rounds_of(instance)("cuda") == rounds_of(instance)("cpu")


@pytest.mark.parametrize(
    ("file", "function", "index", "instance"),
    [
        ("guided/task.cuh", "load_task", 1, PLAIN),
        ("guided/plans.cu", "update_all_slots", 0, PLAIN),
        ("guided/rounds.cu", "fire_crew", 0, PLAIN),
        ("guided/rounds.cu", "settle", 0, PLAIN),
        ("guided/crew.cuh", "adopt_all", 0, FLEET),
        ("guided/modes/walk.cuh", "walk_anew", 0, TRIPS),
        ("guided/modes/trip_loads.cuh", "pass_along", 0, TRIPS),
    ],
)
def test_a_missing_barrier_in_a_block_of_rounds(stand_in, file, function, index, instance):
    replace_barrier(stand_in, file, function, index, "")
    assert caught(stand_in, rounds_of(instance))


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("scores[row] = score;", "scores[row + 1] = score;", "out-of-bounds"),
        ("sites((u16*)(route_ends +", "sites((u16*)(route_ends + 9000 +", "out-of-bounds"),
        ("FULL_MASK = 0xFFFFFFFF", "FULL_MASK = 0xFFFF", "wrong mask"),
        (
            "problem.rules.late_price * late",
            "int(problem.rules.late_price) * int(late)",
            "signed overflow",
        ),
    ],
)
def test_a_fault_is_named(stand_in, old, new, fault):
    replace_text(stand_in, old, new)
    with pytest.raises(KernelFault, match=fault):
        evaluate("cuda")


def test_a_divergent_barrier_is_named(stand_in):
    divergent = "if (threadIdx.x < 32) __syncthreads();\nelse __syncthreads();"
    replace_barrier(stand_in, "evaluate/split.cuh", "split", 1, divergent)
    with pytest.raises(KernelFault, match="divergent"):
        evaluate("cuda")


def test_a_shuffle_that_lanes_reach_by_different_calls(stand_in):
    """Both halves stop at the same line of warp.cuh, and would get the right values."""
    halves = "lane() < 16 ? reduce(value, add) : reduce(value, add);"
    replace_text(
        stand_in,
        "return reduce(value, [](T a, T b) { return a + b; });",
        f"auto add = [](T a, T b) {{ return a + b; }}; return {halves}",
    )
    with pytest.raises(KernelFault, match="divergent"):
        evaluate("cuda")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("__threadfence();\n    last =", "last ="),
        ("blocks_each - 1;\n    __threadfence();", "blocks_each - 1;"),
    ],
    ids=["before the count", "after the count"],
)
def test_a_missing_fence_between_the_blocks_of_a_crew(stand_in, old, new):
    replace_text(stand_in, old, new)
    with pytest.raises(KernelFault, match=r"(?s)race between .* in block"):
        solve(PLAIN, backend="cuda", population=1, crew=40, rounds=3)


def test_two_elements_of_an_operator_that_race(stand_in):
    import cupy

    shift = cupy.ElementwiseKernel(
        "", "raw int64 row", "row[i] = row[i + 1]", "shift", "namespace gafwa {}", ("--std=c++17",)
    )
    with pytest.raises(KernelFault, match=r"(?s)race between .* in block"):
        shift(cupy.zeros(9, np.int64), size=8)


def test_shared_memory_does_not_start_at_zero(stand_in):
    replace_text(stand_in, "if (threadIdx.x == 0) *scratch.costs = {0, 0};", "")
    assert caught(stand_in, evaluate)


@pytest.mark.parametrize("wrong", [2, np.int64(2), np.float32(2)])
def test_a_wrong_scalar_type(stand_in, wrong):
    scorer = Evaluator(INSTANCE, "cuda")._backend._score
    kernel = scorer._kernel
    scorer._kernel = lambda grid, block, args, **rest: kernel(
        grid, block, (*args[:-1], wrong), **rest
    )
    import cupy

    with pytest.raises(TypeError, match="for i4"):
        scorer(cupy.asarray(GENES), cupy.empty(2, np.int64))


def test_a_structured_argument(stand_in):
    scorer = Evaluator(INSTANCE, "cuda")._backend._score
    scorer._problem_bytes = scorer._problem.values
    import cupy

    with pytest.raises(TypeError, match="structured dtype"):
        scorer(cupy.asarray(GENES), cupy.empty(2, np.int64))


def test_a_host_array_among_device_arrays(stand_in):
    import cupy

    with pytest.raises(TypeError, match="Unsupported type"):
        cupy.arange(3, np.int64) & np.arange(3)
    with pytest.raises(TypeError, match="for p2"):
        Evaluator(INSTANCE, "cuda")._backend._score(GENES, cupy.empty(2, np.int64))
