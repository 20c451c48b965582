"""The orders for each generation of a guided search: how hot it is, and what it does.

Cooling goes in stages, and the clock decides only at which generation each stage begins. A run
records that, and so can be replayed on any machine.
"""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field

from gpu_gafwa.backends.protocol import Step
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.search.loop import Schedule, SearchState
from gpu_gafwa.search.settings import Chains
from gpu_gafwa.search.strategy import STAGES, Phases, Strategy
from gpu_gafwa.search.tuning import MEMETIC, Tuning

Cooling = Sequence[tuple[int, int]]
"""Pairs of a generation and the stage that it began, as a run records them."""

_MOST_DISPLACED = 48
"""A round lasts as long as its slowest spark, so a crew gives up a crossover that displaces more
sites than this.
"""

_SPARE_GENERATIONS = 2.5
"""With less time left than this many usual generations take, the next may be the last."""


def schedule_for(strategy: Strategy, deadline: Deadline, recorded: Cooling | None) -> Schedule:
    """A replay follows the `recorded` stages, and not the clock."""
    if strategy.method == "paper":
        return _next_generation
    settings = strategy.settings
    return _Annealing(
        strategy.tuning,
        strategy.phases,
        settings.chains,
        settings.size,
        settings.rounds,
        strategy.first_temperature,
        strategy.first_spacing,
        deadline,
        recorded,
    )


def _next_generation(state: SearchState) -> Step:
    return Step(state.generation + 1)


def needed_repair(phases: Phases, state: SearchState, stage: int) -> bool:
    """Whether a run had no feasible plan when its first repair was due. `stage` is its next one."""
    if not phases.repair:
        return False
    stages = [*state.cooling, (state.generation + 1, stage)]
    due = next((generation for generation, reached in stages if reached >= phases.repair[0]), None)
    return due is not None and not any(p.feasible and p.generation < due for p in state.history)


@dataclass(frozen=True)
class _Annealing:
    """Runs that share a GPU follow no clock, so that takes no part in comparing schedules."""

    tuning: Tuning
    phases: Phases
    chains: Chains
    fireworks: int
    rounds: int | None
    first_temperature: float
    first_spacing: float
    deadline: Deadline = field(compare=False)
    recorded: Cooling | None = field(compare=False)

    def __call__(self, state: SearchState) -> Step:
        generation, chain = state.generation + 1, self.chains.chain or 1
        if generation == 0:
            return Step(0)
        step = Step(
            generation,
            rounds=min(chain, self.rounds - state.rounds) if self.rounds else chain,
            clock=generation * chain,
            common=generation if self._crew > 1 else 0,
            stage=self._stage_of(generation, state),
        )
        # A repair leaves copies of one plan, which are better annealed than crossed.
        if not self.phases.breed or needed_repair(self.phases, state, step.stage):
            return self._competing(self._cooled(step, state, STAGES), state)
        if step.stage in self.phases.breed:
            return self._breeding(step)
        # Selection and crossover would make the future parents alike.
        return self._cooled(step, state, self.phases.breed.start)

    @property
    def _crew(self) -> int:
        return self.chains.crew or 1

    def _stage_of(self, generation: int, state: SearchState) -> int:
        """A run cools over its generations, again and again, or within its time limit if sooner."""
        if self.recorded is not None:
            begun = bisect_right(self.recorded, (generation, STAGES))
            return self.recorded[begun - 1][1] if begun else 0
        counted, cycle = 0, self.chains.cooling
        if cycle:
            counted = ((generation - 1) % cycle + 1) * STAGES // cycle
        return min(max(counted, self._stage_in_time(state)), STAGES - 1)

    def _stage_in_time(self, state: SearchState) -> int:
        """Cooling begins once there are first plans, and vehicles have been saved. A generation
        that the limit cuts off is lost, so the coldest stage begins when there is time for only
        about two more.
        """
        limit = self.deadline.limit
        last_before_cooling = 1 if self.phases.save else 0
        early = (p for p in state.history[:2] if p.generation <= last_before_cooling)
        begun = max((progress.seconds for progress in early), default=0)
        spent = max(self.deadline.stopwatch.seconds - begun, 0)
        usual = spent / max(state.generation, 1)
        if begun + spent + _SPARE_GENERATIONS * usual >= limit:
            return STAGES
        return int(STAGES * spent / (limit - begun))

    def _cooled(self, step: Step, state: SearchState, stages: int) -> Step:
        """The step in a phase that cools over these `stages`.

        Penalties must keep up with the cooling, or a short run never gets back to a feasible plan.
        So they adapt at least once in each stage, and more often where cooling is faster.
        """
        period: float = self.tuning.penalty_period
        if step.stage > state.stage:
            period = min(period, (self.chains.chain or 1) / (step.stage - state.stage))
        ends = self.first_temperature, self.tuning.end_temperature
        return step._replace(
            temperature=_geometric(*ends, step.stage / stages),
            period=max(1, round(period) * stages // STAGES),
        )

    def _competing(self, step: Step, state: SearchState) -> Step:
        """The step with selection, which replaces each firework several times in a run, and in the
        last stages with route crossover.
        """
        turnover = int(self.tuning.selection * self.fireworks * self.fireworks.bit_length())
        replaced = turnover * step.stage // STAGES - turnover * state.stage // STAGES
        step = step._replace(replaced=min(max(replaced, 0), self.fireworks // 2))
        if step.stage < self.tuning.crossover_from * STAGES:
            return step
        crew = self._crew
        crossovers = (step.rounds * crew + 20) // self.tuning.crossover_period
        if crew == 1:
            return step._replace(crossovers=crossovers)
        in_whole_rounds = round(crossovers / crew) * crew
        return step._replace(crossovers=in_whole_rounds, crossover_max_pending=_MOST_DISPLACED)

    def _breeding(self, step: Step) -> Step:
        stages = self.phases.breed
        passed = (step.stage - stages.start) / len(stages)
        to_come = (stages[-1] - step.stage) / len(stages)
        return step._replace(
            temperature=_geometric(*MEMETIC.temperatures, passed),
            period=max(1, MEMETIC.penalty_period // self._crew),
            spacing=1 + int(self.first_spacing * to_come),
        )


def _geometric(first: float, last: float, share: float) -> float:
    # Rounding keeps the last bit of a machine's `pow` out of the search.
    return round(first * (last / first) ** share, 6)
