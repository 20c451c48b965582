"""The loads of a route's trips, in the general timing mode.

A stop belongs to the trip that begins at the position `start`, which is the head or a reload node,
and whose last site is at `finish`. Summaries of that trip `before` and `after` the stop price an
insertion's load in constant time. `aboard` counts the shipments as the stop is left.
"""

from gpu_gafwa.backends.cpu.compiler import inline, int64, select
from gpu_gafwa.backends.cpu.features import only_with
from gpu_gafwa.backends.cpu.guided.firework import Firework
from gpu_gafwa.backends.cpu.penalties import penalty_for
from gpu_gafwa.backends.packing.guided_layout import LOAD, PEAK, RELEASE, GeneralStop, RouteRecord
from gpu_gafwa.backends.packing.layout import Problem, SiteRecord, VehicleRecord
from gpu_gafwa.backends.packing.limits import CAPACITY


@inline
def sum_up(firework: Firework, problem: Problem, route: RouteRecord) -> None:
    _sum_up_forwards(firework, problem, route)
    route.cargo[CAPACITY] = _sum_up_backwards(firework, problem, route)


@only_with("shipments")
def _count_aboard(problem: Problem, stop: GeneralStop, last: GeneralStop, site: SiteRecord) -> None:
    stop.aboard = last.aboard + site.ships


@only_with("shipments", otherwise=lambda problem, stop: True)
def may_cut_after(problem: Problem, stop: GeneralStop) -> bool:
    """Whether a trip could end after the stop, with no shipment left aboard."""
    return stop.aboard == 0


@inline
def _sum_up_forwards(firework: Firework, problem: Problem, route: RouteRecord) -> None:
    for position in range(1, route.size + 1):
        last = firework.stops[route.first + position - 1]
        stop = firework.stops[route.first + position]
        site = problem.sites[stop.place]
        stays = site.reload == 0
        stop.start, stop.trip = select(stays, last.start, position), last.trip + (not stays)
        stop.before[RELEASE] = stays * max(last.before[RELEASE], site.release)
        _count_aboard(problem, stop, last, site)
        for kind in range(problem.limits[0].kinds):
            at, collected = 2 * kind, last.before[2 * kind + LOAD] + site.collects[kind]
            stop.before[at + PEAK] = stays * max(
                last.before[at + PEAK] + site.delivers[kind], collected
            )
            stop.before[at + LOAD] = stays * collected


@inline
def _sum_up_backwards(firework: Firework, problem: Problem, route: RouteRecord) -> int:
    """Fill in each stop's summary of what comes after it, and return the overload of all trips."""
    vehicle, overload = problem.vehicles[route.vehicle], 0
    for position in range(route.size, -1, -1):
        stop = firework.stops[route.first + position]
        following = firework.stops[route.first + min(position + 1, route.size)]
        site = problem.sites[following.place]
        stays = (position < route.size) & (site.reload == 0)
        stop.finish = select(stays, following.finish, position)
        stop.after[RELEASE] = stays * max(following.after[RELEASE], site.release)
        for kind in range(problem.limits[0].kinds):
            at, delivered = 2 * kind, following.after[2 * kind + LOAD] + site.delivers[kind]
            peak = stays * max(following.after[at + PEAK] + site.collects[kind], delivered)
            stop.after[at + PEAK], stop.after[at + LOAD] = peak, stays * delivered
            overload += (stop.start == position) * max(peak - vehicle.capacities[kind], 0)
    return overload


@inline
def _peaks(stop: GeneralStop, kind: int) -> tuple[int, int]:
    """The trip's highest load up to the stop, and from it on."""
    at = 2 * kind
    front = stop.before[at + PEAK] + stop.after[at + LOAD]
    return front, stop.before[at + LOAD] + stop.after[at + PEAK]


@inline
def overload_cost(firework: Firework, route: RouteRecord, added: int) -> int:
    penalty, overload = firework.penalties[CAPACITY], int64(route.cargo[CAPACITY])
    return penalty_for(penalty, overload + added) - penalty_for(penalty, overload)


@only_with("trips", otherwise=lambda problem, firework, route, stop, site: 0)
def load_cost(
    problem: Problem, firework: Firework, route: RouteRecord, stop: GeneralStop, site: SiteRecord
) -> int:
    """What a site after the stop adds to the penalty for overloads. A reload node can lower it."""
    vehicle, added = problem.vehicles[route.vehicle], 0
    for kind in range(problem.limits[0].kinds):
        at, most, (front, back) = 2 * kind, vehicle.capacities[kind], _peaks(stop, kind)
        whole = max(front + site.delivers[kind], back + site.collects[kind], most)
        split = max(stop.before[at + PEAK], most) + max(stop.after[at + PEAK], most) - most
        added += select(site.reload != 0, split, whole) - max(front, back, most)
    return overload_cost(firework, route, added)


@inline
def overload_with(
    problem: Problem, vehicle: VehicleRecord, stop: GeneralStop, pickup: SiteRecord
) -> int:
    """What the trip's overload grows by, at least, if a shipment is aboard as the stop is left."""
    added = 0
    for kind in range(problem.limits[0].kinds):
        load = stop.before[2 * kind + LOAD] + stop.after[2 * kind + LOAD] + pickup.collects[kind]
        front, back = _peaks(stop, kind)
        added += max(load - max(front, back, vehicle.capacities[kind]), 0)
    return added
