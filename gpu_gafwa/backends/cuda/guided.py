"""The guided search on the GPU: a population that stays there, or regions that come and go."""

from collections.abc import Sequence

import cupy
import numpy as np

from gpu_gafwa.backends.cuda import bundles
from gpu_gafwa.backends.cuda.device import Device
from gpu_gafwa.backends.cuda.evaluate import Scorer
from gpu_gafwa.backends.cuda.kernels import free_memory
from gpu_gafwa.backends.cuda.memetic import bundles as memetic
from gpu_gafwa.backends.cuda.memetic.breeder import CudaBreeder
from gpu_gafwa.backends.cuda.operators import integers
from gpu_gafwa.backends.cuda.rounds import Kernels, Rounds, warps_with_room
from gpu_gafwa.backends.cuda.structs import Structs
from gpu_gafwa.backends.guided_population import (
    NO_GENERATION,
    GuidedPopulation,
    bytes_in_chromosomes,
    first_chromosomes,
)
from gpu_gafwa.backends.memory import check_fits
from gpu_gafwa.backends.packing.arrays import Genes, Ints
from gpu_gafwa.backends.packing.guided_layout import Explosion, Generation, GuidedConfig, Plans
from gpu_gafwa.backends.packing.layout import GENE, Problem
from gpu_gafwa.backends.protocol import Stage, Step
from gpu_gafwa.deadline import Deadline


class CudaGuidedPopulation(GuidedPopulation):
    def __init__(
        self,
        problem: Problem,
        score: Scorer,
        kernels: Kernels,
        config: GuidedConfig,
        deadline: Deadline,
        stage: Stage,
    ) -> None:
        most_warps = _checked_room(problem, config, kernels)
        super().__init__(cupy, config)
        self._score, self._deadline, self._stage = score, deadline, stage
        if config.data.legs_in is problem.legs:
            config = config._replace(data=config.data._replace(legs_in=score.legs))
        problem = problem._replace(legs=score.legs)
        explosion = Explosion(problem, config, self._chromosomes, NO_GENERATION)
        self._task = Structs([bundles.task_for(explosion)])
        self._rounds = Rounds([explosion], kernels, most_warps)
        with deadline.compiling():
            self._warm_up()
            if config.exchange:
                self._prepare_to_breed(problem, kernels.device)

    def _prepare_to_breed(self, problem: Problem, device: Device) -> None:
        """The parents are arrays of their own, so that a broken-off generation can be undone."""
        genes, ends, rates, *_ = self._chromosomes
        parents = Plans(genes.copy(), ends.copy(), rates.copy(), integers(len(genes)))
        self._parents = parents
        offspring = self._offspring_ends, self._scores
        mating = memetic.mating_for(problem, self._config, self._chromosomes, *offspring)
        set_aside = {f"parent_{name}": array for name, array in parents._asdict().items()}
        self._mating, self._breeder = Structs([mating._replace(**set_aside)]), CudaBreeder(device)

    def _warm_up(self) -> None:
        """Run the array operations of selection once, because CuPy compiles each when it is first
        used.
        """
        start = self.state()
        self._select(1)
        self._scores.min()
        self.leader()
        self.restore(start)

    def _explode(self, generation: Generation) -> None:
        with self._stage("explode"):
            self._task.values["generation"] = [generation]
            self._rounds.run(self._task.values, self._deadline)

    def _evaluate(self, genes: Genes, marked: bool, scores: Ints, ends: Ints) -> None:
        with self._stage("evaluate"):
            self._score(genes, scores, marked, ends)

    def _cross(self, step: Step) -> int:
        self._score(self._chromosomes.genes, self._parents.scores, marked=True)
        self._mating.values["spacing"] = step.spacing
        return int(self._breeder.cross(self._mating.values, step.generation)[0])

    def _survive(self, spacing: int) -> None:
        """The spacing went to the device with the crossover, which saves an upload."""
        self._breeder.survive()

    def _to_host(self, array: cupy.ndarray) -> Ints:
        return array.get()


def _checked_room(problem: Problem, config: GuidedConfig, kernels: Kernels) -> int:
    """Refuses a population that is too large, and returns how many warps there is room for."""
    single = config._replace(size=1)
    one = Explosion(problem, single, first_chromosomes(np, single), NO_GENERATION)
    task, most_warps = bundles.task_for(one), warps_with_room([one], kernels.device)
    free = free_memory() - bundles.bytes_in(bundles.global_scratch_for([one], most_warps))
    if config.data.legs_in is not problem.legs:
        free -= config.data.legs_in.nbytes
    each = bytes_in_chromosomes(problem) + bundles.bytes_in(task.firework, task.proposals)
    check_fits(
        config.size, each + memetic.bytes_for_each(problem, config), free, kernels.device.name
    )
    return most_warps


def explode(explosions: Sequence[Explosion], kernels: Kernels, deadline: Deadline) -> None:
    """Run one generation of several searches. Their offspring lie in one array, so that one copy
    brings all back.
    """
    all_offspring = [explosion.chromosomes.offspring for explosion in explosions]
    stops = np.cumsum([offspring.size for offspring in all_offspring]).tolist()
    parts = [
        slice(stop - offspring.size, stop)
        for offspring, stop in zip(all_offspring, stops, strict=True)
    ]
    on_device = cupy.empty(stops[-1], GENE)
    placed = [
        explosion._replace(chromosomes=explosion.chromosomes._replace(offspring=on_device[part]))
        for explosion, part in zip(explosions, parts, strict=True)
    ]
    rounds = Rounds(placed, kernels, warps_with_room(explosions, kernels.device))
    tasks = Structs(list(map(bundles.task_for, placed)))
    rounds.run(tasks.values, deadline)
    on_host = on_device.get()
    for offspring, part in zip(all_offspring, parts, strict=True):
        offspring[:] = on_host[part].reshape(offspring.shape)
