"""The plain scorer. It has the last word on costs and rules, and shares no code with the search."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from gpu_gafwa.errors import InputError, some
from gpu_gafwa.model.display import counted
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.limits import LIMITS
from gpu_gafwa.model.limits.excess import exceeds
from gpu_gafwa.model.places import Site
from gpu_gafwa.model.plan import Cost, Plan, Route, ScheduledRoute, Stop, Violation


def score(instance: Instance, routes: Iterable[Route]) -> Plan:
    """Schedule and price the routes, and name every rule that they break.

    A route without sites is a vehicle that stays where it is, and is left out.
    """
    scheduled: list[ScheduledRoute] = []
    violations: list[Violation] = []
    for route in routes:
        if route.sites:
            label = f"Route {len(scheduled) + 1}"
            distances, times = _legs(instance, route, label)
            violations += _missing_roads(route, distances, label)
            scheduled.append(_schedule(instance, route, _drivable(distances), _drivable(times)))
            for limit in LIMITS:
                violations += limit.violations(instance, scheduled[-1], label)
    violations += _depot_violations(instance, scheduled)
    violations += _visit_violations(instance, scheduled)
    parts = ("fixed", "travel", "early", "late")
    cost = Cost(*(math.fsum(getattr(route.cost, part) for route in scheduled) for part in parts))
    return Plan(tuple(scheduled), cost, tuple(violations))


def _legs(instance: Instance, route: Route, label: str) -> tuple[list[float], list[float]]:
    for noun, ids, known in (
        ("depot", (route.start_depot, route.end_depot), instance.depot_index),
        ("site", route.sites, instance.site_index),
    ):
        for unknown in (id for id in ids if id not in known):
            raise InputError(f"{label} names {noun} {unknown}, which {instance.name} lacks.")
    path = [
        instance.depot_index[route.start_depot],
        *(len(instance.depots) + instance.site_index[id] for id in route.sites),
        instance.depot_index[route.end_depot],
    ]
    distances, times = instance.legs(path[:-1], path[1:])
    return distances.tolist(), times.tolist()


def _drivable(legs: list[float]) -> list[float]:
    """A missing road is reported as a broken rule, and adds nothing to the figures."""
    return [leg if math.isfinite(leg) else 0.0 for leg in legs]


def _schedule(
    instance: Instance, route: Route, distances: list[float], times: list[float]
) -> ScheduledRoute:
    depot = instance.depot(route.start_depot)
    sites = [instance.site(id) for id in route.sites]
    early_tolerance, _ = instance.rules.tolerances
    departure = max(depot.opens, sites[0].earliest - times[0])
    stops = _drive(sites, times, departure, early_tolerance)
    if delay := _delay(sites, stops):
        departure += delay
        stops = _drive(sites, times, departure, early_tolerance)
    distance = math.fsum(distances)
    early_price, late_price = instance.rules.window_prices
    return ScheduledRoute(
        route.start_depot,
        route.sites,
        route.end_depot,
        departure=departure,
        end=stops[-1].start + sites[-1].service + times[-1],
        distance=distance,
        load=math.fsum(site.demand for site in sites),
        stops=tuple(stops),
        cost=Cost(
            fixed=depot.fixed_cost,
            travel=depot.distance_cost * distance,
            early=early_price * math.fsum(stop.early for stop in stops),
            late=late_price * math.fsum(stop.late for stop in stops),
        ),
    )


def _drive(
    sites: Sequence[Site], times: list[float], clock: float, early_tolerance: float
) -> list[Stop]:
    aboard = [0.0]
    for site in reversed(sites[1:]):
        aboard.append(aboard[-1] + site.demand)
    stops = []
    for site, travel, load in zip(sites, times, reversed(aboard), strict=False):
        arrival = clock + travel
        start = max(arrival, site.earliest - early_tolerance)
        early = site.earliest - arrival if exceeds(site.earliest, arrival) else 0.0
        late = arrival - site.latest if exceeds(arrival, site.latest) else 0.0
        stops.append(Stop(site.id, arrival, start, early, late, load))
        clock = start + site.service
    return stops


def _delay(sites: Sequence[Site], stops: list[Stop]) -> float:
    """How much later a vehicle leaves, to cut its waiting without arriving later than is liked."""
    waiting, slack = 0.0, math.inf
    for site, stop in zip(sites, stops, strict=True):
        slack = min(slack, waiting + max(0.0, site.latest - stop.arrival))
        waiting += stop.start - stop.arrival
    return min(waiting, slack)


def _missing_roads(route: Route, distances: list[float], label: str) -> Iterator[Violation]:
    path = (route.start_depot, *route.sites, route.end_depot)
    for (origin, destination), distance in zip(pairwise(path), distances, strict=True):
        if math.isinf(distance):
            message = f"{label} goes from {origin} to {destination}, where there is no road."
            yield Violation("road", message, "add the missing roads")


def _depot_violations(instance: Instance, routes: list[ScheduledRoute]) -> Iterator[Violation]:
    sent = Counter(route.start_depot for route in routes)
    parked = Counter(route.end_depot for route in routes)
    for depot in instance.depots:
        for rule, verb, count, limit, noun in (
            ("vehicles", "sends out", sent[depot.id], depot.vehicles, "vehicle"),
            ("parking", "takes in", parked[depot.id], depot.parking, "parking space"),
        ):
            if count > limit:
                fault = f"{verb} {counted(count, 'route')} but has {counted(limit, noun)}"
                yield Violation(rule, f"Depot {depot.id} {fault}.", f"raise `{rule}`")


def _visit_violations(instance: Instance, routes: list[ScheduledRoute]) -> Iterator[Violation]:
    visits = Counter(id for route in routes for id in route.sites)
    if missed := [site.id for site in instance.sites if not visits[site.id]]:
        yield Violation(
            "missed", f"No route visits {counted(len(missed), 'site')}: {some(missed)}."
        )
    for id, count in visits.items():
        if count > 1:
            yield Violation("repeated", f"Site {id} is visited {count} times.")
