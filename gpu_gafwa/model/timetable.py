"""One route's times, loads and cost, for the scorer."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.limits.excess import exceeds
from gpu_gafwa.model.records import Load
from gpu_gafwa.model.route import Call, Cost, ReloadStop, Route, ScheduledRoute, Stop


class _Visit(NamedTuple):
    """A call at which work can begin when it `opens`. The vehicle leaves with `load`, and not
    before `ready_time`.
    """

    call: Call
    service: float
    earliest: float
    latest: float
    opens: float
    ready_time: float
    load: Load


def timetable(
    instance: Instance, route: Route, distances: list[float], times: list[float]
) -> ScheduledRoute:
    vehicle, (start, *visits) = instance.vehicle(route), _visits(instance, route, times)
    departure = max(vehicle.opens, start.ready_time)
    stops, delay, end = _drive(visits, times, departure)
    if delay:
        departure += delay
        stops, _, end = _drive(visits, times, departure)
    distance, (early_price, late_price) = math.fsum(distances), instance.rules.window_prices
    return ScheduledRoute(
        **vars(route),
        departure=departure,
        end=end,
        distance=distance,
        load=start.load,
        stops=tuple(stops),
        cost=Cost(
            fixed=vehicle.fixed_cost,
            travel=vehicle.distance_cost * distance,
            early=early_price * math.fsum(stop.early for stop in stops),
            late=late_price * math.fsum(stop.late for stop in stops),
            duration=vehicle.duration_cost * (end - departure),
        ),
    )


def _visits(instance: Instance, route: Route, times: list[float]) -> list[_Visit]:
    """The route's visits: for each trip its depot, and then its sites."""
    visits: list[_Visit] = []
    stay, tolerance = instance.vehicle(route).reload_time, instance.rules.tolerances[0]
    trips = [(0, route.start_depot), *route.reloads]
    for (first, id), stop in zip(trips, [*(r.after for r in route.reloads), None], strict=True):
        depot, sites = instance.depot(id), list(map(instance.site, route.sites[first:stop]))
        on_time = [site.earliest - times[len(visits)] for site in sites[:1]]
        ready_time = max([0.0, *on_time, *(site.release for site in sites)])
        full, *loads = _aboard(instance, route.sites[first:stop])
        visits.append(
            _Visit(Call(id, reload=True), stay, 0.0, depot.closes, depot.opens, ready_time, full)
        )
        visits += [
            _Visit(Call(s.id), s.service, s.earliest, s.latest, s.earliest - tolerance, 0.0, load)
            for s, load in zip(sites, loads, strict=True)
        ]
    return visits


def _aboard(instance: Instance, trip: Sequence[str]) -> list[Load]:
    """A trip's load as it leaves the depot, and after each of its sites."""
    cargo, sites, kinds = instance.cargo, [instance.site_index[id] for id in trip], []
    for demands, pickups in zip(
        cargo.demands[:, sites].tolist(), cargo.pickups[:, sites].tolist(), strict=True
    ):
        to_deliver = [math.fsum(demands), *list(accumulate(demands[::-1], initial=0.0))[-2::-1]]
        kinds.append(map(sum, zip(to_deliver, accumulate(pickups, initial=0.0), strict=True)))
    return list(map(cargo.load, zip(*kinds, strict=True)))


def _drive(
    visits: list[_Visit], times: list[float], clock: float
) -> tuple[list[Stop], float, float]:
    """The stops, how much later the vehicle should have left, and when the route ends.

    A vehicle puts off its departure to cut its waiting, as far as it can without making any stop
    late.
    """
    stops: list[Stop] = []
    waiting, slack = 0.0, math.inf
    for visit, travel in zip(visits, times, strict=False):
        arrival = clock + travel
        start = max(arrival, visit.opens)
        clock = max(start + visit.service, visit.ready_time)
        slack = min(slack, waiting + max(0.0, visit.latest - arrival))
        waiting += start - arrival + max(0.0, visit.ready_time - start - visit.service)
        if visit.call.reload:
            stops.append(ReloadStop(visit.call.id, arrival, start, 0.0, 0.0, visit.load, clock))
        else:
            early = visit.earliest - arrival if exceeds(visit.earliest, arrival) else 0.0
            late = arrival - visit.latest if exceeds(arrival, visit.latest) else 0.0
            stops.append(Stop(visit.call.id, arrival, start, early, late, visit.load))
    return stops, min(waiting, slack), clock + times[-1]
