"""What a Dask worker is asked to do.

The functions that travel are nested, so that they go as code. A worker or a scheduler that lacks
this package could not even unpack a reference to it, and would fail in silence.
"""

import pickle
import sys
from collections.abc import Callable
from typing import Any

from gpu_gafwa.experiments.batch.worker import do_run

_FAULT = "gafwa_fault"


def dask_tasks() -> tuple[Callable[..., Any], ...]:
    """The functions that make a worker name its version, do a run, and leave so that its nanny
    starts another.
    """

    def version() -> str:
        import gpu_gafwa

        return gpu_gafwa.__version__

    def run(pickled: bytes) -> tuple[tuple[Any, ...] | None, str]:
        from distributed import get_worker

        from gpu_gafwa.experiments.batch.dask_tasks import outcome_of

        worker = get_worker()
        return outcome_of(pickled, vars(worker)), worker.address

    async def leave(dask_worker: Any) -> None:
        await dask_worker.close(nanny=False)

    return version, run, leave


def outcome_of(pickled: bytes, notes: dict[str, Any]) -> tuple[Any, ...] | None:
    """`notes` belong to the worker. One whose GPU has failed tries nothing, and gives None."""
    if _FAULT in notes:
        return None
    # Dask runs a task on each of a worker's threads. A dask-cuda worker has one, and sees every
    # GPU of its machine, in an order that puts its own first.
    placement = {"threads": 1} | ({"gpu": 0} if "dask_cuda" in sys.modules else {})
    outcome = do_run(pickle.loads(pickled), placement)
    if outcome.fault:
        notes[_FAULT] = outcome.fault
    return tuple(outcome)
