"""The sites that no vehicle could serve even alone, and why."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from gpu_gafwa.errors import some
from gpu_gafwa.model.access import Mask, conditions
from gpu_gafwa.model.display import amount, plural
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.travel import Floats

_MOST_FOR_PATHS, _MOST_PAIRS = 5000, 4_000_000
"""Past this many sites, and pairs of a site and a depot, a proof would take too long."""


def beyond_reach(instance: Instance, among: Mask) -> list[str]:
    if len(instance.sites) * max(len(instance.depots), len(instance.fleet)) > _MOST_PAIRS:
        return []
    found = list(_unservable_sites(instance, _bounds(instance, _direct), among))
    if found and (instance.rules.rounding != "none" or instance.has_matrix()):
        # A way through other sites may be shorter than the direct road.
        bound = _shortest if len(instance.sites) <= _MOST_FOR_PATHS else _nothing
        found = list(_unservable_sites(instance, _bounds(instance, bound), among))
    return found


def all_spaces(instance: Instance) -> float:
    return math.inf if instance.rules.routes == "open" else sum(d.parking for d in instance.depots)


def usable(instance: Instance) -> Floats:
    """How many routes each type can make, for its vehicles and the parking spaces."""
    anywhere, fleet = all_spaces(instance), instance.fleet
    spaces = [instance.depot(v.end_depot).parking if v.end_depot else anywhere for v in fleet]
    return np.minimum([vehicle.vehicles for vehicle in fleet], spaces).clip(max=len(instance.sites))


class _TravelBounds(NamedTuple):
    """Lower bounds on the way out to each site and back from it. The axes are distance or time,
    depot, and site.
    """

    out: Floats
    back: Floats


def _bounds(instance: Instance, bound: Callable[[Instance, bool], Floats]) -> _TravelBounds:
    return _TravelBounds(bound(instance, True), bound(instance, False))


def _nothing(instance: Instance, to_user: bool) -> Floats:
    return np.zeros((2, len(instance.depots), len(instance.sites)))


def _direct(instance: Instance, to_user: bool) -> Floats:
    depots = np.arange(len(instance.depots))[:, None]
    sites = len(depots) + np.arange(len(instance.sites))[None, :]
    return np.array(instance.legs(depots, sites) if to_user else instance.legs(sites, depots))


def _shortest(instance: Instance, to_user: bool) -> Floats:
    """Bounds by Dijkstra's algorithm from all depots at once, which hold for each of them."""
    direct = _direct(instance, to_user)
    sites, bounds = len(instance.depots) + np.arange(len(instance.sites)), direct.min(axis=1)
    for measure, bound in enumerate(bounds):
        settled = np.zeros(len(sites))
        for _ in sites:
            site = int((bound + settled).argmin())
            settled[site], here = np.inf, sites[site : site + 1]
            legs = instance.legs(here, sites) if to_user else instance.legs(sites, here)
            np.minimum(bound, bound[site] + legs[measure], out=bound)
    return np.broadcast_to(bounds[:, None, :], direct.shape)


class _Test(NamedTuple):
    """What each site `needs` of each type, the type's `limits`, and the message for a site that no
    type can serve.
    """

    needs: Floats
    limits: Floats
    fault: str
    figures: str
    remedy: str
    moments: bool = False


def _unservable_sites(instance: Instance, bounds: _TravelBounds, among: Mask) -> Iterator[str]:
    """Strike out the types that fail each test in turn, and name the sites left with none."""
    able = (usable(instance) > 0)[:, None] & among
    for test in (*_cargo_tests(instance), *_travel_tests(instance, bounds)):
        needs, limits = (np.broadcast_to(values, able.shape) for values in test[:2])
        passed = able & (needs <= limits + 1e-9 * np.abs(limits))
        shown, named = instance.moment if test.moments else amount, []
        for site in np.flatnonzero(able.any(axis=0) & ~passed.any(axis=0)).tolist():
            types = np.flatnonzero(able[:, site])
            closest = types[(needs[types, site] - limits[types, site]).argmin()]
            figures = (shown(values[closest, site]) for values in (needs, limits))
            named.append(
                instance.sites[site].id + test.figures.format(*figures, instance.sites[site])
            )
        if named:
            yield f"{test.fault} {plural('site', len(named))} {some(named)}; {test.remedy}."
        able = passed


def _second_depot(instance: Instance) -> str:
    if len(instance.depots) == 1:
        return "add a depot, or empty the demand in the depot's row"
    parked = not instance.rules.closed or all(depot.parking for depot in instance.depots)
    return "raise `vehicles`" if parked else "raise `vehicles` and `parking`"


_AGAINST, _ZERO = " ({} against {})", np.zeros(1)
_LARGER = "raise `capacity`, or give `split_loads`"


def of_types(instance: Instance, name: str) -> Floats:
    return np.array([[getattr(vehicle, name)] for vehicle in instance.fleet], float)


