"""A large instance in integers. Its legs are worked out for one region at a time."""

import numpy as np

from gpu_gafwa.backends.packing.arrays import Ints, Records, fields_of
from gpu_gafwa.backends.packing.layout import Problem
from gpu_gafwa.backends.packing.limits import binding, file_of, switches
from gpu_gafwa.backends.packing.problem import (
    IntegerTravel,
    Packed,
    bars_legs,
    outline,
    with_legs,
    with_limits,
)
from gpu_gafwa.backends.packing.units import choose_units
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.travel import table_of
from gpu_gafwa.search.guided.search_data import timing_of

MOST_STOPS = 2048
"""The most stops in a region."""

_SAMPLE = 128


class LargeInstance:
    """`whole` is the problem without legs. `sample` has a few of its sites, to price the penalties
    by.

    If it `folds`, only load limits a route, and so a segment of a route can stand as one stop. If
    it is also `reversible`, a segment costs the same in either direction.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance, count = instance, len(instance.sites)
        units = choose_units(instance, Deadline(), MOST_STOPS)
        self.travel = IntegerTravel(instance, units, MOST_STOPS)
        self.whole = outline(self.travel)
        sampled = np.linspace(0, count - 1, min(count, _SAMPLE)).astype(np.int32)
        sample = with_limits(self.part(sampled, sampled))
        self.has_missing_roads = _has_missing_roads(instance)
        names = binding(self.whole._replace(legs=sample.legs))
        limits = switches([*names, "distance"] if self.has_missing_roads else names)
        self.whole = self.whole._replace(penalties=sample.penalties, limits=limits)
        self.sample = Packed(instance, units, sample._replace(limits=limits))
        self.timing = timing_of(self.whole, instance.rules.windows)
        self.folds = self.timing == "untimed" and self._only_loads_matter()
        self.symmetric = _is_symmetric(instance)
        self.reversible = self.folds and self.symmetric and not self.has_missing_roads

    def _only_loads_matter(self) -> bool:
        """Whether a segment's cost is the same on every vehicle, and only its load can break a
        rule.
        """
        vehicles, names = self.whole.vehicles, fields_of(self.whole.limits)
        additive = set(map(file_of, names)) <= {"capacity", "load", "end", "distance", "stock"}
        unlimited = vehicles["max_distance"].min() >= self.travel.longest_route
        return additive and unlimited and len(set(vehicles["distance_cost"].tolist())) == 1

    def part(self, entries: Ints, exits: Ints) -> Problem:
        """A problem with one stop for each pair of an entry and an exit, which are the sites at its
        two ends.
        """
        whole = self.whole
        part = whole._replace(
            sites=whole.sites[entries], vehicles=whole.vehicles.copy(), depots=whole.depots.copy()
        )
        if self.instance.shipments:
            _renumber_partners(part.sites, entries)
        return with_legs(part, self.travel.table(exits, entries, Deadline()))

    def length(self, path: Ints) -> int:
        """The length of a path of sites, without its missing roads, which are never folded into a
        stop.
        """
        legs = self.travel.distances(path[:-1], path[1:])
        return int(legs.sum(dtype=np.int64, where=legs <= self.travel.longest_route))


def _renumber_partners(sites: Records, numbers: Ints) -> None:
    """`numbers` are those that the sites have in the whole. A site whose partner is not among them,
    as in a sample, becomes a plain one.
    """
    order = numbers.argsort()
    partners = order[numbers.searchsorted(sites["partner"], sorter=order) % len(order)]
    sites["ships"] *= numbers[partners] == sites["partner"]
    sites["partner"] = partners


def _has_missing_roads(instance: Instance) -> bool:
    tables = (
        table_of(m) for own in instance.profiles_in_use.values() for m in own.matrices.values()
    )
    return bars_legs(instance) or any(table.max() == np.inf for table in tables)


def _is_symmetric(instance: Instance) -> bool:
    if instance.rules.backhauls:
        return False
    matrices = (own.distances for own in instance.profiles_in_use.values())
    tables = (table_of(matrix) for matrix in matrices if matrix is not None)
    return all(np.array_equal(table, table.T) for table in tables)
