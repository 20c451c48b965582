"""The stock of a large plan. Each array has a row for each depot, and a column for each kind."""

from collections.abc import Sequence

import numpy as np

from gpu_gafwa.backends.packing.arrays import Ints, fields_of
from gpu_gafwa.backends.packing.layout import NEVER, NONE, Problem
from gpu_gafwa.backends.packing.limits import stocked_kinds
from gpu_gafwa.search.large.plan import IndexedRoute


def stock_of(whole: Problem) -> Ints:
    return whole.depots["stock"][:, : stocked_kinds(whole)].astype(np.int64)


def drawn_by(whole: Problem, routes: Sequence[IndexedRoute]) -> Ints:
    drawn = np.zeros_like(stock_of(whole))
    for route in routes if drawn.size else ():
        if route.end != NONE:
            np.add.at(drawn, sources_of(whole, route), _amounts(whole, route.sites))
    return drawn


def sources_of(whole: Problem, route: IndexedRoute) -> Ints:
    """The depot at which each site's goods are loaded."""
    home = whole.vehicles["depot"][route.vehicle]
    if "reload" not in fields_of(whole.sites):
        return np.full(len(route.sites), home)
    reloads = whole.sites["reload"][route.sites]
    return np.append(home, reloads[reloads > 0] - 1)[np.cumsum(reloads > 0)]


def _amounts(whole: Problem, sites: Ints) -> Ints:
    present = fields_of(whole.sites)
    names = ["delivers"] if "delivers" in present else sorted({"demand", "loads"} & {*present})
    return np.column_stack([whole.sites[name][sites] for name in names])[:, : stocked_kinds(whole)]


def share_of(spare: Ints, own: Ints, regions_left: int) -> Ints:
    """What a region may draw beyond its `own`, which is less than none where the plan draws too
    much. Few regions lie near any one depot, so one that uses it gets half of what is `spare`.
    """
    parts = np.where(own > 0, min(2, regions_left), 2 * regions_left - 1)
    return np.maximum(spare // parts, -own)


def within_stock(whole: Problem, routes: list[IndexedRoute], costs: Ints) -> list[int]:
    """Each route's type of vehicle, after those that lose least by it have left the depots that
    run short. `costs` has a row for each route, and a column for each type.
    """
    types, homes = [route.vehicle for route in routes], whole.vehicles["depot"]
    left: Ints = stock_of(whole) - drawn_by(whole, routes)
    free = whole.vehicles["count"] - np.bincount(types, minlength=len(homes))
    losses = costs - costs[np.arange(len(routes)), types, None]
    for pair in losses.argsort(axis=None, kind="stable").tolist():
        index, other = divmod(pair, len(homes))
        if (left >= 0).all() or losses[index, other] >= NEVER:
            break
        if free[other] <= 0 or (left[homes[types[index]]] >= 0).all():
            continue
        own, moved = (routes[index]._replace(vehicle=kind) for kind in (types[index], other))
        after = left + drawn_by(whole, [own]) - drawn_by(whole, [moved])
        if after.clip(max=0).sum() > left.clip(max=0).sum():
            free[[types[index], other]] += 1, -1
            left, types[index] = after, other
    return types
