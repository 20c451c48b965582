"""The schedule and the price of one route. The twin of `kernels/costs.cuh`."""

from typing import NamedTuple

from gpu_gafwa.backends.cpu.charges import Journey, charge, journey_charge, wages
from gpu_gafwa.backends.cpu.compiler import inline, int64
from gpu_gafwa.backends.cpu.features import only_with
from gpu_gafwa.backends.packing.layout import BROKEN, NEVER, Array, Problem
from gpu_gafwa.backends.packing.limits import CAPACITY, DURATION


class Clock(NamedTuple):
    """A route's schedule so far, in a form that one more stop can extend.

    `busy` is its driving and service. Leaving the depot at `ready` avoids all waiting, and leaving
    after `latest` makes some stop later than it likes, or later than it already is.
    """

    busy: int
    ready: int
    latest: int


@inline
def set_out(vehicle: Array, site: Array, travel: int) -> Clock:
    return Clock(int64(0), max(vehicle.opens, site.earliest - travel), int64(NEVER))


@inline
def visit(clock: Clock, site: Array, travel: int) -> Clock:
    driven = clock.busy + travel
    latest = min(clock.latest, max(site.latest - driven, clock.ready))
    return Clock(driven + site.service, max(clock.ready, site.opens - driven), latest)


@inline
def departure(clock: Clock) -> int:
    return min(clock.ready, clock.latest)


@inline
def surplus(penalties: Array, load: int, time: int) -> int:
    """A route past the fleet limit is charged by its size, so it can be shed stop by stop."""
    return charge(penalties[CAPACITY], load + 1) + charge(penalties[DURATION], time + 1) // 8


@only_with("shifts", otherwise=lambda problem, vehicle, end: int64(problem.depots[end].closes))
def closing(problem: Problem, vehicle: Array, end: int) -> int:
    """When the vehicle must be at this end."""
    return int64(min(problem.depots[end].closes, vehicle.closes))


@inline
def window_cost(rules: Array, site: Array, arrival: int) -> int:
    early, late = max(site.earliest - arrival, 0), max(arrival - site.latest, 0)
    return rules.early_price * early + rules.late_price * late


@inline
def ending(problem: Problem, trip: Array, end: int) -> tuple[int, int]:
    """The cost of a trip's vehicle, distance and time, and its penalties, if it ends at this
    depot."""
    vehicle, leg = problem.vehicles[trip.vehicle], problem.legs[trip.last, len(problem.sites) + end]
    distance, arrival = trip.distance + leg.distance, trip.leave + leg.time
    journey = Journey(
        distance, arrival - trip.departure, arrival - closing(problem, vehicle, end), int64(end)
    )
    penalty = journey_charge(problem, problem.penalties, vehicle, journey)
    travel = vehicle.distance_cost * distance + wages(problem, vehicle, journey.duration)
    return vehicle.fixed_cost + travel, penalty


@inline
def scored(cost: int, penalty: int) -> int:
    return cost + penalty + (BROKEN if penalty else 0)
