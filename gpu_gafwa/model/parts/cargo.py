"""Kinds of load: matching what the sites need with what vehicles and depots hold."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gpu_gafwa.errors import InputError, some
from gpu_gafwa.model.parts.places import Depot, Site
from gpu_gafwa.model.parts.records import NO_LIMIT, Load, Loads
from gpu_gafwa.model.parts.rules import MAX_LOADS
from gpu_gafwa.model.parts.site_table import SiteTable
from gpu_gafwa.model.parts.travel import Floats
from gpu_gafwa.model.parts.vehicles import Vehicle

PLAIN = "demand"
"""The name of the kind of load that a plain number gives."""


class Cargo(NamedTuple):
    """The arrays have a row for each kind, and a column for each site, type or depot.

    `demands` come from a depot and `pickups` go to one. A shipment's load is in neither: it is
    `shipped`, which is positive at its pickup and negative at its delivery.
    """

    kinds: tuple[str, ...]
    demands: Floats
    capacities: Floats
    pickups: Floats
    shipped: Floats
    stocks: Floats

    def load(self, amounts: Sequence[float]) -> Load:
        """Amounts as a plan gives them: a plain number, unless there are several kinds."""
        return Loads(zip(self.kinds, amounts, strict=True)) if len(amounts) > 1 else amounts[0]

    def limit(self, amounts: Floats) -> Load:
        """The same, without the kinds that have no limit."""
        if len(amounts) == 1:
            return float(amounts[0])
        pairs = zip(self.kinds, amounts.tolist(), strict=True)
        return Loads({kind: amount for kind, amount in pairs if amount < NO_LIMIT})

    def amounts(self, load: Load) -> Floats:
        """A load that a plan gives, as an amount of each kind."""
        named = dict(load) if isinstance(load, Mapping) else {PLAIN: load}
        if len(named) == len(self.kinds) == 1:
            return np.array([*named.values()], float)
        if any(named.values()) and named.keys().isdisjoint(self.kinds):
            raise InputError(f"The plan's loads are of other kinds than {some(self.kinds)}.")
        return np.array([named.get(kind, 0.0) for kind in self.kinds], float)

    def limits(self, limit: Load) -> Floats:
        """A limit on the load, as an amount of each kind."""
        if not isinstance(limit, Mapping):
            if len(self.kinds) > 1 and limit < NO_LIMIT:
                raise InputError(f"A max_load must name its kind of load, of {some(self.kinds)}.")
            return np.full(len(self.kinds), limit)
        if len(limit) == 1 and self.kinds == (PLAIN,):
            return np.array([*limit.values()])
        if stray := limit.keys() - self.kinds:
            raise InputError(f"A max_load has {min(stray)}, which is none of {some(self.kinds)}.")
        return np.array([limit.get(kind, NO_LIMIT) for kind in self.kinds])

    def unloaded(self, site: Any) -> Floats:
        """What leaves a vehicle at a site or at each of some, from a depot or as a shipment."""
        return self.demands[:, site] - self.shipped[:, site].clip(max=0)

    def collected(self, site: Any) -> Floats:
        return self.pickups[:, site] + self.shipped[:, site].clip(min=0)

    def of(self, kind: int) -> str:
        """The words that name the kind after an amount, such as " of pallets". With one kind there
        are none.
        """
        return f" of {self.kinds[kind]}" if len(self.kinds) > 1 else ""


def cargo_of(sites: Sequence[Site], fleet: Sequence[Vehicle], depots: Sequence[Depot]) -> Cargo:
    capacities = [kind.capacity for kind in fleet]
    if isinstance(sites, SiteTable) and all(isinstance(each, float) for each in capacities):
        columns = sites.column("demand"), capacities, sites.column("pickup"), np.zeros(len(sites))
        arrays = [np.array([column], float) for column in columns] + [_stocks(depots, [PLAIN])]
        return Cargo((PLAIN,), *arrays)
    demands, pickups = [site.demand for site in sites], [site.pickup for site in sites]
    needed, held = _kinds(demands + pickups, 0), _kinds(capacities, NO_LIMIT)
    kinds = needed or [PLAIN]
    if len(kinds) > MAX_LOADS:
        raise InputError(f"There are {len(kinds)} kinds of load, and the limit is {MAX_LOADS}.")
    # Where there is one kind, it needs a name on one side only.
    if kinds == [PLAIN] and len(held) == 1:
        kinds = held
    plain = kinds[0] if len(kinds) == 1 else PLAIN
    held = [plain if kind == PLAIN else kind for kind in held]
    stray, free = [k for k in held if k not in kinds], [k for k in kinds if k not in held]
    if needed and stray and (free or PLAIN in stray):
        limited = some("a plain capacity" if kind == PLAIN else kind for kind in stray)
        raise InputError(
            f"The sites need {some(kinds)}, and the vehicles have {limited}, which is none of "
            "those; give each kind of load the same name on both."
        )
    unloaded, loaded = (_table(loads, kinds, plain, 0) for loads in (demands, pickups))
    is_shipped = np.array([site.shipment is not None for site in sites])
    return Cargo(
        tuple(kinds),
        unloaded * ~is_shipped,
        _table(capacities, kinds, plain, NO_LIMIT),
        loaded * ~is_shipped,
        (loaded - unloaded) * is_shipped,
        _stocks(depots, kinds),
    )


def _stocks(depots: Sequence[Depot], kinds: list[str]) -> Floats:
    stocks = [depot.stock for depot in depots]
    held = _kinds(stocks, NO_LIMIT)
    if len(kinds) == len(held) == 1 and PLAIN in (*kinds, *held):
        kinds = held
    if stray := [kind for kind in held if kind not in kinds]:
        stocked = some("a plain stock" if kind == PLAIN else kind for kind in stray)
        raise InputError(
            f"The sites need {some(kinds)}, and the depots have {stocked}, which is none of "
            "those; give each kind of load the same name on both."
        )
    return _table(stocks, kinds, PLAIN, NO_LIMIT)


def _kinds(loads: Iterable[Load], empty: float) -> list[str]:
    kinds: dict[str, object] = {}
    for load in loads:
        if not isinstance(load, float):
            kinds.update(load)
        elif load != empty:
            kinds[PLAIN] = load
    return list(kinds)


def _table(loads: Sequence[Load], kinds: list[str], plain: str, empty: float) -> Floats:
    def row(kind: str) -> list[float]:
        return [
            (load if kind == plain else empty) if isinstance(load, float) else load.get(kind, empty)
            for load in loads
        ]

    return np.array(list(map(row, kinds)), float)
