"""Several GPUs, old ones, and ones that fail at work."""

import json
import logging
from pathlib import Path

import pytest

from gpu_gafwa import BackendError, Evaluator, solve
from gpu_gafwa.backends.cuda import device
from gpu_gafwa.search.run import SearchRun
from tests.cases import random_genes, random_instance, trail
from tests.cuda.edits import replace_text

INSTANCE = random_instance(1, 12, 2)
SEARCHES = [
    {"algorithm": "hybrid", "population": 6, "generations": 30},
    {"population": 2, "crew": 2, "chain": 3, "generations": 30},
]


def fail_after(stand_in, generation, launches=0):
    def progress(now):
        if now.generation == generation:
            stand_in.healthy_launches = launches

    return progress


@pytest.mark.slow
@pytest.mark.parametrize("options", SEARCHES)
def test_a_second_gpu_opens_no_context_on_the_first(stand_in, options):
    stand_in.gpus = 2
    solve(INSTANCE, backend="cuda", gpu=1, **options)
    assert stand_in.contexts == {1}


def test_an_evaluator_works_on_its_gpu_and_gives_the_current_one_back(stand_in):
    import cupy

    stand_in.gpus, genes = 2, random_genes(INSTANCE, 3)
    with cupy.cuda.Device(1):
        there = cupy.asarray(genes)
    evaluator, cpu = Evaluator(INSTANCE, "cuda", gpu=1), Evaluator(INSTANCE, "cpu")
    assert evaluator(there).get().tolist() == cpu(genes).tolist()
    assert evaluator.feasible(there).get().tolist() == cpu.feasible(genes).tolist()
    assert evaluator.routes(there[0]) == cpu.routes(genes[0])
    assert stand_in.current == 0


@pytest.mark.slow
@pytest.mark.parametrize("options", SEARCHES)
def test_a_fault_leaves_the_best_plan_and_a_checkpoint(stand_in, tmp_path, caplog, options):
    saving = {"checkpoint": tmp_path / "run.npz", **options}
    cut = solve(INSTANCE, backend="cuda", progress=fail_after(stand_in, 7, 3), **saving)
    assert (cut.run.stopped_by, cut.run.generations) == ("GPU fault", 7)
    assert caplog.text.count("illegal memory access") == 1
    whole = solve(INSTANCE, backend="cpu", **options)
    assert cut.history[-1].cost == [p.cost for p in whole.history if p.generation <= 7][-1]
    assert sorted(s for route in cut.routes for s in route.sites) == sorted(
        s.id for s in INSTANCE.sites
    )
    assert trail(solve(INSTANCE, backend="cpu", **saving)) == trail(whole)
    with pytest.raises(BackendError, match="until it is started again"):
        solve(INSTANCE, backend="cuda", **options)


def test_after_a_fault_the_command_writes_a_plan_that_replays(stand_in, gafwa):
    stand_in.healthy_launches = 150
    ran = gafwa("solve demo --backend cuda --algorithm hybrid --population 4 -o plan.json")
    assert (ran.status, "GPU 0 failed" in ran.err) == (2, True)
    assert json.loads(Path("plan.json").read_text())["stopped_by"] == "GPU fault"
    assert "identical plan" in gafwa("replay plan.json --backend cpu").err


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "old", "new"),
    [
        ({"algorithm": "hybrid", "population": 5000}, "START), row)", "START), row + 1)"),
        ({"lanes": 5000}, "state.key = draw(", "state.key = 1 + draw("),
    ],
)
def test_auto_tries_the_kernels_of_the_search(stand_in, caplog, options, old, new):
    replace_text(stand_in, old, new)
    with caplog.at_level(logging.INFO):
        run = SearchRun(random_instance(1, 40, 2), options | {"generations": 10**6})
    assert run.result().run.backend == "cpu"
    assert "disagrees with the CPU about the first steps" in caplog.text


def test_a_v100_is_sent_to_cuda_12(stand_in, gafwa):
    stand_in.capability = 7, 0
    assert "cupy-cuda12x" in device.install_hint(13000)
    overdue = gafwa("solve demo --backend cuda").err
    assert 'uninstall cupy-cuda13x, and then pip install "cupy-cuda12x[ctk]"' in overdue
