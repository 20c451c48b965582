"""Running a batch on a Dask cluster. Instances go out and plans come back with the tasks."""

import logging
import math
import pickle
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from gpu_gafwa import __version__
from gpu_gafwa.errors import InputError
from gpu_gafwa.experiments.batch.dask_tasks import dask_tasks
from gpu_gafwa.experiments.batch.grid import PlannedRun
from gpu_gafwa.experiments.batch.worker import MOST_RUNS_FOR_GPU, Runner, RunOutcome, RunQueue

log = logging.getLogger(__name__)

_WAIT_FOR_SCHEDULER, _WAIT_FOR_WORKER = 4, 20
"""Seconds to wait for the scheduler, and for a worker once the last one has gone."""

_VERSION, _GPUS, _RUN, _LEAVE = dask_tasks()
_AGAIN = "the same command does what is missing"


class _Workers:
    """The cluster's workers that have this version of the package, with their `threads`."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self.threads: dict[str, int] = {}
        self.with_gpu: set[str] = set()
        self._fit: dict[str, bool] = {}
        self._alone_since: float | None = None
        self._reminded = -math.inf

    def refresh(self) -> None:
        present = self._client.sync(
            self._client.scheduler.ncores, callback_timeout=3 * _WAIT_FOR_SCHEDULER
        )
        if new := [address for address in present if address not in self._fit]:
            for address, answer in self._client.run(
                _VERSION, workers=new, on_error="return"
            ).items():
                self._judge(address, answer)
            if fit := [address for address in new if self._fit.get(address)]:
                gpus = self._client.run(_GPUS, workers=fit, on_error="ignore")
                self.with_gpu |= {address for address, count in gpus.items() if count}
        before, self.threads = self.threads, {a: n for a, n in present.items() if self._fit.get(a)}
        for address in before.keys() - self.threads.keys():
            log.warning("The worker %s has gone.", address)
        if self.threads:
            self._alone_since, self._reminded = None, -math.inf
        else:
            self._wait(unfit=bool(present))

    def _judge(self, address: str, answer: object) -> None:
        if isinstance(answer, OSError):  # It is just leaving.
            return
        self._fit[address] = answer == __version__
        if not self._fit[address]:
            has = (
                f"has gpu-gafwa {answer}"
                if isinstance(answer, str)
                else f"lacks gpu-gafwa ({answer})"
            )
            log.warning(
                "The worker %s %s, and gets no runs; install %s there.", address, has, __version__
            )

    def _wait(self, unfit: bool) -> None:
        """Wait for a usable worker. There is no limit if none has ever come, as the cluster may
        still be in a queue.
        """
        now = time.monotonic()
        self._alone_since = self._alone_since or now
        if self._fit and now - self._alone_since > _WAIT_FOR_WORKER:
            lacking = "No worker can do the runs" if unfit else "No worker is left"
            raise InputError(f"{lacking}; start one, and {_AGAIN}.")
        if now - self._reminded > 60:
            self._reminded = now
            log.warning("The scheduler has no workers to use; waiting for one.")


class _Cluster:
    """A worker that has a GPU gets groups of runs, and any other one run at a time."""

    def __init__(self, client: Any, total: int) -> None:
        self._client, self._workers, self._total = client, _Workers(client), total
        self._submitted: dict[Any, tuple[list[PlannedRun], set[str]]] = {}

    def run(self, runs: Iterable[PlannedRun]) -> Iterator[tuple[PlannedRun, RunOutcome]]:
        queue = RunQueue(runs)
        while queue or self._submitted:
            self._workers.refresh()
            self._take_back_orphans(queue)
            threads = self._workers.threads
            with_gpu = self._workers.with_gpu & threads.keys()
            evenly = min(-(-self._total // max(1, 2 * len(with_gpu))), MOST_RUNS_FOR_GPU)
            self._keep_busy(with_gpu, queue, evenly)
            self._keep_busy(threads.keys() - with_gpu, queue, 1)
            yield from self._finished(queue)

    def _keep_busy(self, workers: set[str], queue: RunQueue, group_size: int) -> None:
        tasks = sum(bool(given & workers) for _, given in self._submitted.values())
        for _ in range(tasks, 2 * sum(self._workers.threads[worker] for worker in workers)):
            if group := queue.group(group_size):
                # The runs go as bytes, because Dask would search every site for futures.
                task = self._client.submit(_RUN, pickle.dumps(group), pure=False, workers=workers)
                self._submitted[task] = group, workers

    def _take_back_orphans(self, queue: RunQueue) -> None:
        for task, (group, workers) in list(self._submitted.items()):
            if not workers & self._workers.threads.keys():
                del self._submitted[task]
                task.cancel()
                queue.take_back(group)

    def _finished(self, queue: RunQueue) -> Iterator[tuple[PlannedRun, RunOutcome]]:
        from distributed import wait

        if not self._submitted:
            time.sleep(0.5)
        with suppress(Exception):  # A timeout, or tasks cancelled because the scheduler has gone.
            wait(list(self._submitted), timeout=2, return_when="FIRST_COMPLETED")
        faulty = set()
        for task in [task for task in self._submitted if task.done()]:
            try:
                outcomes, worker = self._result_of(task)
            except TimeoutError:  # The result went with its worker, and is being made again.
                continue
            group, _ = self._submitted.pop(task)
            if not outcomes or any(outcome.fault for outcome in outcomes.values()):
                faulty.add(worker)
            if len(group) > 1:
                outcomes = _without_cut_short(outcomes)
            queue.take_back([run for index, run in enumerate(group) if index not in outcomes])
            yield from ((group[index], outcome) for index, outcome in outcomes.items())
        if leaving := faulty & self._workers.threads.keys():
            with suppress(OSError):
                self._client.run(_LEAVE, workers=list(leaving), wait=False, on_error="ignore")

    def _result_of(self, task: Any) -> tuple[dict[int, RunOutcome], str]:
        """The outcomes by index in the task's group, and the address of the worker."""
        try:
            fields, worker = task.result(_WAIT_FOR_SCHEDULER)
        except TimeoutError:
            raise
        except Exception as error:  # Whatever the worker raised, or Dask's KilledWorker.
            if self._client.status != "running":
                raise
            failure = RunOutcome(failure=f"The cluster could not run it ({error!r:.300}).")
            return {0: failure} if len(self._submitted[task][0]) == 1 else {}, ""
        return {index: RunOutcome(*each) for index, each in (fields or {}).items()}, worker


