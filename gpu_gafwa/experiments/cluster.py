"""Running a batch on a Dask cluster. Instances go out and plans come back with the tasks."""

import logging
import pickle
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from gpu_gafwa import __version__
from gpu_gafwa.errors import InputError
from gpu_gafwa.experiments.grid import Job
from gpu_gafwa.experiments.runner import Outcome, Runner, run_job

log = logging.getLogger(__name__)

_PATIENCE = 4
"""Seconds to wait for the scheduler."""


def _run_remotely(parcel: bytes, version: str) -> Outcome:
    if version != __version__:
        return Outcome(failure=f"A worker has gpu-gafwa {__version__}, and this is {version}.")
    # Dask runs a task on each of a worker's threads, and shows a dask-cuda worker one GPU.
    return run_job(pickle.loads(parcel), {"threads": 1})


class _Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._flying: dict[Any, Job] = {}
        self._slots = self._count_slots()
        if not self._slots:
            log.warning("The scheduler has no workers yet; waiting for one.")

    def _count_slots(self) -> int:
        return sum(self._client.nthreads().values())

    def run(self, jobs: Iterable[Job]) -> Iterator[tuple[Job, Outcome]]:
        for job in jobs:
            while len(self._flying) >= 2 * max(self._slots, 1):
                yield from self._finished()
            self._check_connection()
            # As bytes, because Dask would search every site of the instance for futures.
            task = self._client.submit(_run_remotely, pickle.dumps(job), __version__, pure=False)
            self._flying[task] = job
        while self._flying:
            yield from self._finished()

    def _finished(self) -> Iterator[tuple[Job, Outcome]]:
        from distributed import wait

        try:
            wait(list(self._flying), timeout=2, return_when="FIRST_COMPLETED")
        except Exception as error:  # A timeout, or tasks cancelled because the scheduler has gone.
            log.debug("No task finished: %r", error)
        for task in [task for task in self._flying if task.done()]:
            try:
                outcome = task.result()
            except Exception as error:  # Whatever the worker raised, or Dask's KilledWorker.
                self._check_connection()
                outcome = Outcome(failure=f"The cluster could not run it ({error!r:.300}).")
            yield self._flying.pop(task), outcome
        self._check_connection()
        self._slots = self._count_slots()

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
