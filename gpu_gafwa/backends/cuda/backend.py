"""The backend's interface, over the launches of this package."""

import sys
from collections.abc import Sequence

import cupy
import numpy as np

from gpu_gafwa.backends.cuda.context import bound_to_gpu, on_gpu
from gpu_gafwa.backends.cuda.device import Device
from gpu_gafwa.backends.cuda.evaluate import Scorer
from gpu_gafwa.backends.cuda.guided import CudaGuidedPopulation, explode
from gpu_gafwa.backends.cuda.kernels import free_memory, upload
from gpu_gafwa.backends.cuda.operators import CudaOperators
from gpu_gafwa.backends.cuda.paper import CudaPaperPopulation, bytes_for_each
from gpu_gafwa.backends.cuda.rounds import Kernels
from gpu_gafwa.backends.memory import check_fits
from gpu_gafwa.backends.packing.arrays import Genes, Ints
from gpu_gafwa.backends.packing.guided_layout import Explosion, GuidedConfig
from gpu_gafwa.backends.packing.layout import MALFORMED, Problem
from gpu_gafwa.backends.packing.limits import with_split
from gpu_gafwa.backends.protocol import (
    Breeders,
    Breeding,
    Fireworks,
    Hooks,
    Measured,
    Operators,
    Stage,
    Step,
    no_timer,
)
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.errors import BackendError


class CudaBackend:
    name = "cuda"
    explosions_at_once = sys.maxsize

    def __init__(self, problem: Problem, device: Device, deadline: Deadline) -> None:
        self.device, self.lanes = device.name, device.lanes
        # Only the scorer splits, so the other kernels need no build for the optimal split.
        self._problem, self._device, self._deadline = (
            with_split(problem, "greedy"),
            device,
            deadline,
        )
        self._stage = no_timer
        self.operators: Operators = CudaOperators(device.index)
        self._kernels: Kernels | None = None
        with on_gpu(device.index):
            if problem.legs.nbytes > free_memory():
                needed = f"{problem.legs.nbytes / 1e9:.3g} GB"
                raise BackendError(f"The instance needs {needed}, which {device.name} lacks.")
            with deadline.compiling():
                self._score = Scorer(problem, device)

    def evaluate(self, genes: Genes) -> Ints:
        with on_gpu(self._device.index):
            if isinstance(genes, np.ndarray):
                self._check_fits(len(genes), 2 * self._score.sites * (genes.itemsize + 4))
                scores: cupy.ndarray = self.evaluate(self.operators.on_device(genes))
                return scores.get()
            checked = self.operators.well_formed(
                self.operators.on_device(genes), self._score.vehicles
            )
            scores = cupy.empty(len(genes), np.int64)
            if checked is None:
                scores.fill(MALFORMED)
            else:
                self._score(checked, scores)
            return scores

    def measure(self, genes: Genes, with_visits: bool) -> Measured:
        with on_gpu(self._device.index):
            measured = Measured.empty(cupy, genes, with_visits)
            self._score.measure(genes, measured)
            return measured

    def decode(self, genes: Genes, marked: bool) -> tuple[Ints, Ints]:
        with on_gpu(self._device.index):
            scores, ends = cupy.empty(len(genes), np.int64), cupy.empty(genes.shape[::2], np.uint16)
            self._score(upload(genes), scores, marked, ends)
            return scores.get(), ends.get()

    def breeding(self, breeding: Breeding) -> Breeders:
        parts = self._problem, self.operators, self._score
        # CuPy compiles each operation when it is first used, and a time limit leaves that out.
        with on_gpu(self._device.index), self._deadline.compiling():
            self._check_fits(breeding.size, bytes_for_each(self._score.sites, breeding))
            population = CudaPaperPopulation(*parts, breeding._replace(hooks=Hooks()), self._stage)
            if self._deadline.limit < np.inf:
                population.advance(Step(0))
                population.advance(Step(1))
                population.seed()
            population.configure(breeding)
        return bound_to_gpu(population, self._device.index)

    def guided(self, config: GuidedConfig) -> Fireworks:
        with on_gpu(self._device.index):
            kernels = self._kernels_for(config)
            arguments = self._problem, self._score, kernels, config, self._deadline, self._stage
            return bound_to_gpu(CudaGuidedPopulation(*arguments), self._device.index)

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
