"""The baseline for the evaluator: the loop that a practised numba user would write."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from gpu_gafwa import Instance

_TICKS = 1000


def plain_evaluator(instance: Instance) -> Callable[[Any], Any]:
    """The greedy split in one pass, for soft windows, alike depots and the paper's prices.

    It leaves out validation, parking and the size of the fleet, which flatters it.
    """
    sites, depot = instance.sites, instance.depots[0]
    places = np.roll(np.arange(len(instance.places)), -len(instance.depots))
    legs = instance.legs(places[:, None], places[None, :])[0]
    home = np.append(legs[: len(sites), len(sites) :].min(axis=1), [0] * len(instance.depots))
    columns = np.array([(s.service, s.demand, s.earliest, s.latest) for s in sites]).T
    tables = [np.rint(_TICKS * table).astype(np.int32, "C") for table in (legs, *columns, home)]
    limits = round(_TICKS * depot.capacity), round(_TICKS * depot.max_duration)
    return lambda genes: _one_pass(genes, *tables, *limits)


@numba.njit
def _one_pass(
    population: Any,
    legs: Any,
    service: Any,
    demand: Any,
    early: Any,
    late: Any,
    home: Any,
    capacity: int,
    duration: int,
) -> Any:
    """Costs are in half units."""
    n = population.shape[2]
    costs = np.empty(len(population), np.int64)
    last = np.empty(len(legs) - n, np.uint32)
    clock, left, load = np.zeros((3, len(last)), np.int64)
    for c in range(len(population)):
        for k in range(len(last)):
            last[k], load[k] = n + k, capacity + 1
        cost = 0
        for i in range(n):
            site, k = population[c, 0, i], population[c, 1, i]
            leg = legs[last[k], site]
            arrival = clock[k] + leg
            if (
                load[k] + demand[site] > capacity
                or arrival + service[site] + home[site] - left[k] > duration
            ):
                cost += 20 * home[last[k]] + 2000 * _TICKS
                leg = legs[n + k, site]
                arrival = max(leg, early[site])
                left[k], load[k] = arrival - leg, 0
            cost += 20 * leg + max(0, early[site] - arrival) + 4 * max(0, arrival - late[site])
            clock[k], last[k] = arrival + service[site], site
            load[k] += demand[site]
        for k in range(len(last)):
            cost += 20 * home[last[k]]
        costs[c] = cost
    return costs
