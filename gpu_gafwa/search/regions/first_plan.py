"""The plan that a search by regions begins with."""

from collections.abc import Iterator, Sequence

import numpy as np

from gpu_gafwa.backends.packing.arrays import Ints, Mask, fields_of
from gpu_gafwa.backends.packing.fleet import is_mixed, unfit
from gpu_gafwa.backends.packing.layout import NONE
from gpu_gafwa.backends.packing.load_ticks import reload_nodes_in
from gpu_gafwa.model.route import Route
from gpu_gafwa.search.construction.nearest_neighbour import nearest_neighbour_plan
from gpu_gafwa.search.construction.savings import savings_plan
from gpu_gafwa.search.large.instance import MOST_STOPS, LargeInstance
from gpu_gafwa.search.large.plan import IndexedRoute
from gpu_gafwa.search.large.stock import within_stock
from gpu_gafwa.search.presolve.reload_nodes import as_visits, sound_routes
from gpu_gafwa.search.warm_start import end_of, without_broken_shipments


def first_routes(
    large: LargeInstance, warm_start: Sequence[Route], careful: bool = False
) -> list[IndexedRoute]:
    """The warm start's routes, new ones for the required sites that those miss, and the rest.

    A region can hardly split a route that is far over its limits. So if there are vehicles to
    spare, a `careful` plan keeps only the routes that keep the rules.
    """
    whole, missed = large.whole, np.ones(len(large.whole.sites), bool)
    is_warm = bool(warm_start)
    if careful and len(warm_start) < sum(kind.vehicles for kind in large.instance.fleet):
        warm_start = sound_routes(large.instance, warm_start)
    routes = list(_given(large, warm_start, missed))
    # An optional site that a warm start leaves out stays out.
    placing = [not is_warm or site.prize is None for site in large.instance.sites]
    wanted = np.flatnonzero(missed & ~reload_nodes_in(whole) & placing)
    if len(wanted) and _suits_savings(large):
        routes += savings_plan(large, wanted)
        missed[wanted] = False
    elif len(wanted):
        built = nearest_neighbour_plan(large.instance, wanted, by_cost=careful)
        routes += _given(large, as_visits(large.instance, built, warm_start), missed)
    idle, left_out = int(whole.rules["idle"][0]), np.flatnonzero(missed).astype(np.int32)
    routes = _within_fleet(large, routes) if routes else []
    return routes + [IndexedRoute(idle, NONE, site) for site in left_out[:, None]]


def _suits_savings(large: LargeInstance) -> bool:
    """The savings method knows nothing of time, skills, prizes or a choice between vehicles."""
    further = {"skills", "prizes"} & set(fields_of(large.whole.limits))
    return large.timing == "untimed" and not further and not is_mixed(large.whole)


def _within_fleet(large: LargeInstance, routes: list[IndexedRoute]) -> list[IndexedRoute]:
    """Give routes other vehicles and ends, so that no type and no depot is asked for too much."""
    whole, travel, vehicles = large.whole, large.travel, large.whole.vehicles
    bound, starts = vehicles["bound"].astype(bool), travel.depots[vehicles["depot"]]
    firsts, lasts = (np.array([[route.sites[side]] for route in routes]) for side in (0, -1))
    out, back = travel.distances(starts[None], firsts), travel.distances(lasts, travel.depots[None])
    sites = whole.sites[np.concatenate([route.sites for route in routes])]
    offsets = np.cumsum([0, *(len(route.sites) for route in routes[:-1])])
    loads = np.add.reduceat(sites["demand"].astype(np.int64), offsets)[:, None]
    unfit_types = np.logical_or.reduceat(unfit(whole, sites), offsets)
    # A type that is too small ranks behind any distance, and one that is unfit behind that.
    costs = out.astype(np.int64) + bound * back[:, vehicles["end"]]
    costs += 2**32 * (loads > vehicles["capacity"]) + 2**33 * unfit_types
    types = _within(vehicles["count"], [route.vehicle for route in routes], costs)
    if large.instance.has_stock:
        routes = [route._replace(vehicle=kind) for route, kind in zip(routes, types, strict=True)]
        types = within_stock(whole, routes, costs)
    ends = np.where(bound[types], vehicles["end"][types], [route.end for route in routes]).tolist()
    if not whole.rules["closed"][0]:
        elsewhere = np.arange(len(whole.depots)) != np.array(ends)[:, None]
        costs = back + 2**32 * (elsewhere & bound[types, None])
        ends = _within(whole.depots["parking"], ends, costs)
    return list(map(IndexedRoute, types, ends, (route.sites for route in routes)))


def _given(large: LargeInstance, given: Sequence[Route], missed: Mask) -> Iterator[IndexedRoute]:
    """The routes by index. A site keeps its first visit, and a route that no region could hold is
    cut up.
    """
    instance = large.instance
    for route in given:
        sites = np.array([instance.site_index[id] for id in dict.fromkeys(route.sites)], np.int32)
        sites = sites[missed[sites]]
        pieces = 1 if large.folds else 1 + 2 * len(sites) // MOST_STOPS
        for piece in np.array_split(sites, pieces):
            if kept := without_broken_shipments(instance, piece.tolist()):
                missed[kept] = False
                kind, end = instance.type_of(route), end_of(instance, route)
                yield IndexedRoute(kind, end, np.array(kept, np.int32))


def _within(counts: Ints, chosen: list[int], away: Ints) -> list[int]:
    """Where more routes have `chosen` something than its count allows, those that lose least by it
    take another.
    """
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
