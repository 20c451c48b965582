"""One route's times, loads and cost, for the scorer."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise, takewhile
from typing import NamedTuple

from gpu_gafwa.model.balance import balance_of, measure_of
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.now import beginning_of, from_moment
from gpu_gafwa.model.parts.breaks import Break
from gpu_gafwa.model.parts.past import Begun, Past
from gpu_gafwa.model.parts.records import NO_LIMIT, Load
from gpu_gafwa.model.parts.rules import Rules
from gpu_gafwa.model.parts.vehicles import Vehicle
from gpu_gafwa.model.route import Call, Cost, ReloadStop, Route, ScheduledRoute, Stop, TakenBreak
from gpu_gafwa.model.scoring.break_placement import breaks_by_leg, start_for_less_time
from gpu_gafwa.model.scoring.driving import (
    Arrival,
    Clock,
    Visit,
    after_break,
    arrive,
    ready_time,
    window_for_break,
)
from gpu_gafwa.model.scoring.limits import max_loads
from gpu_gafwa.model.scoring.limits.excess import exceeds

_NOTHING = 0.0, 0.0


def timetable(
    instance: Instance, route: Route, distances: list[float], times: list[float]
) -> ScheduledRoute:
    vehicle, past, begun = instance.vehicle(route), instance.past, beginning_of(instance, route)
    visits = _visits(instance, route, times)
    first_load, *loads = _loads(instance, route)
    if past and begun:
        first_load, *loads = _loads_after(instance, begun, route, loads)
    if "max_load" in instance.day_rules:
        visits = [
            visit._replace(too_heavy=max_loads.broken_by(instance, vehicle, load))
            for visit, load in zip(visits, [first_load, *loads], strict=True)
        ]
    if past and begun:
        for index, stop in enumerate(begun.stops):
            visits[index] = visits[index]._replace(stay=stop.done - stop.start)
        departure, arrivals, taken = _continued(instance, past, begun, route, visits)
    else:
        ready = from_moment(vehicle, past.now) if past else vehicle
        departure, arrivals, taken = _from_depot(instance, ready, visits)
    stops = map(_stop, route.calls(), loads, distances, times, pairwise(arrivals))
    distance, end = math.fsum(distances), arrivals[-1].arrives
    driving, duration = math.fsum(visit.travel for visit in visits), end - departure
    service = math.fsum(visit.stay for visit in visits if visit.is_site)
    cost = Cost(
        fixed=vehicle.fixed_cost,
        travel=vehicle.distance_cost * distance + vehicle.driving_cost * driving,
        early=_priced([v.prices[0] for v in visits], [arrival.early for arrival in arrivals]),
        late=_priced([v.prices[1] for v in visits], [arrival.late for arrival in arrivals]),
        duration=vehicle.duration_cost * duration + vehicle.service_cost * service,
        overtime=vehicle.overtime_cost * max(0.0, duration - vehicle.overtime_after),
        balance=balance_of(instance).cost(measure_of(instance, route, duration)),
    )
    return ScheduledRoute(
        **vars(route),
        departure=departure,
        end=end,
        distance=distance,
        load=first_load,
        stops=tuple(stops),
        cost=cost,
        driving=driving,
        breaks=tuple(taken),
    )


def _stop(
    call: Call, load: Load, distance: float, driving: float, arrivals: tuple[Arrival, Arrival]
) -> Stop:
    here, onward = arrivals
    leg = {"distance": distance, "driving": driving, "done": here.clock.time}
    if call.reload:
        return ReloadStop(
            call.id, here.arrives, here.starts, 0.0, 0.0, load, onward.sets_off, **leg
        )
    return Stop(call.id, here.arrives, here.starts, here.early, here.late, load, **leg)


class _Times(NamedTuple):
    departure: float
    arrivals: list[Arrival]
    breaks: list[TakenBreak]


def _from_depot(instance: Instance, vehicle: Vehicle, visits: list[Visit]) -> _Times:
    """If the soonest schedule lasts too long, a later one may not: it can have a break before its
    departure, or use other windows. It must be no later for the stops.
    """
    rules = instance.rules
    breaks = breaks_by_leg(vehicle, visits, rules)
    soonest = times = _soonest(vehicle, visits, breaks, rules)
    has_choices = bool(instance.day_rules & {"breaks", "time_windows"})
    while has_choices and _is_as_punctual(times, soonest, visits):
        last = times.arrivals[-1]
        if not exceeds(duration := last.arrives - times.departure, vehicle.max_duration):
            return times
        taken = [rest for on_leg in breaks.values() for rest in on_leg]
        start = start_for_less_time(vehicle, taken, last.arrives, duration - last.clock.waiting)
        if start is None:
            break
        vehicle = replace(vehicle, opens=start)
        breaks = breaks_by_leg(vehicle, visits, rules)
        times = _soonest(vehicle, visits, breaks, rules)
    return soonest


def _is_as_punctual(times: _Times, other: _Times, visits: list[Visit]) -> bool:
    prices = [visit.prices[1] for visit in visits]
    own, others = (_priced(prices, [a.late for a in each.arrivals]) for each in (times, other))
    return not (any(arrival.overdue for arrival in times.arrivals) or exceeds(own, others))


def _soonest(
    vehicle: Vehicle, visits: list[Visit], breaks: Mapping[int, list[Break]], rules: Rules
) -> _Times:
    """A vehicle puts off its departure to cut its waiting, as far as that makes no stop late."""
    departure = vehicle.opens if 0 in breaks else ready_time(visits[0], vehicle.opens, rules)
    times = _drive(visits, breaks, departure, rules)
    if delay := min(times.arrivals[-1].clock.waiting, times.arrivals[-1].clock.slack):
        return _drive(visits, breaks, departure + delay, rules)
    return times


def _continued(
    instance: Instance, past: Past, begun: Begun, route: Route, visits: list[Visit]
) -> _Times:
    """The stops so far keep their times, and no further trip leaves before now."""
    done, rules = len(begun.stops), instance.rules
    rest = [
        v if v.release is None else v._replace(release=max(v.release, past.now))
        for v in visits[done:]
    ]
    free = begun.free_from(past.now) if len(rest) > 1 or route.end_depot else begun.leaves
    vehicle = from_moment(instance.vehicle(route), free, begun)
    due = {} if begun.stopped else breaks_by_leg(vehicle, rest, rules)
    _, arrivals, breaks = _drive(rest, due, free, rules)
    set_off = [begun.departure, *(stop.leaves or 0.0 for stop in begun.stops)]
    so_far = [
        Arrival(left, stop.arrival, stop.start, stop.early, stop.late, 0.0, Clock(stop.done))
        for left, stop in zip(set_off, begun.stops, strict=False)
    ]
    later = (replace(taken, after=done + taken.after) for taken in breaks)
    return _Times(begun.departure, so_far + arrivals, [*begun.breaks, *later])


def _priced(prices: list[float], times: list[float]) -> float:
    return math.fsum(price * time for price, time in zip(prices, times, strict=True))


def _trips(route: Route) -> list[Sequence[str]]:
    cuts = [0, *(reload.after for reload in route.reloads), len(route.sites)]
    return [route.sites[first:stop] for first, stop in pairwise(cuts)]


def _visits(instance: Instance, route: Route, times: list[float]) -> list[Visit]:
    """A visit for each of the route's calls, and one for its end."""
    vehicle, tolerances = instance.vehicle(route), instance.rules.tolerances
    releases = (max([0.0, *(instance.site(id).release for id in trip)]) for trip in _trips(route))
    visits: list[Visit] = []
    release: float | None = next(releases)
    for call, travel in zip(route.calls(), times, strict=False):
        if call.reload:
            depot = instance.depot(call.id)
            hours = [(depot.opens, depot.closes)]
            stay = vehicle.reload_time
            visits.append(Visit(travel, release, stay, hours, _NOTHING, _NOTHING, False))
        else:
            site = instance.site(call.id)
            stay, prices = site.stay(vehicle.group_name, travel), instance.window_prices(site)
            visits.append(Visit(travel, release, stay, site.windows, tolerances, prices, True))
        release = next(releases) if call.reload else None
    return [*visits, _way_home(instance, route, vehicle, times[-1])]


