"""The report of `gafwa bench`: every device's rates, and its time to the same cost."""

import time
from collections.abc import Callable, Sequence
from typing import Any

from gpu_gafwa import __version__
from gpu_gafwa.errors import BackendError
from gpu_gafwa.experiments.agreement import agree
from gpu_gafwa.experiments.contenders import contenders
from gpu_gafwa.experiments.race import race
from gpu_gafwa.experiments.throughput import sweep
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
    field, no_gpu = contenders(threads)
    say("Checking that the backends agree")
    for algorithm in ("hybrid", "guided"):
        if not agree(instance, algorithm, *(contender.placement for contender in field)):
            raise BackendError(f"The backends disagree on {algorithm}; see gafwa doctor.")
    started = time.monotonic()
    to_same_cost = race(instance, field, seconds / 3, say)
    left = max(seconds - (time.monotonic() - started), seconds / 2)
    return {
        "format": FORMAT,
        "version": __version__,
        "instance": {"name": instance.name, "sites": len(instance.sites)},
        "hardware": {contender.label: contender.hardware for contender in field},
        "no_gpu": no_gpu,
        "time_to_cost": to_same_cost,
        **sweep(instance, sizes, field, left, say),
    }
