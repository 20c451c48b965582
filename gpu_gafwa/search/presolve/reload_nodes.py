"""Reloads as the search sees them: optional sites at the depots, which a route visits like any
other."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.now import beginning_of
from gpu_gafwa.model.parts.places import Depot, PastNode, ReloadNode
from gpu_gafwa.model.parts.profiles import as_fields
from gpu_gafwa.model.parts.travel import table_of
from gpu_gafwa.model.route import Call, Reload, Route
from gpu_gafwa.model.scoring.scorer import scheduled
from gpu_gafwa.search.construction.nearest_neighbour import nearest_neighbour_plan

_FEWEST, _SPARE = 4, 2.0
"""A depot's reload nodes are the first, plus the second times the trips that its share of the
sites needs.
"""


def with_reload_nodes(instance: Instance, now: float) -> Instance:
    """No reload ends before `now`, so that a vehicle which is back early waits for it."""
    if not any(vehicle.reloads for vehicle in instance.fleet):
        return instance
    needed = _trips_of_a_limited_fleet(instance)
    reload_nodes = [
        node for depot in instance.depots for node in _reload_nodes(instance, depot, needed, now)
    ]
    if not reload_nodes:
        return instance
    places = [*range(len(instance.places)), *(instance.depot_index[s.source] for s in reload_nodes)]
    profiles = {name: own.among(places) for name, own in instance.all_profiles.items()}
    if pasts := [k for k, site in instance.special_sites.items() if isinstance(site, PastNode)]:
        for distances in (own.distances for own in profiles.values() if own.distances is not None):
            columns = len(instance.depots) + np.array(pasts)
            table_of(distances)[instance.place_count :, columns] = np.inf
    return replace(instance, sites=[*instance.sites, *reload_nodes], **as_fields(profiles))


def _reload_nodes(
    instance: Instance, depot: Depot, needed: dict[str, float], now: float
) -> Iterator[ReloadNode]:
    closed, reloads = instance.rules.closed, defaultdict[float, float](float)
    for vehicle in instance.fleet:
        if vehicle.vehicles and vehicle.reloads and (vehicle.depot == depot.id or not closed):
            reloads[vehicle.reload_time] += vehicle.vehicles * vehicle.reloads
    if not reloads:
        return
    trips = max(_SPARE * _trips(instance, depot), needed.get(depot.id, 0))
    enough = min(len(instance.sites), _FEWEST + trips)
    for time, most in reloads.items():
        if (opens := max(depot.opens, now - time)) > depot.closes:
            continue
        for number in range(int(min(most, enough))):
            yield ReloadNode(
                f"\0{depot.id}/{time}/{number}",
                depot.x,
                depot.y,
                service=time,
                earliest=opens,
                latest=depot.closes,
                depot=depot.id if closed else None,
                prize=0.0,
                source=depot.id,
            )


def _trips(instance: Instance, depot: Depot) -> int:
    """About how many trips the smallest vehicles would make for the sites nearest to the depot."""
    cargo, depots = instance.cargo, np.arange(len(instance.depots))
    sample = np.arange(0, len(instance.sites), 1 + len(instance.sites) // 500)
    nearest = instance.legs(depots[:, None], len(depots) + sample[None])[0].argmin(axis=0)
    share = max((nearest == instance.depot_index[depot.id]).mean(), 1 / len(depots))
    smallest = cargo.capacities.min(axis=1, where=cargo.capacities > 0, initial=np.inf)
    loads = (np.maximum(cargo.demands, cargo.pickups).sum(axis=1) / smallest).max()
    return math.ceil(share * min(max(loads, len(instance.sites) / 20), len(instance.sites)))


def _trips_of_a_limited_fleet(instance: Instance) -> dict[str, float]:
    """The trips that each depot may need, where a reload cannot give way to a further vehicle.

    A quick plan shows how many windows and releases force. Its trips are shared out as the
    vehicles are, since a depot must serve the sites of those that have none.
    """
    vehicles = Counter[str]()
    for vehicle in instance.fleet:
        if vehicle.vehicles == math.inf:
            return {}
        vehicles[vehicle.depot] += int(vehicle.vehicles)
    trips = sum(1 + len(route.reloads) for route in nearest_neighbour_plan(instance))
    return {depot: trips * count / max(vehicles.total(), 1) for depot, count in vehicles.items()}


def sound_routes(instance: Instance, routes: Iterable[Route]) -> list[Route]:
    """Those of the search's routes that break no rule by themselves."""
    return [
        route
        for route in routes
        if not any(scheduled(instance, own, "")[1] for own in as_reloads(instance, [route]))
    ]


def as_visits(
    instance: Instance, routes: Iterable[Route], others: Sequence[Route] = ()
) -> list[Route]:
    """Turn each reload into a visit to a reload node that the `others` do not use. A reload that
    finds no node is dropped.
    """
    routes = list(routes)
    if not any(route.reloads for route in routes):
        return routes
    taken, free = {id for route in others for id in route.sites}, defaultdict(list)
    for site in reversed(instance.sites):
        if isinstance(site, ReloadNode) and site.id not in taken:
            free[site.source, site.service].append(site.id)

    def visits(route: Route) -> Iterator[Call]:
        for call in route.calls():
            if not call.reload:
                yield call
            elif reload_nodes := free[call.id, instance.vehicle(route).reload_time]:
                yield Call(reload_nodes.pop())

    return [route.calling(visits(route)) if route.reloads else route for route in routes]


def as_reloads(instance: Instance, routes: Iterable[Route]) -> list[Route]:
    """Turn each visit to a reload node back into a reload."""

    def call(id: str) -> Call:
        site = instance.site(id)
        return Call(site.source, reload=True) if isinstance(site, ReloadNode) else Call(id)

    return [route for route in (r.calling(map(call, r.sites)) for r in routes) if route.sites]


def without_idle_reloads(instance: Instance, route: Route) -> Route:
    """Drop the reloads that serve no purpose. The search keeps one that costs nothing, as a trip
    that it may yet fill.
    """

    def judged(route: Route) -> tuple[int, float]:
        timed, violations = scheduled(instance, route, "")
        return len(violations), timed.cost.total

    begun = beginning_of(instance, route)
    made = len(begun.route.reloads) if begun else 0
    for index in reversed(range(made, len(route.reloads))):
        if instance.has_stock and _changes_source(instance, route, index):
            continue
        shorter = replace(route, reloads=[*route.reloads[:index], *route.reloads[index + 1 :]])
        (faults, cost), (faults_before, cost_before) = judged(shorter), judged(route)
        if (faults == 0 or faults < faults_before) and cost <= cost_before * (1 + 1e-12):
            route = shorter
    return route


def _changes_source(instance: Instance, route: Route, index: int) -> bool:
    """Whether the goods of this reload would come from another depot without it."""
    reloads = [Reload(0, route.start_depot), *route.reloads, Reload(len(route.sites), "")]
    before, own, after = reloads[index : index + 3]
    trip = [instance.site_index[id] for id in route.sites[own.after : after.after]]
    return own.depot != before.depot and bool(instance.cargo.demands[:, trip].any())
