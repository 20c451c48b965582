"""What a Dask worker is asked to do.

The functions that travel are nested, so that they go as code. A worker or a scheduler that lacks
this package could not even unpack a reference to it, and would fail in silence.
"""

import pickle
import sys
from collections.abc import Callable
from typing import Any

from gpu_gafwa.experiments.batch.worker import do_runs

_FAULT = "gafwa_fault"


def dask_tasks() -> tuple[Callable[..., Any], ...]:
    """The functions that make a worker name its version, count its GPUs, do a group of runs, and
    leave so that its nanny starts another.
    """

    def version() -> str:
        import gpu_gafwa

        return gpu_gafwa.__version__

    def gpus() -> int:
        from gpu_gafwa.backends.cuda.device import device_count
        from gpu_gafwa.errors import BackendError

        try:
            return device_count()
        except BackendError:
            return 0

    def run(pickled: bytes) -> tuple[dict[int, tuple[Any, ...]] | None, str]:
        from distributed import get_worker

        from gpu_gafwa.experiments.batch.dask_tasks import outcomes_of

        worker = get_worker()
        return outcomes_of(pickled, vars(worker)), worker.address

    async def leave(dask_worker: Any) -> None:
        await dask_worker.close(nanny=False)

    return version, gpus, run, leave


def outcomes_of(pickled: bytes, notes: dict[str, Any]) -> dict[int, tuple[Any, ...]] | None:
    """`notes` belong to the worker. One whose GPU has failed tries nothing, and gives None."""
    if _FAULT in notes:
        return None
    # Dask runs a task on each of a worker's threads. A dask-cuda worker has one, and sees every
    # GPU of its machine, in an order that puts its own first.
    placement = {"threads": 1} | ({"gpu": 0} if "dask_cuda" in sys.modules else {})
    outcomes = dict(do_runs(pickle.loads(pickled), placement))
    if faults := [outcome.fault for outcome in outcomes.values() if outcome.fault]:
        notes[_FAULT] = faults[0]
    return {index: tuple(outcome) for index, outcome in outcomes.items()}
