"""One instance of each row of a set, under the classic rules and prices."""

import math
from collections.abc import Mapping
from functools import cache, lru_cache
from typing import Any

import numpy as np

from gpu_gafwa.errors import InputError, located
from gpu_gafwa.io.sets.arrays import Arrays, checked_arrays
from gpu_gafwa.model.instance import Instance, check_size
from gpu_gafwa.model.parts.places import Depot
from gpu_gafwa.model.parts.rules import CLASSIC_PRICES, Rules
from gpu_gafwa.model.parts.single_precision import as_meant, were_single
from gpu_gafwa.model.parts.site_table import SiteTable
from gpu_gafwa.model.parts.travel import Floats

_LOADS = {"demand": "demand_linehaul", "pickup": "demand_backhaul"}
_IN_ORDER, _IN_ANY_ORDER = 1, 2
"""RouteFinder's classes of backhauls."""


class InstanceSet:
    """`path` is the set's file, which a plan names. Arrays from Python have none."""

    def __init__(self, arrays: Mapping[str, Any], name: str, path: str | None = None) -> None:
        self._arrays, self.name, self.path = checked_arrays(arrays), name, path

    def __len__(self) -> int:
        return len(self._arrays["locs"])

    def name_of(self, index: int) -> str:
        return f"{self.name}-{index}"

    def instance(self, index: int, read_as: str | None = None) -> Instance:
        """`read_as` is an earlier version, which took loads in float64 as they were."""
        if index >= len(self):
            raise InputError(f"`index` is {index}, and the set's rows are 0 to {len(self) - 1}.")
        source = {"source": self.path, "index": index} if self.path else {}
        with located(f"row {index}"):
            row = _Row({key: array[index] for key, array in self._arrays.items()}, read_as)
            return row.instance(self.name_of(index), source)


class _Row:
    """One instance's arrays. A place's id is its index in `locs`."""

    def __init__(self, arrays: Arrays, read_as: str | None) -> None:
        self._arrays, self._places, self._read_as = arrays, len(arrays["locs"]), read_as
        if (depots := self._number("num_depots", 1)) % 1:
            raise InputError(f"num_depots must be a whole number, not {depots}.")
        self._depots = int(depots)
        check_size(self._places - self._depots, self._depots)

    def instance(self, name: str, source: dict[str, Any]) -> Instance:
        loads, capacity = self._loads()
        x, y = self._arrays["locs"].astype(float).T
        columns = {"x": x[self._depots :], "y": y[self._depots :], **loads}
        if "service_time" in self._arrays:
            columns["service"] = self._of_sites("service_time")
        hours = np.tile([0, math.inf], (self._depots, 1))
        if (windows := self._arrays.get("time_windows")) is not None:
            self._check_length("time_windows")
            columns["earliest"], columns["latest"] = (
                windows[-len(x) + self._depots :].astype(float).T
            )
            if len(windows) == self._places:
                hours = windows[: self._depots].astype(float)
        rules = self._rules("pickup" in loads and bool(loads["pickup"].any()))
        if rules.routes == "open":
            hours[:, 1] = math.inf  # An open route need not be done before its depot closes.
        fleet = {"capacity": capacity, "max_distance": self._number("distance_limit", math.inf)}
        if self._arrays.keys() <= {"locs"}:
            fleet["vehicles"] = 1  # Positions alone are a travelling salesman's problem.
        ids = _ids(self._places)
        depots = [
            Depot(id, east, north, opens=opens, closes=closes, **fleet, **CLASSIC_PRICES)
            for id, east, north, (opens, closes) in zip(
                ids, x.tolist(), y.tolist(), hours.tolist(), strict=False
            )
        ]
        sites = SiteTable(ids[self._depots :], columns)
        return Instance(depots, sites, rules, name=name, source=source)

    def _number(self, key: str, otherwise: float) -> float:
        return float(self._arrays.get(key, otherwise))

    def _check_length(self, key: str) -> None:
        sites = self._places - self._depots
        if (length := len(self._arrays[key])) not in (sites, self._places):
            raise InputError(f"{key} has {length} entries, for {sites} sites and their depots.")

    def _of_sites(self, key: str) -> Floats:
        """The sites' values, of an array that may begin with a 0 for each depot."""
        self._check_length(key)
        values = self._arrays[key].astype(float)
        for_depots = len(values) - (self._places - self._depots)
        if values[:for_depots].any():
            raise InputError(f"{key} must be 0 at a depot, and is {values[:for_depots].max():g}.")
        return values[for_depots:]

    def _loads(self) -> tuple[dict[str, Floats], float]:
        keys = {name: key for name, key in _LOADS.items() if key in self._arrays}
        if not keys:
            return {}, math.inf
        loads = np.array(list(map(self._of_sites, keys.values())))
        # With no capacity, loads are fractions of a vehicle.
        capacity = np.array(self._number("vehicle_capacity", 1))
        is_single = any(self._arrays[key].dtype == np.float32 for key in keys.values())
        if is_single or (not self._read_as and were_single(loads)):
            loads, capacity = as_meant(loads, capacity)
        # rl4co's generators divide the demands by the capacity, and keep that as it was.
        if 1 < capacity < math.inf and loads.max() <= 1 and _are_shares(loads, float(capacity)):
            loads = np.rint(loads * capacity)
        return dict(zip(keys, loads, strict=True)), float(capacity)

    def _rules(self, has_pickups: bool) -> Rules:
        backhauls = self._number("backhaul_class", _IN_ORDER)
        if backhauls not in (_IN_ORDER, _IN_ANY_ORDER):
            raise InputError(f"backhaul_class must be 1 or 2, not {backhauls:g}.")
        routes = "open" if self._number("open_route", 0) else "closed"
        return _classic(routes, self._number("speed", 1), has_pickups and backhauls == _IN_ORDER)


def _are_shares(loads: Floats, capacity: float) -> bool:
    """Whether the loads are no whole numbers, but become such when multiplied by the capacity."""
    whole = loads * capacity
    return bool((loads % 1).any() and np.allclose(whole, np.rint(whole), rtol=1e-6, atol=0))


@lru_cache(maxsize=64)
def _classic(routes: str, speed: float, pickups_alone: bool) -> Rules:
    return Rules("hard", routes, speed=speed, pickups_alone=pickups_alone)


@cache
def _ids(places: int) -> tuple[str, ...]:
    return tuple(map(str, range(places)))
