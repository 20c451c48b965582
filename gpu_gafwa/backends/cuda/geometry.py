"""The shape of the evaluation kernel's launch, and the shared memory that blocks may count on."""

from typing import NamedTuple

from gpu_gafwa.backends.packing.layout import DECODED_ROUTE, DEPOT_STATE, Problem
from gpu_gafwa.backends.packing.limits import cargo_columns, split_layers

SHARED_BYTES = 48 * 1024
"""What every GPU grants a block without being asked."""

REDUCTION_BYTES = 256
"""The shared memory of `kernels/block.cuh`."""

_SHARED_IN_PROCESSOR = 64 * 1024
_WANTED_THREADS = 256

_GENES_IN_LAUNCH = 2**23
"""The most genes for each multiprocessor. That is under half a second at 70 cycles a gene, and a
display driver's watchdog ends a launch after two.
"""


class Geometry(NamedTuple):
    """A launch takes at most `rows` chromosomes."""

    threads: int
    scratch_bytes: int
    rows: int

    @property
    def shared(self) -> bool:
        return self.scratch_bytes <= SHARED_BYTES


def geometry(problem: Problem, processors: int) -> Geometry:
    """A block of one warp does the least work. Where few blocks fit in a multiprocessor, more warps
    hide the latency of look-ups.
    """
    sites, scratch = len(problem.sites), _scratch_bytes(problem)
    blocks = max(_SHARED_IN_PROCESSOR // scratch, 1)
    useful = (threads for threads in (32, 64, 128, 256) if threads <= 32 * len(problem.vehicles))
    threads = max(t for t in useful if t == 32 or t * blocks <= _WANTED_THREADS)
    # Where parking spaces are scarce, one thread tries each depot for each route.
    work = sites * (1 + len(problem.depots) // 8)
    return Geometry(threads, scratch, max(1, processors * _GENES_IN_LAUNCH // work))


def _scratch_bytes(problem: Problem) -> int:
    """The size of `Scratch` in `kernels/evaluate/scratch.cuh`."""
    paid_waits = bool(problem.rules["waits"][0] and problem.rules["early_price"][0])
    waits_or_sizes = max(12 * paid_waits, 2 * split_layers(problem))
    for_site = DECODED_ROUTE.itemsize + 4 * cargo_columns(problem) + 2 + waits_or_sizes
    fixed = 18 + DEPOT_STATE.itemsize * len(problem.depots) + 8 * len(problem.vehicles)
    return -(-(fixed + for_site * len(problem.sites)) // 16) * 16
