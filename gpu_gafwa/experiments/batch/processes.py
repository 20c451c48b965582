"""Running a batch on this machine. Each worker is a process, so that a crash fails one run."""

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import wait
from typing import Any

from gpu_gafwa import machine
from gpu_gafwa.backends.cuda.device import device_count
from gpu_gafwa.errors import BackendError
from gpu_gafwa.experiments.batch.grid import Grid, PlannedRun
from gpu_gafwa.experiments.batch.worker import (
    MOST_RUNS_FOR_GPU,
    Runner,
    RunOutcome,
    RunQueue,
    do_runs,
)

log = logging.getLogger(__name__)

_MOST_WAITED = 60
"""Windows can wait for only about this many pipes at once."""


def placements(grid: Grid, workers: int | None) -> list[dict[str, Any]]:
    """For each worker its threads, and its GPU if there are any. No core is handed out twice."""
    searches, gpus = [variant.search for variant in grid.variants], _gpus_for(grid)
    threads = max(search.get("threads", 1) for search in searches)
    count = min(workers or gpus or max(1, machine.cores() // threads), len(grid))
    chosen = any(search["gpu"] for search in searches)
    share = {"threads": max(1, machine.cores() // count)}
    return [share | ({"gpu": k % gpus} if gpus and not chosen else {}) for k in range(count)]


def _gpus_for(grid: Grid) -> int:
    backends = {variant.search["backend"] for variant in grid.variants} - {"cpu"}
    try:
        return device_count() if backends else 0
    except BackendError:
        if "cuda" in backends:
            raise
        return 0


class _Worker:
    def __init__(self, placement: dict[str, Any]) -> None:
        context = multiprocessing.get_context("spawn")  # CUDA does not survive a fork.
        self.placement = placement
        self.pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(far_end, placement), daemon=True)
        with _interrupts_ignored():
            self._process.start()
        far_end.close()

    def give(self, group: list[PlannedRun]) -> None:
        self.unfinished, self.has_one_run = dict(enumerate(group)), len(group) == 1
        with suppress(OSError):
            self.pipe.send(group)

    def outcome(self) -> tuple[int, RunOutcome] | None:
        """The index and the outcome of a finished run, or None if the process has died."""
        with suppress(EOFError, OSError):
            return self.pipe.recv()
        return None

    def end(self) -> int | None:
        self._process.kill()
        self._process.join()
        self.pipe.close()
        return self._process.exitcode


@contextmanager
def _interrupts_ignored() -> Iterator[None]:
    """Ignore Ctrl-C while a child starts. Except on Windows it inherits that, and so is safe from
    its first instant.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _serve(pipe: Any, placement: dict[str, Any]) -> None:
    def die_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    # Ctrl-C is for the batch to handle. On Windows a child does not inherit that it is ignored.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=die_with_parent, daemon=True).start()
    # The workers fill the cores, and the batch must get one to hand out runs.
    machine.lower_priority()
    with suppress(EOFError, OSError):
        while True:
            for outcome in do_runs(pipe.recv(), placement):
                pipe.send(outcome)


def _first_ready(pipes: list[Any]) -> Any:
    """Wait for a pipe that can be read. Of very many, the groups are watched in turn."""
    groups = [pipes[first : first + _MOST_WAITED] for first in range(0, len(pipes), _MOST_WAITED)]
    timeout = None if len(groups) == 1 else 0.01
    while True:
        for group in groups:
            if ready := wait(group, timeout):
                return ready[0]


class _Processes:
    """A worker that has a GPU gets groups of `group_size` runs, and any other one run at a time."""

    def __init__(self, free: list[dict[str, Any]], group_size: int) -> None:
        self._free, self._group_size = free, group_size
        self.busy: dict[Any, _Worker] = {}
        self.idle: list[_Worker] = []

    def run(self, runs: Iterable[PlannedRun]) -> Iterator[tuple[PlannedRun, RunOutcome]]:
        queue = RunQueue(runs)
        self._hand_out(queue)
        while self.busy:
            finished = self._next_finished(queue)
            # The worker gets its next runs first, and need not wait while a plan is stored.
            self._hand_out(queue)
            yield from finished

    def _hand_out(self, queue: RunQueue) -> None:
        while queue and (self.idle or self._free):
            worker = self.idle.pop() if self.idle else _Worker(self._free.pop(0))
            self.busy[worker.pipe] = worker
            worker.give(queue.group(self._group_size))

    def _next_finished(self, queue: RunQueue) -> list[tuple[PlannedRun, RunOutcome]]:
        worker = self.busy[_first_ready(list(self.busy))]
        index, outcome = worker.outcome() or (next(iter(worker.unfinished)), None)
        planned = worker.unfinished.pop(index)
        if outcome and not outcome.fault:
            if not worker.unfinished:
                self.idle.append(self.busy.pop(worker.pipe))
            return [(planned, outcome)]
        self._free.append(self.busy.pop(worker.pipe).placement)
        status, rest = worker.end(), list(worker.unfinished.values())
        if worker.has_one_run:
            died = RunOutcome(failure=f"The worker's process died with status {status}.")
            return [(planned, outcome or died)]
        stored = [(planned, outcome)] if outcome and outcome.plan else []
        if not stored:
            cause = outcome.fault if outcome else f"A process died with status {status}"
            log.warning("%s, so its worker is replaced and its runs are made again.", cause)
        queue.take_back(rest if stored else [planned, *rest])
        return stored


@contextmanager
def local_processes(grid: Grid, workers: int | None) -> Iterator[Runner]:
    places = placements(grid, workers)
    evenly = min(-(-len(grid) // len(places)), MOST_RUNS_FOR_GPU)
    pool = _Processes(places, evenly if _gpus_for(grid) else 1)
    try:
        yield pool
    finally:
        for worker in [*pool.idle, *pool.busy.values()]:
            worker.end()
