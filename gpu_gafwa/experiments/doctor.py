"""What a bug report needs: versions, hardware, and whether each GPU gives the CPU's answers."""

import platform
from collections.abc import Callable, Iterator
from functools import partial
from importlib import metadata
from typing import NamedTuple

from gpu_gafwa import __version__, machine
from gpu_gafwa.backends.cuda import device
from gpu_gafwa.backends.cuda.context import on_gpu
from gpu_gafwa.backends.cuda.sources import KERNELS
from gpu_gafwa.errors import BackendError
from gpu_gafwa.experiments.agreement import agree
from gpu_gafwa.model.generator import generate
from gpu_gafwa.model.recipe import Recipe
from gpu_gafwa.model.rules import WINDOW_MODES
from gpu_gafwa.search.settings import ALGORITHMS


class Finding(NamedTuple):
    """A fact, or with `passed`, the outcome of a check."""

    subject: str
    text: str
    passed: bool | None = None


def examine() -> Iterator[Finding]:
    yield Finding("gpu-gafwa", __version__)
    yield Finding("Python", f"{platform.python_version()} on {platform.platform()}")
    yield Finding("Libraries", ", ".join(map(_versioned, ("numpy", "numba", "llvmlite"))))
    yield Finding("CPU", f"{machine.processor()}, {machine.cores()} threads")
    yield Finding("Memory", f"{machine.memory() / 2**30:.1f} GiB")
    driver = device.driver_version()
    yield Finding("Driver", f"for CUDA {device.shown(driver)}" if driver else "none")
    yield Finding("CuPy", ", ".join(map(_versioned, device.cupy_packages())) or "not installed")
    try:
        count = device.device_count()
    except BackendError as error:
        # A machine without a driver is in good health, and solves on its CPU.
        yield Finding("GPU", f"none usable, so the CPU is used. {error}", False if driver else None)
        return
    for index in range(count):
        yield from _examine_gpu(index)


def _versioned(package: str) -> str:
    try:
        return f"{package} {metadata.version(package)}"
    except metadata.PackageNotFoundError:
        return package


def _examine_gpu(index: int) -> Iterator[Finding]:
    try:
        gpu = device.open_device(index)
    except BackendError as error:
        yield Finding(f"GPU {index}", str(error), passed=False)
        return
    figures = f"{gpu.processors} multiprocessors, {gpu.memory / 2**30:.1f} GiB"
    yield Finding(f"GPU {index}", f"{gpu.name}, compute capability {gpu.capability}, {figures}")
    compiled = [_checked(f"compile {file}", partial(_compiles, gpu, file)) for file in KERNELS]
    yield from compiled
    if not all(finding.passed for finding in compiled):
        return
    # Spaces are as few as vehicles, so that the parking rules are put to work.
    instance = generate(Recipe(sites=70, depots=3)).changed(vehicles=4, parking=3)
    places = {"backend": "cuda", "gpu": index}, {"backend": "cpu"}
    for windows in WINDOW_MODES:
        for algorithm in ALGORITHMS:
            check = partial(agree, instance.changed(windows=windows), algorithm, *places)
            yield _checked(f"{algorithm}, {windows} windows", check)


def _compiles(gpu: device.Device, file: str) -> bool:
    from gpu_gafwa.backends.cuda.kernels import load_kernel

    with on_gpu(gpu.index):
        return load_kernel(file) is not None


def _checked(subject: str, check: Callable[[], bool]) -> Finding:
    try:
        passed = check()
    except BackendError as error:
        return Finding(subject, str(error), passed=False)
    except Exception as error:  # Whatever a GPU does wrong belongs in the report.
        return Finding(subject, f"{type(error).__name__}: {device.gist(error)}", passed=False)
    return Finding(subject, "" if passed else "The GPU and the CPU give different plans.", passed)
