"""PyVRP and OR-Tools, each given the instance as faithfully as it can state it."""

import math
import random
from typing import Any

import numpy as np

from gpu_gafwa import Instance, Route

SCALE = 10_000
"""Both peers count in integers."""


def _legs(instance: Instance) -> tuple[Any, Any]:
    """Times round up, so that a plan that is feasible for the peer is feasible for our scorer."""
    places = np.arange(len(instance.places))
    distances, times = instance.legs(places[:, None], places[None, :])
    return np.rint(distances * SCALE).astype(np.int64), np.ceil(times * SCALE).astype(np.int64)


def _ticks(time: float) -> int:
    return round(min(time, 1e7) * SCALE)


def pyvrp(instance: Instance, seconds: float, seed: int) -> list[Route]:
    """The classic model, with PyVRP's default parameters. Loads are scaled as its reader does."""
    import pyvrp

    depots, sites = instance.depots, instance.sites
    distances, times = _legs(instance)
    clients = [
        pyvrp.Client(
            len(depots) + index,
            delivery=[_ticks(site.demand)],
            service_duration=_ticks(site.service),
            tw_early=_ticks(site.earliest),
            tw_late=_ticks(site.latest),
        )
        for index, site in enumerate(sites)
    ]
    fleets = [
        pyvrp.VehicleType(
            int(min(depot.vehicles, len(sites))),
            capacity=[_ticks(depot.capacity)],
            start_depot=index,
            end_depot=index,
            tw_early=_ticks(depot.opens),
            tw_late=_ticks(depot.closes),
            shift_duration=_ticks(depot.max_duration),
        )
        for index, depot in enumerate(depots)
    ]
    locations = [pyvrp.Location(place.x, place.y) for place in instance.places]
    homes = [pyvrp.Depot(index) for index in range(len(depots))]
    data = pyvrp.ProblemData(locations, clients, homes, fleets, [distances], [times])
    best = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), seed, collect_stats=False).best
    return [
        Route(
            depots[route.start_depot()].id,
            [sites[stop.idx].id for stop in route if stop.is_client()],
            depots[route.end_depot()].id,
        )
        for route in best.routes()
    ]


def pyvrp_with_shipments(instance: Instance, seconds: float, seed: int) -> list[Route]:
    """An instance of Li and Lim's, with PyVRP's default parameters."""
    import pyvrp

    [depot], sites, model = instance.depots, instance.sites, pyvrp.Model()
    locations = [model.add_location(place.x, place.y) for place in instance.places]
    model.add_depot(locations[0])
    model.add_vehicle_type(
        int(depot.vehicles),
        capacity=[_ticks(depot.capacity)],
        fixed_cost=_ticks(depot.fixed_cost),
        tw_late=_ticks(depot.closes),
    )
    pairs = list(instance.shipments.values())
    for pair in pairs:
        times = [(sites[k].earliest, sites[k].latest, sites[k].service) for k in pair]
        ticks = [_ticks(time) for own in times for time in own]
        amount = [_ticks(sites[pair.pickup].pickup)]
        model.add_shipment(*(locations[1 + k] for k in pair), *ticks, amount)
    distances, times = _legs(instance)
    data = model.data().replace(distance_matrices=[distances], duration_matrices=[times])
    best = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), seed, collect_stats=False).best
    stops = (
        [sites[pairs[stop.idx][stop.is_delivery()]].id for stop in route if stop.is_shipment()]
        for route in best.routes()
    )
    return [Route(depot.id, ids, depot.id) for ids in stops]


def ortools(instance: Instance, seconds: float, seed: int) -> list[Route]:
    """The paper's model under guided local search. It has no seed, so the sites are shuffled."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    depots, count = instance.depots, len(instance.depots)
    order = [
        *range(count),
        *random.Random(seed).sample(range(count, len(instance.places)), len(instance.sites)),
    ]
    places = [instance.places[index] for index in order]
    homes = [index for index, depot in enumerate(depots) for _ in range(int(depot.vehicles))]
    # Every route ends at one more node, which lies as far from a site as its nearest depot.
    manager = pywrapcp.RoutingIndexManager(
        len(places) + 1, len(homes), homes, [len(places)] * len(homes)
    )
    model = pywrapcp.RoutingModel(manager)
    distances, times = (_with_end(legs[np.ix_(order, order)], count) for legs in _legs(instance))
    _add_rules(model, manager, instance, places, distances, times)

    search = pywrapcp.DefaultRoutingSearchParameters()
    first = routing_enums_pb2.FirstSolutionStrategy
    search.first_solution_strategy = (first.PATH_CHEAPEST_ARC, first.PARALLEL_CHEAPEST_INSERTION)[
        seed % 2
    ]
    search.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    search.time_limit.FromMilliseconds(round(1000 * seconds))
    solution = model.SolveWithParameters(search)
    routes, spaces = [], [depot.parking for depot in depots]
    for vehicle, home in enumerate(homes if solution else ()):
        nodes, index = [], model.Start(vehicle)
        while not model.IsEnd(index := solution.Value(model.NextVar(index))):
            nodes.append(manager.IndexToNode(index))
        if nodes:
            end = min(
                range(count), key=lambda d: distances[nodes[-1], d] if spaces[d] else math.inf
            )
            spaces[end] -= 1
            routes.append(Route(depots[home].id, [places[n].id for n in nodes], depots[end].id))
    return routes


def _with_end(legs: Any, depots: int) -> Any:
    wider = np.pad(legs, (0, 1))
    wider[:-1, -1] = legs[:, :depots].min(axis=1)
    return wider


def _add_rules(
    model: Any, manager: Any, instance: Instance, places: list[Any], distances: Any, times: Any
) -> None:
    """Costs are doubled, so that an early price of 0.5 is whole. The paper's depots are alike."""
    depot, rules, count = instance.depots[0], instance.rules, len(instance.depots)

    def column(name: str) -> Any:
        return np.array([_ticks(getattr(place, name, 0)) for place in places] + [0])

    def matrix(values: Any) -> int:
        return model.RegisterTransitMatrix(values.tolist())

    model.SetArcCostEvaluatorOfAllVehicles(matrix(distances * round(2 * depot.distance_cost)))
    model.SetFixedCostOfAllVehicles(2 * _ticks(depot.fixed_cost))
    loads = model.RegisterUnaryTransitVector(column("demand").tolist())
    model.AddDimension(loads, 0, _ticks(depot.capacity), True, "load")
    busy = times + column("service")[:, None]
    model.AddDimension(matrix(busy), 0, _ticks(depot.max_duration), True, "duration")
    busy[:count] = np.maximum(busy[:count], column("earliest"))
    model.AddDimension(matrix(busy), 0, _ticks(math.inf), True, "clock")
    clock = model.GetDimensionOrDie("clock")
    for node, site in list(enumerate(places))[count:]:
        index = manager.NodeToIndex(node)
        clock.SetCumulVarSoftLowerBound(index, _ticks(site.earliest), round(2 * rules.early_price))
        clock.SetCumulVarSoftUpperBound(index, _ticks(site.latest), round(2 * rules.late_price))
