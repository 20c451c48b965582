"""A large instance in integers. Its legs are worked out for one region at a time."""

import numpy as np

from gpu_gafwa.backends.packing.layout import Array, Problem
from gpu_gafwa.backends.packing.limits import binding, switches
from gpu_gafwa.backends.packing.problem import (
    IntegerTravel,
    Packed,
    outline,
    with_legs,
    with_limits,
)
from gpu_gafwa.backends.packing.units import choose_units
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.search.guided.search_data import timing_of

MOST_STOPS = 2048
"""In a region."""

_SAMPLE = 128


class LargeInstance:
    """`whole` has no legs. `sample` has some of the sites, from which the penalties are priced.

    Where only load limits a route, a stretch of it `folds` into one stop. If legs are then
    `symmetric`, a stretch also `reversible` round at no cost.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance, count = instance, len(instance.sites)
        self.travel = IntegerTravel(
            instance, choose_units(instance, Deadline(), MOST_STOPS), MOST_STOPS
        )
        self.whole = whole = outline(self.travel)
        self.sampled = np.linspace(0, count - 1, min(count, _SAMPLE)).astype(np.int32)
        sample = with_limits(self.part(self.sampled, self.sampled))
        matrices = [matrix for matrix in (instance.distances, instance.times) if matrix is not None]
        self.has_missing_roads = bool(instance.rules.backhauls) or any(
            m.max() == np.inf for m in matrices
        )
        names = dict.fromkeys(
            [*binding(whole._replace(legs=sample.legs)), *["distance"] * self.has_missing_roads]
        )
        limits = switches(names)
        self.whole = whole._replace(penalties=sample.penalties, limits=limits)
        self.sample = Packed(instance, self.travel.units, sample._replace(limits=limits))
        self.timing = timing_of(self.whole, instance.rules.windows)
        alike = len(set(whole.vehicles["distance_cost"].tolist())) == 1
        endless = whole.vehicles["max_distance"].min() >= self.travel.longest_route
        sums = {name.rstrip("0123456789") for name in names} <= {
            "capacity",
            "load",
            "end",
            "distance",
        }
        self.folds = self.timing == "untimed" and sums and endless and alike
        mirrored = instance.distances is None or np.array_equal(
            instance.distances, instance.distances.T
        )
        self.symmetric = mirrored and not instance.rules.backhauls
        self.reversible = self.folds and self.symmetric and not self.has_missing_roads

    def part(self, entries: Array, exits: Array) -> Problem:
        """A stop for each of these pairs, which is reached at one site and left from the other."""
        whole = self.whole
        part = whole._replace(
            sites=whole.sites[entries], vehicles=whole.vehicles.copy(), depots=whole.depots.copy()
        )
        return with_legs(part, self.travel.table(exits, entries, Deadline()))

    def length(self, path: Array) -> int:
        """That of the legs that can be folded."""
        legs = self.travel.distances(path[:-1], path[1:])
        return int(legs.sum(dtype=np.int64, where=legs <= self.travel.longest_route))
