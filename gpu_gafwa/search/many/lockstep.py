"""A group of runs that take each generation together.

It does for all of them what `SearchRun` does for one. Their states are arrays, because a GPU
finishes a generation of hundreds of runs sooner than Python could visit each.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from gpu_gafwa.backends.packing.layout import INFEASIBLE, UNUSED, Array
from gpu_gafwa.backends.protocol import Gpu, Step
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.model.result import Progress, Run, Timings
from gpu_gafwa.search.found import Found
from gpu_gafwa.search.guided.cooling import CoolingSchedule
from gpu_gafwa.search.many.groups import Prepared
from gpu_gafwa.search.many.requests import Answer
from gpu_gafwa.search.state import SearchState

_STEP = np.dtype([(name, np.int64) for name in Step._fields])
_RULES = ("generations", "evaluations", "rounds", "stagnation")
"""The stopping rules that runs may have here, in the order of `stopping.rules_for`."""


@dataclass
class _Cohort:
    """The guided runs that have one cooling schedule, but for their cost `units`."""

    schedule: CoolingSchedule
    runs: Array
    units: Array
    state: SearchState = field(default_factory=SearchState)

    def order(self, steps: Array) -> None:
        """Write the next generation's orders into the rows of these runs."""
        steps[self.runs] = step = self.schedule(self.state)
        steps["temperature"][self.runs] = self.units * self.schedule.share_in(self.state)
        self.state.generation += 1
        self.state.rounds += step.rounds


class Lockstep:
    def __init__(self, runs: Sequence[Prepared], gpu: Gpu, deadline: Deadline) -> None:
        self._runs, self._device, self._deadline = runs, gpu.name, deadline
        self._populations = gpu.populations([run.member for run in runs], deadline)
        self._cohorts = _cohorts_of(runs)
        self._cohort_of = {run: cohort for cohort in self._cohorts for run in cohort.runs.tolist()}
        stops = [run.configured.settings.stopping for run in runs]
        budgets = [[getattr(stopping, rule) for stopping in stops] for rule in _RULES]
        self._budgets = np.nan_to_num(np.array(budgets, float), nan=np.inf)
        self._generation, self._going = -1, np.ones(len(runs), bool)
        self._steps, self._scores = np.zeros(len(runs), _STEP), np.full(len(runs), UNUSED)
        self._evaluations, self._rounds, self._last_gains = np.zeros((3, len(runs)), np.int64)
        self._gains: list[list[tuple[int, float, int, int]]] = [[] for _ in runs]
        self._set_up = deadline.stopwatch.seconds

    def answers(self) -> Iterator[Answer]:
        """Each run's answer, as soon as one of its stopping rules is met."""
        while self._going.any():
            self._deadline.check()
            self._advance(np.flatnonzero(self._going))
            spent = np.broadcast_arrays(
                self._generation,
                self._evaluations,
                self._rounds,
                self._generation - self._last_gains,
            )
            met = (spent >= self._budgets) & self._going
            if len(done := np.flatnonzero(met.any(axis=0))):
                yield from self._finish(done, met[:, done].argmax(axis=0))

    def _advance(self, going: Array) -> None:
        self._generation += 1
        self._steps["generation"] = self._generation
        for cohort in self._cohorts:
            cohort.order(self._steps)
        best, evaluations = self._populations.advance(self._steps[going], self._scores[going])
        self._evaluations[going] += evaluations
        self._rounds += self._steps["rounds"]
        better, seconds = best < self._scores[going], self._deadline.stopwatch.seconds
        gainers, best = going[better], best[better]
        self._scores[gainers], self._last_gains[gainers] = best, self._generation
        for run, score in zip(gainers.tolist(), best.tolist(), strict=True):
            self._gains[run].append((self._generation, seconds, score, int(self._evaluations[run])))

    def _finish(self, done: Array, rules: Array) -> Iterator[Answer]:
        leaders, seconds = self._populations.leaders(done), self._deadline.stopwatch.seconds
        for index, rule, leader in zip(done.tolist(), rules.tolist(), leaders, strict=True):
            run = self._runs[index]
            routes = tuple(run.presolved.to_user(run.packed.routes(*leader)))
            record = self._record(index, _RULES[rule], seconds - self._set_up)
            plans = [run.request.warm_start, routes] if run.request.warm_start else [routes]
            yield Answer(run.request, Found(run.request.instance, plans, record))
        self._going[done] = False
        self._cohorts = [cohort for cohort in self._cohorts if self._going[cohort.runs].any()]
        if self._going.any():
            self._populations.keep(np.flatnonzero(self._going))

    def _record(self, index: int, stopped_by: str, searched: float) -> Run:
        """A run's seconds of search are those of its whole group."""
        run, cohort = self._runs[index], self._cohort_of.get(index)
        settings, rounds = run.configured.settings, int(self._rounds[index])
        shift = run.seconds - self._set_up
        history = tuple(
            Progress(
                generation, seconds + shift, float(run.packed.cost(score)), score < INFEASIBLE
            ).measured(evaluations=evaluations)
            for generation, seconds, score, evaluations in self._gains[index]
        )
        return Run(
            settings.relevant(),
            "cuda",
            self._device,
            self._generation,
            stopped_by,
            Timings(run.seconds, searched, self._deadline.stopwatch.compilation),
            history,
            cooling=tuple(cohort.state.cooling) if cohort else (),
            warm_start=run.request.warm_start,
            rounds=rounds if cohort else None,
            sparks=int(self._evaluations[index]) if cohort else None,
            evaluations=int(self._evaluations[index]),
        )


def _cohorts_of(runs: Sequence[Prepared]) -> list[_Cohort]:
    alike: dict[Hashable, dict[int, CoolingSchedule]] = {}
    for index, run in enumerate(runs):
        if schedule := run.configured.cooling:
            alike.setdefault(schedule.kind, {})[index] = schedule
    return [
        _Cohort(
            next(iter(schedules.values())),
            np.array(list(schedules)),
            np.array([schedule.unit for schedule in schedules.values()]),
        )
        for schedules in alike.values()
    ]
