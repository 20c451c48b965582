"""A plan made at once, for a run that ends before its first population is ready."""

import numpy as np

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plan import Route


def stopgap(instance: Instance) -> list[Route]:
    """Each depot serves its nearest sites in the order of their windows, one load at a time."""
    count = len(instance.depots)
    distances, _ = instance.legs(
        np.arange(count)[:, None], np.arange(count, len(instance.places))[None, :]
    )
    nearest = distances.argmin(axis=0)
    routes = []
    for home, depot in enumerate(instance.depots):
        trips: list[list[str]] = []
        load = 0.0
        own = (instance.sites[index] for index in np.flatnonzero(nearest == home).tolist())
        for site in sorted(own, key=lambda site: site.latest):
            if not trips or load + site.demand > depot.capacity:
                trips.append([])
                load = 0.0
            trips[-1].append(site.id)
            load += site.demand
        routes += [Route(depot.id, trip, depot.id) for trip in trips]
    return routes
