"""The CuPy backend."""

from collections.abc import Mapping
from dataclasses import dataclass

import cupy
import numpy as np

from gpu_gafwa.backends.cuda.device import Device
from gpu_gafwa.backends.cuda.evaluate import Scorer
from gpu_gafwa.backends.cuda.guided import CudaGuidedPopulation, lanes_of
from gpu_gafwa.backends.cuda.kernels import free_memory, operator, upload
from gpu_gafwa.backends.cuda.paper import CudaPaperPopulation, bytes_for_each
from gpu_gafwa.backends.memory import check_fits
from gpu_gafwa.backends.packing.guided_layout import Setup
from gpu_gafwa.backends.packing.layout import GENE, MALFORMED, Array, Problem
from gpu_gafwa.backends.protocol import Population, Stage, Step, untimed
from gpu_gafwa.errors import BackendError
from gpu_gafwa.halting import Halt


class CudaBackend:
    name = "cuda"

    def __init__(self, problem: Problem, device: Device, threads: int, halt: Halt) -> None:
        self.device, self.lanes = device.name, lanes_of(problem, device)
        self._problem, self._device, self._threads, self._halt = problem, device, threads, halt
        self._stage = untimed
        with device.context:
            if problem.legs.nbytes > free_memory():
                needed = f"{problem.legs.nbytes / 1e9:.3g} GB"
                raise BackendError(f"The instance needs {needed}, which {device.name} lacks.")
            with halt.compiling():
                self._score = Scorer(problem, device)

    def evaluate(self, genes: Array) -> Array:
        with self._device.context:
            if isinstance(genes, np.ndarray):
                self._check_fits(len(genes), 2 * self._score.sites * (genes.itemsize + 4))
                return self.evaluate(
                    upload(genes.astype(genes.dtype.newbyteorder("="), copy=False))
                ).get()
            if genes.device.id != self._device.context.id:
                raise BackendError(
                    f"The population is on GPU {genes.device.id}; pass that as `gpu`."
                )
            scores = cupy.empty(len(genes), np.int64)
            if len(genes) and (checked := self._well_formed(genes)) is not None:
                self._score(checked, scores)
            else:
                scores.fill(MALFORMED)
            return scores

    def _well_formed(self, genes: Array) -> Array:
        """The genes as the kernel takes them, or None if some are no chromosome."""
        sites, vehicles = self._score.sites, self._score.vehicles
        if (
            int(genes.min()) < 0
            or int(genes[:, 0].max()) >= sites
            or int(genes[:, 1].max()) >= vehicles
        ):
            return None
        genes = cupy.ascontiguousarray(genes, GENE)
        columns = cupy.full((len(genes), sites), -1, GENE)
        operator("find_columns")(genes, sites, columns, size=columns.size)
        return None if int(columns.min()) < 0 else genes

    def decode(self, genes: Array, marked: bool) -> tuple[Array, Array]:
        with self._device.context:
            scores, ends = cupy.empty(len(genes), np.int64), cupy.empty(genes.shape[::2], np.uint16)
            self._score(upload(genes), scores, marked, ends)
            return scores.get(), ends.get()

    def breeding(self, size: int, breeding: Array, seed: int, first: Array | None) -> Population:
        from gpu_gafwa.backends.cpu.paper.shuffle import random_population
        from gpu_gafwa.backends.cpu.workers import Workers

        sites, vehicles = self._score.sites, self._score.vehicles
        with self._device.context:
            self._check_fits(size, bytes_for_each(sites, size, breeding))
            genes = random_population(
                Workers(self._threads, self._halt), size, sites, vehicles, seed
            )
            if first is not None:
                genes[0] = first
            population = CudaPaperPopulation(self._score, genes, breeding, seed, self._stage)
            if self._halt.limit < np.inf:
                # CuPy compiles each operation when it is first used, and a limit leaves that out.
                with self._halt.compiling():
                    population.advance(Step(0))
                    population.advance(Step(1))
                population.restore({"genes": genes, "scores": np.zeros(size, np.int64)})
        return _OnDevice(population, self._device)

    def guided(self, setup: Setup) -> Population:
        with self._device.context:
            arguments = self._problem, self._score, self._device, setup, self._halt, self._stage
            return _OnDevice(CudaGuidedPopulation(*arguments), self._device)

    def _check_fits(self, size: int, bytes_each: float) -> None:
        check_fits(size, bytes_each, free_memory(), self.device)

    def time_stages(self, stage: Stage) -> None:
        self._stage = stage


@dataclass(frozen=True)
class _OnDevice:
    """Makes a population's GPU the current one for each call, and leaves the caller's as it was."""

    population: Population
    device: Device

    def advance(self, step: Step) -> int:
        with self.device.context:
            return self.population.advance(step)

    def leader(self) -> Array:
        with self.device.context:
            return self.population.leader()

    def state(self) -> dict[str, Array]:
        with self.device.context:
            return self.population.state()

    def restore(self, state: Mapping[str, Array]) -> None:
        with self.device.context:
            self.population.restore(state)
