"""The plan that a search by regions begins with."""

from collections.abc import Iterator, Sequence

import numpy as np

from gpu_gafwa.backends.packing.layout import Array
from gpu_gafwa.model.plan import Route
from gpu_gafwa.search.regions.atlas import MOST_STOPS, Atlas
from gpu_gafwa.search.regions.plan import Trip
from gpu_gafwa.search.regions.savings import savings_plan
from gpu_gafwa.search.stopgap import stopgap


def first_trips(atlas: Atlas, warm_start: Sequence[Route] = ()) -> list[Trip]:
    """The user's routes, and new ones for the sites that those miss."""
    missed = np.ones(len(atlas.whole.sites), bool)
    trips = list(_given(atlas, warm_start, missed))
    if missed.any() and atlas.timing == "timeless":
        trips += savings_plan(atlas, np.flatnonzero(missed))
    elif missed.any():
        trips += _given(atlas, stopgap(atlas.instance, np.flatnonzero(missed)), missed)
    whole, closed = atlas.whole, atlas.instance.rules.closed
    starts = atlas.ruler.depots[whole.vehicles["depot"]]
    firsts, lasts = (np.array([[trip.sites[side]] for trip in trips]) for side in (0, -1))
    out, back = (
        atlas.ruler.legs(starts[None], firsts)[0],
        atlas.ruler.legs(lasts, atlas.ruler.depots[None])[0],
    )
    loads = np.array([[whole.sites["demand"][trip.sites].sum()] for trip in trips])
    away = (
        out.astype(np.int64)
        + closed * back[:, whole.vehicles["depot"]]
        + 2**32 * (loads > whole.vehicles["capacity"])
    )
    vehicles = _within(whole.vehicles["count"], [trip.vehicle for trip in trips], away)
    ends = (
        whole.vehicles["depot"][vehicles].tolist()
        if closed
        else _within(whole.depots["parking"], [trip.end for trip in trips], back)
    )
    return list(map(Trip, vehicles, ends, (trip.sites for trip in trips)))


def _given(atlas: Atlas, routes: Sequence[Route], missed: Array) -> Iterator[Trip]:
    """A site keeps its first visit, and a route that no region could hold is cut up."""
    instance = atlas.instance
    for route in routes:
        sites = np.array([instance.site_index[id] for id in dict.fromkeys(route.sites)], np.int32)
        sites, depots = sites[missed[sites]], instance.depot_index
        missed[sites] = False
        pieces = 1 if atlas.folds else 1 + 2 * len(sites) // MOST_STOPS
        for piece in np.array_split(sites, pieces) if len(sites) else ():
            yield Trip(depots[route.start_depot], depots[route.end_depot], piece)


def _within(counts: Array, chosen: list[int], away: Array) -> list[int]:
    """Where too many trips chose one depot, those that lose least by it take another."""
    free = (counts - np.bincount(chosen, minlength=len(counts))).tolist()
    if min(free) < 0:
        losses = away - away[np.arange(len(chosen)), chosen, None]
        for pair in losses.argsort(axis=None, kind="stable").tolist():
            trip, other = divmod(pair, len(free))
            if free[chosen[trip]] < 0 < free[other]:
                free[chosen[trip]] += 1
                free[other] -= 1
                chosen[trip] = other
    return chosen