def _cargo_tests(instance: Instance) -> Iterator[_Test]:
    sites, index, cargo = instance.sites, instance.depot_index, instance.cargo
    homes = np.array([[index[vehicle.depot]] for vehicle in instance.fleet])
    hosts, ties = np.full((2, len(sites)), -1)
    for at, site in instance.special_sites.items():
        hosts[at], ties[at] = index.get(site.at_depot or "", -1), index.get(site.depot or "", -1)
    fault = "A depot's own demand needs a second depot, and none can serve"
    yield _Test(1.0 * (homes == hosts), _ZERO, fault, "", _second_depot(instance))
    fault, remedy = "No vehicle starts at the depot of", "give that depot vehicles"
    yield _Test(1.0 * ((ties >= 0) & (homes != ties)), _ZERO, fault, " ({2.depot})", remedy)
    for skill in dict.fromkeys(
        skill for site in instance.special_sites.values() for skill in site.skills
    ):
        asked = np.array([skill in site.skills for site in sites], float)
        met = np.array([[skill in vehicle.skills] for vehicle in instance.fleet], float)
        other = " that is otherwise fit" if met.any() else ""
        fault = f"No vehicle{other} has the skill {skill} for"
        yield _Test(asked, met, fault, "", "give a vehicle that skill")
    fit = " that may serve it" if len(conditions(instance)[0]) else ""
    for kind, (demands, capacities) in enumerate(zip(cargo.demands, cargo.capacities, strict=True)):
        fault = f"No vehicle{fit} holds the {cargo.kinds[kind]} of"
        yield _Test(demands, capacities[:, None], fault, _AGAINST, _LARGER)
        fault = f"No vehicle{fit} holds the shipment{cargo.of(kind)} from"
        yield _Test(cargo.shipped[kind], capacities[:, None], fault, _AGAINST, _LARGER)
        fault = f"No vehicle{fit} holds the pickup{cargo.of(kind)} at"
        yield _Test(cargo.pickups[kind], capacities[:, None], fault, _AGAINST, _LARGER)
    stops = of_types(instance, "max_stops")
    yield _Test(
        np.where(instance.is_delivery_of_shipment, 2.0, 1.0),
        stops,
        "No vehicle may stop at",
        "",
        "raise max_stops",
    )


def _ways_back(instance: Instance, back: Floats) -> tuple[Floats, Floats]:
    """For each type, the least distance and time from each site to an end, and when that closes."""
    spaces = np.flatnonzero([depot.parking for depot in instance.depots]).tolist()
    ways = np.zeros((2, len(instance.fleet), len(instance.sites)))
    closes = of_types(instance, "closes")
    nearest = back[:, spaces].min(axis=1, initial=np.inf)
    for kind, vehicle in enumerate(instance.fleet):
        if not instance.ends_open(vehicle):
            ends = [instance.depot_index[vehicle.end_depot]] if vehicle.end_depot else spaces
            ways[:, kind] = back[:, ends[0]] if vehicle.end_depot else nearest
            last = max((instance.depots[end].closes for end in ends), default=np.inf)
            closes[kind] = min(vehicle.closes, last)
    return ways, closes


def _services(instance: Instance) -> Floats:
    """A row for each type."""
    return instance.stays.service[instance.stays.rows]


def _after_pickups(instance: Instance, arrivals: Floats) -> Floats:
    """The soonest arrivals, once no delivery comes before its shipment's pickup is done."""
    if not instance.shipments:
        return arrivals
    pickups, deliveries = np.array(list(instance.shipments.values())).T
    opens = instance.of_sites("earliest")[pickups] - instance.rules.tolerances[0]
    done = np.maximum(arrivals[:, pickups], opens) + _services(instance)[:, pickups]
    # With a matrix or rounding, a way through other sites may be shorter than the direct road.
    if instance.rules.rounding == "none" and not instance.has_matrix():
        places = len(instance.depots) + pickups, len(instance.depots) + deliveries
        done += instance.legs(*places)[1] / of_types(instance, "speed_factor")
    arrivals[:, deliveries] = np.maximum(arrivals[:, deliveries], done)
    return arrivals


def _travel_tests(instance: Instance, bounds: _TravelBounds) -> list[_Test]:
    of_sites = instance.of_sites
    out = bounds.out[:, [instance.depot_index[vehicle.depot] for vehicle in instance.fleet]]
    back, closes = _ways_back(instance, bounds.back)
    speeds = of_types(instance, "speed_factor")
    out[1], back[1] = out[1] / speeds, back[1] / speeds
    early, late = instance.rules.tolerances
    arrival, stay = of_types(instance, "opens") + out[1], _services(instance) + back[1]
    # With reloads, its trip may start from a nearer depot.
    last_leg = np.where(
        of_types(instance, "reloads") > 0, bounds.out[1].min(axis=0) / speeds, out[1]
    )
    arrival = np.maximum(arrival, of_sites("release") + last_leg)
    arrival = _after_pickups(instance, arrival)
    end = np.maximum(arrival, of_sites("earliest") - early) + stay
    no_road, deadlines = np.isinf(out[0] + back[0]).astype(float), of_sites("latest") + late
    shifts = np.isfinite(of_types(instance, "closes")).any()
    return [
        _Test(no_road, _ZERO, "No roads lead to and from", "", "add the missing roads"),
        _Test(
            arrival,
            deadlines,
            "No depot is near enough to be in time for",
            _AGAINST,
            "widen the windows or soften `windows`",
            moments=True,
        ),
        _Test(
            out[1] + stay,
            of_types(instance, "max_duration"),
            "No route is allowed the time to serve",
            _AGAINST,
            "raise `max_duration`",
        ),
        _Test(
            out[1] + back[1],
            of_types(instance, "max_driving"),
            "No route is allowed the time at the wheel to serve",
            _AGAINST,
            "raise max_driving",
        ),
        _Test(
            out[0] + back[0],
            of_types(instance, "max_distance"),
            "No route is allowed the distance to serve",
            _AGAINST,
            "raise `max_distance`",
        ),
        _Test(
            end,
            closes,
            "The shifts end before a vehicle is done with"
            if shifts
            else "The depots close before a vehicle is back from",
            _AGAINST,
            "lengthen the shifts" if shifts else "keep the depots open longer",
            moments=True,
        ),
    ]
