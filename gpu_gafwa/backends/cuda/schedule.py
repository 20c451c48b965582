"""How fireworks are spread over a GPU's blocks and launches. No choice here changes a result."""

from collections.abc import Sequence
from math import ceil
from typing import NamedTuple

from gpu_gafwa.backends.cuda import bundles
from gpu_gafwa.backends.cuda.device import Device
from gpu_gafwa.backends.packing.arrays import fields_of
from gpu_gafwa.backends.packing.guided_layout import BATCH, Explosion, counts_in, sizes_for

WARP_SIZE = 32

_WORK_BETWEEN_WAITS = 1024 * 32 * 10
"""About a thousand usual sparks in each warp. A launch cannot be cancelled, so after this much work
the host waits and hears Ctrl-C. That also keeps a launch well under a display driver's watchdog,
unless one round alone takes more.
"""


class LaunchSchedule(NamedTuple):
    """A firework has `blocks_each` blocks, each of `warps` warps. A launch takes at most
    `fireworks`, and the host waits after each `rounds` rounds."""

    warps: int
    blocks_each: int
    fireworks: int
    rounds: int

    @property
    def all_warps(self) -> int:
        return self.fireworks * self.blocks_each * self.warps


def draft_bytes(explosions: Sequence[Explosion], draft: int = bundles.DRAFT_BYTES) -> int:
    """A warp's shared memory: its draft, and then its counts of free vehicles, spaces and stock."""
    counts = max(counts_in(explosion.problem) for explosion in explosions)
    return draft + 16 * ceil(4 * counts / 16)


def schedule_for(
    explosions: Sequence[Explosion],
    device: Device,
    most_warps: int,
    building: bool,
    draft: int = bundles.DRAFT_BYTES,
) -> LaunchSchedule:
    """`most_warps` is how many the device's memory has room for. While the first plans are being
    built, a crew is one spark."""
    problem, config = explosions[0].problem, explosions[0].config
    fireworks, crew = len(explosions) * config.size, 1 if building else config.crew
    warp_bytes = bundles.GLOBAL_SCRATCH_BYTES + draft_bytes(explosions, draft)
    in_processor = min(
        bundles.sparks_in_processor(fields_of(problem.limits)),
        (device.shared_bytes - bundles.BLOCK_BYTES) // warp_bytes,
        most_warps,
    )
    # Crews span blocks only if multiprocessors would otherwise be idle.
    processors = min(device.processors, most_warps // in_processor)
    blocks_each = max(1, min(processors // fireworks, ceil(crew / in_processor)))
    # With many fireworks blocks are small, so that few warps wait for each other.
    sparks_in_block, blocks_in_processor = ceil(crew / blocks_each), ceil(fireworks / processors)
    warps = max(1, min(sparks_in_block, in_processor // blocks_in_processor))
    in_launch = min(fireworks, most_warps // (warps * blocks_each))
    waves = ceil(in_launch * blocks_each * warps / (in_processor * device.processors))
    work_of_spark = max(_work_of_spark(explosion, building) for explosion in explosions)
    work_of_round = waves * ceil(sparks_in_block / warps) * work_of_spark
    return LaunchSchedule(
        warps, blocks_each, in_launch, max(1, int(_WORK_BETWEEN_WAITS / work_of_round))
    )


def _work_of_spark(explosion: Explosion, building: bool) -> float:
    """The sites that a spark places, times the stops and positions that it looks at for each."""
    problem, parameters = explosion.problem, explosion.config.data.parameters[0]
    demand, capacity = problem.sites["demand"], int(problem.vehicles["capacity"].max())
    stops = max(WARP_SIZE, len(demand) * min(1.0, capacity / max(1, int(demand.sum()))))
    if building:
        return BATCH * (stops + 2 * sizes_for(problem).slots)
    return max(10, int(parameters["removed"])) * stops
