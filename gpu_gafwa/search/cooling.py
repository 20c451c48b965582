"""The course of a guided search: how it cools, and when fireworks are replaced.

The clock decides only at which generation each stage begins. A run records that, and so can be
replayed on any machine.
"""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from gpu_gafwa.backends.protocol import Step
from gpu_gafwa.halting import Halt
from gpu_gafwa.search.logbook import Logbook

STAGES = 128

Schedule = Callable[[int], int]
"""Gives a generation's stage."""


def by_budget(generations: int | None, halt: Halt) -> Schedule:
    """Cool over so many generations, again and again, or by the time limit if that comes first."""

    def stage(generation: int) -> int:
        counted = 0
        if generations:
            counted = ((generation - 1) % generations + 1) * STAGES // generations
        return min(max(counted, int(STAGES * halt.seconds / halt.limit)), STAGES - 1)

    return stage


def as_recorded(cooling: Sequence[tuple[int, int]]) -> Schedule:
    stages = [(0, 0), *cooling]
    return lambda generation: stages[bisect_right(stages, (generation, STAGES)) - 1][1]


@dataclass(frozen=True)
class Cooling:
    """The sequences are by stage. `replaced` is a running total of fireworks."""

    schedule: Schedule
    heats: Sequence[int]
    replaced: Sequence[int]
    grafts: Sequence[int]
    size: int

    def __call__(self, logbook: Logbook) -> Step:
        generation = logbook.generation + 1
        if generation == 0:
            return Step(0)
        if logbook.cooling and logbook.cooling[-1][0] == generation:
            logbook.cooling.pop()  # That generation was begun, but halted.
        before = logbook.cooling[-1][1] if logbook.cooling else 0
        stage = self.schedule(generation)
        if stage != before:
            logbook.cooling.append((generation, stage))
        replaced = min(max(self.replaced[stage] - self.replaced[before], 0), self.size // 2)
        return Step(generation, self.heats[stage], replaced, self.grafts[stage])