def _without_cut_short(outcomes: dict[int, RunOutcome]) -> dict[int, RunOutcome]:
    """Leave out the run of a group that a GPU's fault cut short, since another may
    have caused it.
    """
    cut_short = [index for index, each in outcomes.items() if each.fault and not each.plan]
    for index in cut_short:
        log.warning(
            "%s, so its worker is replaced and its runs are made again.", outcomes[index].fault
        )
    return {index: each for index, each in outcomes.items() if index not in cut_short}


@contextmanager
def dask_cluster(address: str, runs: int) -> Iterator[Runner]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('`scheduler` needs Dask; run pip install "dask[distributed]".') from None
    # Dask gives its client a level of its own, which would let a failed reconnection through.
    for name in ("distributed", "distributed.client", "tornado", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_WAIT_FOR_SCHEDULER, set_as_default=False)
    except (OSError, ValueError, TypeError, AssertionError) as error:
        raise InputError(f"No Dask scheduler answers at {address} ({error}).") from None
    try:
        yield _Cluster(client, runs)
    except InputError:
        raise
    except Exception as error:  # A lost connection shows in several ways.
        if client.status == "running" and not isinstance(error, OSError):
            raise
        raise InputError(f"The scheduler at {address} has gone; {_AGAIN}.") from None
    finally:
        with suppress(Exception):
            client.close(_WAIT_FOR_SCHEDULER)
