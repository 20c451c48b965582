"""The amounts that costs are made of, in the instance's units: from a backend, or from a plan."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from gpu_gafwa.backends.choice import beside
from gpu_gafwa.backends.packing.arrays import Floats, Ints, Mask
from gpu_gafwa.backends.packing.layout import INFEASIBLE, TOTALS, VISITS
from gpu_gafwa.backends.packing.load_ticks import limited_kinds, load_tick
from gpu_gafwa.backends.packing.problem import Packed
from gpu_gafwa.backends.protocol import Measured
from gpu_gafwa.errors import InputError, some
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.route import ScoredRoutes


class Parts:
    """Arrays with a row for each chromosome. Each is worked out when it is first read.

    The last four have a column for each of the instance's sites.
    """

    cost: Floats
    feasible: Mask
    routes: Ints
    distance: Floats
    duration: Floats
    early: Floats
    late: Floats
    load_distance: Floats
    route: Ints
    arrival: Floats
    load: Floats
    leg: Floats

    def __init__(self, work_out: Callable[[str], Any]) -> None:
        self._work_out = work_out

    def __getattr__(self, name: str) -> Any:
        if name not in Parts.__annotations__:
            known = some(Parts.__annotations__, len(Parts.__annotations__))
            raise AttributeError(f"There is no part {name!r}; there are {known}.")
        vars(self)[name] = part = self._work_out(name)
        return part


class PartUnits:
    """Turns what a backend measured into parts."""

    def __init__(self, packed: Packed) -> None:
        self._packed, units = packed, packed.units
        load = load_tick(packed.instance, packed.problem)
        self._ticks = {
            **dict.fromkeys(("distance", "leg"), units.distance.tick),
            **dict.fromkeys(_TIMES, units.time.tick),
            "load": load,
            "load_distance": load * units.distance.tick,
        }

    def parts(self, measured: Measured, with_visits: Callable[[], Measured]) -> Parts:
        """`with_visits` measures again, if a part of the sites is read and `measured` lacks it."""
        visits = cache(lambda: (measured if len(measured.visits) else with_visits()).visits)

        def work_out(name: str) -> Any:
            with beside(measured.scores):
                if name == "cost":
                    return self._packed.cost(measured.scores)
                if name == "feasible":
                    return measured.scores < INFEASIBLE
                if name in TOTALS:
                    return self._in_units(name, measured.totals[:, TOTALS.index(name)])
                return self._in_units(name, visits()[:, VISITS.index(name)])

        return Parts(work_out)

    def _in_units(self, name: str, ticks: Ints) -> Any:
        clock = self._packed.units.clock
        if name in _TIMES and clock.gaps:
            raise InputError(
                f"The part {name} is not known, as the search skips the long idle time between "
                "this instance's windows; solve those that lie far apart as instances of their own."
            )
        if name == "arrival":
            return ticks * clock.tick + clock.origin * clock.tick
        return ticks * self._ticks[name] if name in self._ticks else ticks.copy()


_TIMES = ("duration", "early", "late", "arrival")


def parts_of_plan(instance: Instance, plan: ScoredRoutes) -> dict[str, Any]:
    """The parts by name, with one row, from the plain scorer's schedule. It has no reloads."""
    kind, first_site = limited_kinds(instance)[0], len(instance.depots)
    demands, pickups = instance.cargo.demands[kind], instance.cargo.pickups[kind]
    number, arrival, load, leg = np.zeros((4, len(instance.sites)))
    carried_home = 0.0
    for index, route in enumerate(plan.routes):
        sites = np.array([instance.site_index[id] for id in route.sites])
        path = np.append(instance.depot_index[route.start_depot], first_site + sites)
        changes = pickups[sites] - demands[sites]
        number[sites], arrival[sites] = index, [stop.arrival for stop in route.stops]
        load[sites] = demands[sites].sum() + changes.cumsum() - changes
        leg[sites] = np.nan_to_num(instance.legs(path[:-1], path[1:])[0], posinf=0)
        carried_home += pickups[sites].sum() * (route.distance - leg[sites].sum())
    stops = [stop for route in plan.routes for stop in route.stops]
    parts = {
        "cost": plan.cost.total,
        "feasible": plan.feasible,
        "routes": len(plan.routes),
        "distance": math.fsum(route.distance for route in plan.routes),
        "duration": math.fsum(route.end - route.departure for route in plan.routes),
        "early": math.fsum(stop.early for stop in stops),
        "late": math.fsum(stop.late for stop in stops),
        "load_distance": load @ leg + carried_home,
        "route": number.astype(np.int32),
        "arrival": arrival,
        "load": load,
        "leg": leg,
    }
    return {name: np.array([value]) for name, value in parts.items()}
