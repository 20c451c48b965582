"""The plain scorer. It has the last word on costs and rules, and shares no code with the search."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, pairwise

from gpu_gafwa.errors import InputError, located, some
from gpu_gafwa.model.display import counted
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.limits import LIMITS
from gpu_gafwa.model.limits.excess import exceeds
from gpu_gafwa.model.places import Site
from gpu_gafwa.model.plan import Cost, Plan, Route, ScheduledRoute, Stop, Violation
from gpu_gafwa.model.records import Load


def score(instance: Instance, routes: Iterable[Route]) -> Plan:
    """Schedule and price the routes, and name every rule that they break.

    A route without sites is a vehicle that stays where it is, and is left out.
    """
    scheduled: list[ScheduledRoute] = []
    violations: list[Violation] = []
    for route in routes:
        if route.sites:
            label = f"Route {len(scheduled) + 1}"
            route = _completed(instance, route, label)
            distances, times = _legs(instance, route)
            violations += _missing_roads(route, distances, label)
            scheduled.append(_schedule(instance, route, _drivable(distances), _drivable(times)))
            for limit in LIMITS:
                violations += limit.violations(instance, scheduled[-1], label)
    visits = Counter(id for route in scheduled for id in route.sites)
    missed = [site for site in instance.sites if site.id not in visits]
    violations += _fleet_violations(instance, scheduled)
    violations += _visit_violations([site.id for site in missed if site.prize is None], visits)
    prizes = {site.id: site.prize for site in missed if site.prize is not None}
    parts = ("fixed", "travel", "early", "late", "duration")
    sums = {part: math.fsum(getattr(route.cost, part) for route in scheduled) for part in parts}
    cost = Cost(**sums, prizes=math.fsum(prizes.values()))
    return Plan(tuple(scheduled), cost, tuple(violations), tuple(prizes))


def _completed(instance: Instance, route: Route, label: str) -> Route:
    """With its type named if the instance lists types, and with no end if it is open."""
    for noun, ids, known in (
        ("depot", (route.start_depot, route.end_depot or route.start_depot), instance.depot_index),
        ("site", route.sites, instance.site_index),
    ):
        for unknown in (id for id in ids if id not in known):
            raise InputError(f"{label} names {noun} {unknown}, which {instance.name} lacks.")
    with located(label):
        vehicle = instance.vehicle(route)
    end = None if instance.ends_open(vehicle) else route.end_depot
    name = vehicle.id if instance.vehicle_types else None
    return Route(route.start_depot, route.sites, end, vehicle_type=name)


def _legs(instance: Instance, route: Route) -> tuple[list[float], list[float]]:
    path = [
        instance.depot_index[route.start_depot],
        *(len(instance.depots) + instance.site_index[id] for id in route.sites),
    ]
    path.append(path[-1] if route.end_depot is None else instance.depot_index[route.end_depot])
    distances, times = instance.legs(path[:-1], path[1:])
    return distances.tolist(), times.tolist()


def _drivable(legs: list[float]) -> list[float]:
    """A missing road is reported as a broken rule, and adds nothing to the figures."""
    return [leg if math.isfinite(leg) else 0.0 for leg in legs]


def _schedule(
    instance: Instance, route: Route, distances: list[float], times: list[float]
) -> ScheduledRoute:
    vehicle, cargo = instance.vehicle(route), instance.cargo
    sites = [instance.site(id) for id in route.sites]
    demands = cargo.demands[:, [instance.site_index[id] for id in route.sites]].tolist()
    aboard = list(map(cargo.load, zip(*map(_still_aboard, demands), strict=True)))
    early_tolerance, _ = instance.rules.tolerances
    departure = max(vehicle.opens, sites[0].earliest - times[0])
    stops = _drive(sites, aboard, times, departure, early_tolerance)
    if delay := _delay(sites, stops):
        departure += delay
        stops = _drive(sites, aboard, times, departure, early_tolerance)
    distance, end = math.fsum(distances), stops[-1].start + sites[-1].service + times[-1]
    early_price, late_price = instance.rules.window_prices
    return ScheduledRoute(
        route.start_depot,
        route.sites,
        route.end_depot,
        vehicle_type=route.vehicle_type,
        departure=departure,
        end=end,
        distance=distance,
        load=cargo.load(list(map(math.fsum, demands))),
        stops=tuple(stops),
        cost=Cost(
            fixed=vehicle.fixed_cost,
            travel=vehicle.distance_cost * distance,
            early=early_price * math.fsum(stop.early for stop in stops),
            late=late_price * math.fsum(stop.late for stop in stops),
            duration=vehicle.duration_cost * (end - departure),
        ),
    )


def _still_aboard(demands: list[float]) -> list[float]:
    return list(accumulate(reversed(demands[1:]), initial=0.0))[::-1]


def _drive(
    sites: Sequence[Site],
    aboard: list[Load],
    times: list[float],
    clock: float,
    early_tolerance: float,
) -> list[Stop]:
    stops = []
    for site, travel, load in zip(sites, times, aboard, strict=False):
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


def _fleet_violations(instance: Instance, routes: list[ScheduledRoute]) -> Iterator[Violation]:
    sent = Counter(map(instance.type_of, routes))
    owner = "Vehicle type" if instance.vehicle_types else "Depot"
    for kind, vehicle in enumerate(instance.fleet):
        if sent[kind] > vehicle.vehicles:
            fault = (
                f"sends out {counted(sent[kind], 'route')} but has "
                f"{counted(vehicle.vehicles, 'vehicle')}"
            )
            yield Violation("vehicles", f"{owner} {vehicle.id} {fault}.", "raise `vehicles`")
    parked = Counter(route.end_depot for route in routes)
    for depot in instance.depots:
        if parked[depot.id] > depot.parking:
            fault = (
                f"takes in {counted(parked[depot.id], 'route')} but has "
                f"{counted(depot.parking, 'parking space')}"
            )
            yield Violation("parking", f"Depot {depot.id} {fault}.", "raise `parking`")


def _visit_violations(missed: list[str], visits: Counter[str]) -> Iterator[Violation]:
    if missed:
        yield Violation(
            "missed", f"No route visits {counted(len(missed), 'site')}: {some(missed)}."
        )
    for id, count in visits.items():
        if count > 1:
            yield Violation("repeated", f"Site {id} is visited {count} times.")
