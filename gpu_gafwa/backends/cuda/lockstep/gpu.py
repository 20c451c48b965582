"""A GPU as many runs share it."""

from collections.abc import Sequence
from typing import cast

from gpu_gafwa.backends.cuda.context import bound_to_gpu, on_gpu
from gpu_gafwa.backends.cuda.device import Device
from gpu_gafwa.backends.cuda.geometry import geometry
from gpu_gafwa.backends.cuda.kernels import free_memory
from gpu_gafwa.backends.cuda.lockstep.guided import GuidedPopulations, bytes_for
from gpu_gafwa.backends.cuda.lockstep.paper import PaperPopulations
from gpu_gafwa.backends.cuda.paper import bytes_for_each
from gpu_gafwa.backends.packing.guided_layout import GuidedConfig
from gpu_gafwa.backends.protocol import Footprint, Member, SharedPopulations
from gpu_gafwa.deadline import Deadline

_MOST_CHROMOSOMES = 1024
"""One block selects among a run's chromosomes. A larger population fills a GPU by itself."""

_LANES_FOR_PROCESSOR, _PAPER_RUNS_FOR_PROCESSOR = 64, 16
"""A full group has this many. More would gain little, and be lost if the group is interrupted."""


class CudaGpu:
    def __init__(self, device: Device) -> None:
        self.name, self.lanes, self._device = device.name, device.lanes, device
        with on_gpu(device.index):
            # The rest is left for the warps' scratch.
            self._room = free_memory() / 2

    def footprint(self, member: Member) -> Footprint | None:
        (problem, config), processors = member, self._device.processors
        kind: tuple[object, ...] = problem.limits.dtype, problem.sites.dtype
        if isinstance(config, GuidedConfig):
            kind += config.timing, config.size, config.crew, config.exchange
            work = config.lanes / (_LANES_FOR_PROCESSOR * processors)
            memory = bytes_for(problem, config)
        else:
            work = 1 / (_PAPER_RUNS_FOR_PROCESSOR * processors)
            memory = config.size * bytes_for_each(len(problem.sites), config)
        # Beside the legs there may be their transpose, and the tables of neighbours.
        memory += 2 * problem.legs.nbytes + 512 * len(problem.sites)
        fits = memory <= self._room and geometry(problem, processors).shared
        if config.size > _MOST_CHROMOSOMES or not fits:
            return None
        return Footprint(kind, max(work, memory / self._room))

    def populations(self, members: Sequence[Member], deadline: Deadline) -> SharedPopulations:
        is_guided = isinstance(members[0].config, GuidedConfig)
        make = GuidedPopulations if is_guided else PaperPopulations
        with on_gpu(self._device.index):
            populations = make(members, self._device, deadline)
        return cast(SharedPopulations, bound_to_gpu(populations, self._device.index))
