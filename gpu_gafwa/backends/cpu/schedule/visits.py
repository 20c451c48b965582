"""Arriving at a place: the choice of a window, waiting, and what being early or late costs."""

from typing import NamedTuple

from gpu_gafwa.backends.cpu.compiler import inline, int64, select
from gpu_gafwa.backends.cpu.costs import RouteClock
from gpu_gafwa.backends.cpu.features import only_with
from gpu_gafwa.backends.cpu.trips import UNDER_WAY
from gpu_gafwa.backends.packing.layout import (
    DEADLINE,
    EARLIEST,
    LATEST,
    OPENS,
    UNTIL,
    WINDOW_WORDS,
    Problem,
    SiteRecord,
    VehicleRecord,
)

TO_A_SITE = -1
"""Stands in place of the closing time on a leg that is not the last."""


class Drive(NamedTuple):
    """A route's leg of this `number`, counted from 0. If a trip begins with it, it has a `release`.
    If it leads home, it must be over when the depot `closes`. `heavy` has a bit for each break
    that its load rules out.
    """

    number: int
    release: int
    travel: int
    closes: int
    heavy: int


class Way(NamedTuple):
    """One way to drive a route up to a stop, which it reached at `arrival`.

    `overdue` is its time past deadlines. Its `early_cost` holds only if the departure is not put
    off. `break_legs` has 16 bits for each break taken: the number of its leg, plus one.
    """

    clock: RouteClock
    arrival: int
    late_cost: int
    overdue: int
    early_cost: int
    break_legs: int


class Window(NamedTuple):
    earliest: int
    latest: int
    opens: int
    deadline: int


def _only_window(problem: Problem, site: SiteRecord, arrival: int) -> Window:
    return Window(int64(site.earliest), int64(site.latest), int64(site.opens), int64(site.deadline))


@only_with("windows", otherwise=_only_window)
def _window_at(problem: Problem, site: SiteRecord, arrival: int) -> Window:
    words, at = site.time_windows, 0
    for first in range(0, (problem.limits[0].window_count - 1) * WINDOW_WORDS, WINDOW_WORDS):
        at += WINDOW_WORDS * (arrival > words[first + UNTIL])
    earliest, latest = int64(words[at + EARLIEST]), int64(words[at + LATEST])
    return Window(earliest, latest, int64(words[at + OPENS]), int64(words[at + DEADLINE]))


def _usual_prices(problem: Problem, site: SiteRecord) -> tuple[int, int]:
    return problem.rules[0].early_price, problem.rules[0].late_price


@only_with("own_prices", otherwise=_usual_prices)
def window_prices(problem: Problem, site: SiteRecord) -> tuple[int, int]:
    return site.own_early_price, site.own_late_price


@only_with("groups", otherwise=lambda problem, vehicle, site, travel: 0)
def _longer(problem: Problem, vehicle: VehicleRecord, site: SiteRecord, travel: int) -> int:
    return site.longer[2 * vehicle.group] + site.longer[2 * vehicle.group + 1] * (travel > 0)


@only_with("work", otherwise=lambda problem, vehicle, site, travel: int64(site.service))
def stay_at(problem: Problem, vehicle: VehicleRecord, site: SiteRecord, travel: int) -> int:
    return site.service + site.setup * (travel > 0) + _longer(problem, vehicle, site, travel)


@only_with("schedule shipments", otherwise=lambda problem, overdue: 0)
def time_warp(problem: Problem, overdue: int) -> int:
    """How far the clock is set back, so that one delay does not count again at each later stop."""
    return select(problem.rules[0].time_warp != 0, overdue, 0)


@inline
def leave_time(way: Way) -> int:
    return way.clock.busy + way.clock.ready


@inline
def served(problem: Problem, vehicle: VehicleRecord, way: Way, site: SiteRecord, leg: Drive) -> Way:
    """A trip leaves once its goods are ready, and just in time for its first site."""
    busy, ready, latest = way.clock
    driven, ready = busy + leg.travel, max(ready, leg.release - busy)
    window = _window_at(problem, site, driven + ready)
    ready = select(leg.release == UNDER_WAY, ready, max(ready, window.earliest - driven))
    arrival, (early_price, late_price) = driven + ready, window_prices(problem, site)
    overdue = max(arrival - window.deadline, 0)
    clock = RouteClock(
        driven + stay_at(problem, vehicle, site, leg.travel),
        max(ready, window.opens - driven) - time_warp(problem, overdue),
        min(latest, max(window.latest - driven, ready)),
    )
    late_cost = way.late_cost + late_price * max(arrival - window.latest, 0)
    early_cost = way.early_cost + early_price * max(window.earliest - arrival, 0)
    return Way(clock, arrival, late_cost, way.overdue + overdue, early_cost, way.break_legs)


@inline
def at_home(way: Way, leg: Drive) -> Way:
    busy, ready, latest = way.clock
    driven = busy + leg.travel
    clock = RouteClock(driven, ready, min(latest, max(leg.closes - driven, ready)))
    overdue = way.overdue + max(driven + ready - leg.closes, 0)
    return Way(clock, driven + ready, way.late_cost, overdue, way.early_cost, way.break_legs)
