"""How fireworks are spread over a GPU's blocks and launches. No choice here changes a result."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gpu_gafwa.backends.cuda import bundles
from gpu_gafwa.backends.cuda.device import Device
from gpu_gafwa.backends.packing.guided_layout import Explosion

WARP = 32

_WORK_BETWEEN_WAITS = 1024 * 32 * 10
"""A warp's sparks, times a route's stops, times the sites removed. Launches cannot be recalled, so
after this much the host waits and hears Ctrl-C. No launch is longer unless one round is."""


class Schedule(NamedTuple):
    """A firework has `blocks_each` blocks of so many `warps`. A launch takes at most so many
    `fireworks`, and the host waits after so many `rounds`."""

    warps: int
    blocks_each: int
    fireworks: int
    rounds: int

    def launches(self, first: int, stop: int) -> Iterator[tuple[int, int]]:
        """The rounds of each launch. Only its end lets blocks that share a crew go on together."""
        if self.blocks_each == 1:
            return iter([(first, stop)])
        return ((round, round + 1) for round in range(first, stop))


def draft_bytes(explosions: Sequence[Explosion]) -> int:
    """Each draft is followed by the counts of free vehicles and spaces."""
    counts = max(len(e.problem.vehicles) + len(e.problem.depots) for e in explosions)
    return bundles.DRAFT_BYTES + -(-4 * counts // 16) * 16


def schedule_for(
    explosions: Sequence[Explosion], crew: int, device: Device, most_warps: int
) -> Schedule:
    """Crews span blocks only if multiprocessors would otherwise be idle. `most_warps` is how many
    the device's memory has room for."""
    fireworks = len(explosions) * explosions[0].setup.size
    warp_bytes = bundles.FAR_BYTES + draft_bytes(explosions)
    resident = min(
        bundles.sparks_in_processor(explosions[0].problem.limits.dtype.names),
        (device.shared_bytes - bundles.BLOCK_BYTES) // warp_bytes,
        most_warps,
    )
    blocks = min(device.processors, most_warps // resident)
    blocks_each = max(1, min(blocks // fireworks, -(-crew // resident)))
    sparks_in_block = -(-crew // blocks_each)
    warps = max(1, min(sparks_in_block, resident // -(-fireworks // device.processors)))
    in_launch = min(fireworks, most_warps // (warps * blocks_each))
    waves = -(-in_launch * blocks_each * warps // (resident * device.processors))
    work = waves * -(-sparks_in_block // warps) * max(map(_work_of_spark, explosions))
    return Schedule(warps, blocks_each, in_launch, max(1, int(_WORK_BETWEEN_WAITS / work)))


def _work_of_spark(explosion: Explosion) -> float:
    problem, tuning = explosion.problem, explosion.setup.guide.tuning[0]
    demand, capacity = problem.sites["demand"], int(problem.vehicles["capacity"].max())
    stops = len(demand) * min(1.0, capacity / max(1, int(demand.sum())))
    return max(32, stops) * max(10, int(tuning["removed"]))
