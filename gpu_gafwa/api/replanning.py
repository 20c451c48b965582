"""`after`, `now` and `warm_start`: how earlier plans shape the day that is to be planned."""

import datetime
import logging
import math
from dataclasses import replace
from numbers import Real
from typing import Any

from gpu_gafwa.api.scoring import Routes, routes_from, starting_routes, stored_plan
from gpu_gafwa.errors import InputError, located, some
from gpu_gafwa.io.inputs import is_path
from gpu_gafwa.io.tables.parsing.times import moment_of
from gpu_gafwa.io.tables.values.dates import date_of
from gpu_gafwa.model.display import DAY
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.now import past_at
from gpu_gafwa.model.overnight import moves_after, still_possible, with_moves
from gpu_gafwa.model.parts.past import Begun, Moved
from gpu_gafwa.model.plans.plan import Plan
from gpu_gafwa.model.plans.result import Result
from gpu_gafwa.model.route import Route
from gpu_gafwa.model.scoring.scorer import score

log = logging.getLogger(__name__)

Now = float | str | datetime.time | datetime.datetime | datetime.timedelta


def day_to_plan(
    instance: Instance, warm_start: Routes | None, now: Now | None, after: Routes | None
) -> tuple[Instance, tuple[Route, ...]]:
    """The instance with its vehicles where they are, and the routes to start from."""
    if after is not None:
        instance = started_after(instance, after)
    if now is None:
        return instance, starting_routes(instance, warm_start)
    if warm_start is None:
        raise InputError("`now` needs the plan that is being driven, as `warm_start`.")
    instance, moment = replace(instance, past=None), _moment(instance, now)
    if not instance.moved:
        instance = _with_possible_moves(instance, _moves_of(instance, warm_start))
    routes = starting_routes(instance, warm_start)
    days = _timed(instance, warm_start) or list(map(Begun.whole, score(instance, routes)))
    firsts = {route.sites[0]: route for route in routes}
    past = past_at(instance, [day for day in (_named(d, firsts) for d in days) if day], moment)
    return replace(instance, past=past), routes


def started_after(instance: Instance, after: Routes) -> Instance:
    with located("" if is_path(after) else "`after`"):
        routes = routes_from(instance, after)
        moves = moves_after(routes, _moves_of(instance, after))
    if any(route.end_depot is None for route in routes):
        log.warning("Vehicles whose routes were open start from their depots again.")
    return _with_possible_moves(replace(instance, past=None), moves)


def _with_possible_moves(instance: Instance, moves: tuple[Moved, ...]) -> Instance:
    kept = still_possible(instance, moves)
    if lost := dict.fromkeys(move.vehicle_type for move in moves if move not in kept):
        log.warning("The vehicles of %s, or the depots where they ended, have gone.", some(lost))
    return with_moves(instance, kept)


def _plan_in(given: Routes) -> Plan | None:
    plan = given.plan if isinstance(given, Result) else given
    return plan if isinstance(plan, Plan) else None


def _moves_of(instance: Instance, given: Routes) -> tuple[Moved, ...]:
    if (plan := _plan_in(given)) and plan.instance:
        return plan.instance.moved
    return stored.moved if (stored := stored_plan(instance, given)) else ()


def _timed(instance: Instance, given: Routes) -> list[Begun] | None:
    """The times that the plan was made with. Once an order has gone, scoring would move them."""
    if plan := _plan_in(given):
        return list(map(Begun.whole, plan))
    return stored.timed_routes() if (stored := stored_plan(instance, given)) else None


def _named(day: Begun, firsts: dict[str, Route]) -> Begun | None:
    """The day with its vehicle as this instance names it, or None if that vehicle has gone."""
    route = next((firsts[id] for id in day.route.sites if id in firsts), None)
    return replace(day, vehicle_type=route.vehicle_type) if route else None


def _moment(instance: Instance, now: Any) -> float:
    """`now` on the instance's own line of time."""
    if (number := _number_in(now)) is not None:
        if instance.clock_times and 0 < number <= 24:
            raise InputError(f"`now` {number:g} could be hours or minutes; write it as h:mm.")
        return number
    if not (moment := moment_of(now)) or moment.minutes is None:
        raise InputError(f"`now` must be a time such as 11:30, not {now!r}.")
    if not instance.clock_times and _latest_moment(instance) > 2 * DAY:
        raise InputError(
            f"The times of {instance.name} are plain numbers, so `now` must be one too."
        )
    clock = instance.clock
    if moment.date and clock.day:
        return moment.minutes + DAY * (date_of(moment.date, clock.date_pattern) - clock.day).days
    # In a night shift, a time before it begins is the next day's.
    begins = min(kind.opens for kind in instance.fleet) or instance.of_sites("earliest").min()
    is_next_day = _latest_moment(instance) > moment.minutes + DAY and moment.minutes < begins
    return moment.minutes + DAY * bool(is_next_day)


def _number_in(now: Any) -> float | None:
    try:
        number = float(now) if isinstance(now, str | Real) and not isinstance(now, bool) else None
    except ValueError:
        return None
    if number is not None and not 0 <= number < math.inf:
        raise InputError(f"`now` must be a time of 0 or later, not {now!r}.")
    return number


def _latest_moment(instance: Instance) -> float:
    moments = [*instance.of_sites("earliest", "latest"), *(kind.closes for kind in instance.fleet)]
    return max(moment for moment in moments if moment < math.inf)
