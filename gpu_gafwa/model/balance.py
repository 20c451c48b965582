"""Even work: what a route's measure is, and the default price of its square."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gpu_gafwa.model.places import PastNode
from gpu_gafwa.model.travel import Floats

if TYPE_CHECKING:
    from gpu_gafwa.model.instance import Instance

_SAMPLE, _NEIGHBOUR = 200, 3
_SHARE = 0.5
"""By default, the square of a usual route's measure costs as much as its vehicle, and this share of
its travel. At a higher price, further vehicles would be sent out only to shorten the routes.
"""


def work_of(instance: "Instance") -> Floats:
    """What each site adds to a route's measure, if that is its stops or its load.

    The load is all that the route moves of the first kind, and a shipment counts once.
    """
    cargo = instance.cargo
    if instance.rules.balance == "load":
        work = cargo.demands[0] + cargo.pickups[0] + cargo.shipped[0].clip(min=0)
    else:
        work = np.where(instance.is_reload_node, 0.0, instance.rules.balance == "stops")
    for index, site in instance.special_sites.items():
        if isinstance(site, PastNode):
            work[index] = site.work
    return work


class _Legs(NamedTuple):
    """A usual leg between a depot and a site, and one between two sites."""

    stem: float
    step: float

    def of_route(self, stops: float) -> float:
        return 2 * self.stem + (stops - 1) * self.step


def default_price(instance: "Instance") -> float:
    """A price that fits the instance's units, judged by a rough guess at a usual route."""
    distance, time = _usual_legs(instance)
    service = float(instance.of_sites("service").mean())
    stops = _usual_stops(instance, time, service)
    duration = time.of_route(stops) + stops * service
    measure = duration if instance.rules.balance == "duration" else stops * instance.work.mean()
    fleet = instance.fleet
    cost = np.mean([vehicle.distance_cost for vehicle in fleet]) * distance.of_route(stops)
    cost += np.mean([vehicle.duration_cost + vehicle.driving_cost for vehicle in fleet]) * duration
    cost = np.mean([vehicle.fixed_cost for vehicle in fleet]) + _SHARE * cost
    return float(f"{(cost or 1) / (measure or 1) ** 2:.2g}")


def _usual_legs(instance: "Instance") -> tuple[_Legs, _Legs]:
    """Their distances and their times."""
    depots, count = np.arange(len(instance.depots)), len(instance.sites)
    sites = len(depots) + np.arange(count)
    sample = sites[:: 1 + count // _SAMPLE]
    rank = min(_NEIGHBOUR, count - 1)
    stems = np.min(instance.legs(depots[:, None], sample[None]), axis=1)
    steps = np.transpose([np.sort(instance.legs(site[None], sites))[:, rank] for site in sample])
    distance, time = (_Legs(*map(_mean, legs)) for legs in zip(stems, steps, strict=True))
    return distance, time


def _mean(legs: Floats) -> float:
    roads = legs[np.isfinite(legs)]
    return float(roads.mean()) if len(roads) else 0.0


def _usual_stops(instance: "Instance", time: _Legs, service: float) -> float:
    """The stops of a route that is as long as loads, time and the count of stops allow."""
    cargo, fleet, count = instance.cargo, instance.fleet, len(instance.sites)
    loads = np.maximum(cargo.demands, cargo.pickups).mean(axis=1, keepdims=True)
    trips = np.array([1 + vehicle.reloads for vehicle in fleet])
    day = instance.of_sites("latest").max() - instance.of_sites("earliest").min()
    shifts = [min(v.max_duration, v.closes - v.opens, day) for v in fleet]
    with np.errstate(divide="ignore", invalid="ignore"):
        by_load = np.fmin.reduce(cargo.capacities / loads, axis=0) * trips
        by_time = (np.array(shifts) - 2 * time.stem) / (time.step + service)
    stops = np.fmin.reduce([by_load, by_time, [min(v.max_stops, count) for v in fleet]])
    return max(1.0, float(stops.mean()))
