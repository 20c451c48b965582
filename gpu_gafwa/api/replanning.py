"""`after`, `now` and `warm_start`: how earlier plans shape the day that is to be planned."""

import datetime
import logging
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

from gpu_gafwa.api.scoring import Routes, routes_from, starting_routes, stored_plan
from gpu_gafwa.errors import InputError, located, some
from gpu_gafwa.io.dispatch import Dispatch
from gpu_gafwa.io.inputs import is_path
from gpu_gafwa.io.plans.driven_routes import driven_routes, failed_stops, stored_past
from gpu_gafwa.io.plans.plan_json import StoredPlan
from gpu_gafwa.io.tables.columns.synonyms import FAILED
from gpu_gafwa.io.tables.parsing.times import moment_of
from gpu_gafwa.io.tables.values.dates import date_of
from gpu_gafwa.model import overnight
from gpu_gafwa.model.display import DAY
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.now import with_ids, with_past
from gpu_gafwa.model.parts.past import Moved, Past
from gpu_gafwa.model.parts.records import NO_LIMIT
from gpu_gafwa.model.plans.document import depot_entries
from gpu_gafwa.model.plans.plan import Plan
from gpu_gafwa.model.plans.result import Result
from gpu_gafwa.model.replanning.driven import Driven, order_of
from gpu_gafwa.model.replanning.orders import renamed_sites
from gpu_gafwa.model.replanning.past import Reported, past_at
from gpu_gafwa.model.route import Call, Route
from gpu_gafwa.model.scoring.scorer import score

log = logging.getLogger(__name__)

_HHMM = re.compile(r"([01]?\d|2[0-3])([0-5]\d)")

Now = float | str | datetime.time | datetime.datetime | datetime.timedelta


def day_to_plan(
    instance: Instance, options: Mapping[str, Any]
) -> tuple[Instance, tuple[Route, ...]]:
    """The instance with its vehicles and goods where they are, and the routes to start from."""
    warm_start, now, after = (options.get(name) for name in ("warm_start", "now", "after"))
    dispatch = Dispatch.among(options)
    if after is not None:
        with located("" if is_path(after) else "`after`"):
            instance = _started_after(replace(instance, past=None), after)
    if now is None:
        if reports := dispatch.given():
            raise InputError(f"`{min(reports)}` needs `now`, and the plan as `warm_start`.")
        return instance, starting_routes(instance, warm_start)
    if warm_start is None:
        raise InputError("`now` needs the plan that is being driven, as `warm_start`.")
    instance, moment = replace(instance, past=None), _moment(instance, now)
    earlier = _earlier(instance, warm_start)
    if after is None and not (instance.moved or instance.carried):
        instance = _with_moves(instance, earlier.moved, earlier.routes)
        instance = overnight.with_stock(instance, overnight.still_listed(instance, earlier.carried))
    past = _past(instance, moment, warm_start, earlier, dispatch)
    instance = with_past(instance, past)
    return instance, starting_routes(instance, _going_on(instance, past))


def _earlier(instance: Instance, given: Routes) -> StoredPlan:
    """A plan in any form, with all that it knows of its day."""
    if stored := stored_plan(instance, given):
        return stored
    if not (plan := _plan_in(given)) or not (own := plan.instance):
        return StoredPlan(routes_from(instance, given), {})
    depots = depot_entries(own, plan)
    return StoredPlan(
        list(plan), {}, moved=own.moved, past=own.past, carried=own.carried, depots=depots
    )


def _plan_in(given: Routes) -> Plan | None:
    plan = given.plan if isinstance(given, Result) else given
    return plan if isinstance(plan, Plan) else None


def _started_after(instance: Instance, after: Routes) -> Instance:
    earlier = _earlier(instance, after)
    if any(route.end_depot is None for route in earlier.routes):
        log.warning("Vehicles whose routes ended at no depot start from their own again.")
    if instance.has_stock and earlier.depots is None:
        raise InputError("Only a JSON plan or a Result says what stock is left; give that.")
    left = overnight.stock_after(earlier.depots or (), earlier.carried)
    carried = overnight.still_listed(instance, left)
    if counted := [each.depot for each in left if each not in carried]:
        log.warning("The stock of %s is listed anew, and so is not carried over.", some(counted))
    moves = overnight.moves_after(earlier.routes, earlier.moved)
    return overnight.with_stock(_with_moves(instance, moves, earlier.routes), carried)


