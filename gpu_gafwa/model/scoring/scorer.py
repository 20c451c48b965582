"""The plain scorer. It has the last word on costs and rules, and shares no code with a backend."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from gpu_gafwa.errors import InputError, located, some
from gpu_gafwa.model.display import counted
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.now import beginning_of, place_of
from gpu_gafwa.model.plans.plan import Plan
from gpu_gafwa.model.route import Cost, Route, ScheduledRoute, Violation
from gpu_gafwa.model.scoring.limits import LIMITS, past
from gpu_gafwa.model.scoring.limits.excess import exceeds, over
from gpu_gafwa.model.scoring.timetable import timetable
from gpu_gafwa.model.stock import issued_by_now, ledger_of


def score(instance: Instance, routes: Iterable[Route]) -> Plan:
    """Schedule and price the routes, and name every rule that they break.

    A route without sites is a vehicle that stays where it is, and is left out.
    """
    timed = [
        scheduled(instance, route, f"Route {number}")
        for number, route in enumerate((r for r in routes if r.sites), 1)
    ]
    driven = [route for route, _ in timed]
    violations = [violation for _, broken in timed for violation in broken]
    visits = Counter(id for route in driven for id in route.sites)
    missed = [site for site in instance.sites if site.id not in visits]
    violations += _fleet_violations(instance, driven)
    violations += _stock_violations(instance, driven)
    violations += _changes_to_the_past(instance, driven)
    violations += _visit_violations([site.id for site in missed if site.prize is None], visits)
    prizes = {site.id: site.prize for site in missed if site.prize is not None}
    # Both sites of a shipment have its prize, which is lost once.
    lost = [
        prizes[id] for id in prizes if not instance.is_delivery_of_shipment[instance.site_index[id]]
    ]
    parts = ("fixed", "travel", "early", "late", "duration", "overtime", "balance")
    sums = {part: math.fsum(getattr(route.cost, part) for route in driven) for part in parts}
    cost = Cost(**sums, prizes=math.fsum(lost))
    return Plan(tuple(driven), cost, tuple(violations), tuple(prizes), instance)


def cost_of_driving(instance: Instance, routes: Sequence[Route]) -> Cost | None:
    """The cost that `score` gives a feasible plan, or None if time or a prize can add to it."""
    wages = any(vehicle.duration_cost for vehicle in instance.fleet)
    if (
        wages
        or any(instance.rules.window_prices)
        or instance.past
        or instance.has_prizes
        or instance.day_rules
    ):
        return None
    paths, vehicles = (
        [_path(instance, route) for route in routes],
        list(map(instance.vehicle, routes)),
    )
    places = np.array([place for path in paths for place in path], int)
    legs, first, travel = instance.legs(places[:-1], places[1:])[0].tolist(), 0, []
    for path, vehicle in zip(paths, vehicles, strict=True):
        travel.append(vehicle.distance_cost * math.fsum(legs[first : first + len(path) - 1]))
        first += len(path)
    return Cost(math.fsum(vehicle.fixed_cost for vehicle in vehicles), math.fsum(travel), 0.0, 0.0)


def scheduled(
    instance: Instance, route: Route, label: str
) -> tuple[ScheduledRoute, list[Violation]]:
    """One route with its schedule, and the rules that it breaks by itself."""
    route = completed(instance, route, label)
    distances, times = _legs(instance, route)
    timed = timetable(instance, route, _drivable(distances), _drivable(times))
    limits = (past,) if (begun := beginning_of(instance, route)) and begun.stopped else LIMITS
    broken = [
        violation for limit in limits for violation in limit.violations(instance, timed, label)
    ]
    return timed, [*_missing_roads(route, distances, label), *broken]


def completed(instance: Instance, route: Route, label: str) -> Route:
    """The route with its type named if the instance lists types, and with no end depot if it is
    open.
    """
    for noun, ids, known in (
        ("depot", (route.start_depot, route.end_depot or route.start_depot), instance.depot_index),
        ("depot", [reload.depot for reload in route.reloads], instance.depot_index),
        ("site", route.sites, instance.site_index),
    ):
        if unknown := [id for id in ids if id not in known]:
            raise InputError(f"{label} names {noun} {unknown[0]}, which {instance.name} lacks.")
    with located(label):
        vehicle = instance.vehicle(route)
    end = None if instance.ends_open(vehicle) else route.end_depot
    name = vehicle.id if instance.vehicle_types else None
    route = Route(route.start_depot, route.sites, end, vehicle_type=name, reloads=route.reloads)
    begun = beginning_of(instance, route)
    return replace(route, end_depot=begun.bound_for) if begun and begun.stopped else route


def _legs(instance: Instance, route: Route) -> tuple[list[float], list[float]]:
    """The distances and the times at the wheel. Those of the past are as the plan recorded them."""
    path, begun = _path(instance, route), beginning_of(instance, route)
    done = len(begun.stops) if begun else 0
    if begun and begun.via:
        path[done] = place_of(instance, begun.via.call)
        path[-1] = path[-1 if route.end_depot else -2]
    vehicle = instance.vehicle(route)
    legs = np.array(instance.legs(path[:-1], path[1:], vehicle.profile))
    legs[1] /= vehicle.speed_factor
    if begun:
        legs[:, :done] = np.transpose([(stop.distance, stop.driving) for stop in begun.stops])
        legs[:, done] += (begun.via.distance, begun.via.driving) if begun.via else 0
    return legs[0].tolist(), legs[1].tolist()


def _path(instance: Instance, route: Route) -> list[int]:
    """The indices of the route's places. An open route ends where its last stop is."""
    depots, sites, first_site = instance.depot_index, instance.site_index, len(instance.depots)
    path = [depots[route.start_depot], *(first_site + sites[id] for id in route.sites)]
    for after, depot in reversed(route.reloads):
        path.insert(1 + after, depots[depot])
    return [*path, path[-1] if route.end_depot is None else depots[route.end_depot]]


