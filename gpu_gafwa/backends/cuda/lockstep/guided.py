"""A generation of many guided runs: their rounds, one evaluation and one selection.

Those whose generation is memetic have a crossover before that, and a survival after it.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import cupy
import numpy as np

from gpu_gafwa.backends.cuda import bundles
from gpu_gafwa.backends.cuda.bundles import Rows, Task
from gpu_gafwa.backends.cuda.device import Device
from gpu_gafwa.backends.cuda.geometry import REDUCTION_BYTES
from gpu_gafwa.backends.cuda.kernels import load_kernel, upload
from gpu_gafwa.backends.cuda.lockstep.bundles import Scoring, Selection
from gpu_gafwa.backends.cuda.lockstep.populations import (
    ALL_LIVE,
    Leaders,
    RunningStructs,
    Scorer,
    integers,
)
from gpu_gafwa.backends.cuda.memetic import bundles as memetic
from gpu_gafwa.backends.cuda.memetic.breeder import CudaBreeder
from gpu_gafwa.backends.cuda.rounds import Kernels, Rounds, warps_with_room
from gpu_gafwa.backends.cuda.structs import Structs
from gpu_gafwa.backends.guided_population import (
    FROM_STEP,
    bytes_in_chromosomes,
    first_chromosomes,
    generation_for,
)
from gpu_gafwa.backends.packing.arrays import Ints, fields_of
from gpu_gafwa.backends.packing.guided_layout import BATCH, Explosion, GuidedConfig
from gpu_gafwa.backends.packing.layout import INFEASIBLE, Problem
from gpu_gafwa.backends.protocol import Orders, Step
from gpu_gafwa.deadline import Deadline

_SELECTING_THREADS = 64


class _Run(NamedTuple):
    task: Task
    offspring: Scoring
    selection: Selection
    leader: Scoring


class _MemeticRun(NamedTuple):
    task: Task
    offspring: Scoring
    selection: Selection
    leader: Scoring
    parents: Scoring
    mating: memetic.Mating


def bytes_for(problem: Problem, config: GuidedConfig) -> float:
    population = config.size * (
        bytes_in_chromosomes(problem) + memetic.bytes_for_each(problem, config)
    )
    return population + bundles.bytes_in(*bundles.working_memory(problem, config))


class GuidedPopulations:
    """The runs need the same compiled code, and have equal populations and crews."""

    def __init__(
        self, members: Sequence[tuple[Problem, Any]], device: Device, deadline: Deadline
    ) -> None:
        problems, (problem, config) = [problem for problem, _ in members], members[0]
        with deadline.compiling():
            draft = bundles.draft_bytes_for(fields_of(problem.limits), config.crew)
            kernels = Kernels(problem, config.timing, device, draft)
            self._score, self._select = Scorer(problems, device), load_kernel("lockstep/select.cu")
            if config.exchange:
                self._breeder = CudaBreeder(device)
        explosions = [_first_explosion(*member) for member in members]
        self._leaders, self._deadline, self._crew = Leaders(problems), deadline, config.crew
        self._units = np.array([config.unit for _, config in members])
        self._structs = Structs([self._run_for(*pair) for pair in enumerate(explosions)])
        self._rounds = Rounds(explosions, kernels, warps_with_room(explosions, device))
        self.keep(np.arange(len(members)))

    def _run_for(self, index: int, explosion: Explosion) -> _Run | _MemeticRun:
        problem, config, chromosomes, _ = explosion
        sites, (leader, decoding) = len(problem.sites), self._leaders.bundles(index)
        scores, ends = integers(2 * config.size), Rows(2 * config.size, sites, np.dtype(np.uint16))
        selection = Selection(
            leader,
            sites,
            replaced=0,
            first_rates=config.rates,
            offspring_ends=ends,
            scores=scores,
            keys=integers(config.size),
            **chromosomes._asdict(),
        )
        offspring = Scoring(problem, chromosomes.offspring, ALL_LIVE, scores, ends)
        run = _Run(bundles.task_for(explosion), offspring, selection, decoding)
        if not config.exchange:
            return run
        mating = memetic.mating_for(problem, config, chromosomes, ends, scores)
        parents = Scoring(problem, chromosomes.genes, ALL_LIVE, mating.parent_scores, ends)
        return _MemeticRun(*run, parents, mating)

    def keep(self, runs: Ints) -> None:
        self._runs, values = runs, self._structs.values[runs]
        self._tasks, self._selections = values["task"].copy(), values["selection"].copy()
        self._offspring = RunningStructs(values["offspring"].copy())
        self._best = cupy.empty(len(runs), np.int64)

    def advance(self, orders: Orders, records: Ints) -> tuple[Ints, Ints]:
        steps = orders.by_run()
        number, generations = int(steps["generation"][0]), self._tasks["generation"]
        if number > 0:
            for name in FROM_STEP:
                generations[name] = steps[name]
            generations["temperature"] = self._units[self._runs] * steps["temperature"]
            generations["number"], generations["crew"] = number, self._crew
            generations["placed"] = self._selections["sites"]
            generations["record"] = np.minimum(records, INFEASIBLE)
            self._selections["replaced"] = steps["replaced"]
        if steps["spacing"].any():
            self._cross(steps["spacing"], number)
        selections = upload(self._selections)
        self._rounds.run(self._tasks, self._deadline)
        self._score(self._offspring, marked=True, with_ends=True)
        self._select(
            (len(self._runs),),
            (_SELECTING_THREADS,),
            (selections, np.int32(number), self._best),
            shared_mem=REDUCTION_BYTES,
        )
        if steps["spacing"].any():
            self._breeder.survive()
        return self._best.get(), steps["rounds"] * generations["size"] * self._crew

    def _cross(self, spacings: Ints, number: int) -> None:
        """Cross the runs whose step is memetic, and add the rounds that place pending sites."""
        breeding, generations = np.flatnonzero(spacings), self._tasks["generation"]
        values = self._structs.values[self._runs[breeding]]
        self._score(RunningStructs(values["parents"].copy()), marked=True, with_ends=False)
        matings = values["mating"].copy()
        matings["spacing"] = spacings[breeding]
        generations["rounds"][breeding] += -(-self._breeder.cross(matings, number) // BATCH)
        generations["record"][breeding] = INFEASIBLE

    def leaders(self, runs: Ints) -> list[tuple[Ints, Ints]]:
        decoding = RunningStructs(self._structs.values["leader"][runs])
        self._score(decoding, marked=True, with_ends=True)
        return self._leaders.fetch(runs)


def _first_explosion(problem: Problem, config: GuidedConfig) -> Explosion:
    generation = generation_for(config, Step(0), INFEASIBLE)
    return Explosion(problem, config, first_chromosomes(np, config), generation)
