"""The threads that share a generation's work."""

import itertools
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from gpu_gafwa.backends.protocol import Stage, no_timer
from gpu_gafwa.deadline import Deadline

Item = TypeVar("Item")
Result = TypeVar("Result")

_FEWEST_GENES = 2**16
"""Less work than this is done sooner than another thread wakes."""

_MOST_GENES = 2**20


def padded_zeros(length: int, kind: DTypeLike) -> NDArray[Any]:
    """An array that shares no cache line, so that a thread's writes do not slow another."""
    memory = np.zeros(length * np.dtype(kind).itemsize + 256, np.uint8)
    return np.ndarray(length, kind, memory, offset=-memory.ctypes.data % 128)


class Workers:
    """The calling thread and its helpers. Each takes the next task until none is left."""

    def __init__(self, threads: int, deadline: Deadline) -> None:
        self.threads = threads
        self.deadline = deadline
        self.stage: Stage = no_timer
        self._helpers = ThreadPoolExecutor(max(1, threads - 1), "gafwa")

    def each(self, task: Callable[[int, int], None], count: int, stoppable: bool = True) -> None:
        """Call `task(worker, index)` for every index below `count`."""
        indices = itertools.count()

        def work(worker: int) -> None:
            while (index := next(indices)) < count:
                if stoppable:
                    self.deadline.check()
                task(worker, index)

        helpers = [self._helpers.submit(work, w) for w in range(1, min(self.threads, count))]
        try:
            work(0)
        finally:
            # Nothing may still write to the arrays when the caller goes on.
            failures = [helper.exception() for helper in helpers if not helper.cancel()]
        if failure := next(filter(None, failures), None):
            raise failure

    def map(self, function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        results: dict[int, Result] = {}

        def task(_: int, index: int) -> None:
            results[index] = function(items[index])

        self.each(task, len(items))
        return [results[index] for index in range(len(items))]

    def rows(
        self, task: Callable[[int, int, int], None], count: int, sites: int, stoppable: bool = True
    ) -> None:
        """Call `task(worker, first, stop)` on slices that cover `count` chromosomes."""
        genes = min(max(count * sites // (16 * self.threads), _FEWEST_GENES), _MOST_GENES)
        size = max(1, genes // sites)
        if count <= size:
            return task(0, 0, count)
        return self.each(
            lambda worker, index: task(worker, index * size, min(count, (index + 1) * size)),
            -(-count // size),
            stoppable,
        )
