"""The instance on the device, and the launch that scores a population."""

from functools import cached_property
from typing import Any

import cupy
import numpy as np

from gpu_gafwa.backends.cuda.device import Device
from gpu_gafwa.backends.cuda.geometry import geometry
from gpu_gafwa.backends.cuda.kernels import load_kernel, upload
from gpu_gafwa.backends.cuda.sources import macros_for
from gpu_gafwa.backends.cuda.structs import Structs
from gpu_gafwa.backends.packing.arrays import Genes, Ints
from gpu_gafwa.backends.packing.layout import UNUSED, Problem
from gpu_gafwa.backends.protocol import Measured
from gpu_gafwa.backends.ranking import row_mask


class Scorer:
    def __init__(self, problem: Problem, device: Device) -> None:
        self.sites, self.vehicles = len(problem.sites), len(problem.vehicles)
        self.legs = upload(problem.legs.view(np.int64))
        self._problem = Structs([problem._replace(legs=self.legs)])
        self._problem_bytes = self._problem.as_argument()
        self._geometry = geometry(problem, device.processors)
        self._all_live = upload(np.array([UNUSED]))
        self._no_ends = cupy.empty(1, np.uint16)
        file = "evaluate.cu" if self._geometry.shared else "evaluate_large.cu"
        self._macros = macros_for(problem)
        self._kernel = load_kernel(f"evaluate/{file}", self._macros)
        if not self._geometry.shared:
            self._blocks = device.processors
            self._scratch = cupy.empty(self._blocks * self._geometry.scratch_bytes, np.uint8)

    def __call__(
        self,
        genes: Genes,
        scores: Ints,
        marked: bool = False,
        ends: Ints | None = None,
        live: Ints | None = None,
        keys: Ints | None = None,
    ) -> None:
        """Score the genes. `live` is a count on the device, and the rows from there on are empty
        slots. The last rows get the `keys` that rank them among themselves.
        """
        threads, scratch_bytes, _ = self._geometry
        keyed = 0 if keys is None else len(keys)
        arguments = (
            self._problem_bytes,
            genes,
            self._all_live if live is None else live,
            scores,
            self._no_ends if ends is None else ends,
            np.int32(marked),
            np.int32(ends is not None),
            keys if keyed else scores,  # With no keyed rows, the kernel never writes here.
            np.int64(row_mask(keyed)),
            np.int32(len(genes) - keyed),
        )
        for first, stop in self.slices(len(genes)):
            sliced = (*arguments, np.int32(first))
            if self._geometry.shared:
                self._kernel((stop - first,), (threads,), sliced, shared_mem=scratch_bytes)
            else:
                more = np.int32(stop), self._scratch, np.int64(scratch_bytes)
                self._kernel((min(stop - first, self._blocks),), (threads,), (*sliced, *more))

    def measure(self, genes: Genes, measured: Measured) -> None:
        threads, scratch_bytes, _ = self._geometry
        kernel, with_visits = self._measuring, len(measured.visits) > 0
        # An empty array has no address to give to a kernel.
        visits = measured.visits if with_visits else cupy.empty(1, np.int32)
        arguments = self._problem_bytes, genes, *measured[:2], visits, np.int32(with_visits)
        for first, stop in self.slices(len(genes)):
            sliced = *arguments, np.int32(first), np.int32(stop)
            if self._geometry.shared:
                unused = self._no_ends.view(np.uint8), np.int64(0)
                kernel((stop - first,), (threads,), (*sliced, *unused), shared_mem=scratch_bytes)
            else:
                scratch = self._scratch, np.int64(scratch_bytes)
                kernel((min(stop - first, self._blocks),), (threads,), (*sliced, *scratch))

    @cached_property
    def _measuring(self) -> Any:
        return load_kernel("evaluate/parts.cu", self._macros)

    def slices(self, count: int) -> list[tuple[int, int]]:
        """The rows of each launch. There are several only if one could outlast a display driver's
        watchdog.
        """
        rows = self._geometry.rows
        return [(first, min(first + rows, count)) for first in range(0, count, rows)]
