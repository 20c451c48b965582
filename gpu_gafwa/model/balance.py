"""Even work: what a route's measure is, what it costs, and the default prices."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.places import PastNode
from gpu_gafwa.model.parts.travel import Floats
from gpu_gafwa.model.route import Route

Value = TypeVar("Value")

_SAMPLE, _NEIGHBOUR = 200, 3
_FREE_SHARES, _DEARNESS = {"duration": 1.1, "load": 1.0, "stops": 1.0}, 7.0
"""By default, this share of the mean route's measure is free, and the square of a whole one would
cost this many times as much as that route. Only durations grow as they are evened out.
"""


class Balance(NamedTuple):
    """A route pays the `price` for the square of what its measure has `above` a level.

    A square of the whole measure is nearly linear over the routes of one plan, so it mostly
    shortens them all. One that starts near the usual route works on their differences. Less than
    the level earns nothing, as that would pay a short route to waste time.
    """

    price: float = 0.0
    above: float = 0.0

    @property
    def per_route(self) -> float:
        """Every route also pays this, or short ones would go out just to relieve the others."""
        return self.price * (self.above / 3) ** 2

    def cost(self, measure: float) -> float:
        return self.per_route + self.price * max(measure - self.above, 0.0) ** 2


def _kept(function: Callable[[Instance], Value]) -> Callable[[Instance], Value]:
    """The scorer asks again for every route, so the answer is kept for as long as the instance."""
    answers = WeakKeyDictionary[Instance, Value]()

    def kept(instance: Instance) -> Value:
        if instance not in answers:
            answers[instance] = function(instance)
        return answers[instance]

    return kept


@_kept
def balance_of(instance: Instance) -> Balance:
    """A run states its price. Plans of version 0.2.0 went by a guess at a usual route."""
    rules = instance.rules
    if not rules.balance:
        return Balance()
    if rules.balance_price is not None:
        return Balance(rules.balance_price, rules.balance_above or 0.0)
    return _priced(instance, *_usual_route(instance), free_share=0.9, dearness=3.5)


def balance_for(instance: Instance, measure: float, cost: float) -> Balance:
    """The defaults for routes that have this measure and this cost in the mean."""
    return _priced(instance, measure, cost, _FREE_SHARES[str(instance.rules.balance)], _DEARNESS)


def _priced(
    instance: Instance, measure: float, cost: float, free_share: float, dearness: float
) -> Balance:
    price = float(f"{dearness * (cost or 1) / (measure or 1) ** 2:.2g}")
    above = instance.rules.balance_above
    return Balance(price, float(f"{free_share * measure:.3g}") if above is None else above)


def measure_of(instance: Instance, route: Route, duration: float) -> float:
    """What `balance` evens out."""
    if instance.rules.balance in ("load", "stops"):
        return math.fsum(work_of(instance)[instance.site_index[id]] for id in route.sites)
    return duration


@_kept
def work_of(instance: Instance) -> Floats:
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


def _usual_route(instance: Instance) -> tuple[float, float]:
    """Its measure, and what its vehicle, its distance and its time cost."""
    distance, time = _usual_legs(instance)
    service = float(instance.of_sites("service").mean())
    stops = _usual_stops(instance, time, service)
    duration = time.of_route(stops) + stops * service
    measure = duration if instance.rules.balance == "duration" else stops * work_of(instance).mean()
    fleet = instance.fleet
    cost = np.mean([vehicle.distance_cost for vehicle in fleet]) * distance.of_route(stops)
    cost += np.mean([vehicle.duration_cost + vehicle.driving_cost for vehicle in fleet]) * duration
    return float(measure), float(cost + np.mean([vehicle.fixed_cost for vehicle in fleet]))


def _usual_legs(instance: Instance) -> tuple[_Legs, _Legs]:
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


def _usual_stops(instance: Instance, time: _Legs, service: float) -> float:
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
