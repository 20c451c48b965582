"""The search for a place for every site. In its result no route breaks a rule, but sites may be
absent.

Sparks are aimed at the absent sites, and `backends/cpu/guided/absences.py` prices them. Only
distance has a price besides, because short routes leave the most room. Each firework is an attempt
of its own, and the first that places all sites ends the search.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gpu_gafwa.backends.choice import open_backend
from gpu_gafwa.backends.packing.arrays import Genes, fields_of
from gpu_gafwa.backends.packing.layout import INFEASIBLE, LAST, Problem
from gpu_gafwa.backends.packing.limits import ABSENCES, switches
from gpu_gafwa.backends.packing.problem import Packed
from gpu_gafwa.backends.protocol import Step
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.search.guided.search_data import builder_for, measures_of, neighbours_for
from gpu_gafwa.search.loop import Alone, Course, Loop, SearchState
from gpu_gafwa.search.settings import Settings, Stopping
from gpu_gafwa.search.tuning import REPAIR, in_repair, tuning_for
from gpu_gafwa.search.warm_start import Start

_UNIT = 2**25
"""A usual leg costs about this many ticks."""

_PRICES = {
    *("fixed_cost", "duration_cost", "overtime_cost", "driving_cost", "service_cost"),
    *("early_price", "late_price", "own_early_price", "own_late_price"),
    *("balance_rate", "work_rate"),
}

_SHORTEST, _LONGEST = 100, 2000
"""The sparks of a firework in a generation. One cannot end early, so the first ones are short."""


@dataclass
class Budget:
    """The `sparks` that each firework may fire. Once the stopwatch shows the `end` they are cut to
    those `fired`, so that a replay can stop at the same generation with no clock.
    """

    sparks: int
    deadline: Deadline
    fired: int = 0
    end: float = math.inf

    @property
    def now(self) -> float:
        return self.deadline.stopwatch.seconds

    def allow(self, share: float, needed: float = 0) -> None:
        """Move the end to this share of the time that is left. If that gives less than the `needed`
        seconds, the budget is spent at once.
        """
        now = self.now
        self.end = now + share * (self.deadline.limit - now)
        self._cut_if_ended_by(now + needed)

    @property
    def is_spent(self) -> bool:
        return self.fired >= self.sparks

    def spend(self, sparks: int) -> None:
        self.fired += sparks
        self._cut_if_ended_by(self.now)

    def _cut_if_ended_by(self, moment: float) -> None:
        # A replay could not tell a cut to no sparks from no cut.
        if self.fired and moment >= self.end:
            self.cut()

    def cut(self) -> None:
        self.sparks = min(self.sparks, self.fired)


class Outcome(NamedTuple):
    """The plan with the fewest absent sites. It `is_complete` if it is feasible and has none."""

    plan: Start
    is_complete: bool


class EjectionPool:
    """Searches a problem in which the sites that must be served are those with a prize."""

    def __init__(self, packed: Packed, settings: Settings, budget: Budget, saves: bool) -> None:
        self._settings, self._budget = _own_settings(settings), budget
        tuning = tuning_for(packed.instance, self._settings.crew)
        tuning = in_repair(tuning, len(packed.problem.sites), saves)
        self._neighbours = neighbours_for(packed, tuning, budget.deadline)
        step = measures_of(packed.problem, tuning, self._neighbours.step).usual.distance
        self.problem = _priced_by_distance(packed.problem, step)
        packed = replace(packed, problem=self.problem)
        self._builder = builder_for(packed, self._settings, tuning, self._neighbours)

    def search(self, start: Start, patience: int) -> Outcome:
        """It is given up once the sparks since the last gain, times the sites that are still
        absent, pass the `patience`.
        """
        budget, place, crew = self._budget, self._settings.search, self._settings.crew
        config = self._builder.config(self.problem, start, self._neighbours)
        backend = open_backend(
            self.problem, place.backend, place.threads, place.gpu, budget.deadline
        )
        # Two searches may start from the same plan, so each needs random numbers of its own.
        population = backend.guided(config._replace(seed=config.seed + budget.fired))
        state = SearchState()
        course = Course(self._next_step, Stopping(), state=state)
        loop = Loop([course], Alone(population, state), budget.deadline)
        fewest, last_gain = len(self.problem.sites) + 1, budget.fired
        while True:
            rounds = state.rounds
            loop.step()
            budget.spend((state.rounds - rounds) * crew)
            if (absent := self._absent_in(state.chromosome) + (not state.feasible)) < fewest:
                fewest, last_gain = absent, budget.fired
            if not fewest or budget.is_spent or (budget.fired - last_gain) * fewest > patience:
                break
        _, [ends] = backend.decode(state.chromosome[None], marked=True)
        return Outcome(Start(state.chromosome, ends, start.placed), not fewest)

    def _next_step(self, state: SearchState) -> Step:
        if state.generation < 0:
            return Step(0)
        number, crew = state.generation + 1, self._settings.crew
        rounds = min(_SHORTEST // crew + state.rounds // 8, _LONGEST // crew)
        period, common = max(1, REPAIR.period // crew), number if crew > 1 else 0
        temperature = self._builder.tuning.start_temperature
        return Step(number, rounds, temperature, clock=state.rounds, period=period, common=common)

    def _absent_in(self, genes: Genes) -> int:
        left_out = genes[0, genes[1] == self.problem.rules["idle"][0] | LAST]
        return int(np.count_nonzero(self.problem.sites["prize"][left_out]))


def _own_settings(settings: Settings) -> Settings:
    """The count of threads must not change a plan, so only the lanes of crews add fireworks."""
    crew = min(settings.crew, REPAIR.crew)
    lanes = (settings.chains.lanes or crew) if crew > 1 else 1
    size = max(2, lanes // crew)
    return settings.changed(population=size, crew=crew, lanes=size * crew)


def _priced_by_distance(problem: Problem, step: float) -> Problem:
    """Each prize outweighs a plan's distance, and each violation outweighs a prize."""
    sites, vehicles, rules = problem.sites.copy(), problem.vehicles.copy(), problem.rules.copy()
    for records in (sites, vehicles, rules):
        for name in _PRICES.intersection(fields_of(records)):
            records[name] = 0
    rules["ceiling"] = ceiling = INFEASIBLE // 32 // max(len(sites), 128)
    # Even a plan of missing roads alone must cost far less than INFEASIBLE.
    dearest = 2 * ceiling // int(rules["longest_route"][0])
    vehicles["distance_cost"] = np.clip(_UNIT // step, 1, dearest)
    sites["prize"] = ceiling // 64 * (sites["prize"] > 0)
    rules["violation_penalty"] = ceiling // 32
    if "unused_penalty" in fields_of(vehicles):
        vehicles["unused_penalty"] = ceiling // 32 * (vehicles["unused_penalty"] > 0)
    limits = switches([*fields_of(problem.limits), ABSENCES])
    return problem._replace(sites=sites, vehicles=vehicles, rules=rules, limits=limits)
