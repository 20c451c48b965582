"""The optimum of a tiny instance, found by trying every plan with the plain scorer alone."""

import itertools
import math
from collections import defaultdict
from functools import cache

from gpu_gafwa import Route, score


def _best_routes(instance):
    """For each set of sites, the cost of its best order between each two depots."""
    ids, depots = list(instance.site_index), list(instance.depot_index)
    best = defaultdict(dict)
    for size in range(1, len(ids) + 1):
        for sites in itertools.permutations(ids, size):
            for ends in itertools.product(range(len(depots)), repeat=2):
                plan = score(instance, [Route(depots[ends[0]], sites, depots[ends[1]])])
                if all(violation.rule == "missed" for violation in plan.violations):
                    known = best[frozenset(sites)]
                    known[ends] = min(known.get(ends, math.inf), plan.cost.total)
    return best


def optimum(instance):
    """The least cost of a feasible plan, or infinity."""
    routes = _best_routes(instance)

    def less_one(counts, depot):
        return tuple(count - (index == depot) for index, count in enumerate(counts))

    @cache
    def cheapest(left, vehicles, spaces):
        if not left:
            return 0
        costs = (
            cost + cheapest(left - sites, less_one(vehicles, start), less_one(spaces, end))
            for sites, between in routes.items()
            if min(left) in sites and sites <= left
            for (start, end), cost in between.items()
            if vehicles[start] and spaces[end]
        )
        return min(costs, default=math.inf)

    vehicles, spaces = zip(*((d.vehicles, d.parking) for d in instance.depots), strict=True)
    return cheapest(frozenset(instance.site_index), vehicles, spaces)
