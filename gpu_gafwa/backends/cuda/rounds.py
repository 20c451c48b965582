"""Launching the rounds of any number of guided searches at once."""

from collections.abc import Sequence

import cupy
import numpy as np

from gpu_gafwa.backends.cuda import bundles
from gpu_gafwa.backends.cuda.device import Device
from gpu_gafwa.backends.cuda.kernels import free_memory, load_kernel, upload
from gpu_gafwa.backends.cuda.schedule import WARP_SIZE, LaunchSchedule, draft_bytes, schedule_for
from gpu_gafwa.backends.cuda.sources import GUIDED_KERNELS, macros_for
from gpu_gafwa.backends.cuda.structs import Structs
from gpu_gafwa.backends.packing.arrays import Records
from gpu_gafwa.backends.packing.guided_layout import Explosion
from gpu_gafwa.backends.packing.layout import Problem
from gpu_gafwa.deadline import Deadline

_WARPS_FOR_PROCESSOR = 128
"""A launch has at most this many warps for each multiprocessor. That is more than fit at once, so a
block that ends early makes room for another."""


class Kernels:
    """The guided search's kernels, compiled for one set of rules and one window mode."""

    def __init__(
        self, problem: Problem, timing: str, device: Device, draft: int = bundles.DRAFT_BYTES
    ) -> None:
        macros = f"{macros_for(problem, timing)}#define DRAFT_BYTES {draft}\n"
        self.load_plan, self.run_rounds = (load_kernel(file, macros) for file in GUIDED_KERNELS)
        self.run_rounds.max_dynamic_shared_size_bytes = device.shared_bytes
        self.device, self.draft = device, draft


def warps_with_room(explosions: Sequence[Explosion], device: Device) -> int:
    """The most warps in a launch.

    Their global scratch gets at most a quarter of the free memory.
    """
    fitting = int(free_memory() / 4 / bundles.bytes_in(bundles.global_scratch_for(explosions, 1)))
    return max(1, min(fitting, _WARPS_FOR_PROCESSOR * device.processors))


class Rounds:
    """The schedules and the scratch for some searches, which have equal populations and crews."""

    def __init__(self, explosions: Sequence[Explosion], kernels: Kernels, most_warps: int) -> None:
        self._kernels, self._size = kernels, explosions[0].config.size
        self._draft_bytes = draft_bytes(explosions, kernels.draft)
        self._building, self._searching = (
            schedule_for(explosions, kernels.device, most_warps, building, kernels.draft)
            for building in (True, False)
        )
        scratch = bundles.global_scratch_for(
            explosions, max(self._building.all_warps, self._searching.all_warps)
        )
        self._launch = Structs([bundles.Launch(scratch, self._size, 1, self._draft_bytes)])

    def run(self, tasks: Records, deadline: Deadline) -> None:
        """Queues one generation, and may return before it is done. `tasks` has the structs of
        all the searches, or of some of them.
        """
        self._tasks_on_device, self._fireworks = upload(tasks), self._size * len(tasks)
        self._kernels.load_plan(
            (self._fireworks,),
            (WARP_SIZE * self._searching.warps,),
            (self._tasks_on_device, np.int32(self._size)),
            shared_mem=bundles.BLOCK_BYTES,
        )
        schedule = self._searching if tasks["generation"]["number"][0] else self._building
        rounds = int(tasks["generation"]["rounds"].max())
        for firework in range(0, self._fireworks, schedule.fireworks):
            for first in range(0, rounds, schedule.rounds):
                if firework or first:
                    cupy.cuda.get_current_stream().synchronize()
                    deadline.check()
                self._queue(schedule, firework, range(first, min(first + schedule.rounds, rounds)))

    def _queue(self, schedule: LaunchSchedule, first_firework: int, rounds: range) -> None:
        self._launch.values["blocks_each"] = schedule.blocks_each
        common = self._tasks_on_device, self._launch.as_argument(), np.int32(first_firework)
        blocks = min(schedule.fireworks, self._fireworks - first_firework) * schedule.blocks_each
        shared = bundles.BLOCK_BYTES + schedule.warps * (
            bundles.GLOBAL_SCRATCH_BYTES + self._draft_bytes
        )
        # Blocks that share a crew can wait for each other only at the end of a launch.
        in_launch = len(rounds) if schedule.blocks_each == 1 else 1
        for first in rounds[::in_launch]:
            arguments = *common, np.int32(first), np.int32(first + in_launch)
            self._kernels.run_rounds(
                (blocks,), (WARP_SIZE * schedule.warps,), arguments, shared_mem=shared
            )
