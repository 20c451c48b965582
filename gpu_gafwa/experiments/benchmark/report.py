"""The report of `gafwa bench`: every device's rates, and its time to the same cost."""

import time
from collections.abc import Callable, Sequence
from typing import Any

from gpu_gafwa import __version__
from gpu_gafwa.errors import BackendError
from gpu_gafwa.experiments.agreement import agree
from gpu_gafwa.experiments.benchmark.devices import find_devices
from gpu_gafwa.experiments.benchmark.many_runs import solved_a_second
from gpu_gafwa.experiments.benchmark.throughput import sweep
from gpu_gafwa.experiments.benchmark.time_to_target import time_to_target
from gpu_gafwa.model.instance import Instance

FORMAT = 1


def measure(
    instance: Instance,
    sizes: Sequence[int],
    seconds: float,
    threads: int | None,
    say: Callable[[str], None],
) -> dict[str, Any]:
    """The whole report, as JSON holds it."""
    devices, no_gpu = find_devices(threads)
    say("Checking that the backends agree")
    for algorithm in ("hybrid", "guided"):
        if not agree(instance, algorithm, *(device.placement for device in devices)):
            raise BackendError(f"The backends disagree on {algorithm}; see gafwa doctor.")
    started = time.monotonic()
    to_same_cost = time_to_target(instance, devices, seconds / 3, say)
    many = solved_a_second(instance, devices, seconds / 5, say)
    left = max(seconds - (time.monotonic() - started), seconds / 3)
    return {
        "format": FORMAT,
        "version": __version__,
        "instance": {"name": instance.name, "sites": len(instance.sites)},
        "hardware": {device.label: device.hardware for device in devices},
        "no_gpu": no_gpu,
        "time_to_cost": to_same_cost,
        "many_runs": many,
        **sweep(instance, sizes, devices, left, say),
    }
