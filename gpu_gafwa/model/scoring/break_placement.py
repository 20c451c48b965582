"""On which leg of a route each break is taken, for the scorer.

The route is driven in two ways side by side: with the next break still to come, and with it taken
on the best leg so far. The first way ends when the break can be put off no longer.
"""

import math
from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

from gpu_gafwa.model.parts.breaks import Break
from gpu_gafwa.model.parts.records import NO_LIMIT
from gpu_gafwa.model.parts.rules import Rules
from gpu_gafwa.model.parts.vehicles import Vehicle
from gpu_gafwa.model.scoring.driving import Clock, Visit, after_break, arrive, ready_time
from gpu_gafwa.model.scoring.limits.excess import exceeds


class _Way(NamedTuple):
    """A route so far. `legs` has the leg of each break that is settled, or None if it was over
    before the departure.
    """

    clock: Clock
    legs: tuple[int | None, ...]
    overdue: float = 0.0
    cost: float = 0.0

    def served(self, visit: Visit, rules: Rules) -> "_Way":
        arrival, (early_price, late_price) = arrive(self.clock, visit, rules), visit.prices
        cost = self.cost + early_price * arrival.early + late_price * arrival.late
        return _Way(arrival.clock, self.legs, self.overdue + arrival.overdue, cost)

    def rested(self, rest: Break, visit: Visit, leg: int) -> "_Way":
        clock, overdue = after_break(self.clock, rest, visit), self.overdue
        return _Way(clock, (*self.legs, leg), overdue + _is_barred(rest, visit), self.cost)

    def ended(self, breaks: Sequence[Break], home: Visit) -> "_Way":
        """The breaks that are left come after the end, with the load of the way home."""
        is_barred = any(_is_barred(rest, home) for rest in breaks[len(self.legs) :])
        return self._replace(overdue=self.overdue + is_barred)

    def beats(self, other: "_Way") -> bool:
        """The way that is less overdue wins, then the cheaper, the sooner and the less tight."""
        for own, others in zip(self._merits(), other._merits(), strict=True):
            if not math.isclose(own, others, rel_tol=1e-12, abs_tol=1e-9):
                return own < others
        return False

    def _merits(self) -> tuple[float, ...]:
        return self.overdue, self.cost, self.clock.time, -self.clock.slack


def _is_barred(rest: Break, visit: Visit) -> bool:
    return rest.max_load in visit.too_heavy


def breaks_by_leg(
    vehicle: Vehicle, visits: Sequence[Visit], rules: Rules
) -> dict[int, list[Break]]:
    """A break that can be taken before the departure or after the end is on no leg."""
    breaks = vehicle.breaks
    if not breaks:
        return {}
    departure = ready_time(visits[0], vehicle.opens, rules)
    allowed = takewhile(lambda rest: not _is_barred(rest, visits[0]), breaks)
    over = sum(not exceeds(rest.earliest + rest.duration, departure) for rest in allowed)
    way, rested = _Way(Clock(vehicle.opens), (None,) * over), None
    for leg, visit in enumerate(visits):
        way, rested = _driven(way, rested, breaks, (leg, visit), rules)
    way, rested = way.ended(breaks, visits[-1]), rested and rested.ended(breaks, visits[-1])
    best = rested if rested and rested.beats(way) else way
    taken = list(zip(best.legs, breaks, strict=False))
    return {leg: [r for own, r in taken if own == leg] for leg, _ in taken if leg is not None}


def start_for_less_time(
    vehicle: Vehicle, taken: Sequence[Break], end: float, busy: float
) -> float | None:
    """For a route that lasts too long, the soonest start that may bring it within the limit.

    A later start never ends sooner. If the route is too long even with no waiting, or the start is
    too late for a break, that break must be over before the departure. Where a break limits the
    load, the first load may keep it and all later ones within the route.
    """
    start, limit = end - vehicle.max_duration, vehicle.max_duration
    may_leave = all(rest.max_load == NO_LIMIT for rest in vehicle.breaks)
    for rest in vehicle.breaks:
        is_taken = may_leave and any(rest is other for other in taken)
        if (is_taken and exceeds(busy, limit)) or exceeds(start, rest.latest):
            start = max(start, rest.earliest + rest.duration)
            busy -= rest.duration * is_taken
    return None if exceeds(busy, limit) else start


def _driven(
    way: _Way,
    rested: _Way | None,
    breaks: Sequence[Break],
    next_leg: tuple[int, Visit],
    rules: Rules,
) -> tuple[_Way, _Way | None]:
    """Both ways after one more leg and its visit."""
    leg, visit = next_leg

    def can_go_on(way: _Way) -> bool:
        return not any(exceeds(way.clock.time, rest.latest) for rest in breaks[len(way.legs) :])

    while True:
        unrested = way.served(visit, rules)
        due = breaks[len(way.legs) :]
        # A break that limits the load may be worth waiting for.
        if not due or not (
            exceeds(unrested.clock.time, due[0].earliest) or due[0].max_load != NO_LIMIT
        ):
            return unrested, None
        now = way.rested(due[0], visit, leg)
        if rested is None or now.served(visit, rules).beats(rested.served(visit, rules)):
            rested = now
        if can_go_on(unrested):
            rested = rested.served(visit, rules)
            return unrested, rested if can_go_on(rested) else None
        way, rested = rested, None