def _drivable(legs: list[float]) -> list[float]:
    """A missing road is reported as a broken rule, and adds nothing to the figures."""
    return [leg if math.isfinite(leg) else 0.0 for leg in legs]


def _missing_roads(route: Route, distances: list[float], label: str) -> Iterator[Violation]:
    path = (route.start_depot, *(call.id for call in route.calls()), route.end_depot)
    for (origin, destination), distance in zip(pairwise(path), distances, strict=True):
        if math.isinf(distance):
            message = f"{label} goes from {origin} to {destination}, where there is no road."
            yield Violation("road", message, "add the missing roads")


def _fleet_violations(instance: Instance, routes: list[ScheduledRoute]) -> Iterator[Violation]:
    sent = Counter(map(instance.type_of, routes))
    owner = "Vehicle type" if instance.vehicle_types else "Depot"
    for kind, vehicle in enumerate(instance.fleet):
        too_many = sent[kind] > vehicle.vehicles
        if too_many or (instance.rules.use_all_vehicles and sent[kind] < vehicle.vehicles):
            message = (
                f"{owner} {vehicle.id} sends out {counted(sent[kind], 'route')} but has "
                f"{counted(vehicle.vehicles, 'vehicle')}."
            )
            if too_many:
                yield Violation("vehicles", message, "raise `vehicles`")
            else:
                yield Violation("use_all_vehicles", message, "do without `use_all_vehicles`")
    parked = Counter(route.end_depot for route in routes)
    for depot in instance.depots:
        if parked[depot.id] > depot.parking:
            fault = (
                f"takes in {counted(parked[depot.id], 'route')} but has "
                f"{counted(depot.parking, 'parking space')}"
            )
            yield Violation("parking", f"Depot {depot.id} {fault}.", "raise `parking`")


def _stock_violations(instance: Instance, routes: list[ScheduledRoute]) -> Iterator[Violation]:
    if not instance.has_stock:
        return
    ledger = ledger_of(instance, routes)
    allowed = np.maximum(ledger.stock, issued_by_now(instance))
    for kind, rows in enumerate(zip(ledger.issued.tolist(), allowed.tolist(), strict=True)):
        for depot, issued, stock in zip(instance.depots, *rows, strict=True):
            if exceeds(issued, stock):
                subject = f"Depot {depot.id} issues"
                yield over("stock", subject, issued, stock, instance.cargo.of(kind))


def _changes_to_the_past(instance: Instance, routes: list[ScheduledRoute]) -> Iterator[Violation]:
    if instance.past:
        kept = set(map(instance.past.beginning_of, routes))
        for begun in (begun for begun in instance.past.begun if begun not in kept):
            yield Violation(
                "past",
                f"By {instance.moment(instance.past.now)}, {begun.vehicle_type or 'a vehicle'} "
                f"from {begun.start_depot} has begun with {some(begun.route.sites)}, and no route "
                "does.",
            )


def _visit_violations(missed: list[str], visits: Counter[str]) -> Iterator[Violation]:
    if missed:
        yield Violation(
            "missed", f"No route visits {counted(len(missed), 'site')}: {some(missed)}."
        )
    for id, count in visits.items():
        if count > 1:
            yield Violation("repeated", f"Site {id} is visited {count} times.")
