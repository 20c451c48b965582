"""The cooling schedule, which also says when crossover begins and when fireworks are replaced.

Cooling goes in stages, and the clock decides only at which generation each stage begins. A run
records that, and so can be replayed on any machine.
"""

from bisect import bisect_right
from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache

from gpu_gafwa.backends.protocol import Step
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.model.result import Progress
from gpu_gafwa.search.guided.tuning import Tuning
from gpu_gafwa.search.settings import Settings
from gpu_gafwa.search.state import SearchState

STAGES = 128

Cooling = Sequence[tuple[int, int]]
"""Pairs of a generation and the stage that it began, as a run records them."""

StageOf = Callable[[int], int]
"""Gives a generation's stage."""


def stages_for(settings: Settings, deadline: Deadline, recorded: Cooling | None) -> StageOf:
    if recorded is None:
        return _by_budget(settings.chains.cooling, deadline)
    return _as_recorded(recorded)


def _by_budget(generations: int | None, deadline: Deadline) -> StageOf:
    """Cool over so many generations, again and again, or within the time limit if
    that comes first.
    """

    def stage(generation: int) -> int:
        counted = 0
        if generations:
            counted = ((generation - 1) % generations + 1) * STAGES // generations
        return min(
            max(counted, int(STAGES * deadline.stopwatch.seconds / deadline.limit)), STAGES - 1
        )

    return stage


def _as_recorded(cooling: Cooling) -> StageOf:
    stages = [(0, 0), *cooling]
    return lambda generation: stages[bisect_right(stages, (generation, STAGES)) - 1][1]


class CoolingSchedule:
    """Called with a run's state, it gives the orders for the next generation."""

    def __init__(
        self, settings: Settings, tuning: Tuning, unit: float, stage_of: StageOf, warm: bool
    ) -> None:
        self._settings, self._stage_of = settings, stage_of
        self._tuning = tuning
        # The cheapest of a crew's sparks has the first claim, which acts like a lower temperature.
        hot = (
            tuning.warm_start_temperature
            if warm
            else tuning.start_temperature * settings.crew**tuning.crew_temperature_exponent
        )
        self.unit, self.hot = unit, hot
        self._shares = _shares(hot, tuning.end_temperature, tuning.final_temperature)

    @property
    def kind(self) -> Hashable:
        """Schedules of one kind that follow no clock give the same orders, but for their units."""
        numbers = [value for value in vars(self._tuning).values() if isinstance(value, int | float)]
        settings = self._settings
        return settings.stopping, settings.chains, settings.size, self._shares, *numbers

    def share_in(self, state: SearchState) -> float:
        """The temperature of the generation that was last ordered, as a share of the unit."""
        return self._shares[stage_in(state)]

    def __call__(self, state: SearchState) -> Step:
        generation, chain, tuning = state.generation + 1, self._settings.chain, self._tuning
        if generation == 0:
            return Step(0)
        before, stage = self._stages(state, generation)
        size, crew = self._settings.size, self._settings.crew
        budget = self._settings.rounds
        rounds = min(chain, budget - state.rounds) if budget else chain
        crossovers = (rounds * crew + 20) // tuning.crossover_period
        if tuning.common_numbers:
            crossovers = round(crossovers / crew) * crew
        # Over the run, selection replaces each firework several times.
        turnover = int(tuning.selection * size * size.bit_length())
        replaced = turnover * stage // STAGES - turnover * before // STAGES
        return Step(
            generation,
            rounds,
            temperature=int(self.unit * self._shares[stage]),
            crossovers=crossovers if stage >= tuning.crossover_from * STAGES else 0,
            clock=generation * chain,
            period=self._period(stage - before),
            replaced=min(max(replaced, 0), size // 2),
            common=generation if tuning.common_numbers else 0,
            crossover_max_pending=tuning.crossover_max_pending,
        )

    def _period(self, stages: int) -> int:
        """The rounds between adaptations, in a generation that cools by so many stages.

        Penalties must keep up with the cooling, or a short run never gets back to a feasible plan.
        So they adapt at least once in each stage.
        """
        period = (
            self._tuning.penalty_period / self._settings.crew**self._tuning.crew_period_exponent
        )
        if stages > 0:
            period = min(period, self._settings.chain / stages)
        return max(1, round(period))

    def _stages(self, state: SearchState, generation: int) -> tuple[int, int]:
        """The stages of the last generation and of this one. A new stage is noted in the state."""
        if state.cooling and state.cooling[-1][0] == generation:
            state.cooling.pop()  # That generation was begun, but not finished.
        before, stage = stage_in(state), self._stage_of(generation)
        if stage != before:
            state.cooling.append((generation, stage))
        return before, stage


def stage_in(state: SearchState) -> int:
    """The stage of the generation that was last ordered."""
    return state.cooling[-1][1] if state.cooling else 0


def was_infeasible_at(stage: int, cooling: Cooling, history: Sequence[Progress]) -> bool:
    """Whether a run came to this stage, and had found no feasible plan before it."""
    began = next((generation for generation, reached in cooling if reached >= stage), None)
    return began is not None and not any(p.feasible and p.generation < began for p in history)


@lru_cache(maxsize=64)
def _shares(hot: float, end: float, final: float) -> tuple[float, ...]:
    """The temperature of each stage, as a share of the cost unit."""
    cold_from = STAGES - STAGES // 25
    return *geometric(hot, end, cold_from), *[final] * (STAGES - cold_from)


def geometric(first: float, end: float, stages: int) -> list[float]:
    # Rounding the shares keeps the last bit of a machine's `pow` out of the search.
    return [round(first * (end / first) ** (stage / stages), 6) for stage in range(stages)]