def _way_home(instance: Instance, route: Route, vehicle: Vehicle, travel: float) -> Visit:
    closes = instance.depot(route.end_depot).closes if route.end_depot else NO_LIMIT
    return Visit(travel, None, 0.0, [(0.0, min(closes, vehicle.closes))], _NOTHING, _NOTHING, False)


def _loads(instance: Instance, route: Route) -> list[Load]:
    """For each trip, its load as it leaves the depot, and after each of its sites."""
    return [load for trip in _trips(route) for load in _aboard(instance, trip)]


def _loads_after(instance: Instance, begun: Begun, route: Route, loads: list[Load]) -> list[Load]:
    """The first load and those after each stop. Whatever is aboard and no longer wanted stays there
    until a depot.
    """
    cargo, done = instance.cargo, len(begun.stops)
    past = [cargo.amounts(load) for load in (begun.load, *(stop.load for stop in begun.stops))]
    trip = len(list(takewhile(lambda call: not call.reload, route.calls()[done:])))
    surplus = past[-1] - cargo.amounts(loads[done - 1])
    ahead = [(cargo.amounts(load) + surplus).round(9) + 0.0 for load in loads[done : done + trip]]
    return [*(cargo.load(amounts.tolist()) for amounts in (*past, *ahead)), *loads[done + trip :]]


def _aboard(instance: Instance, trip: Sequence[str]) -> list[Load]:
    cargo, sites, kinds = instance.cargo, [instance.site_index[id] for id in trip], []
    collected = cargo.pickups[:, sites] + cargo.shipped[:, sites]
    for demands, pickups in zip(cargo.demands[:, sites].tolist(), collected.tolist(), strict=True):
        to_deliver = [math.fsum(demands), *list(accumulate(demands[::-1], initial=0.0))[-2::-1]]
        kinds.append(map(sum, zip(to_deliver, _running_total(pickups), strict=True)))
    return list(map(cargo.load, zip(*kinds, strict=True)))


def _running_total(amounts: list[float]) -> list[float]:
    """Once shipments are delivered, no rounding error may be left aboard."""
    noise = 1e-12 * max(amounts, default=0.0)
    return [total if abs(total) > noise else 0.0 for total in accumulate(amounts, initial=0.0)]


def _drive(
    visits: list[Visit], breaks: Mapping[int, list[Break]], departure: float, rules: Rules
) -> _Times:
    clock, arrivals, taken = Clock(departure), [], []
    for leg, visit in enumerate(visits):
        free = clock.time
        for rest in breaks.get(leg, ()):
            start = max(free, window_for_break(rest, clock.time)[0])
            free, clock = start + rest.duration, after_break(clock, rest, visit)
            taken.append(TakenBreak(rest.id, leg, start, free))
        arrivals.append(arrive(clock, visit, rules))
        clock = arrivals[-1].clock
    return _Times(departure, arrivals, taken)
