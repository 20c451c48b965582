"""PyVRP, OR-Tools and earlier commits, each given the instance as faithfully as it can be."""

import io
import json
import math
import random
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from gpu_gafwa import Instance, Route, read_plan

SCALE = 10_000
"""Both peers count in integers."""

_ROUNDINGS = {"none": ("exact", 1000), "dimacs": ("dimacs", 10), "round": ("round", 1)}
"""PyVRP's name for each of our roundings, and the ticks that it then has in a unit."""

_SET_TICKS = 10**5
"""A set's places lie in the unit square."""

_SERVER = """
import json, sys, gpu_gafwa
for source, seconds, seed in map(json.loads, sys.stdin):
    result = gpu_gafwa.solve(source, time_limit=seconds, seed=seed, backend="cpu", threads=2)
    print(result.cost.total if result.feasible else "inf", flush=True)
"""


def _legs(instance: Instance) -> tuple[Any, Any]:
    """Times round up, so that a plan that is feasible for the peer is feasible for our scorer."""
    places = np.arange(len(instance.places))
    distances, times = instance.legs(places[:, None], places[None, :])
    return np.rint(distances * SCALE).astype(np.int64), np.ceil(times * SCALE).astype(np.int64)


def _ticks(time: float) -> int:
    return round(min(time, 1e7) * SCALE)


def _classic(instance: Instance) -> Any:
    """The classic model as PyVRP's data. Loads are scaled as its reader does."""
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
    return pyvrp.ProblemData(locations, clients, homes, fleets, [distances], [times])


def scored_by_pyvrp(instance: Instance, plan_file: Path) -> tuple[float, bool]:
    """The cost of a `.sol` file's plan, and whether it is feasible. PyVRP reads VRPLIB's files
    itself, and is given Cordeau's in ticks.
    """
    import pyvrp

    if (path := Path(instance.source["source"])).suffix == ".vrp":
        rounding, scale = _ROUNDINGS[instance.rules.rounding]
        data = pyvrp.read(path, rounding)
        plan = pyvrp.read_solution(plan_file, data)
    else:
        data, scale = _classic(instance), SCALE
        routes = [
            pyvrp.Route(data, [instance.site_index[id] for id in r.sites], instance.type_of(r))
            for r in read_plan(plan_file, instance)
        ]
        plan = pyvrp.Solution(data, routes)
    cost = pyvrp.CostEvaluator([0] * data.num_load_dimensions, 0, 0).penalised_cost(plan)
    return cost / scale, plan.is_feasible()


def pyvrp(instance: Instance, seconds: float, seed: int) -> list[Route]:
    """The classic model, with PyVRP's default parameters."""
    import pyvrp

    depots, sites, data = instance.depots, instance.sites, _classic(instance)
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


def pyvrp_gap(path: Path, rounding: str, seconds: float, seed: int) -> float:
    """PyVRP reads the file itself, and its plan is judged against the best known in its own
    integers."""
    import pyvrp

    data = pyvrp.read(path, rounding)
    # With the 2**44 that it gives a forbidden leg, it may never return.
    data = data.replace(
        distance_matrices=[np.minimum(legs, 10**9) for legs in data.distance_matrices()],
        duration_matrices=[np.minimum(legs, 10**9) for legs in data.duration_matrices()],
    )
    result = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), seed, collect_stats=False)
    best = pyvrp.read_solution(path.with_suffix(".sol"), data)
    known = pyvrp.CostEvaluator([0] * data.num_load_dimensions, 0, 0).penalised_cost(best)
    return 100 * (result.cost() / known - 1) if result.is_feasible() else math.inf


def pyvrp_cost(instance: Instance, seconds: float) -> float:
    """For closed routes with loads and windows. Building PyVRP's model is not counted."""
    import pyvrp

    def ticks(value: float) -> int:
        return round(min(value, 1e6) * _SET_TICKS)

    model = pyvrp.Model()
    places = [model.add_location(place.x, place.y) for place in instance.places]
    for depot, place in zip(instance.depots, places, strict=False):
        home = model.add_depot(place)
        capacity, closes = ticks(depot.capacity), ticks(depot.closes)
        model.add_vehicle_type(40, capacity, start_depot=home, end_depot=home, tw_late=closes)
    for site, place in zip(instance.sites, places[len(instance.depots) :], strict=True):
        window = {"tw_early": ticks(site.earliest), "tw_late": ticks(site.latest)}
        model.add_client(place, ticks(site.demand), service_duration=ticks(site.service), **window)
    indices = np.arange(len(places))
    legs = [np.rint(instance.legs(indices[:, None], indices)[0] * _SET_TICKS).astype(int)]
    data = model.data().replace(distance_matrices=legs, duration_matrices=legs)
    result = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), 1, collect_stats=False)
    return result.cost() / _SET_TICKS if result.is_feasible() else math.inf


@contextmanager
def at_commit(commit: str) -> Iterator[Callable[[Instance, float, int], float]]:
    """An earlier commit of gpu-gafwa, in a process of its own. It gives its plan's cost."""
    archive = subprocess.check_output(["git", "archive", commit], cwd=Path(__file__).parent.parent)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen([sys.executable, "-c", _SERVER], cwd=folder, **pipes) as server:

            def solve(instance: Instance, seconds: float, seed: int) -> float:
                [source] = instance.source.values()
                print(json.dumps([source, seconds, seed]), file=server.stdin, flush=True)
                return float(server.stdout.readline())

            yield solve
