"""Workers on the stand-in, of which the first to use its GPU has a fault."""

import json
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.processes import dask_cluster, started

BATCH = "batch demo --seeds 4 --algorithm hybrid --population 4 --generations 9 --out o -q"
pytestmark = pytest.mark.slow

START_UP = """
import contextlib, os
from tests.cuda.swap import standing_in

swap = standing_in()
machine = swap.__enter__()

def edit(code):
    with contextlib.suppress(FileExistsError):
        os.mkdir(os.path.join(os.path.dirname(__file__), "faulted"))
        machine.healthy_launches = {launches}
    return code

machine.edit = edit
"""


@pytest.fixture
def faulty(stand_in, gafwa):
    def site(launches):
        Path("site").mkdir()
        Path("site/sitecustomize.py").write_text(START_UP.format(launches=launches))
        return Path("site").resolve()

    return site


def backends():
    return sorted(json.loads(p.read_text())["backend"] for p in Path("o").glob("plans/*.json"))


@pytest.mark.parametrize("remote", [False, True])
@pytest.mark.parametrize(
    ("flags", "launches", "status", "stored"),
    [("--target 1", 80, 1, 3), ("", 8, 0, 4)],
    ids=["a lone run is lost", "a group is made again"],
)
def test_the_worker_is_replaced(faulty, remote, flags, launches, status, stored):
    site = faulty(launches)
    with ExitStack() as stack:
        where = "--jobs 1"
        if remote:
            address, _, _ = stack.enter_context(dask_cluster("a", "--nanny", site))
            where = f"--scheduler {address}"
        batch = stack.enter_context(started(f"{BATCH} --backend cuda {flags} {where}", site=site))
        _, said = batch.communicate()
    assert (batch.returncode, backends()) == (status, ["cuda"] * stored)
    assert said.count("illegal memory access") == said.count("worker is replaced") == 1


def test_under_auto_the_batch_says_why_a_run_used_the_cpu(faulty):
    site = faulty(launches=0)
    with (site / "sitecustomize.py").open("a") as file:
        file.write("import gpu_gafwa.search.budget as p\np.work_of = lambda *_: 2\n")
    with started(f"{BATCH} --jobs 1", site=site) as batch:
        _, said = batch.communicate()
    assert (batch.returncode, backends()) == (0, ["cpu", "cuda", "cuda", "cuda"])
    assert "Using the CPU. GPU 0 failed" in said
