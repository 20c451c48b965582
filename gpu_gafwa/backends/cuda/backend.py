"""The backend's interface, over the launches of this package."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import cupy
import numpy as np

from gpu_gafwa.backends.cuda.bundles import lanes_to_fill
from gpu_gafwa.backends.cuda.context import on_gpu
from gpu_gafwa.backends.cuda.device import Device
from gpu_gafwa.backends.cuda.evaluate import Scorer
from gpu_gafwa.backends.cuda.guided import CudaGuidedPopulation, explode
from gpu_gafwa.backends.cuda.kernels import free_memory, operator, upload
from gpu_gafwa.backends.cuda.paper import CudaPaperPopulation, bytes_for_each
from gpu_gafwa.backends.cuda.rounds import Kernels
from gpu_gafwa.backends.memory import check_fits
from gpu_gafwa.backends.packing.guided_layout import Explosion, GuidedConfig
from gpu_gafwa.backends.packing.layout import GENE, MALFORMED, Array, Problem
from gpu_gafwa.backends.protocol import Breeding, Population, Stage, Step, no_timer
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.errors import BackendError


class CudaBackend:
    name = "cuda"
    threads = 1
    explosions_at_once = sys.maxsize

    def __init__(self, problem: Problem, device: Device, deadline: Deadline) -> None:
        self.device = device.name
        self._problem, self._device, self._deadline = problem, device, deadline
        self._stage = no_timer
        self._kernels: Kernels | None = None
        with on_gpu(device.index):
            if problem.legs.nbytes > free_memory():
                needed = f"{problem.legs.nbytes / 1e9:.3g} GB"
                raise BackendError(f"The instance needs {needed}, which {device.name} lacks.")
            with deadline.compiling():
                self._score = Scorer(problem, device)

    def lanes_to_fill(self, lanes_per_multiprocessor: int) -> int:
        return lanes_to_fill(self._problem, lanes_per_multiprocessor, self._device.processors)

    def evaluate(self, genes: Array) -> Array:
        with on_gpu(self._device.index):
            if isinstance(genes, np.ndarray):
                self._check_fits(len(genes), 2 * self._score.sites * (genes.itemsize + 4))
                return self.evaluate(
                    upload(genes.astype(genes.dtype.newbyteorder("="), copy=False))
                ).get()
            if genes.device.id != self._device.index:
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
        # CuPy would reduce an array that has gaps in a single block.
        genes, sites = cupy.ascontiguousarray(genes), self._score.sites
        if genes.dtype != GENE and not 0 <= int(genes.min()) <= int(genes.max()) < 2**15:
            return None
        genes = cupy.ascontiguousarray(genes, GENE)
        columns = cupy.full((len(genes), sites), -1, GENE)
        operator("find_columns")(genes, sites, self._score.vehicles, columns, size=columns.size)
        return None if int(columns.min()) < 0 else genes

    def decode(self, genes: Array, marked: bool) -> tuple[Array, Array]:
        with on_gpu(self._device.index):
            scores, ends = cupy.empty(len(genes), np.int64), cupy.empty(genes.shape[::2], np.uint16)
            self._score(upload(genes), scores, marked, ends)
            return scores.get(), ends.get()

    def breeding(self, breeding: Breeding) -> Population:
        with on_gpu(self._device.index):
            self._check_fits(breeding.size, bytes_for_each(self._score.sites, breeding))
            # CuPy compiles each operation when it is first used, and a time limit leaves that out.
            with self._deadline.compiling():
                population = CudaPaperPopulation(self._score, breeding, self._stage)
            if self._deadline.limit < np.inf:
                with self._deadline.compiling():
                    population.advance(Step(0))
                    population.advance(Step(1))
                    population.seed()
        return _OnDevice(population, self._device)

    def guided(self, config: GuidedConfig) -> Population:
        with on_gpu(self._device.index):
            kernels = self._kernels_for(config)
            arguments = self._problem, self._score, kernels, config, self._deadline, self._stage
            return _OnDevice(CudaGuidedPopulation(*arguments), self._device)

    def explode(self, explosions: Sequence[Explosion]) -> None:
        with on_gpu(self._device.index):
            explode(explosions, self._kernels_for(explosions[0].config), self._deadline)

    def _kernels_for(self, config: GuidedConfig) -> Kernels:
        """A backend meets only one timing mode, so the first configuration decides."""
        if self._kernels is None:
            with self._deadline.compiling():
                self._kernels = Kernels(self._problem, config.timing, self._device)
        return self._kernels

    def _check_fits(self, size: int, bytes_each: float) -> None:
        check_fits(size, bytes_each, free_memory(), self.device)

    def time_stages(self, stage: Stage) -> None:
        self._stage = stage


@dataclass(frozen=True)
class _OnDevice:
    """Makes a population's GPU the current one for each call."""

    population: Any
    device: Device

    def advance(self, step: Step) -> int:
        with on_gpu(self.device.index):
            return self.population.advance(step)

    def leader(self) -> Array:
        with on_gpu(self.device.index):
            return self.population.leader()

    def state(self) -> dict[str, Array]:
        with on_gpu(self.device.index):
            return self.population.state()

    def restore(self, state: Mapping[str, Array]) -> None:
        with on_gpu(self.device.index):
            self.population.restore(state)
