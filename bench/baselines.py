"""Two yardsticks for the evaluator: a straightforward loop, and merely reading the genes."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from gpu_gafwa import Instance

Baseline = Callable[[Any], Any]


def straightforward(instance: Instance) -> Baseline:
    """The greedy split under soft windows as anyone would first write it, in float64.

    It leaves out validation, parking, closing times and max distance, which flatters it.
    """
    depots, sites, rules = instance.depots, instance.sites, instance.rules
    matrix = _matrix(instance)
    site_table = np.array([(s.demand, s.service, s.earliest, s.latest) for s in sites])
    depot_table = np.array(
        [(d.capacity, d.max_duration, d.vehicles, d.fixed_cost, d.distance_cost) for d in depots]
    )
    back = matrix[: len(sites), len(sites) :].min(axis=1)
    prices = rules.early_price, rules.late_price
    return lambda genes: _straightforward(genes, matrix, back, site_table, depot_table, *prices)


def floor(instance: Instance) -> Baseline:
    """Read every gene, with one matrix look-up each."""
    matrix = _matrix(instance).astype(np.int32)
    return lambda genes: _floor(genes, matrix)


def _matrix(instance: Instance) -> Any:
    places = np.roll(np.arange(len(instance.places)), -len(instance.depots))
    return instance.legs(places[:, None], places[None, :])[0]


@numba.njit
def _straightforward(
    genes: Any, matrix: Any, back: Any, sites: Any, depots: Any, early: float, late: float
) -> Any:
    costs, count = np.zeros(len(genes)), len(sites)
    for row in range(len(genes)):
        for home in range(len(depots)):
            capacity, max_duration, vehicles, fixed, per_distance = depots[home]
            last, routes, load, clock, departure, cost = -1, 0, 0.0, 0.0, 0.0, 0.0
            for column in range(count):
                if genes[row, 1, column] != home:
                    continue
                site = genes[row, 0, column]
                demand, service = sites[site, 0], sites[site, 1]
                if last >= 0:
                    end = clock + matrix[last, site] + service + back[site]
                    if load + demand > capacity or end - departure > max_duration:
                        cost += per_distance * back[last]
                        last = -1
                if last < 0:
                    last, routes, load, cost = count + home, routes + 1, 0.0, cost + fixed
                    clock = departure = max(0.0, sites[site, 2] - matrix[last, site])
                clock += matrix[last, site]
                cost += per_distance * matrix[last, site]
                cost += early * max(0.0, sites[site, 2] - clock)
                cost += late * max(0.0, clock - sites[site, 3])
                cost += 100.0 * demand if routes > vehicles else 0.0
                last, load, clock = site, load + demand, clock + service
            costs[row] += cost + (per_distance * back[last] if last >= 0 else 0.0)
    return costs


@numba.njit
def _floor(genes: Any, matrix: Any) -> Any:
    totals = np.zeros(len(genes), np.int64)
    for row in range(len(genes)):
        last, total = 0, 0
        for column in range(genes.shape[2]):
            site = genes[row, 0, column]
            total += matrix[last, site] + genes[row, 1, column]
            last = site
        totals[row] = total
    return totals
