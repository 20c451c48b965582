"""The optimum of a tiny instance, found by trying every plan with the plain scorer alone."""

import itertools
import math
from collections import defaultdict
from dataclasses import replace
from functools import cache
from operator import sub

import numpy as np

from gpu_gafwa import score

OF_A_WHOLE_PLAN = ("missed", "use_all_vehicles")


def _with_reloads(instance, sites, kind, end):
    route, vehicle = instance.route(kind, sites, end), instance.fleet[kind]
    depots = [vehicle.depot] if instance.rules.closed else list(instance.depot_index)
    for count in range(int(vehicle.reloads) + 1):
        for gaps in itertools.combinations_with_replacement(range(len(sites) + 1), count):
            for at in itertools.product(depots, repeat=count):
                yield replace(route, reloads=list(zip(gaps, at, strict=True)))


def _drawn(instance, route):
    """What it loads of each kind at each depot, as one tuple."""
    drawn, depot = np.zeros_like(instance.cargo.stocks), route.start_depot
    for call in route.calls() if instance.has_stock else ():
        if call.reload:
            depot = call.id
        else:
            demands = instance.cargo.demands[:, instance.site_index[call.id]]
            drawn[:, instance.depot_index[depot]] += demands
    return tuple(drawn.ravel().tolist())


def _best_routes(instance):
    """For each set of sites, the cost of its best order for each type of vehicle and each end, and
    for each way to draw on the stock.
    """
    ids, best = list(instance.site_index), defaultdict(dict)
    ways = [
        (kind, end)
        for kind, vehicle in enumerate(instance.fleet)
        for end in range(len(instance.depots) + 1)
        if vehicle.vehicles and (end == len(instance.depots)) == instance.ends_open(vehicle)
        if vehicle.end_depot is None or end == instance.depot_index[vehicle.end_depot]
    ]
    for size in range(1, len(ids) + 1):
        for sites in itertools.permutations(range(len(ids)), size):
            for way, route in ((w, r) for w in ways for r in _with_reloads(instance, sites, *w)):
                plan = score(instance, [route])
                if all(violation.rule in OF_A_WHOLE_PLAN for violation in plan.violations):
                    known = best[frozenset(sites)]
                    key = *way, _drawn(instance, plan.routes[0])
                    known[key] = min(known.get(key, math.inf), plan.routes[0].cost.total)
    return best


def optimum(instance):
    """The least cost of a feasible plan, or infinity."""
    routes = _best_routes(instance)

    def less_one(counts, depot):
        return tuple(count - (index == depot) for index, count in enumerate(counts))

    @cache
    def cheapest(left, vehicles, spaces, stock):
        if not left:
            return math.inf if instance.rules.use_all_vehicles and any(vehicles) else 0
        costs = [
            cost + cheapest(left - sites, less_one(vehicles, kind), less_one(spaces, end), rest)
            for sites, between in routes.items()
            if min(left) in sites and sites <= left
            for (kind, end, drawn), cost in between.items()
            if vehicles[kind] and spaces[end] and min(rest := tuple(map(sub, stock, drawn))) >= 0
        ]
        if (prize := instance.sites[min(left)].prize) is not None:
            pair = instance.shipments.get(instance.sites[min(left)].shipment, [min(left)])
            costs.append(prize + cheapest(left - set(pair), vehicles, spaces, stock))
        return min(costs, default=math.inf)

    vehicles = tuple(vehicle.vehicles for vehicle in instance.fleet)
    spaces = (*(depot.parking for depot in instance.depots), math.inf)
    stock = tuple(instance.cargo.stocks.ravel().tolist())
    return cheapest(frozenset(range(len(instance.sites))), vehicles, spaces, stock)
