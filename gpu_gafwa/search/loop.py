"""The one loop that advances populations: it orders a generation, counts it, and ends runs.

A GPU finishes a generation of hundreds of runs sooner than Python could visit each. So runs with
equal schedules are ordered and counted as one, and what differs between them lies in arrays.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field

import numpy as np

from gpu_gafwa.backends.packing.arrays import Floats, Genes, Ints
from gpu_gafwa.backends.packing.layout import GENE, INFEASIBLE, UNUSED
from gpu_gafwa.backends.protocol import Orders, Population, Populations, Step
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.errors import InputError
from gpu_gafwa.model.plans.run import Progress
from gpu_gafwa.search.settings import Stopping

_RULES = ("generations", "evaluations", "rounds", "stagnation")
"""The stopping rules that count. The time limit is left to the deadline, because it also ends a
generation halfway.
"""


@dataclass
class SearchState:
    """What a run remembers from one generation to the next, besides its population."""

    generation: int = -1
    """The last generation that was finished. Generation 0 makes the first population."""

    rounds: int = 0
    evaluations: int | None = 0
    """None if the run was resumed from a checkpoint that did not count them."""

    score: int = UNUSED
    chromosome: Genes = field(default_factory=lambda: np.zeros((2, 0), GENE))
    """The best chromosome so far, which earned the `score`. A group keeps these on its GPU."""

    history: list[Progress] = field(default_factory=list)
    """An entry for each generation that improved on the best score."""

    tracked: list[Progress] = field(default_factory=list)
    """An entry for every generation, if anything is tracked."""

    steered: bool = False
    cooling: list[tuple[int, int]] = field(default_factory=list)
    """Pairs of a generation and the stage of cooling that it began."""

    @property
    def stage(self) -> int:
        return self.cooling[-1][1] if self.cooling else 0

    @property
    def feasible(self) -> bool:
        return self.score < INFEASIBLE


Schedule = Callable[[SearchState], Step]
"""Orders a run's next generation. Runs whose schedules are equal are ordered together."""


@dataclass
class Course:
    """One run in the loop. `cost` turns its scores into money."""

    schedule: Schedule
    stopping: Stopping
    cost: Callable[[int], float | Floats] = float
    state: SearchState = field(default_factory=SearchState)
    is_on_target: Callable[[SearchState], bool] = lambda _: False
    """Is asked about each new best plan."""

    head_start: float = 0.0
    """The seconds that the run has taken, beyond those on the loop's stopwatch."""

    stopped_by: str | None = None

    def progress(self, seconds: float) -> Progress:
        state, cost = self.state, float(self.cost(self.state.score))
        progress = Progress(state.generation, self.head_start + seconds, cost, state.feasible)
        progress.evaluations = state.evaluations
        return progress


