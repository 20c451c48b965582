"""Many runs on the CPU. Each thread takes one run after another."""

from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import chain, islice

from gpu_gafwa.interrupts import Interrupt
from gpu_gafwa.search.many.requests import Answer, Request, run_alone


def on_threads(requests: Iterable[Request], threads: int, interrupt: Interrupt) -> Iterator[Answer]:
    """With fewer runs than threads, the runs share the threads out."""
    requests = iter(requests)
    if not (first := list(islice(requests, threads))):
        return
    placed = (
        request._replace(settings=request.settings.on_cpu(threads // len(first)))
        for request in chain(first, requests)
    )
    if len(first) == 1:
        yield from (run_alone(request, interrupt) for request in placed)
    else:
        yield from _in_pool(placed, len(first), interrupt)


def _in_pool(requests: Iterator[Request], threads: int, interrupt: Interrupt) -> Iterator[Answer]:
    running: set[Future[Answer]] = set()
    with ThreadPoolExecutor(threads, "gafwa-run") as pool:
        try:
            while True:
                # Each thread has its next run waiting, so that none is idle while answers are read.
                for request in islice(requests, 2 * threads - len(running)):
                    running.add(pool.submit(run_alone, request, interrupt))
                if not running:
                    return
                # Without a timeout, Windows would not hear Ctrl-C.
                done, running = wait(running, 0.2, FIRST_COMPLETED)
                yield from (future.result() for future in done)
        finally:
            # If the caller has given up, the pool must not wait for whole runs.
            interrupt.requested |= bool(running)
