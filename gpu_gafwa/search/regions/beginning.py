"""The plan that a search by regions begins with."""

from collections.abc import Iterator, Sequence

import numpy as np

from gpu_gafwa.backends.packing.fleet import is_mixed, unfit
from gpu_gafwa.backends.packing.layout import NONE, Array
from gpu_gafwa.backends.packing.load_ticks import reload_nodes_in
from gpu_gafwa.model.plan import Route
from gpu_gafwa.search.presolve.reload_nodes import as_visits
from gpu_gafwa.search.regions.atlas import MOST_STOPS, Atlas
from gpu_gafwa.search.regions.plan import Trip
from gpu_gafwa.search.regions.savings import savings_plan
from gpu_gafwa.search.stopgap import stopgap
from gpu_gafwa.search.warm_start import end_of


def first_trips(atlas: Atlas, warm_start: Sequence[Route] = ()) -> list[Trip]:
    """The user's routes, and new ones for the sites that those miss and do not leave out."""
    missed = np.ones(len(atlas.whole.sites), bool)
    trips = list(_given(atlas, warm_start, missed))
    wanted = np.flatnonzero(
        missed
        & ~reload_nodes_in(atlas.whole)
        & [not warm_start or s.prize is None for s in atlas.instance.sites]
    )
    plain = not {"skills", "prizes"} & set(atlas.whole.limits.dtype.names) and not is_mixed(
        atlas.whole
    )
    if len(wanted) and atlas.timing == "untimed" and plain:
        trips += savings_plan(atlas, wanted)
        missed[wanted] = False
    elif len(wanted):
        routes = as_visits(atlas.instance, stopgap(atlas.instance, wanted), warm_start)
        trips += _given(atlas, routes, missed)
    idle = int(atlas.whole.rules["idle"][0])
    left_out = [Trip(idle, NONE, site) for site in np.flatnonzero(missed).astype(np.int32)[:, None]]
    return (_within_fleet(atlas, trips) if trips else []) + left_out


def _within_fleet(atlas: Atlas, trips: list[Trip]) -> list[Trip]:
    whole, bound = atlas.whole, atlas.whole.vehicles["bound"].astype(bool)
    starts = atlas.travel.depots[whole.vehicles["depot"]]
    firsts, lasts = (np.array([[trip.sites[side]] for trip in trips]) for side in (0, -1))
    out, back = (
        atlas.travel.legs(starts[None], firsts)[0],
        atlas.travel.legs(lasts, atlas.travel.depots[None])[0],
    )
    loads = np.array([[whole.sites["demand"][trip.sites].sum()] for trip in trips])
    away = (
        out.astype(np.int64)
        + bound * back[:, whole.vehicles["end"]]
        + 2**32 * (loads > whole.vehicles["capacity"])
        + 2**33 * np.array([unfit(whole, whole.sites[trip.sites]).any(axis=0) for trip in trips])
    )
    vehicles = _within(whole.vehicles["count"], [trip.vehicle for trip in trips], away)
    ends = np.where(
        bound[vehicles], whole.vehicles["end"][vehicles], [trip.end for trip in trips]
    ).tolist()
    if not whole.rules["closed"][0]:
        elsewhere = np.arange(len(whole.depots)) != np.array(ends)[:, None]
        ends = _within(
            whole.depots["parking"], ends, back + 2**32 * (elsewhere & bound[vehicles, None])
        )
    return list(map(Trip, vehicles, ends, (trip.sites for trip in trips)))


def _given(atlas: Atlas, routes: Sequence[Route], missed: Array) -> Iterator[Trip]:
    """A site keeps its first visit, and a route that no region could hold is cut up."""
    instance = atlas.instance
    for route in routes:
        sites = np.array([instance.site_index[id] for id in dict.fromkeys(route.sites)], np.int32)
        sites = sites[missed[sites]]
        missed[sites] = False
        pieces = 1 if atlas.folds else 1 + 2 * len(sites) // MOST_STOPS
        for piece in np.array_split(sites, pieces) if len(sites) else ():
            yield Trip(instance.type_of(route), end_of(instance, route), piece)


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
