"""Choosing a backend. `auto` trusts a GPU only after it has agreed with the CPU."""

import logging

import numpy as np

from gpu_gafwa import machine
from gpu_gafwa.backends.cuda import device
from gpu_gafwa.backends.packing.layout import GENE, Problem
from gpu_gafwa.backends.protocol import Backend
from gpu_gafwa.errors import BackendError
from gpu_gafwa.halting import Halt, Halted

log = logging.getLogger(__name__)

_TRIAL_CHROMOSOMES = 8


def open_backend(
    problem: Problem, name: str, threads: int | None, gpu: int, halt: Halt, small: bool = False
) -> Backend:
    """`small` work is done on the CPU before a GPU would be ready."""
    if name == "cuda":
        return _cuda(problem, threads, gpu, halt)
    from gpu_gafwa.backends.cpu.backend import CpuBackend

    cpu = CpuBackend(problem, threads or machine.cores(), halt)
    if name == "cpu":
        return cpu
    try:
        if small:
            device.check_installation()
            log.info("Using the CPU, as this is too little work for a GPU; `backend` cuda insists.")
            return cpu
        cuda = _cuda(problem, threads, gpu, halt)
        check_agreement(problem, cuda, cpu)
    except Halted:
        raise
    except Exception as error:  # CuPy, NVRTC and the driver each have errors of their own.
        why = error if isinstance(error, BackendError) else repr(error)
        log.log(
            logging.WARNING if device.driver_version() else logging.INFO, "Using the CPU. %s", why
        )
        return cpu
    return cuda


def _cuda(problem: Problem, threads: int | None, gpu: int, halt: Halt) -> Backend:
    opened = device.open_device(gpu)
    from gpu_gafwa.backends.cuda.backend import CudaBackend

    return CudaBackend(problem, opened, threads or machine.cores(), halt)


def check_agreement(problem: Problem, tried: Backend, trusted: Backend) -> None:
    chance, shape = np.random.default_rng(0), (_TRIAL_CHROMOSOMES, len(problem.sites))
    rows = chance.random(shape).argsort(axis=1), chance.integers(len(problem.vehicles), size=shape)
    genes = np.stack(rows, axis=1).astype(GENE)
    answers = tried.decode(genes, marked=False), trusted.decode(genes, marked=False)
    if not all(map(np.array_equal, *answers)):
        raise BackendError(
            f"{tried.device} disagrees with the CPU about what chromosomes cost; "
            "please report this with the output of gafwa doctor."
        )
