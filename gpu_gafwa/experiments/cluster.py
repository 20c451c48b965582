"""Running a batch on a Dask cluster. Instances go out and plans come back with the tasks."""

import logging
import pickle
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from gpu_gafwa import __version__
from gpu_gafwa.backends.cuda.context import faults
from gpu_gafwa.errors import InputError
from gpu_gafwa.experiments.grid import Job
from gpu_gafwa.experiments.runner import Outcome, Runner, run_job

log = logging.getLogger(__name__)

_PATIENCE = 4
"""Seconds to wait for the scheduler."""


def _run_remotely(parcel: bytes, version: str) -> tuple[Outcome | None, str]:
    """The outcome, and the worker's address. One that is waiting to be replaced tries nothing."""
    from distributed import get_worker

    address = get_worker().address
    if version != __version__:
        failure = f"A worker has gpu-gafwa {__version__}, and this is {version}."
        return Outcome(failure=failure), address
    # Dask runs a task on each of a worker's threads. A dask-cuda worker has one, and sees every
    # GPU of its machine, in an order that puts its own first.
    placement = {"threads": 1} | ({"gpu": 0} if "dask_cuda" in sys.modules else {})
    return None if faults else run_job(pickle.loads(parcel), placement), address


async def _leave(dask_worker: Any) -> None:
    """The worker's nanny then starts another process."""
    await dask_worker.close(nanny=False)


class _Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._flying: dict[Any, Job] = {}
        self._slots = 1
        self._count_slots()

    def _count_slots(self) -> None:
        slots = sum(self._client.nthreads().values())
        if self._slots and not slots:
            log.warning("The scheduler has no workers; waiting for one.")
        self._slots = slots

    def run(self, jobs: Iterable[Job]) -> Iterator[tuple[Job, Outcome]]:
        for job in jobs:
            while len(self._flying) >= 2 * max(self._slots, 1):
                yield from self._finished()
            self._submit(job)
        while self._flying:
            yield from self._finished()

    def _submit(self, job: Job) -> None:
        self._check_connection()
        # As bytes, because Dask would search every site of the instance for futures.
        task = self._client.submit(_run_remotely, pickle.dumps(job), __version__, pure=False)
        self._flying[task] = job

    def _finished(self) -> Iterator[tuple[Job, Outcome]]:
        from distributed import wait

        try:
            wait(list(self._flying), timeout=2, return_when="FIRST_COMPLETED")
        except Exception as error:  # A timeout, or tasks cancelled because the scheduler has gone.
            log.debug("No task finished: %r", error)
        faulty = set()
        for task in [task for task in self._flying if task.done()]:
            try:
                outcome, worker = task.result(_PATIENCE)
            except TimeoutError:  # The result went with its worker, and is being made again.
                continue
            except Exception as error:  # Whatever the worker raised, or Dask's KilledWorker.
                self._check_connection()
                outcome, worker = (
                    Outcome(failure=f"The cluster could not run it ({error!r:.300})."),
                    "",
                )
            job = self._flying.pop(task)
            if not outcome or outcome.fault:
                faulty.add(worker)
            if outcome:
                yield job, outcome
            else:
                self._submit(job)
        self._check_connection()
        if leaving := faulty & self._client.nthreads().keys():
            self._client.run(_leave, workers=list(leaving), wait=False, on_error="ignore")
        self._count_slots()

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise InputError(
                f"The scheduler at {self._address} has gone; the same command does what is missing."
            )


@contextmanager
def dask_cluster(address: str) -> Iterator[Runner]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('`scheduler` needs Dask; run pip install "dask[distributed]".') from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError, TypeError, AssertionError) as error:
        raise InputError(f"No Dask scheduler answers at {address} ({error}).") from None
    with client:
        try:
            yield _Cluster(client, address)
        except OSError as error:
            raise InputError(f"The scheduler at {address} has gone ({error}).") from None
