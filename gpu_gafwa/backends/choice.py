"""Choosing a backend. `auto` trusts a GPU only after it has agreed with the CPU."""

import logging
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gpu_gafwa import machine
from gpu_gafwa.backends.cuda import device
from gpu_gafwa.backends.cuda.context import on_gpu
from gpu_gafwa.backends.packing.arrays import Genes, Ints
from gpu_gafwa.backends.packing.layout import GENE, Problem
from gpu_gafwa.backends.protocol import Backend, Gpu, Host, Operators
from gpu_gafwa.deadline import Deadline, Stopped
from gpu_gafwa.errors import BackendError, DeviceFault

log = logging.getLogger(__name__)

_TRIAL_CHROMOSOMES = 8

Trial = Callable[[Backend], Iterable[Ints | int]]


class Work(NamedTuple):
    """What `auto` needs to know about a search."""

    is_small: bool = False
    """Whether the CPU would be done before a GPU is ready."""

    trial: Trial = lambda _: ()
    """Runs each of the search's kernels briefly, and gives what they computed."""

    on_fault: Callable[[DeviceFault], None] = lambda _: None
    """Is told if a GPU fails in the trial. The search then goes on with the CPU."""


def open_host(threads: int | None, deadline: Deadline) -> Host:
    from gpu_gafwa.backends.cpu.host import CpuHost

    return CpuHost(threads or machine.cores(), deadline)


def operators_for(array: Any) -> Operators:
    """The operators of the device that holds the array."""
    if is_on_gpu(array):
        from gpu_gafwa.backends.cuda.operators import CudaOperators

        return CudaOperators(array.device.id)
    from gpu_gafwa.backends.cpu.paper.operators import CpuOperators
    from gpu_gafwa.backends.cpu.workers import Workers

    return CpuOperators(Workers(machine.cores(), Deadline()))


def beside(values: Any) -> AbstractContextManager[None]:
    """CuPy works on the current GPU, whichever holds the arrays."""
    return on_gpu(values.device.id) if is_on_gpu(values) else nullcontext()


def is_on_gpu(values: object) -> bool:
    return type(values).__module__.partition(".")[0] == "cupy"


def open_gpu(index: int) -> Gpu:
    opened = device.open_device(index)
    from gpu_gafwa.backends.cuda.lockstep.gpu import CudaGpu

    return CudaGpu(opened)


def gpu_is_installed() -> bool:
    """Whether there seems to be a GPU. This is quick, and says why if there is none."""
    try:
        device.check_installation()
    except BackendError as error:
        report_fallback(error)
        return False
    return True


def report_small_work() -> None:
    log.info("Using the CPU, as this is too little work for a GPU; `backend` cuda insists.")


def report_fallback(error: Exception) -> None:
    why = error if isinstance(error, BackendError) else repr(error)
    log.log(logging.WARNING if device.driver_version() else logging.INFO, "Using the CPU. %s", why)


def disagreement(name: str, subject: str) -> BackendError:
    return BackendError(
        f"{name} disagrees with the CPU about {subject}; "
        "please report this with the output of gafwa doctor."
    )


def open_backend(
    problem: Problem,
    name: str,
    threads: int | None,
    gpu: int,
    deadline: Deadline,
    work: Work | None = None,
) -> Backend:
    """`name` is cpu, cuda or auto. Only auto looks at the `work`, and it falls back to the CPU."""
    if name == "cuda":
        return _cuda(problem, gpu, deadline)
    from gpu_gafwa.backends.cpu.backend import CpuBackend

    cpu, work = CpuBackend(problem, threads or machine.cores(), deadline), work or Work()
    if name == "cpu":
        return cpu
    try:
        if work.is_small:
            device.check_installation()
            report_small_work()
            return cpu
        cuda = _cuda(problem, gpu, deadline)
        with deadline.compiling():
            _check(partial(_decoding, problem), "what chromosomes cost", cuda, cpu)
            _check(work.trial, "the first steps of the search", cuda, cpu)
    except Stopped:
        raise
    except Exception as error:  # CuPy, NVRTC and the driver each have errors of their own.
        if isinstance(error, DeviceFault):
            work.on_fault(error)
        report_fallback(error)
        return cpu
    return cuda


def _cuda(problem: Problem, gpu: int, deadline: Deadline) -> Backend:
    opened = device.open_device(gpu)
    from gpu_gafwa.backends.cuda.backend import CudaBackend

    return CudaBackend(problem, opened, deadline)


def _check(trial: Trial, subject: str, tried: Backend, trusted: Backend) -> None:
    if not all(map(np.array_equal, trial(tried), trial(trusted))):
        raise disagreement(tried.device, subject)


def random_chromosomes(problem: Problem) -> Genes:
    """A few, and always the same."""
    rng, shape = np.random.default_rng(0), (_TRIAL_CHROMOSOMES, len(problem.sites))
    rows = rng.random(shape).argsort(axis=1), rng.integers(len(problem.vehicles), size=shape)
    return np.stack(rows, axis=1).astype(GENE)


def _decoding(problem: Problem, backend: Backend) -> Iterable[Ints]:
    return backend.decode(random_chromosomes(problem), marked=False)
