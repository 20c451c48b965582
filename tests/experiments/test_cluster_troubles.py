"""A batch says what is wrong with its cluster, and never waits in silence."""

import os
import signal
from pathlib import Path

import pytest

from gpu_gafwa.experiments.batch import cluster, running
from tests.processes import dask_cluster, started, wait_until

pytestmark = pytest.mark.slow

BATCH = "batch demo --generations 2 --backend cpu -q --out o --seeds"


def forget_the_package():
    return lambda: __import__("sys").modules.update(gpu_gafwa=None)


def grow_old():
    return lambda: setattr(__import__("gpu_gafwa"), "__version__", "0.1.0")


@pytest.mark.parametrize(("spoil", "words"), [(forget_the_package, "lacks"), (grow_old, "0.1.0")])
def test_an_unfit_worker_is_named_and_the_other_goes_on(gafwa, spoil, words):
    with dask_cluster("ab") as (address, client, _):
        unfit = min(client.nthreads())
        client.run(spoil(), workers=[unfit])
        ran = gafwa(f"{BATCH} 6 --scheduler {address}")
    assert (ran.status, "6 runs done" in ran.err) == (0, True)
    assert [line for line in ran.err.splitlines() if unfit in line and words in line]


def test_the_last_worker_dies(gafwa, monkeypatch):
    monkeypatch.setattr(cluster, "_WAIT_FOR_WORKER", 1)
    with dask_cluster("a") as (address, _, workers):
        store = running.Folder.store
        monkeypatch.setattr(
            running.Folder, "store", lambda *given: (store(*given), workers["a"].kill())
        )
        ran = gafwa(f"{BATCH} 99 --scheduler {address}")
    assert (ran.status, "No worker is left" in ran.err) == (2, True)


def test_the_scheduler_is_killed(gafwa):
    with (
        dask_cluster("a") as (address, client, _),
        started(f"{BATCH} 9999 --scheduler {address}") as process,
    ):
        wait_until(lambda: list(Path("o").glob("plans/*.json")))
        os.kill(client.run_on_scheduler(os.getpid), signal.SIGKILL)
        _, said = process.communicate()
    assert (process.returncode, "Traceback" in said) == (2, False), said
    assert f"The scheduler at {address} has gone" in said
