"""The plan that a search by regions begins with."""

from collections.abc import Iterator, Sequence

import numpy as np

from gpu_gafwa.backends.packing.fleet import is_mixed, unfit
from gpu_gafwa.backends.packing.layout import NONE, Array
from gpu_gafwa.backends.packing.load_ticks import reload_nodes_in
from gpu_gafwa.model.route import Route
from gpu_gafwa.search.construction.nearest_neighbour import nearest_neighbour_plan
from gpu_gafwa.search.construction.savings import savings_plan
from gpu_gafwa.search.large.instance import MOST_STOPS, LargeInstance
from gpu_gafwa.search.large.plan import IndexedRoute
from gpu_gafwa.search.presolve.reload_nodes import as_visits
from gpu_gafwa.search.warm_start import end_of


def first_routes(large: LargeInstance, warm_start: Sequence[Route] = ()) -> list[IndexedRoute]:
    """The user's routes, and new ones for the sites that those miss and do not leave out."""
    missed = np.ones(len(large.whole.sites), bool)
    routes = list(_given(large, warm_start, missed))
    wanted = np.flatnonzero(
        missed
        & ~reload_nodes_in(large.whole)
        & [not warm_start or s.prize is None for s in large.instance.sites]
    )
    plain = not {"skills", "prizes"} & set(large.whole.limits.dtype.names) and not is_mixed(
        large.whole
    )
    if len(wanted) and large.timing == "untimed" and plain:
        routes += savings_plan(large, wanted)
        missed[wanted] = False
    elif len(wanted):
        given = as_visits(
            large.instance, nearest_neighbour_plan(large.instance, wanted), warm_start
        )
        routes += _given(large, given, missed)
    idle = int(large.whole.rules["idle"][0])
    left_out = [
        IndexedRoute(idle, NONE, site) for site in np.flatnonzero(missed).astype(np.int32)[:, None]
    ]
    return (_within_fleet(large, routes) if routes else []) + left_out


def _within_fleet(large: LargeInstance, routes: list[IndexedRoute]) -> list[IndexedRoute]:
    whole, bound = large.whole, large.whole.vehicles["bound"].astype(bool)
    starts = large.travel.depots[whole.vehicles["depot"]]
    firsts, lasts = (np.array([[route.sites[side]] for route in routes]) for side in (0, -1))
    out, back = (
        large.travel.legs(starts[None], firsts)[0],
        large.travel.legs(lasts, large.travel.depots[None])[0],
    )
    loads = np.array([[whole.sites["demand"][route.sites].sum()] for route in routes])
    away = (
        out.astype(np.int64)
        + bound * back[:, whole.vehicles["end"]]
        + 2**32 * (loads > whole.vehicles["capacity"])
        + 2**33 * np.array([unfit(whole, whole.sites[route.sites]).any(axis=0) for route in routes])
    )
    vehicles = _within(whole.vehicles["count"], [route.vehicle for route in routes], away)
    ends = np.where(
        bound[vehicles], whole.vehicles["end"][vehicles], [route.end for route in routes]
    ).tolist()
    if not whole.rules["closed"][0]:
        elsewhere = np.arange(len(whole.depots)) != np.array(ends)[:, None]
        ends = _within(
            whole.depots["parking"], ends, back + 2**32 * (elsewhere & bound[vehicles, None])
        )
    return list(map(IndexedRoute, vehicles, ends, (route.sites for route in routes)))


def _given(large: LargeInstance, given: Sequence[Route], missed: Array) -> Iterator[IndexedRoute]:
    """A site keeps its first visit, and a route that no region could hold is cut up."""
    instance = large.instance
    for route in given:
        sites = np.array([instance.site_index[id] for id in dict.fromkeys(route.sites)], np.int32)
        sites = sites[missed[sites]]
        missed[sites] = False
        pieces = 1 if large.folds else 1 + 2 * len(sites) // MOST_STOPS
        for piece in np.array_split(sites, pieces) if len(sites) else ():
            yield IndexedRoute(instance.type_of(route), end_of(instance, route), piece)


def _within(counts: Array, chosen: list[int], away: Array) -> list[int]:
    """Where too many trips chose one depot, those that lose least by it take another."""
    free = (counts - np.bincount(chosen, minlength=len(counts))).tolist()
    if min(free) < 0:
        losses = away - away[np.arange(len(chosen)), chosen, None]
        for pair in losses.argsort(axis=None, kind="stable").tolist():
            route, other = divmod(pair, len(free))
            if free[chosen[route]] < 0 < free[other]:
                free[chosen[route]] += 1
                free[other] -= 1
                chosen[route] = other
    return chosen
