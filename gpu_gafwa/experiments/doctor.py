"""What a bug report needs: versions, hardware, and whether each GPU gives the CPU's answers."""

import math
import multiprocessing
import platform
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from dataclasses import replace
from functools import partial
from importlib import metadata
from itertools import starmap
from typing import Any, NamedTuple

import numpy as np

from gpu_gafwa import __version__, machine
from gpu_gafwa.backends.cuda import device
from gpu_gafwa.backends.cuda.context import on_gpu
from gpu_gafwa.backends.cuda.sources import KERNELS
from gpu_gafwa.backends.packing.arrays import Floats
from gpu_gafwa.errors import BackendError, InputError
from gpu_gafwa.experiments.agreement import agree, agree_in_lockstep
from gpu_gafwa.model.generator import generate
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.breaks import Break
from gpu_gafwa.model.parts.places import Depot
from gpu_gafwa.model.parts.profiles import Profile
from gpu_gafwa.model.parts.rules import WINDOW_MODES
from gpu_gafwa.model.parts.vehicles import VehicleType
from gpu_gafwa.model.recipe import Recipe
from gpu_gafwa.search.parts import Parts
from gpu_gafwa.search.settings import ALGORITHMS

_JOB_BYTES = 2**31
"""Enough of the host's memory for a compiler, and of the GPU's for a context."""


class Finding(NamedTuple):
    """A fact, or with `passed`, the outcome of a check."""

    subject: str
    text: str
    passed: bool | None = None


class Comparison(NamedTuple):
    """A short run that a GPU and the CPU must agree on. Several `seeds` share their launches."""

    subject: str
    instance: Instance
    algorithm: str = "guided"
    options: Mapping[str, Any] = {}
    seeds: int = 1


Check = tuple[str, Callable[[], bool]]


def examine(only: str = "", jobs: int | None = None) -> Iterator[Finding]:
    """`only` is a text that the subject of a check must have. `jobs` is how many check at once."""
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
        yield from _examine_gpu(index, only, jobs)


def _versioned(package: str) -> str:
    try:
        return f"{package} {metadata.version(package)}"
    except metadata.PackageNotFoundError:
        return package


