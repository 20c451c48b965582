"""The instance on the device, and the one launch that scores a population."""

import cupy
import numpy as np

from gpu_gafwa.backends.cuda.device import Device
from gpu_gafwa.backends.cuda.geometry import geometry
from gpu_gafwa.backends.cuda.kernels import by_value, load_kernel, upload
from gpu_gafwa.backends.layout import UNUSED, Array, Problem


class Scorer:
    def __init__(self, problem: Problem, device: Device) -> None:
        self.sites, self.depots = len(problem.sites), len(problem.depots)
        self.arrays = Problem(*map(upload, problem))
        self.problem = by_value(*self.arrays[:4], problem.rules, self.sites, self.depots)
        self._geometry = geometry(self.sites, self.depots)
        self._spill_blocks = 0 if self._geometry.shared else 2 * device.processors
        self._spill = cupy.empty(self._spill_blocks * self._geometry.scratch_bytes + 1, np.uint8)
        self._all_live = upload(np.array([UNUSED]))
        self._no_ends = cupy.empty(1, np.uint16)
        self._kernel = load_kernel("evaluate.cu")

    def __call__(
        self,
        genes: Array,
        scores: Array,
        marked: bool = False,
        ends: Array = None,
        live: Array = None,
    ) -> None:
        """`live` is a count on the device: the rows from there on are empty slots."""
        count, (threads, scratch) = len(genes), self._geometry
        arguments = (
            self.problem,
            genes,
            np.int32(count),
            self._all_live if live is None else live,
            np.int32(marked),
            scores,
            self._no_ends if ends is None else ends,
            np.int32(ends is not None),
            self._spill,
            np.int64(scratch if self._spill_blocks else 0),
        )
        if count:
            blocks = min(count, self._spill_blocks or count)
            shared = 0 if self._spill_blocks else scratch
            self._kernel((blocks,), (threads,), arguments, shared_mem=shared)
