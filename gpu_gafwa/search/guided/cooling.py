"""The course of a guided search: how it cools, and when fireworks are replaced.

The clock decides only at which generation each stage begins. A run records that, and so can be
replayed on any machine.
"""

from bisect import bisect_right
from collections.abc import Callable, Sequence

from gpu_gafwa.backends.protocol import Step
from gpu_gafwa.halting import Halt
from gpu_gafwa.search.guided.editions import EDITIONS
from gpu_gafwa.search.logbook import Logbook
from gpu_gafwa.search.settings import Settings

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


def widths(settings: Settings) -> list[tuple[int, int]]:
    """The fireworks and their crew in each stage."""
    size, crew, edition = settings.size, settings.crew, EDITIONS[settings.edition]
    narrowing = edition.narrowing if crew > 1 else 1
    sizes = [
        max(min(2, size), round(size * narrowing ** (-s / STAGES) / 2) * 2)
        if narrowing > 1
        else size
        for s in range(STAGES)
    ]
    return [(fireworks, size * crew // fireworks) for fireworks in sizes]


class Course:
    """Gives each generation's orders, by the stage that the schedule has come to."""

    def __init__(self, settings: Settings, unit: float, schedule: Schedule, warm: bool) -> None:
        self._settings, self._schedule = settings, schedule
        self._edition = edition = EDITIONS[settings.edition]
        self._widths = widths(settings)
        hot, cold_from = edition.warm if warm else edition.hot, STAGES - STAGES // 25
        shares = [hot * (edition.cool / hot) ** (s / cold_from) for s in range(cold_from)]
        shares += [edition.cold] * (STAGES - cold_from)
        # Rounding the shares keeps the last bit of a machine's `pow` out of the search.
        self._heats = [int(unit * round(share, 6)) for share in shares]

    def __call__(self, logbook: Logbook) -> Step:
        generation, chain, edition = logbook.generation + 1, self._settings.chain, self._edition
        if generation == 0:
            return Step(0)
        before, stage = self._stages(logbook, generation)
        (size, crew), budget = self._widths[stage], self._settings.stopping.rounds
        rounds = min(chain, budget - logbook.rounds) if budget else chain
        grafts = (rounds * crew + 20) // edition.graft_period
        # Over the run, selection replaces each firework several times.
        turnover = int(edition.selection * size * size.bit_length())
        replaced = turnover * stage // STAGES - turnover * before // STAGES
        return Step(
            generation,
            size,
            crew,
            rounds,
            heat=self._heats[stage],
            grafts=grafts if stage >= edition.grafting * STAGES else 0,
            clock=generation * chain,
            period=max(1, round(edition.period / crew**edition.crowd)),
            leniency=round(1024 * edition.leniency * max(1 - stage / (edition.strict * STAGES), 0)),
            replaced=min(max(replaced, 0), size // 2),
        )

    def _stages(self, logbook: Logbook, generation: int) -> tuple[int, int]:
        """The last generation's stage and this one's, which is noted if it is another."""
        if logbook.cooling and logbook.cooling[-1][0] == generation:
            logbook.cooling.pop()  # That generation was begun, but halted.
        before, stage = logbook.cooling[-1][1] if logbook.cooling else 0, self._schedule(generation)
        if stage != before:
            logbook.cooling.append((generation, stage))
        return before, stage
