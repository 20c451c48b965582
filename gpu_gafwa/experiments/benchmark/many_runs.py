"""How many short runs each device finishes in a second, and how good their plans are."""

import statistics
import time
from collections.abc import Callable
from typing import Any

from gpu_gafwa.api.many import solve_many
from gpu_gafwa.errors import BackendError
from gpu_gafwa.experiments.benchmark.devices import Device, all_threads
from gpu_gafwa.io.benchmarks import catalogue
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.search.budget import SPARKS_A_SECOND

_FIREWORKS, _SPARKS_FOR_SITE = 2, 200
_SEEDS_FOR_GAP, _LONGER = 8, 10


def solved_a_second(
    instance: Instance, devices: list[Device], seconds: float, say: Callable[[str], None]
) -> dict[str, Any] | None:
    """Each device's rate on runs with one budget and many seeds, in about these `seconds`.

    Those runs are the same on every device, and so is their gap. It is to the best known cost, or
    else to a longer run's. None means that the time is too short, or that a run was infeasible.
    """
    sparks, each = _SPARKS_FOR_SITE * len(instance.sites), seconds / (len(devices) + 1)
    if sparks / SPARKS_A_SECOND > each / 4:
        return None
    options: dict[str, Any] = {
        "population": _FIREWORKS,
        "rounds": sparks // _FIREWORKS,
        "progress": False,
    }
    on_cpu = options | all_threads(devices).placement
    say("Finding the gap of short runs")
    short = solve_many(instance, seeds=_SEEDS_FOR_GAP, **on_cpu)
    if not short.feasible.all():
        return None
    known = best = catalogue.best_known(instance.source)
    if best is None:
        on_cpu["rounds"] *= _LONGER
        longer = solve_many(instance, **on_cpu)
        best = float(min(*short.costs, *longer.costs[longer.feasible]))
    rates = {}
    for device in devices:
        say(f"Solving many runs on {device.label}")
        rates[device.label] = _rate(instance, options | device.placement, each)
    return {
        "sparks": sparks,
        "gap_percent": 100 * (statistics.fmean(short.costs) / best - 1) if best else 0.0,
        "gap_to": "the best known cost" if known else "the best cost that was found",
        "per_second": rates,
    }


def _rate(instance: Instance, options: dict[str, Any], seconds: float) -> float:
    """The rate of the largest call that fits into the time. Set-up and scoring count."""
    brief: dict[str, Any] = options | {"rounds": 1}
    solve_many(instance, seeds=2, **brief)  # This compiles.
    runs, deadline = 2 * options.get("threads", 1), time.monotonic() + seconds
    while True:
        start = time.monotonic()
        if errors := solve_many(instance, seeds=runs, **options).errors:
            raise BackendError(next(iter(errors.values())))
        took = time.monotonic() - start
        if time.monotonic() + 4 * took > deadline:
            return float(runs / took)
        runs *= 4
