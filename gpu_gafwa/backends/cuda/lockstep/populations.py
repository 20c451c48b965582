"""What the runs of every algorithm share: their structs, their scoring and their leaders."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

import cupy
import numpy as np

from gpu_gafwa.backends.cuda.bundles import Rows
from gpu_gafwa.backends.cuda.device import Device
from gpu_gafwa.backends.cuda.geometry import geometry
from gpu_gafwa.backends.cuda.kernels import load_kernel, upload
from gpu_gafwa.backends.cuda.lockstep.bundles import Leader, Scoring
from gpu_gafwa.backends.cuda.sources import macros_for
from gpu_gafwa.backends.packing.arrays import Ints, Records
from gpu_gafwa.backends.packing.layout import GENE, UNUSED, Problem

ALL_LIVE = np.array([UNUSED])


def integers(count: int) -> Rows:
    return Rows(1, count, np.dtype(np.int64))


class Scorer:
    """Scores the chromosomes of runs whose problems need the same compiled code."""

    def __init__(self, problems: Sequence[Problem], device: Device) -> None:
        shapes = [geometry(problem, device.processors) for problem in problems]
        self._threads = min(shape.threads for shape in shapes)
        self._scratch_bytes = max(shape.scratch_bytes for shape in shapes)
        self._blocks_in_launch = min(shape.rows for shape in shapes)
        self._kernel = load_kernel("lockstep/evaluate.cu", macros_for(problems[0]))

    def __call__(self, scorings: "RunningStructs", marked: bool, with_ends: bool) -> None:
        rows = int(scorings.values["scores_count"].max())
        arguments = scorings.on_device, *map(np.int32, (rows, marked, with_ends))
        blocks = rows * len(scorings.values)
        for first in range(0, blocks, self._blocks_in_launch):
            self._kernel(
                (min(self._blocks_in_launch, blocks - first),),
                (self._threads,),
                (*arguments, np.int32(first)),
                shared_mem=self._scratch_bytes,
            )


class RunningStructs:
    """The structs of the runs that are still going, on the host and on the device."""

    def __init__(self, values: Records) -> None:
        self.values, self.on_device = values, upload(values)


class Leaders:
    """Each run's best chromosome. All lie in one array, so that one copy brings them back."""

    def __init__(self, problems: Sequence[Problem]) -> None:
        stops = accumulate((len(problem.sites) for problem in problems), initial=0)
        self._problems, self._parts = problems, list(pairwise(stops))
        self._genes = cupy.zeros(2 * self._parts[-1][1], GENE)
        self._ends = cupy.empty(self._parts[-1][1], np.uint16)

    def bundles(self, run: int) -> tuple[Leader, Scoring]:
        """Where a run keeps its leader, and how that is decoded."""
        first, stop = self._parts[run]
        genes, ends = self._genes[2 * first : 2 * stop], self._ends[first:stop]
        scoring = Scoring(self._problems[run], genes, ALL_LIVE, integers(1), ends)
        return Leader(genes, np.array([UNUSED])), scoring

    def fetch(self, runs: Ints) -> list[tuple[Ints, Ints]]:
        """The chromosomes and the end depots of these runs, once they have been decoded."""
        genes, ends, parts = self._genes.get(), self._ends.get(), map(self._parts.__getitem__, runs)
        return [(genes[2 * a : 2 * b].reshape(2, -1), ends[a:b]) for a, b in parts]
