"""Lin-Kernighan for a long route. It reverses segments, which no spark does."""

import numpy as np

from gpu_gafwa.backends.packing.units import row_blocks
from gpu_gafwa.backends.protocol import Host
from gpu_gafwa.search.large.instance import LargeInstance
from gpu_gafwa.search.large.plan import IndexedRoute

MOST_SHORTENED = 2000
"""The stops that are worked on at once, for which a table of all pairs is made."""


def shortened(
    large: LargeInstance, route: IndexedRoute, centre: int, kicks: int, key: int, host: Host
) -> tuple[IndexedRoute, int]:
    """The route with its segment around the site `centre` made shorter, and the distance saved."""
    depots, home = large.travel.depots, large.whole.vehicles["depot"][route.vehicle]
    path = np.concatenate([depots[[home]], route.sites, depots[[route.end]]]).astype(np.int32)
    middle = int((path == centre).argmax())
    first = max(0, min(middle - MOST_SHORTENED // 2, len(path) - MOST_SHORTENED))
    segment = path[first : first + MOST_SHORTENED]
    distances = np.empty((len(segment), len(segment)), np.int32)
    for rows in row_blocks(len(segment), host.deadline):
        distances[rows] = large.travel.distances(segment[rows, None], segment[None])
    order = host.lin_kernighan(distances, kicks, key)
    before = distances.diagonal(1).sum(dtype=np.int64)
    after = distances[order[:-1], order[1:]].sum(dtype=np.int64)
    segment[:] = segment[order]
    return route._replace(sites=path[1:-1]), int(before - after)
