"""Moving a route's times, for a vehicle that is late or early."""

from dataclasses import replace

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.past import PastStop
from gpu_gafwa.model.replanning.driven import Driven, order_of
from gpu_gafwa.model.scoring.driving import Clock, Visit, arrive

_INSTANT = 1e-6


def reached_at(instance: Instance, stop: PastStop, arrival: float) -> PastStop:
    """The stop for a vehicle that arrives then, under the windows that its site now has."""
    start, early, late = arrival, 0.0, 0.0
    if not stop.call.reload and (order := order_of(instance, stop.id)):
        site, rules = instance.site(order), instance.rules
        visit = Visit(0.0, None, 0.0, site.windows, rules.tolerances, (0.0, 0.0), True)
        _, _, start, early, late, *_ = arrive(Clock(arrival), visit, rules)
    done = start + (stop.done - stop.start)
    leaves = stop.leaves and max(done, stop.leaves + min(arrival - stop.arrival, 0))
    return replace(
        stop, arrival=arrival, start=start, early=early, late=late, done=done, leaves=leaves
    )


def delayed(instance: Instance, day: Driven, moment: float, delay: float) -> Driven:
    """The route with all that comes after the moment put off, until some wait takes that up.

    If it is ahead of its plan, it has done all that comes before the moment by then too.
    """
    if delay < 0:
        day = _no_later(instance, day, moment, moment + delay - _INSTANT)
    left = day.departure
    departure = left + delay * (left > moment)
    stops, breaks = [], list(day.breaks)
    for leg, stop in enumerate(day.stops):
        for index, rest in enumerate(breaks):
            if rest.after == leg and rest.start > moment:
                breaks[index] = replace(rest, start=rest.start + delay, end=rest.end + delay)
        moved = _delayed_stop(instance, stop, moment, delay)
        if left <= moment < stop.arrival:
            moved = replace(moved, driving=max(stop.driving + delay, 0))
        if stop.left > moment:
            delay = moved.left - stop.left
        stops.append(moved)
        left = stop.left
    return replace(day, departure=departure, stops=tuple(stops), breaks=tuple(breaks))


def _delayed_stop(instance: Instance, stop: PastStop, moment: float, delay: float) -> PastStop:
    if stop.arrival > moment:
        return reached_at(instance, stop, stop.arrival + delay)
    if stop.start > moment:
        wait = max(moment + delay - stop.start, 0)
        leaves = stop.leaves and stop.leaves + wait
        return replace(stop, start=stop.start + wait, done=stop.done + wait, leaves=leaves)
    if stop.left > moment:
        left = max(stop.left + delay, stop.start)
        return replace(stop, done=left, leaves=stop.leaves and left)
    return stop


def _no_later(instance: Instance, day: Driven, moment: float, latest: float) -> Driven:
    def capped(time: float) -> float:
        return min(time, latest) if time <= moment else time

    def sooner(stop: PastStop) -> PastStop:
        arrival, leaves = capped(stop.arrival), stop.leaves and capped(stop.leaves)
        judged = reached_at(instance, stop, arrival) if arrival < stop.arrival else stop
        start, done = capped(stop.start), capped(stop.done)
        return replace(judged, start=start, done=done, leaves=leaves)

    breaks = tuple(replace(b, start=capped(b.start), end=capped(b.end)) for b in day.breaks)
    stops = tuple(map(sooner, day.stops))
    return replace(day, departure=capped(day.departure), stops=stops, breaks=breaks)


def with_actual_arrivals(instance: Instance, day: Driven) -> Driven:
    for index, actual in sorted(day.actual.items()):
        planned = day.stops[index].arrival
        day = delayed(instance, day, planned - _INSTANT, actual - planned)
    return day