def _with_moves(instance: Instance, moves: Sequence[Moved], routes: Sequence[Route]) -> Instance:
    """A vehicle that has gone from another depot than its own may only have a new name."""
    kept = overnight.still_possible(instance, moves)
    lost = dict.fromkeys(move.vehicle_type for move in moves if move not in kept)
    named = {route.vehicle_type for route in routes} | {move.vehicle_type for move in moves}
    others = [kind.id for kind in instance.vehicle_types if kind.id not in named]
    if others and (gone := [id for id in lost if id not in instance.type_index]):
        raise InputError(
            f"The earlier plan left {some(gone)} at another depot, and the input has no such "
            f"vehicle, but has {some(others)}. Give it its former name, or if it has gone, keep "
            "its row and mark it as out of service."
        )
    if lost:
        log.warning("The vehicles of %s, or the depots where they ended, have gone.", some(lost))
    return overnight.with_moves(instance, kept)


def _past(
    given: Instance, now: float, warm_start: Routes, earlier: StoredPlan, dispatch: Dispatch
) -> Past:
    renamed = renamed_sites(given, earlier.routes)
    instance, plan = with_ids(given, renamed), _plan_in(warm_start)
    with located(warm_start if is_path(warm_start) else "`warm_start`"):
        days = None if plan else driven_routes(instance, earlier)
        before = earlier.past if plan else stored_past(instance, earlier)
    if days is None:
        plan = plan or _scheduled_anew(instance, earlier.routes)
        days = [Driven.of(plan.instance or instance, route) for route in plan]
    if days and not any(order_of(instance, id) for day in days for id in day.route.sites):
        log.warning("The input has none of the sites of `warm_start`, so all count as cancelled.")
    marked = [
        id for texts in instance.details.values() for id in texts if texts[id].lower() in FAILED
    ]
    failed = [*(dispatch.failed or ()), *failed_stops(earlier)]
    reported = Reported(dispatch.delays(), dispatch.out_of_service or (), failed, marked)
    return replace(past_at(instance, now, days, reported, before), renamed=tuple(renamed.items()))


def _scheduled_anew(instance: Instance, routes: Sequence[Route]) -> Plan:
    """Routes that have no times. A vehicle that has gone is taken to be like the first that is
    left.
    """
    homes = {route.vehicle_type: route.start_depot for route in routes}
    gone = [id for id in homes if id and id not in instance.type_index]
    if gone and instance.vehicle_types and instance.depot_index.keys() >= {*homes.values()}:
        alike = (replace(instance.vehicle_types[0], id=id, depot=homes[id]) for id in gone)
        depots = [replace(depot, vehicles=NO_LIMIT) for depot in instance.depots]
        instance = replace(instance, depots=depots, vehicle_types=[*instance.vehicle_types, *alike])
    return score(instance, starting_routes(instance, routes))


def _going_on(instance: Instance, past: Past) -> list[Route]:
    """The former routes, as far as they can still be driven."""
    begun, routes = {each.route.sites[0]: each for each in past.begun}, []
    for former in (route for route in past.former if route.sites):
        own = begun.get(former.sites[0])
        fixed = own.route.calls() if own else []
        calls = [] if own and own.stopped else former.calls()[len(fixed) :]
        further = [Call(id) for id in own.aboard if id not in former.sites] if own else []
        ahead = [c for c in (*further, *calls) if c.reload or c.id in instance.site_index]
        route = replace(former, vehicle_type=own.vehicle_type) if own else former
        if route.vehicle_type in (None, *instance.type_index):
            routes.append(route.calling([*fixed, *ahead]))
    return routes


def _moment(instance: Instance, now: Any) -> float:
    """`now` on the instance's own line of time."""
    if instance.clock_times and isinstance(now, str) and (hhmm := _HHMM.fullmatch(now.strip())):
        now = f"{hhmm[1]}:{hhmm[2]}"
        if not now.startswith("0"):
            raise InputError(f"`now` {hhmm[0]} could be {now} or minutes; write it as h:mm.")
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
    is_twelve_hour = isinstance(now, str) and re.fullmatch(r"[1-9][:.h]\d\d", now.strip())
    if (
        is_twelve_hour
        and not is_next_day
        and moment.minutes + DAY / 24 < begins < moment.minutes + DAY / 2
    ):
        one, other = (clock.standard.shown(moment.minutes + half)[-5:] for half in (0, DAY / 2))
        raise InputError(f"`now` {now} is before the day begins; write it as {other}, or {one}.")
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
