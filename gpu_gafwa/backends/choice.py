"""Choosing a backend. `auto` trusts a GPU only after it has agreed with the CPU."""

import logging
from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from gpu_gafwa import machine
from gpu_gafwa.backends.cuda import device
from gpu_gafwa.backends.packing.layout import GENE, Array, Problem
from gpu_gafwa.backends.protocol import Backend
from gpu_gafwa.errors import BackendError
from gpu_gafwa.halting import Halt, Halted

log = logging.getLogger(__name__)

_TRIAL_CHROMOSOMES = 8

Trial = Callable[[Backend], Iterable[Array]]


class Work(NamedTuple):
    """What `auto` asks about a search. Small work is done on the CPU before a GPU would be ready,
    and a `trial` runs each of the search's kernels briefly."""

    is_small: Callable[[], bool] = lambda: False
    trial: Trial = lambda _: ()


def open_backend(
    problem: Problem, name: str, threads: int | None, gpu: int, halt: Halt, work: Work | None = None
) -> Backend:
    if name == "cuda":
        return _cuda(problem, gpu, halt)
    from gpu_gafwa.backends.cpu.backend import CpuBackend

    cpu, work = CpuBackend(problem, threads or machine.cores(), halt), work or Work()
    if name == "cpu":
        return cpu
    small = work.is_small()
    try:
        if small:
            device.check_installation()
            log.info("Using the CPU, as this is too little work for a GPU; `backend` cuda insists.")
            return cpu
        cuda = _cuda(problem, gpu, halt)
        with halt.compiling():
            _check(partial(_decoding, problem), "what chromosomes cost", cuda, cpu)
            _check(work.trial, "the first steps of the search", cuda, cpu)
    except Halted:
        raise
    except Exception as error:  # CuPy, NVRTC and the driver each have errors of their own.
        why = error if isinstance(error, BackendError) else repr(error)
        log.log(
            logging.WARNING if device.driver_version() else logging.INFO, "Using the CPU. %s", why
        )
        return cpu
    return cuda


def _cuda(problem: Problem, gpu: int, halt: Halt) -> Backend:
    opened = device.open_device(gpu)
    from gpu_gafwa.backends.cuda.backend import CudaBackend

    return CudaBackend(problem, opened, halt)


def _check(trial: Trial, subject: str, tried: Backend, trusted: Backend) -> None:
    if not all(map(np.array_equal, trial(tried), trial(trusted))):
        raise BackendError(
            f"{tried.device} disagrees with the CPU about {subject}; "
            "please report this with the output of gafwa doctor."
        )


def _decoding(problem: Problem, backend: Backend) -> Iterable[Array]:
    rng, shape = np.random.default_rng(0), (_TRIAL_CHROMOSOMES, len(problem.sites))
    rows = rng.random(shape).argsort(axis=1), rng.integers(len(problem.vehicles), size=shape)
    return backend.decode(np.stack(rows, axis=1).astype(GENE), marked=False)
