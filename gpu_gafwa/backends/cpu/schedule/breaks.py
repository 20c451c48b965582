"""Where a driver rests.

A route is driven in two ways side by side: with the next break still to come, and with it taken on
the best leg so far. The first way ends when the break can be put off no longer. While windows are
hard and those of the breaks do not overlap, this finds a feasible schedule if there is one.
"""

from typing import NamedTuple

from gpu_gafwa.backends.cpu.compiler import compiled, inline, int64
from gpu_gafwa.backends.cpu.costs import RouteClock
from gpu_gafwa.backends.cpu.features import only_with
from gpu_gafwa.backends.cpu.schedule.visits import (
    TO_A_SITE,
    Drive,
    Way,
    at_home,
    leave_time,
    served,
)
from gpu_gafwa.backends.packing.layout import (
    BREAK_WORDS,
    MOST_BREAKS,
    NOTED_BREAKS,
    Problem,
    SiteRecord,
    VehicleRecord,
)

AS_BEFORE = -1
"""Stands in place of the next break, if each is to be taken on the leg that `break_legs` names."""


class Ways(NamedTuple):
    """`way` has yet to take the `next_break`. If there are `both`, `rested` has taken it."""

    way: Way
    rested: Way
    both: bool
    next_break: int


@inline
def _first_start(vehicle: VehicleRecord, number: int) -> int:
    return vehicle.breaks[number * BREAK_WORDS + 1]


@inline
def _last_start(vehicle: VehicleRecord, number: int) -> int:
    return vehicle.breaks[(number + 1) * BREAK_WORDS - 1]


@inline
def _with_break(way: Way, vehicle: VehicleRecord, number: int, leg: Drive) -> Way:
    """The way with a break on this leg, as if all the driving were still to come.

    Until the window opens, the vehicle drives on, or waits for its release.
    """
    (busy, ready, latest), words, first = way.clock, vehicle.breaks, number * BREAK_WORDS
    at = first + 1
    while at + 2 < first + BREAK_WORDS and words[at + 1] < busy + ready:
        at += 2
    opens, closes = int64(words[at]), int64(words[at + 1])
    clock = RouteClock(
        busy + words[first],
        max(ready, max(opens - leg.travel, min(opens, leg.release)) - busy),
        min(latest, max(closes - busy, ready)),
    )
    legs = way.break_legs | ((leg.number + 1) << 16 * number if number < NOTED_BREAKS else 0)
    overdue = way.overdue + (leg.heavy >> number & 1)
    return Way(clock, way.arrival, way.late_cost, overdue, way.early_cost, legs)


@inline
def charged(way: Way, is_heavy: bool) -> Way:
    """A break with too heavy a load counts as a tick past a deadline."""
    overdue = way.overdue + is_heavy
    return Way(way.clock, way.arrival, way.late_cost, overdue, way.early_cost, way.break_legs)


@inline
def ruled_out(vehicle: VehicleRecord, kind: int, load: int) -> int:
    """A bit for each break that this load of one kind is too heavy for."""
    heavy = number = 0
    while vehicle.limited >> number:
        heavy |= int64(load > vehicle.max_loads[kind * MOST_BREAKS + number]) << number
        number += 1
    return heavy


@only_with("max_loads", otherwise=lambda problem, vehicle: int64(0))
def limited_breaks(problem: Problem, vehicle: VehicleRecord) -> int:
    return int64(vehicle.limited)


@inline
def beats(way: Way, other: Way) -> bool:
    """The way that is less overdue wins, then the cheaper, the sooner and the less tight."""
    if way.overdue != other.overdue:
        return way.overdue < other.overdue
    dearer = way.late_cost + way.early_cost - other.late_cost - other.early_cost
    if dearer != 0:
        return dearer < 0
    if leave_time(way) != leave_time(other):
        return leave_time(way) < leave_time(other)
    return way.clock.latest > other.clock.latest


@inline
def _arrived(
    problem: Problem, vehicle: VehicleRecord, way: Way, site: SiteRecord, leg: Drive
) -> Way:
    if leg.closes == TO_A_SITE:
        return served(problem, vehicle, way, site, leg)
    return at_home(way, leg)


@inline
def _over_by(vehicle: VehicleRecord, departure: int, heavy: int) -> int:
    """How many breaks can be taken before the route begins."""
    over = 0
    while _first_start(vehicle, over) + vehicle.breaks[over * BREAK_WORDS] <= departure:
        if heavy >> over & 1:
            break
        over += 1
    return over


@only_with("breaks", otherwise=lambda problem, vehicle, way, start: (start, way.clock.busy))
def past_breaks(problem: Problem, vehicle: VehicleRecord, way: Way, start: int) -> tuple[int, int]:
    """The start put off until those breaks are over that it is too late for, or that make the way
    too long even with no waiting. Also the busy time that is then left.

    Where a break limits the load, the first load may keep it and all later ones within the route.
    """
    busy, noted = way.clock.busy, 0 if limited_breaks(problem, vehicle) else NOTED_BREAKS
    for number in range(MOST_BREAKS):
        is_taken = number < noted and way.break_legs >> 16 * number & 0xFFFF != 0
        if (is_taken and busy > vehicle.max_duration) or start > _last_start(vehicle, number):
            duration = vehicle.breaks[number * BREAK_WORDS]
            start = max(start, _first_start(vehicle, number) + duration)
            busy -= duration * is_taken
    return start, busy


@compiled
def driven_with_breaks(
    problem: Problem, vehicle: VehicleRecord, ways: Ways, site: SiteRecord, leg: Drive
) -> Ways:
    way, rested, both, number = ways
    if number == AS_BEFORE:
        for each in range(NOTED_BREAKS):
            if way.break_legs >> 16 * each & 0xFFFF == leg.number + 1:
                way = _with_break(way, vehicle, each, leg)
        return Ways(_arrived(problem, vehicle, way, site, leg), rested, False, number)
    unrested = _arrived(problem, vehicle, way, site, leg)
    if leg.number == 0:
        number = _over_by(vehicle, unrested.arrival - leg.travel, leg.heavy)
    # A break that limits the load may be worth waiting for.
    limited = limited_breaks(problem, vehicle)
    while leave_time(unrested) > _first_start(vehicle, number) or limited >> number & 1:
        way = _with_break(way, vehicle, number, leg)
        best = _arrived(problem, vehicle, way, site, leg)
        if both:
            earlier = _arrived(problem, vehicle, rested, site, leg)
            if not beats(best, earlier):
                way, best = rested, earlier
        if leave_time(unrested) <= _last_start(vehicle, number):
            return Ways(
                unrested, best, leave_time(best) <= _last_start(vehicle, number + 1), number
            )
        unrested, both, number = best, False, number + 1
    return Ways(unrested, rested, False, number)
