"""The schedule and the price of one route. The twin of `kernels/costs.cuh`."""

from typing import NamedTuple

from gpu_gafwa.backends.cpu.compiler import inline, int64
from gpu_gafwa.backends.cpu.features import only_with
from gpu_gafwa.backends.cpu.limits.terms import RouteMetrics
from gpu_gafwa.backends.cpu.penalties import metrics_penalty, penalty_for, wages
from gpu_gafwa.backends.packing.arrays import Record, Records
from gpu_gafwa.backends.packing.layout import (
    INFEASIBLE,
    NEVER,
    PACE_BITS,
    DecodedRoute,
    Problem,
    SiteRecord,
    VehicleRecord,
)
from gpu_gafwa.backends.packing.limits import CAPACITY, DURATION


class RouteClock(NamedTuple):
    """A route's schedule so far, in a form that one more stop can extend.

    `busy` is its driving and service. Leaving the depot at `ready` avoids all waiting. Leaving
    after `latest` would make some stop late, or later than it already is.
    """

    busy: int
    ready: int
    latest: int


@only_with("profiles", otherwise=lambda problem, vehicle, place: int64(place))
def row_of(problem: Problem, vehicle: VehicleRecord, place: int) -> int:
    """The place's row in this vehicle's layer of the legs."""
    return vehicle.profile * (len(problem.sites) + len(problem.depots)) + place


@inline
def leg_between(problem: Problem, vehicle: VehicleRecord, origin: int, to: int) -> Record:
    return problem.legs[row_of(problem, vehicle, origin), to]


@inline
def leg_home(problem: Problem, vehicle: VehicleRecord, origin: int, depot: int) -> Record:
    return leg_between(problem, vehicle, origin, len(problem.sites) + depot)


@only_with("speeds", otherwise=lambda problem, vehicle, time: int64(time))
def travel_time(problem: Problem, vehicle: VehicleRecord, time: int) -> int:
    """How long this vehicle takes for a leg of that time, rounded up."""
    return time * vehicle.pace + (1 << PACE_BITS) - 1 >> PACE_BITS


@inline
def start_clock(vehicle: VehicleRecord, site: SiteRecord, travel: int) -> RouteClock:
    """The clock at the depot, which the vehicle leaves just in time for this first site."""
    return RouteClock(int64(0), max(vehicle.opens, site.earliest - travel), int64(NEVER))


@inline
def visit(clock: RouteClock, site: SiteRecord, travel: int) -> RouteClock:
    """The clock after driving on to a site and serving it."""
    driven = clock.busy + travel
    latest = min(clock.latest, max(site.latest - driven, clock.ready))
    return RouteClock(driven + site.service, max(clock.ready, site.opens - driven), latest)


@inline
def departure(clock: RouteClock) -> int:
    return min(clock.ready, clock.latest)


@inline
def surplus_penalty(penalties: Records, load: int, time: int) -> int:
    """The penalty of a route that has no vehicle. It grows with the route, so that the search can
    shed it stop by stop.
    """
    return (
        penalty_for(penalties[CAPACITY], load + 1) + penalty_for(penalties[DURATION], time + 1) // 8
    )


@only_with("shifts", otherwise=lambda problem, vehicle, end: int64(problem.depots[end].closes))
def closing(problem: Problem, vehicle: VehicleRecord, end: int) -> int:
    """When the vehicle must be at this end depot."""
    return int64(min(problem.depots[end].closes, vehicle.closes))


@inline
def window_cost(rules: Record, site: SiteRecord, arrival: int) -> int:
    early, late = max(site.earliest - arrival, 0), max(arrival - site.latest, 0)
    return rules.early_price * early + rules.late_price * late


@inline
def ending(problem: Problem, route: DecodedRoute, end: int) -> tuple[int, int]:
    """The cost of a route's vehicle, distance and wages, and its penalty, if it
    ends at this depot.
    """
    vehicle = problem.vehicles[route.vehicle]
    leg = leg_home(problem, vehicle, route.last, end)
    distance = route.distance + leg.distance
    arrival = route.leave + travel_time(problem, vehicle, leg.time)
    metrics = RouteMetrics(
        distance, arrival - route.departure, arrival - closing(problem, vehicle, end), int64(end)
    )
    penalty = metrics_penalty(problem, problem.penalties, vehicle, metrics)
    travel = vehicle.distance_cost * distance + wages(problem, vehicle, metrics.duration)
    return vehicle.fixed_cost + travel, penalty


@inline
def scored(cost: int, penalty: int) -> int:
    return cost + penalty + (INFEASIBLE if penalty else 0)
