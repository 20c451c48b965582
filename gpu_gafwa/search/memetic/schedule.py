"""The orders for each generation of a memetic run."""

from gpu_gafwa.backends.protocol import Step
from gpu_gafwa.search.guided.cooling import (
    STAGES,
    CoolingSchedule,
    geometric,
    stage_in,
    was_infeasible_at,
)
from gpu_gafwa.search.guided.tuning import TUNING
from gpu_gafwa.search.memetic.parameters import MEMETIC
from gpu_gafwa.search.repair.parameters import REPAIR
from gpu_gafwa.search.settings import Settings
from gpu_gafwa.search.state import SearchState


class MemeticSchedule:
    """Follows the stages of a cooling schedule. It anneals in the first, and breeds in the rest."""

    def __init__(self, cooling: CoolingSchedule, settings: Settings, sites: int) -> None:
        self._cooling, self._settings, self._sites = cooling, settings, sites
        annealing = MEMETIC.annealing_stages
        self._shares = (
            *geometric(cooling.hot, TUNING.end_temperature, annealing),
            *geometric(MEMETIC.first_temperature, MEMETIC.last_temperature, STAGES - annealing),
        )

    def __call__(self, state: SearchState) -> Step:
        step = self._cooling(state)
        if step.generation == 0 or self._needed_repair(state):
            return step
        stage, unit = stage_in(state), self._cooling.unit
        # Selection and crossover within a chain would make the future parents alike.
        step = step._replace(temperature=int(unit * self._shares[stage]), crossovers=0, replaced=0)
        if stage < MEMETIC.annealing_stages:
            # Cooling is faster here, and the penalties must keep up with it.
            return step._replace(period=max(1, step.period * MEMETIC.annealing_stages // STAGES))
        to_come = (STAGES - 1 - stage) / (STAGES - MEMETIC.annealing_stages)
        return step._replace(
            period=max(1, MEMETIC.penalty_period // self._settings.crew),
            spacing=1 + int(MEMETIC.spacing * to_come * self._sites),
        )

    def _needed_repair(self, state: SearchState) -> bool:
        """A repair leaves copies of one plan, which are better annealed than crossed."""
        if not self._settings.chains.repair:
            return False
        return was_infeasible_at(REPAIR.stages[0], state.cooling, state.history)
