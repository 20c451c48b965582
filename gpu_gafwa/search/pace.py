"""Timing a few rounds, so that a time limit is spent by the speed that this machine has."""

from collections.abc import Callable

from gpu_gafwa.deadline import Deadline

Probe = Callable[[int], object]
"""Fires so many rounds of a search, on plans that are then thrown away."""

_SECONDS = 0.01
"""A probe that takes this long spends most of that on its rounds."""


def rounds_a_second(probe: Probe, deadline: Deadline) -> float:
    """The first call is not timed, since it may load code."""
    rounds, stopwatch = 1, deadline.stopwatch
    probe(rounds)
    while True:
        start = stopwatch.seconds
        probe(rounds)
        if (seconds := stopwatch.seconds - start) >= _SECONDS:
            return rounds / seconds
        rounds *= 4 if seconds < _SECONDS / 4 else 2
