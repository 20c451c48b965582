"""Launching the rounds of any number of guided searches at once."""

from collections.abc import Sequence

import cupy
import numpy as np

from gpu_gafwa.backends.cuda import bundles
from gpu_gafwa.backends.cuda.device import Device
from gpu_gafwa.backends.cuda.kernels import free_memory, load_kernel
from gpu_gafwa.backends.cuda.schedule import WARP, draft_bytes, schedule_for
from gpu_gafwa.backends.cuda.sources import GUIDED_KERNELS, macros_for
from gpu_gafwa.backends.cuda.structs import Structs
from gpu_gafwa.backends.packing.guided_layout import Explosion, Generation
from gpu_gafwa.backends.packing.layout import Problem
from gpu_gafwa.halting import Halt

_WARPS_FOR_PROCESSOR = 128
"""The most that a launch has. With more than fit at once, the GPU evens out their times."""


class Kernels:
    """Those of guided explosions, compiled for one set of rules and one window mode."""

    def __init__(self, problem: Problem, timing: str, device: Device) -> None:
        macros = macros_for(problem, timing)
        self.load_plan, self.run_rounds = (load_kernel(file, macros) for file in GUIDED_KERNELS)
        self.run_rounds.max_dynamic_shared_size_bytes = device.shared_bytes
        self.device = device


def warps_with_room(explosions: Sequence[Explosion], device: Device) -> int:
    """Drafts get at most a quarter of the free memory. A warp can fire many sparks."""
    fitting = int(free_memory() / 4 / bundles.bytes_in(bundles.far_for(explosions, 1)))
    return max(1, min(fitting, _WARPS_FOR_PROCESSOR * device.processors))


class Rounds:
    """The working memory of some searches, which have equal populations and crews."""

    def __init__(self, explosions: Sequence[Explosion], kernels: Kernels, most_warps: int) -> None:
        setup, self._kernels = explosions[0].setup, kernels
        self._size, self._fireworks = setup.size, setup.size * len(explosions)
        self._crew = setup.crew
        # A first generation has crews of one, and so a schedule of its own.
        self._schedules = {
            crew: schedule_for(explosions, crew, kernels.device, most_warps)
            for crew in (1, setup.crew)
        }
        warps = max(s.fireworks * s.blocks_each * s.warps for s in self._schedules.values())
        self._draft_bytes = draft_bytes(explosions)
        far = bundles.far_for(explosions, warps)
        self._launch = Structs([bundles.Launch(far, setup.size, 1, self._draft_bytes)])
        self._tasks = Structs([bundles.task_for(explosion) for explosion in explosions])
        self._on_device = cupy.empty(self._tasks.values.nbytes, np.uint8)

    def run(self, generations: Sequence[Generation], halt: Halt) -> None:
        """Queues one generation of each search, and may return before it is done."""
        self._tasks.values["generation"] = list(generations)
        self._on_device.set(self._tasks.values.view(np.uint8))
        self._kernels.load_plan(
            (self._fireworks,),
            (WARP * self._schedules[self._crew].warps,),
            (self._on_device, np.int32(self._size)),
            shared_mem=bundles.BLOCK_BYTES,
        )
        schedule = self._schedules[generations[0].crew]
        self._launch.values["blocks_each"] = schedule.blocks_each
        common = self._on_device, self._launch.as_argument()
        shared = bundles.BLOCK_BYTES + schedule.warps * (bundles.FAR_BYTES + self._draft_bytes)
        rounds = max(generation.rounds for generation in generations)
        for firework in range(0, self._fireworks, schedule.fireworks):
            blocks = min(schedule.fireworks, self._fireworks - firework) * schedule.blocks_each
            for start in range(0, rounds, schedule.rounds):
                if firework or start:
                    cupy.cuda.get_current_stream().synchronize()
                    halt.check()
                for first, stop in schedule.launches(start, min(start + schedule.rounds, rounds)):
                    arguments = *common, np.int32(firework), np.int32(first), np.int32(stop)
                    self._kernels.run_rounds(
                        (blocks,), (WARP * schedule.warps,), arguments, shared_mem=shared
                    )
