"""A route's schedule, leg by leg, and what it comes to at the end."""

from typing import NamedTuple

from gpu_gafwa.backends.cpu.compiler import inline, int64, select
from gpu_gafwa.backends.cpu.costs import RouteClock, departure
from gpu_gafwa.backends.cpu.features import only_with
from gpu_gafwa.backends.cpu.penalties import priced_square
from gpu_gafwa.backends.cpu.schedule.breaks import (
    AS_BEFORE,
    Ways,
    beats,
    charged,
    driven_with_breaks,
    past_breaks,
)
from gpu_gafwa.backends.cpu.schedule.visits import Drive, Way, at_home, served, stay_at
from gpu_gafwa.backends.packing.layout import NEVER, Problem, SiteRecord, VehicleRecord


class Work(NamedTuple):
    """A route's time at the wheel, its time at sites, and the sum of its sites' `work`."""

    driving: int
    serving: int
    worked: int


class Schedule(NamedTuple):
    ways: Ways
    work: Work


class Timed(NamedTuple):
    """A whole route. Its `cost` is that of its lateness and its work, and its `lateness` includes
    any time at the wheel beyond the limit. `way` is the best of its ways.
    """

    way: Way
    cost: int
    lateness: int


@inline
def starting_at(moment: int, next_break: int, break_legs: int) -> Schedule:
    zero = int64(0)
    way = Way(RouteClock(zero, moment, int64(NEVER)), zero, zero, zero, zero, break_legs)
    return Schedule(Ways(way, way, False, next_break), Work(zero, zero, zero))


@inline
def once_more(way: Way) -> Schedule:
    """The start of a second walk, from the departure that the first has found.

    Only that tells how early each stop is.
    """
    return starting_at(departure(way.clock), AS_BEFORE, way.break_legs)


@only_with("work", otherwise=lambda problem, vehicle, work, site, travel: work)
def with_site(
    problem: Problem, vehicle: VehicleRecord, work: Work, site: SiteRecord, travel: int
) -> Work:
    serving = work.serving + stay_at(problem, vehicle, site, travel) * (site.reload == 0)
    return Work(work.driving + travel, serving, work.worked + site.work)


@only_with("work", otherwise=lambda problem, vehicle, work: (0, 0))
def work_costs(problem: Problem, vehicle: VehicleRecord, work: Work) -> tuple[int, int]:
    """What the work costs, and the time at the wheel beyond its limit."""
    cost = vehicle.driving_cost * work.driving + vehicle.service_cost * work.serving
    surplus = max(work.worked - vehicle.work_above, 0)
    cost += priced_square(surplus, vehicle.work_rate, vehicle.work_shift)
    return cost, max(work.driving - vehicle.max_driving, 0)


def _without_breaks(
    problem: Problem, vehicle: VehicleRecord, ways: Ways, site: SiteRecord, leg: Drive
) -> Ways:
    way = served(problem, vehicle, ways.way, site, leg)
    return Ways(way, way, False, ways.next_break)


@only_with("breaks", otherwise=_without_breaks)
def _driven(
    problem: Problem, vehicle: VehicleRecord, ways: Ways, site: SiteRecord, leg: Drive
) -> Ways:
    return driven_with_breaks(problem, vehicle, ways, site, leg)


@inline
def step(
    problem: Problem, vehicle: VehicleRecord, schedule: Schedule, site: SiteRecord, leg: Drive
) -> Schedule:
    ways = _driven(problem, vehicle, schedule.ways, site, leg)
    return Schedule(ways, with_site(problem, vehicle, schedule.work, site, leg.travel))


@only_with("breaks", otherwise=lambda problem, vehicle, ways, leg: at_home(ways.way, leg))
def _best_way_home(problem: Problem, vehicle: VehicleRecord, ways: Ways, leg: Drive) -> Way:
    """The breaks that are left come after the end, with the load of the way home."""
    way, rested, both, number = driven_with_breaks(problem, vehicle, ways, problem.sites[0], leg)
    way = charged(way, leg.heavy >> number != 0)
    rested = charged(rested, leg.heavy >> number + 1 != 0)
    return rested if both and beats(rested, way) else way


@inline
def last_step(problem: Problem, vehicle: VehicleRecord, schedule: Schedule, leg: Drive) -> Timed:
    way, (driving, serving, worked) = (
        _best_way_home(problem, vehicle, schedule.ways, leg),
        schedule.work,
    )
    cost, excess = work_costs(problem, vehicle, Work(driving + leg.travel, serving, worked))
    return Timed(way, way.late_cost + cost, way.overdue + excess)


@inline
def _is_as_punctual(way: Way, soonest: Way) -> bool:
    return way.overdue == 0 and way.late_cost <= soonest.late_cost


@inline
def _is_too_long(vehicle: VehicleRecord, way: Way) -> bool:
    return way.arrival - departure(way.clock) > vehicle.max_duration


@inline
def later_start(problem: Problem, vehicle: VehicleRecord, way: Way, soonest: Way) -> int:
    """If the way lasts too long, the soonest start that may mend that, and else NEVER.

    A later schedule can have a break before its departure, or use other windows. It never ends
    sooner, so no start that is passed over could keep the limit.
    """
    if not (_is_too_long(vehicle, way) and _is_as_punctual(way, soonest)):
        return int64(NEVER)
    start, busy = past_breaks(problem, vehicle, way, way.arrival - vehicle.max_duration)
    return select(busy <= vehicle.max_duration, start, NEVER)


@inline
def kept_of(vehicle: VehicleRecord, later: Timed, soonest: Timed) -> Timed:
    is_mended = _is_as_punctual(later.way, soonest.way) and not _is_too_long(vehicle, later.way)
    return later if is_mended else soonest
