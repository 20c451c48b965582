"""Turning stretches of a long trip round, which no spark does."""

import numpy as np

from gpu_gafwa.backends.cpu.compiler import prepare
from gpu_gafwa.backends.cpu.lin_kernighan import shorten, tour_for
from gpu_gafwa.backends.packing.units import row_blocks
from gpu_gafwa.halting import Halt
from gpu_gafwa.search.large.instance import LargeInstance
from gpu_gafwa.search.large.plan import IndexedRoute

MOST_SHORTENED, _KICKS_IN_CALL = 2000, 200


def shortened(
    large: LargeInstance, route: IndexedRoute, centre: int, kicks: int, key: int, halt: Halt
) -> tuple[IndexedRoute, int]:
    """The trip with its stretch around a site made shorter, and the distance saved."""
    depots, home = large.travel.depots, large.whole.vehicles["depot"][route.vehicle]
    path = np.concatenate([depots[[home]], route.sites, depots[[route.end]]]).astype(np.int32)
    first = max(
        0, min(int((path == centre).argmax()) - MOST_SHORTENED // 2, len(path) - MOST_SHORTENED)
    )
    segment = path[first : first + MOST_SHORTENED]
    legs = np.empty((len(segment),) * 2, np.int32)
    for rows in row_blocks(len(segment), halt):
        legs[rows] = large.travel.distances(segment[rows, None], segment[None])
    tour = tour_for(legs)
    run = prepare(halt, shorten, tour, 0, 0, 0)
    for kick in range(0, kicks + 1, _KICKS_IN_CALL):
        halt.check()
        run(tour, key, kick, min(kick + _KICKS_IN_CALL, kicks + 1))
    order = np.roll(tour.order, -tour.place[0])
    order = order if order[-1] == len(order) - 1 else np.roll(order[::-1], 1)
    saved = legs.diagonal(1).sum(dtype=np.int64) - legs[order[:-1], order[1:]].sum(dtype=np.int64)
    segment[:] = segment[order]
    return route._replace(sites=path[1:-1]), int(saved)
