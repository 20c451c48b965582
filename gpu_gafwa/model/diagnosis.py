"""Proofs that an instance has no feasible plan. Finding none proves nothing."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from gpu_gafwa.errors import some
from gpu_gafwa.model.display import amount, counted
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.limits.excess import exceeds
from gpu_gafwa.model.places import Depot
from gpu_gafwa.model.travel import Floats

_MOST_FOR_PATHS, _MOST_PAIRS = 5000, 4_000_000
"""Past so many sites, and pairs of a site and a depot, a proof would take too long."""


def obstacles(instance: Instance) -> list[str]:
    """A sentence for each reason that was found."""
    if not any(depot.vehicles for depot in instance.depots):
        return ["No depot has a vehicle; raise `vehicles`."]
    if not any(_usable(instance, depot) for depot in instance.depots):
        return ["No vehicle has a parking space to end at; raise `parking`."]
    if len(instance.sites) * len(instance.depots) > _MOST_PAIRS:
        return list(_too_few_vehicles(instance))
    found = list(_unservable_sites(instance, _bounds(instance, _direct)))
    if found and (instance.rules.rounding != "none" or _has_matrix(instance)):
        # A way through other sites may be shorter than the direct road.
        bound = _shortest if len(instance.sites) <= _MOST_FOR_PATHS else _nothing
        found = list(_unservable_sites(instance, _bounds(instance, bound)))
    return [*_too_few_vehicles(instance), *found]


def _has_matrix(instance: Instance) -> bool:
    return instance.distances is not None or instance.times is not None


def _usable(instance: Instance, depot: Depot) -> float:
    spaces = depot.parking if instance.rules.closed else sum(d.parking for d in instance.depots)
    return min(depot.vehicles, spaces, len(instance.sites))


def _too_few_vehicles(instance: Instance) -> Iterator[str]:
    demand = math.fsum(site.demand for site in instance.sites)
    fleet = sum(d.vehicles * d.capacity for d in instance.depots if d.vehicles and d.capacity)
    if exceeds(demand, fleet):
        yield (
            f"The sites need {amount(demand)} in all, and the whole fleet holds {amount(fleet)}; "
            "raise `vehicles` or `capacity`."
        )
        return
    spaces, held = sum(depot.parking for depot in instance.depots), 0.0
    left = spaces
    for depot in sorted(instance.depots, key=lambda depot: -depot.capacity):
        if count := min(_usable(instance, depot), left):
            held, left = held + count * depot.capacity, left - count
    if exceeds(demand, held) and math.isfinite(spaces):
        yield (
            f"The depots have {counted(spaces, 'parking space')}, and the vehicles that can use "
            f"them hold {amount(held)} of the {amount(demand)} needed; raise `parking`."
        )


class _Journeys(NamedTuple):
    """Lower bounds, as (distance or time, depot, site), on the way out and the way back."""

    out: Floats
    back: Floats


def _bounds(instance: Instance, bound: Callable[[Instance, bool], Floats]) -> _Journeys:
    return _Journeys(bound(instance, True), bound(instance, False))


def _nothing(instance: Instance, outward: bool) -> Floats:
    return np.zeros((2, len(instance.depots), len(instance.sites)))


def _direct(instance: Instance, outward: bool) -> Floats:
    depots = np.arange(len(instance.depots))[:, None]
    sites = len(depots) + np.arange(len(instance.sites))[None, :]
    return np.array(instance.legs(depots, sites) if outward else instance.legs(sites, depots))


def _shortest(instance: Instance, outward: bool) -> Floats:
    """Dijkstra from all depots at once, which bounds the way from each."""
    direct = _direct(instance, outward)
    sites, bounds = len(instance.depots) + np.arange(len(instance.sites)), direct.min(axis=1)
    for measure, bound in enumerate(bounds):
        settled = np.zeros(len(sites))
        for _ in sites:
            site = int((bound + settled).argmin())
            settled[site], here = np.inf, sites[site : site + 1]
            legs = instance.legs(here, sites) if outward else instance.legs(sites, here)
            np.minimum(bound, bound[site] + legs[measure], out=bound)
    return np.broadcast_to(bounds[:, None, :], direct.shape)


class _Test(NamedTuple):
    """A need and its limit for each depot and site, and words for a site that fails everywhere."""

    needs: Floats
    limits: Floats
    fault: str
    figures: str
    remedy: str
    moments: bool = False


def _unservable_sites(instance: Instance, journeys: _Journeys) -> Iterator[str]:
    """Strike out the depots that fail each test in turn, and name the sites left with none."""
    able = np.array([_usable(instance, depot) > 0 for depot in instance.depots])[:, None]
    able = able & np.ones(len(instance.sites), bool)
    for test in _tests(instance, journeys):
        needs, limits = (np.broadcast_to(values, able.shape) for values in test[:2])
        passed = able & (needs <= limits + 1e-9 * np.abs(limits))
        shown, named = instance.moment if test.moments else amount, []
        for site in np.flatnonzero(able.any(axis=0) & ~passed.any(axis=0)).tolist():
            depots = np.flatnonzero(able[:, site])
            closest = depots[(needs[depots, site] - limits[depots, site]).argmin()]
            figures = (shown(values[closest, site]) for values in (needs, limits))
            named.append(instance.sites[site].id + test.figures.format(*figures))
        if named:
            yield f"{test.fault} site{'s' * (len(named) > 1)} {some(named)}; {test.remedy}."
        able = passed


def _second_depot(instance: Instance) -> str:
    if len(instance.depots) == 1:
        return "add a depot, or empty the demand in the depot's row"
    parked = not instance.rules.closed or all(depot.parking for depot in instance.depots)
    return "raise `vehicles`" + " and `parking`" * (not parked)


def _tests(instance: Instance, journeys: _Journeys) -> list[_Test]:
    def of_depots(name: str) -> Floats:
        return np.array([[getattr(depot, name)] for depot in instance.depots], float)

    def of_sites(name: str) -> Floats:
        return np.array([getattr(site, name) for site in instance.sites], float)

    out, back, closes = *journeys, of_depots("closes")
    if not instance.rules.closed:
        ends = of_depots("parking")[:, 0] > 0
        back, closes = back[:, ends].min(axis=1), closes[ends].max()
    hosts = np.array([instance.depot_index.get(site.at_depot or "", -1) for site in instance.sites])
    own = (np.arange(len(instance.depots))[:, None] == hosts).astype(float)
    early, late = instance.rules.tolerances
    arrival, stay, zero = of_depots("opens") + out[1], of_sites("service") + back[1], np.zeros(1)
    end = np.maximum(arrival, of_sites("earliest") - early) + stay
    no_road = np.isinf(out[0] + back[0]).astype(float)
    demand, refuses = of_sites("demand"), of_sites("latest") + late
    against = " ({} against {})"
    return [
        _Test(
            own,
            zero,
            "A depot's own demand needs a second depot, and none can serve",
            "",
            _second_depot(instance),
        ),
        _Test(
            demand,
            of_depots("capacity"),
            "No vehicle holds the demand of",
            against,
            "raise `capacity`",
        ),
        _Test(no_road, zero, "No roads lead to and from", "", "add the missing roads"),
        _Test(
            arrival,
            refuses,
            "No depot is near enough to be in time for",
            against,
            "widen the windows or soften `windows`",
            moments=True,
        ),
        _Test(
            out[1] + stay,
            of_depots("max_duration"),
            "No route is allowed the time to serve",
            against,
            "raise `max_duration`",
        ),
        _Test(
            out[0] + back[0],
            of_depots("max_distance"),
            "No route is allowed the distance to serve",
            against,
            "raise `max_distance`",
        ),
        _Test(
            end,
            closes,
            "The depots close before a vehicle is back from",
            against,
            "keep the depots open longer",
            moments=True,
        ),
    ]