def _examine_gpu(index: int, only: str, jobs: int | None) -> Iterator[Finding]:
    try:
        gpu = device.open_device(index)
    except BackendError as error:
        yield Finding(f"GPU {index}", str(error), passed=False)
        return
    figures = f"{gpu.processors} multiprocessors, {gpu.memory / 2**30:.1f} GiB"
    yield Finding(f"GPU {index}", f"{gpu.name}, compute capability {gpu.capability}, {figures}")
    compiles = [(f"compile {file}", partial(_compiles, gpu, file)) for file in KERNELS]
    runs = [(each.subject, partial(_agrees, each, index)) for each in comparisons()]
    chosen = [[check for check in checks if only in check[0]] for checks in (compiles, runs)]
    if not any(chosen):
        raise InputError(f"No check has {only!r} in its name.")
    jobs = jobs or max(1, min(machine.cores(), min(gpu.memory, machine.memory()) // _JOB_BYTES))
    for checks in chosen:
        findings = []
        for finding in _side_by_side(checks, jobs):
            findings.append(finding)
            yield finding
        # If a kernel does not compile, every run would fail for that reason.
        if not all(finding.passed for finding in findings):
            return


def _side_by_side(checks: Sequence[Check], jobs: int) -> Iterator[Finding]:
    """The findings as they come. Most of a check's time is compiling, which takes one core."""
    if jobs == 1:
        yield from starmap(_checked, checks)
        return
    threads = ThreadPoolExecutor(jobs)
    try:
        for done in as_completed([threads.submit(_checked_apart, *check) for check in checks]):
            yield done.result()
    finally:
        threads.shutdown(cancel_futures=True)


def _checked_apart(subject: str, check: Callable[[], bool]) -> Finding:
    """A GPU's fault spoils its process for good, so each check has a new one."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        try:
            return process.submit(_checked, subject, check).result()
        except BrokenProcessPool:
            return Finding(subject, "Its process crashed.", passed=False)


def _agrees(comparison: Comparison, gpu: int) -> bool:
    _, instance, algorithm, options, seeds = comparison
    if seeds > 1:
        return agree_in_lockstep(instance, algorithm, options, gpu, seeds)
    places = {**options, "backend": "cuda", "gpu": gpu}, {**options, "backend": "cpu"}
    return agree(instance, algorithm, *places)


def comparisons() -> Iterator[Comparison]:
    """The rules and schedules of guided, and then every algorithm and window mode. Those that take
    longest to compile come first.
    """
    fleet = _with_mixed_fleet(generate(Recipe(sites=40, depots=2)))
    yield Comparison("guided, a working day", _with_working_day(fleet))
    yield Comparison("guided, reloads and pickups", _with_trips(fleet))
    yield Comparison("guided, stock and reloads", _with_stock(_with_trips(fleet)))
    yield Comparison("guided, a mixed fleet and optional sites", fleet)
    # Spaces are as few as vehicles, so that the parking rules are put to work.
    instance = generate(Recipe(sites=70, depots=3)).changed(vehicles=4, parking=3)
    memetic = {"tuning": "memetic", "population": 3, "generations": 4}
    yield Comparison("guided, memetic", instance, options=memetic)
    wide = {"population": 1, "crew": 40, "chain": 3}
    yield Comparison("guided, a crew over several blocks", instance, options=wide)
    yield Comparison("guided, stock", _with_stock(instance), options=wide)
    large = generate(Recipe(sites=1250, depots=3))
    yield Comparison("guided, regions", large, options=wide | {"crew": 5, "lanes": 20})
    for algorithm in ("guided", "hybrid"):
        yield Comparison(f"{algorithm}, many runs at once", instance, algorithm, seeds=3)
    yield Comparison("guided, many memetic runs at once", instance, options=memetic, seeds=3)
    yield Comparison("hybrid, an objective", instance, "hybrid", {"objective": _with_loads})
    for algorithm in ALGORITHMS:
        for windows in WINDOW_MODES:
            subject = f"{algorithm}, {windows} windows"
            yield Comparison(subject, instance.changed(windows=windows), algorithm)


def _with_loads(parts: Parts) -> Floats:
    """It reads totals and a part of the sites, with no sum whose order a GPU could change."""
    heaviest: Floats = parts.load.max(axis=1)
    return parts.cost + parts.load_distance * 0.02 + heaviest


def _with_mixed_fleet(instance: Instance) -> Instance:
    first, second = (depot.id for depot in instance.depots)
    types = [
        VehicleType("van", first, 4, capacity=60, max_stops=6, duration_cost=1),
        VehicleType("lorry", first, 1, capacity=200, skills=["crane"], end_depot=second),
        VehicleType("part-time", second, 3, capacity=100, closes=400),
    ]
    sites = [
        replace(site, skills=["crane"] if k % 9 == 0 else [], prize=150 if k % 2 else None)
        for k, site in enumerate(instance.sites)
    ]
    depots = [Depot(depot.id, depot.x, depot.y) for depot in instance.depots]
    return replace(instance, depots=depots, sites=sites, vehicle_types=types)


def _with_trips(instance: Instance) -> Instance:
    sites = [replace(site, pickup=k % 3, release=k) for k, site in enumerate(instance.sites)]
    return replace(instance, sites=sites).changed(capacity=50, reloads=2, reload_time=10)


def _with_stock(instance: Instance) -> Instance:
    """The first depot has far less than its share."""
    first, *others = instance.depots
    stock = instance.cargo.demands.sum() // (2 * len(instance.depots))
    return replace(instance, depots=[replace(first, stock=stock), *others])


def _with_working_day(instance: Instance) -> Instance:
    """Two shipments, second windows, breaks, overtime, even work, and a second profile."""
    sites = [replace(site, skills=(), prize=None) for site in instance.sites]
    sites.sort(key=lambda site: site.earliest)
    for k in range(2):
        name, load = sites[k].id, sites[k].demand
        sites[k] = replace(sites[k], shipment=name, demand=0, pickup=load)
        sites[-1 - k] = replace(sites[-1 - k], shipment=name, demand=0)
    windows = [(60, 180), (400, 520)]
    sites[2:-2:3] = [
        replace(site, earliest=0, latest=math.inf, time_windows=windows) for site in sites[2:-2:3]
    ]
    half = instance.cargo.capacities.min(axis=1) / 2
    lunch = Break(30, 240, 360, max_load=instance.cargo.limit(half))
    types = [
        replace(kind, breaks=[lunch], overtime_after=300, overtime_cost=2)
        for kind in instance.vehicle_types
    ]
    types[0] = replace(types[0], profile="bike")
    sites[3] = replace(sites[3], service_per_type={types[0].id: 1})
    places = np.arange(instance.place_count)
    uphill = instance.legs(places[:, None], places[None])[1] * (1 + (places[:, None] < places))
    day = replace(
        instance, sites=sites, vehicle_types=types, profiles={"bike": Profile(times=uphill)}
    )
    return day.changed(balance="duration")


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
