"""The Python that a GPU must wait for. None of it is a GPU's speed."""

import time
from collections.abc import Callable, Sequence
from itertools import count
from typing import Any
from unittest import mock

import numpy as np
from data import DATA, fetch
from plans import H100_LANES
from report import markdown

import gpu_gafwa
from gpu_gafwa.backends.choice import open_gpu
from gpu_gafwa.backends.cpu.backend import CpuBackend
from gpu_gafwa.backends.protocol import Step
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.interrupts import Interrupt
from gpu_gafwa.io.sets.instance_set import InstanceSet
from gpu_gafwa.search.engine import start_engine
from gpu_gafwa.search.many.groups import prepare
from gpu_gafwa.search.many.requests import Request
from gpu_gafwa.search.settings import Settings
from tests.cuda import stand_in
from tests.cuda.swap import standing_in


def table(_: range) -> str:
    rows = [
        ["Cutting and joining a generation of Ghent1's regions", f"{1000 * _of_regions():.0f}"],
        ["Reading and setting up a 100-site run of a set", f"{1000 * _of_run_in_set():.1f}"],
    ]
    return markdown(["On one thread", "Milliseconds"], rows)


def _of_regions() -> float:
    instance = gpu_gafwa.read(fetch("vrplib/XXL/Ghent1.vrp"))
    settings = Settings.of({"backend": "cpu", "threads": 1, "lanes": H100_LANES})
    population = start_engine(instance, settings, Deadline()).population
    steps = (Step(generation, rounds=1, temperature=1) for generation in count(1))
    return _seconds_without(CpuBackend, ["explode"], lambda: population.advance(next(steps)))


def _of_run_in_set() -> float:
    instances = InstanceSet(dict(np.load(DATA / "sets" / "vrptw100.npz")), "set")
    settings = Settings.of({"backend": "cuda", "population": 4, "rounds": 5000})

    def set_up() -> None:
        requests = (Request(k, instances.instance(k), settings) for k in range(len(instances)))
        runs = [prepare(request, gpu, Interrupt()) for request in requests]
        members = [run.member for run in runs if run and gpu.footprint(run.member)]
        assert len(members) == len(instances)
        gpu.populations(members, Deadline())

    with standing_in():
        gpu = open_gpu(0)
        of_device = ["host_kernel", "zeros", "empty", "asarray"]
        return _seconds_without(stand_in, of_device, set_up) / len(instances)


def _seconds_without(owner: object, names: Sequence[str], work: Callable[[], object]) -> float:
    """The median of nine times, each without what was spent in the owner's functions."""
    left_out: list[float] = []

    def timed(function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            start = time.perf_counter()
            result = function(*arguments)
            left_out.append(time.perf_counter() - start)
            return result

        return call

    def once() -> float:
        left_out.clear()
        start = time.perf_counter()
        work()
        return time.perf_counter() - start - sum(left_out)

    with mock.patch.multiple(owner, **{name: timed(getattr(owner, name)) for name in names}):
        return float(np.median([once() for _ in range(9)]))
