"""Running a batch on this machine. Each worker is a process, so that a crash costs one run."""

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
from gpu_gafwa.experiments.batch.worker import Runner, RunOutcome, do_run

_MOST_WAITED = 60
"""Windows can wait for only about so many pipes at once."""


def placements(grid: Grid, workers: int | None) -> list[dict[str, Any]]:
    """For each worker its threads, and its GPU if there are any. No core is handed out twice."""
    searches, gpus = [variant.search for variant in grid.variants], 0
    if backends := {search["backend"] for search in searches} - {"cpu"}:
        try:
            gpus = device_count()
        except BackendError:
            if "cuda" in backends:
                raise
    threads = max(search.get("threads", 1) for search in searches)
    count = min(workers or gpus or max(1, machine.cores() // threads), len(grid))
    chosen = any(search["gpu"] for search in searches)
    share = {"threads": max(1, machine.cores() // count)}
    return [share | ({"gpu": k % gpus} if gpus and not chosen else {}) for k in range(count)]


class _Worker:
    def __init__(self, placement: dict[str, Any]) -> None:
        context = multiprocessing.get_context("spawn")  # CUDA does not survive a fork.
        self.placement = placement
        self.pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(far_end, placement), daemon=True)
        with _interrupts_ignored():
            self._process.start()
        far_end.close()

    def outcome(self) -> RunOutcome | None:
        """The outcome of the worker's run, or None if its process has died."""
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
            pipe.send(do_run(pipe.recv(), placement))


def _first_ready(pipes: list[Any]) -> Any:
    """Wait for a pipe that can be read. Of very many, the groups are watched in turn."""
    groups = [pipes[first : first + _MOST_WAITED] for first in range(0, len(pipes), _MOST_WAITED)]
    timeout = None if len(groups) == 1 else 0.01
    while True:
        for group in groups:
            if ready := wait(group, timeout):
                return ready[0]


class _Processes:
    def __init__(self, free: list[dict[str, Any]]) -> None:
        self._free = free
        self.busy: dict[Any, tuple[_Worker, PlannedRun]] = {}
        self.idle: list[_Worker] = []

    def run(self, runs: Iterable[PlannedRun]) -> Iterator[tuple[PlannedRun, RunOutcome]]:
        for planned in runs:
            finished = [] if self.idle or self._free else [self._next_finished()]
            # The worker gets its next run first, and need not wait while a plan is stored.
            worker = self.idle.pop() if self.idle else _Worker(self._free.pop(0))
            self.busy[worker.pipe] = worker, planned
            with suppress(OSError):
                worker.pipe.send(planned)
            yield from finished
        while self.busy:
            yield self._next_finished()

    def _next_finished(self) -> tuple[PlannedRun, RunOutcome]:
        worker, planned = self.busy.pop(_first_ready(list(self.busy)))
        outcome = worker.outcome()
        if outcome and not outcome.fault:
            self.idle.append(worker)
            return planned, outcome
        self._free.append(worker.placement)
        status = worker.end()
        return planned, outcome or RunOutcome(
            failure=f"The worker's process died with status {status}."
        )


@contextmanager
def local_processes(grid: Grid, workers: int | None) -> Iterator[Runner]:
    pool = _Processes(placements(grid, workers))
    try:
        yield pool
    finally:
        for worker in [*pool.idle, *(worker for worker, _ in pool.busy.values())]:
            worker.end()
