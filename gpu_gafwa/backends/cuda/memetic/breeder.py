"""Launching crossover and survival for runs that have equal populations."""

import cupy
import numpy as np

from gpu_gafwa.backends.cuda.device import Device
from gpu_gafwa.backends.cuda.geometry import REDUCTION_BYTES
from gpu_gafwa.backends.cuda.kernels import load_kernel, upload
from gpu_gafwa.backends.cuda.schedule import WARP_SIZE
from gpu_gafwa.backends.cuda.sources import MEMETIC_KERNELS
from gpu_gafwa.backends.packing.arrays import Ints, Records

_MOST_WARPS = 16

_LINKS_IN_LAUNCH = 2**27
"""The most links that a multiprocessor compares in one launch, which keeps that well under a
display driver's watchdog.
"""


class CudaBreeder:
    """Between `cross` and `survive`, the runs' fireworks educate the children."""

    def __init__(self, device: Device) -> None:
        self._link, self._cross, self._measure, self._keep = map(load_kernel, MEMETIC_KERNELS)
        self._processors = device.processors

    def cross(self, matings: Records, generation: int) -> Ints:
        """Give each firework a child in place of its plan, whose score must be known.

        Returns the most sites that a child of each run lacks, since the launches follow from that.
        """
        self._matings, self._on_device = matings, upload(matings)
        size, attempts = int(matings["size"][0]), int(matings["attempts"][0])
        most_pending = cupy.zeros(len(matings), np.int32)
        self._link_plans(of_children=False)
        self._cross(
            (len(matings) * size,),
            (WARP_SIZE * attempts,),
            (self._on_device, np.int32(size), np.int32(generation), most_pending),
            shared_mem=REDUCTION_BYTES,
        )
        return most_pending.get()

    def survive(self) -> None:
        """Let the fireworks of the runs that were last crossed go on from their survivors."""
        runs, sites = len(self._matings), int(self._matings["sites"].max())
        size, deme = int(self._matings["size"][0]), int(self._matings["deme"][0])
        self._link_plans(of_children=True)
        plans, threads = 2 * size * runs, (WARP_SIZE * min(deme, _MOST_WARPS),)
        at_once = self._processors * max(1, _LINKS_IN_LAUNCH // (2 * deme * sites))
        for first in range(0, plans, at_once):
            arguments = self._on_device, np.int32(size), np.int32(first)
            self._measure((min(at_once, plans - first),), threads, arguments)
        demes = -(-size // deme)
        # Each parent, each child and each survivor has a standing of eight bytes.
        shared = 3 * deme * 8
        self._keep((runs * demes,), threads, (self._on_device, np.int32(demes)), shared_mem=shared)

    def _link_plans(self, of_children: bool) -> None:
        size, sites = int(self._matings["size"][0]), int(self._matings["sites"].max())
        warps = min(-(-sites // WARP_SIZE), _MOST_WARPS)
        arguments = self._on_device, np.int32(size), np.int32(of_children)
        self._link((len(self._matings) * size,), (WARP_SIZE * warps,), arguments)
