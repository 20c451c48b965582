"""The time that each device takes to reach the same cost, with its own default settings.

Annealing finds its best plans at the end, so a long run that is stopped at the cost would look
slow. Each device gets ever longer time limits instead, until one is enough.
"""

import math
import statistics
import time
from collections.abc import Callable
from typing import Any

from gpu_gafwa.experiments.benchmark.devices import Device, all_threads
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.search.run import SearchRun

_SEEDS = (2, 3, 4)
_NEAR_ENOUGH = 1.002
"""The target is this much above the cost that was found. The last of a cost comes by luck, which
would make the times noisy.
"""


def time_to_target(
    instance: Instance, devices: list[Device], seconds: float, say: Callable[[str], None]
) -> dict[str, Any] | None:
    """The target and each device's median time to it, in about these `seconds` at most. None if
    no feasible plan was found to set the target.
    """
    each, reference = seconds / len(devices) / len(_SEEDS), all_threads(devices)
    say(f"Finding a cost to reach on {reference.label}")
    first = SearchRun(instance, reference.placement | {"time_limit": each / 8}).finish()
    if not first.feasible or first.run.generations < 0:
        return None
    cost, medians = first.cost.total * _NEAR_ENOUGH, {}
    for device in devices:
        say(f"Racing to {cost:.2f} on {device.label}")
        options = device.placement | {"target": cost}
        times = [_seconds_to_target(instance, options | {"seed": seed}, each) for seed in _SEEDS]
        median = statistics.median(times)
        medians[device.label] = median if median < math.inf else None
    return {"cost": cost, "seconds": medians}


def _seconds_to_target(instance: Instance, options: dict[str, Any], seconds: float) -> float:
    """The seconds of set-up and search of the first run that reaches the target."""
    limit, deadline = seconds / 128, time.monotonic() + seconds
    while deadline - time.monotonic() > limit:
        run = SearchRun(instance, options | {"time_limit": limit}).finish().run
        if run.stopped_by == "target":
            return run.timings.setup + run.timings.search
        limit, deadline = 2 * limit, deadline + run.timings.compilation
    return math.inf
