"""Driving one leg of a route, for the scorer: breaks, waiting, and the choice of a window."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from gpu_gafwa.model.parts.breaks import Break
from gpu_gafwa.model.parts.records import Load
from gpu_gafwa.model.parts.rules import Rules
from gpu_gafwa.model.parts.windows import Window, last_arrivals
from gpu_gafwa.model.scoring.limits.excess import exceeds


class Visit(NamedTuple):
    """A leg with its `travel` time, and the stay at its end.

    If a trip begins with the leg, it cannot leave before its `release`. The place accepts a vehicle
    so long before and after a window as its `tolerances` say, and has `prices` for both. The load
    on the leg is `too_heavy` for a break that has one of those values as its `max_load`.
    """

    travel: float
    release: float | None
    stay: float
    windows: Sequence[Window]
    tolerances: tuple[float, float]
    prices: tuple[float, float]
    is_site: bool
    too_heavy: frozenset[Load] = frozenset()


class Clock(NamedTuple):
    """The time, and the `waiting` so far. A vehicle that set out up to `slack` later would be no
    later for any stop or break.
    """

    time: float
    waiting: float = 0.0
    slack: float = math.inf


class Arrival(NamedTuple):
    """A vehicle `sets_off`, `arrives`, and `starts` its work. `clock` is that as it is done."""

    sets_off: float
    arrives: float
    starts: float
    early: float
    late: float
    overdue: float
    clock: Clock


def window_at(visit: Visit, arrival: float, rules: Rules) -> Window:
    if len(visit.windows) == 1:
        return visit.windows[0]
    missed = sum(exceeds(arrival, last) for last in last_arrivals(visit.windows, rules.grace))
    return visit.windows[missed]


def ready_time(visit: Visit, time: float, rules: Rules) -> float:
    """When a vehicle that is free at this time sets off. A trip leaves once its goods are ready,
    and just in time for its first site.
    """
    if visit.release is None:
        return time
    time = max(time, visit.release)
    earliest, _ = window_at(visit, time + visit.travel, rules)
    return max(time, earliest - visit.travel) if visit.is_site else time


def arrive(clock: Clock, visit: Visit, rules: Rules) -> Arrival:
    sets_off = ready_time(visit, clock.time, rules)
    arrives, waiting = sets_off + visit.travel, clock.waiting + (sets_off - clock.time)
    earliest, latest = window_at(visit, arrives, rules)
    starts, deadline = max(arrives, earliest - visit.tolerances[0]), latest + visit.tolerances[1]
    slack = min(clock.slack, waiting + max(0.0, latest - arrives))
    return Arrival(
        sets_off,
        arrives,
        starts,
        earliest - arrives if exceeds(earliest, arrives) else 0.0,
        arrives - latest if exceeds(arrives, latest) else 0.0,
        arrives - deadline if exceeds(arrives, deadline) else 0.0,
        Clock(starts + visit.stay, waiting + (starts - arrives), slack),
    )


def window_for_break(rest: Break, time: float) -> Window:
    return next((w for w in rest.windows if not exceeds(time, w[1])), rest.windows[-1])


def after_break(clock: Clock, rest: Break, visit: Visit) -> Clock:
    """The clock with a break on the leg to this visit, as if all the driving were still to come.

    Until the window opens, the vehicle drives on, or waits for its release.
    """
    opens, closes = window_for_break(rest, clock.time)
    time = max(clock.time, opens - visit.travel, min(opens, visit.release or 0.0))
    slack = min(clock.slack, clock.waiting + max(0.0, closes - clock.time))
    return Clock(time + rest.duration, clock.waiting + (time - clock.time), slack)
