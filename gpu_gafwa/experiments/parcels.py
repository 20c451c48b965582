"""What a Dask worker is asked to do.

The functions that travel are nested, so that they go as code. A worker or a scheduler that lacks
this package could not even unpack a reference to it, and would fail in silence.
"""

import pickle
import sys
from collections.abc import Callable
from typing import Any

from gpu_gafwa.backends.cuda.context import faults
from gpu_gafwa.experiments.runner import run_job


def errands() -> tuple[Callable[..., Any], ...]:
    """To name its version, to do a run, and to leave so that its nanny starts another."""

    def version() -> str:
        import gpu_gafwa

        return gpu_gafwa.__version__

    def run(parcel: bytes) -> tuple[tuple[Any, ...] | None, str]:
        from distributed import get_worker

        from gpu_gafwa.experiments.parcels import outcome_of

        return outcome_of(parcel), get_worker().address

    async def leave(dask_worker: Any) -> None:
        await dask_worker.close(nanny=False)

    return version, run, leave


def outcome_of(parcel: bytes) -> tuple[Any, ...] | None:
    """A worker that is waiting to be replaced tries nothing."""
    # Dask runs a task on each of a worker's threads. A dask-cuda worker has one, and sees every
    # GPU of its machine, in an order that puts its own first.
    placement = {"threads": 1} | ({"gpu": 0} if "dask_cuda" in sys.modules else {})
    return None if faults else tuple(run_job(pickle.loads(parcel), placement))
