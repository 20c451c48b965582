"""The shape of the evaluation kernel's launch."""

from typing import NamedTuple

SHARED_BYTES = 48 * 1024
"""What every GPU grants a block without being asked."""

_SHARED_IN_PROCESSOR = 100 * 1024
_WANTED_THREADS = 1024


class Geometry(NamedTuple):
    threads: int
    scratch_bytes: int

    @property
    def shared(self) -> bool:
        return self.scratch_bytes <= SHARED_BYTES


def geometry(sites: int, depots: int, vehicles: int) -> Geometry:
    """Blocks are as small as they can be while those that fit still half fill a processor."""
    scratch = (
        -(-(16 + 16 * depots + 4 * vehicles + 36 * sites) // 16) * 16
    )  # Scratch in evaluate.cuh
    blocks = _SHARED_IN_PROCESSOR // (scratch + 1024)
    sizes = (64, 128, 256) if sites <= 64 else (128, 256)
    return Geometry(next((t for t in sizes if t * blocks >= _WANTED_THREADS), 512), scratch)