class Loop:
    """A run's state is up to date when it has just gained or ended, and a lone run's always.

    Of runs that have equal schedules the first is the lead, whose state stands for all.
    """

    def __init__(
        self, courses: Sequence[Course], populations: Populations, deadline: Deadline
    ) -> None:
        if any(c.stopping.evaluations and c.state.evaluations is None for c in courses):
            raise InputError("The checkpoint has no count of `evaluations`.")
        self._courses, self._populations, self._deadline = courses, populations, deadline
        self._take_up(list(range(len(courses))))
        # No rule ends a run before it has a plan, but one that goes on from a state may be done.
        if all(course.state.history for course in courses):
            self._end(list(range(len(courses))))

    @property
    def done(self) -> bool:
        return not self._going

    def step(self) -> list[int]:
        """Run one generation, and give the numbers of the runs that it has ended."""
        self._deadline.check()
        steps = [self._going[lead].schedule(self._going[lead].state) for lead in self._leads]
        best, evaluations = self._populations.advance(Orders(steps, self._follows), self._scores)
        self._evaluations += evaluations
        for index, step in enumerate(steps):
            self._count(index, step)
        gainers = (best < self._scores).nonzero()[0].tolist()
        for column in gainers:
            self._note(column, int(best[column]))
        return self._end(gainers)

    def finish(self) -> None:
        while not self.done:
            self.step()

    def _take_up(self, numbers: list[int]) -> None:
        """Go on with these runs, from their states. Each has a column in the arrays."""
        self._numbers, self._going = numbers, [self._courses[number] for number in numbers]
        states = [course.state for course in self._going]
        self._scores = np.array([state.score for state in states])
        self._evaluations = np.array([state.evaluations or 0 for state in states])
        self._last_gains = np.array([s.history[-1].generation if s.history else 0 for s in states])
        budgets = [[getattr(course.stopping, rule) for course in self._going] for rule in _RULES]
        self._budgets = np.nan_to_num(np.array(budgets, float), nan=np.inf)
        self._smallest_budgets: list[float] = self._budgets.min(axis=1, initial=np.inf).tolist()
        leads: dict[Hashable, int] = {}
        own_leads = [leads.setdefault(c.schedule, column) for column, c in enumerate(self._going)]
        self._leads = list(leads.values())
        self._follows = np.searchsorted(self._leads, own_leads)

    def _count(self, index: int, step: Step) -> None:
        state = self._updated(self._leads[index]).state
        state.generation, state.rounds = step.generation, state.rounds + step.rounds
        if step.stage != state.stage:
            for column in np.flatnonzero(self._follows == index).tolist():
                self._going[column].state.cooling.append((step.generation, step.stage))

    def _note(self, column: int, score: int) -> None:
        course = self._updated(column)
        self._scores[column] = course.state.score = score
        self._last_gains[column] = course.state.generation
        course.state.history.append(course.progress(self._deadline.stopwatch.seconds))

    def _end(self, gainers: Sequence[int]) -> list[int]:
        reasons = self._rules_met()
        for column in gainers:
            if self._going[column].is_on_target(self._going[column].state):
                reasons[column] = "target"
        if not reasons:
            return []
        for column in range(len(self._going)):
            self._updated(column).stopped_by = reasons.get(column)
        ended = [self._numbers[column] for column in sorted(reasons)]
        self._take_up([n for column, n in enumerate(self._numbers) if column not in reasons])
        if self._going:
            self._populations.keep(np.array(self._numbers))
        return ended

    def _rules_met(self) -> dict[int, str]:
        """By column, the first stopping rule of each run that meets one."""
        leads = [self._going[lead].state for lead in self._leads]
        generations, evaluations, rounds, stagnation = self._smallest_budgets
        generation = leads[0].generation
        # No run can end before the smallest budget is spent, and that test needs few arrays.
        if (
            generation < min(generations, stagnation)
            and all(lead.rounds < rounds for lead in leads)
            and (evaluations == np.inf or self._evaluations.max() < evaluations)
        ):
            return {}
        own_rounds = np.array([lead.rounds for lead in leads])[self._follows]
        spent = generation, self._evaluations, own_rounds, generation - self._last_gains
        met = np.array(np.broadcast_arrays(*spent)) >= self._budgets
        return {c: _RULES[met[:, c].argmax()] for c in np.flatnonzero(met.any(axis=0)).tolist()}

    def _updated(self, column: int) -> Course:
        state = self._going[column].state
        lead = self._going[self._leads[self._follows[column]]].state
        state.generation, state.rounds = lead.generation, lead.rounds
        if state.evaluations is not None:
            state.evaluations = int(self._evaluations[column])
        return self._going[column]


class Alone:
    """One population as a group of one. It keeps the best chromosome in the run's state."""

    def __init__(self, population: Population, state: SearchState) -> None:
        self._population, self._state = population, state

    def keep(self, runs: Ints) -> None:
        """A group of one never shrinks."""

    def advance(self, orders: Orders, records: Ints) -> tuple[Ints, Ints]:
        best, evaluations = self.take(orders.steps[0])
        if best < self._state.score:
            self._state.chromosome = self._population.leader()
        return np.array([best]), np.array([evaluations])

    def take(self, step: Step) -> tuple[int, int]:
        """Run one generation, and give its best score and its evaluations."""
        return self._population.advance(step), self._population.evaluations
