"""The one loop that advances populations: it orders a generation, counts it, and ends runs.

The counts are arrays with a column for each run, because a GPU finishes a generation of hundreds
of runs sooner than Python could visit each.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field

import numpy as np

from gpu_gafwa.backends.packing.arrays import Floats, Genes, Ints, Records
from gpu_gafwa.backends.packing.layout import GENE, INFEASIBLE, UNUSED
from gpu_gafwa.backends.protocol import Population, Populations, Step
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.errors import InputError
from gpu_gafwa.model.plans.run import Progress
from gpu_gafwa.search.settings import Stopping

_STEP = np.dtype([(name, kind) for name, kind in Step.__annotations__.items()])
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
    """A run's state is up to date when it has just gained or ended, and a lone run's always."""

    def __init__(
        self, courses: Sequence[Course], populations: Populations, deadline: Deadline
    ) -> None:
        self._courses, self._populations, self._deadline = courses, populations, deadline
        self._numbers = np.arange(len(courses))
        self._scores = np.array([course.state.score for course in courses])
        self._spent = np.array([_spent_by(course) for course in courses]).T
        budgets = [[getattr(course.stopping, rule) for course in courses] for rule in _RULES]
        self._budgets = np.nan_to_num(np.array(budgets, float), nan=np.inf)
        self._regroup()
        # No rule ends a run before it has a plan, but one that goes on from a state may be done.
        if all(course.state.history for course in courses):
            self._end(list(range(len(courses))))

    @property
    def done(self) -> bool:
        return not self._going

    def step(self) -> list[int]:
        """Run one generation, and give the numbers of the runs that it has ended."""
        self._deadline.check()
        steps = [self._going[first].schedule(self._going[first].state) for first, _ in self._alike]
        for step, (_, columns) in zip(steps, self._alike, strict=True):
            self._steps[columns] = step
        best, evaluations = self._populations.advance(self._steps, self._scores)
        self._count(steps, evaluations)
        gainers = (best < self._scores).nonzero()[0].tolist()
        for column in gainers:
            self._note(column, int(best[column]))
        return self._end(gainers)

    def finish(self) -> None:
        while not self.done:
            self.step()

    def _count(self, steps: Sequence[Step], evaluations: Ints) -> None:
        self._spent[0::3] += 1  # Generations, and those since the last gain.
        self._spent[1] += evaluations
        self._spent[2] += self._steps["rounds"]
        for step, (first, columns) in zip(steps, self._alike, strict=True):
            if step.stage != self._updated(first).state.stage:
                for column in columns.tolist():
                    self._going[column].state.cooling.append((step.generation, step.stage))

    def _note(self, column: int, score: int) -> None:
        course = self._updated(column)
        self._scores[column] = course.state.score = score
        self._spent[3, column] = 0
        course.state.history.append(course.progress(self._deadline.stopwatch.seconds))

    def _end(self, gainers: Sequence[int]) -> list[int]:
        """The first rule that a run meets ends it."""
        rules, columns = (self._spent >= self._budgets).nonzero()
        reasons = {c: _RULES[rule] for rule, c in zip(rules[::-1], columns[::-1], strict=True)}
        for column in gainers:
            if self._going[column].is_on_target(self._going[column].state):
                reasons[column] = "target"
        if not reasons:
            return []
        kept = np.ones(len(self._going), bool)
        for column, reason in reasons.items():
            self._updated(column).stopped_by = reason
            kept[column] = False
        ended: list[int] = self._numbers[~kept].tolist()
        self._numbers, self._scores = self._numbers[kept], self._scores[kept]
        self._spent, self._budgets = self._spent[:, kept], self._budgets[:, kept]
        self._regroup()
        if self._going:
            self._populations.keep(self._numbers)
        return ended

    def _regroup(self) -> None:
        """Of runs that have equal schedules, the first stands for all."""
        self._going = [self._courses[number] for number in self._numbers.tolist()]
        self._steps = np.zeros(len(self._going), _STEP)
        alike: dict[Hashable, list[int]] = {}
        for column, course in enumerate(self._going):
            alike.setdefault(course.schedule, []).append(column)
        self._alike = [(columns[0], np.array(columns)) for columns in alike.values()]
        for first, _ in self._alike:
            self._updated(first)

    def _updated(self, column: int) -> Course:
        state = self._going[column].state
        state.generation, evaluations, state.rounds, _ = self._spent[:, column].tolist()
        if state.evaluations is not None:
            state.evaluations = evaluations
        return self._going[column]


def _spent_by(course: Course) -> tuple[int, int, int, int]:
    """How much a run has used of each of the rules."""
    state = course.state
    if course.stopping.evaluations and state.evaluations is None:
        raise InputError("The checkpoint has no count of `evaluations`.")
    idle = state.generation - state.history[-1].generation if state.history else 0
    return state.generation, state.evaluations or 0, state.rounds, idle


class Alone:
    """One population as a group of one. It keeps the best chromosome in the run's state."""

    def __init__(self, population: Population, state: SearchState) -> None:
        self._population, self._state = population, state

    def keep(self, runs: Ints) -> None:
        """A group of one never shrinks."""

    def advance(self, steps: Records, records: Ints) -> tuple[Ints, Ints]:
        best, evaluations = self.take(Step(*steps[0].item()))
        if best < records[0]:
            self._state.chromosome = self._population.leader()
        return np.array([best]), np.array([evaluations])

    def take(self, step: Step) -> tuple[int, int]:
        """Run one generation, and give its best score and its evaluations."""
        return self._population.advance(step), self._population.evaluations
