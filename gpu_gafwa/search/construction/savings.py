"""A first plan where time sets no limit: Clarke and Wright's (1964) savings between neighbours."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from gpu_gafwa.backends.packing.arrays import Ints, fields_of
from gpu_gafwa.backends.packing.layout import NEVER
from gpu_gafwa.model.parts.rules import MAX_TIMED_STOPS
from gpu_gafwa.search.large.instance import LargeInstance
from gpu_gafwa.search.large.plan import IndexedRoute
from gpu_gafwa.search.large.spatial_index import SpatialIndex

_CHUNK = 2**12
_PAIRS, _PASSES = 2_000_000, 8
"""A pass looks at up to this many pairs of neighbours, and only at the paths' free ends."""


def savings_plan(large: LargeInstance, sites: Ints) -> list[IndexedRoute]:
    """Routes for these sites. Each starts at its sites' nearest depot, however many vehicles that
    has.
    """
    paths, fleet = _Paths(large, sites), int(large.whole.vehicles["count"].sum())
    for _ in range(_PASSES):
        before = paths.count
        paths.join(at_a_loss=before < len(sites) and before > fleet)
        if paths.count == 1 or (paths.count > 0.98 * before and before <= fleet):
            break
    if large.has_missing_roads:
        paths.rescue()
    return list(paths.routes())


class _Paths:
    """Paths of sites, which are joined end to end.

    A path's size, load and length, and its other end, are kept at both its ends. It can go on from
    a tail, and be entered at a head. Where travel is symmetric, each end is both.
    """

    def __init__(self, large: LargeInstance, sites: Ints) -> None:
        self._large, self.count, whole = large, len(sites), large.whole
        self._homes, self._ends, self._out, self._back = _depot_arcs(large)
        # A site that no road leads to from its depot is first joined as if one did.
        self._true_out = self._out
        self._out = np.where(self._out > large.travel.longest_route, self._back, self._out)
        self._loads = whole.sites["loads"].copy() if "loads" in fields_of(whole.sites) else None
        self._limits = whole.vehicles[["capacity", "max_distance"]][self._homes].tolist()
        self._tails, self._heads = bytearray(len(whole.sites)), bytearray(len(whole.sites))
        for ends in (self._tails, self._heads):
            np.frombuffer(ends, bool)[sites] = True
        self._other_ends = list(range(len(whole.sites)))
        self._links = defaultdict[int, list[int]](list)
        self._figures = [(1, load, 0) for load in whole.sites["demand"].tolist()]

    def join(self, at_a_loss: bool) -> None:
        tails, heads = (np.frombuffer(ends, bool) for ends in (self._tails, self._heads))
        self._join(np.flatnonzero(tails), np.flatnonzero(heads), at_a_loss)

    def _join(self, some_tails: Ints, some_heads: Ints, at_a_loss: bool) -> None:
        tails, heads = (np.frombuffer(ends, bool) for ends in (self._tails, self._heads))
        pairs = self._pairs(some_tails, some_heads, at_a_loss)
        for first in range(0, pairs.shape[1], _CHUNK):
            chunk = pairs[:, first : first + _CHUNK]
            for tail, head, leg in zip(
                *chunk[:, tails[chunk[0]] & heads[chunk[1]]].tolist(), strict=True
            ):
                if self._tails[tail] and self._heads[head] and self._other_ends[tail] != head:
                    self._try(tail, head, leg)

    def rescue(self) -> None:
        """Put each path whose first site has no road from the depot behind a path that has one."""
        self._out, longest = self._true_out, self._large.travel.longest_route
        heads, tails = np.frombuffer(self._heads, bool), np.frombuffer(self._tails, bool)
        pairs = heads & (self._out > longest), tails & (self._out[self._other_ends] <= longest)
        if pairs[0].any() and pairs[1].any():
            self._join(np.flatnonzero(pairs[1]), np.flatnonzero(pairs[0]), at_a_loss=True)

    def _pairs(self, tails: Ints, heads: Ints, at_a_loss: bool) -> Ints:
        """Rows of tails, heads and legs, the greatest saving first."""
        index = SpatialIndex(self._large.instance, heads)
        count = min(max(_PAIRS // len(tails), 10), 100)
        blocks = np.array_split(tails, 1 + len(tails) // 1024)
        found = [
            self._savings_of(block, index.nearest(block, count), at_a_loss) for block in blocks
        ]
        pairs, savings = (np.concatenate(parts, axis=-1) for parts in zip(*found, strict=True))
        return pairs[:, (-savings).argsort(kind="stable")]

    def _savings_of(self, tails: Ints, heads: Ints, at_a_loss: bool) -> tuple[Ints, Ints]:
        vehicles, tails = self._large.whole.vehicles, np.broadcast_to(tails[:, None], heads.shape)
        legs = self._large.travel.distances(tails[:, :1], heads)
        savings = self._back[tails] + self._out[heads] - legs
        worth = vehicles["fixed_cost"].mean() / max(vehicles["distance_cost"].mean(), 1)
        good = (tails != heads) & (
            at_a_loss | ((self._homes[tails] == self._homes[heads]) & (savings + worth >= 0))
        )
        good &= legs <= self._large.travel.longest_route
        if self._large.symmetric:
            # A pair of far neighbours is usually in both its sites' lists.
            good &= (tails < heads) | (np.arange(heads.shape[1]) < 20)
        return np.array([tails[good], heads[good], legs[good]], np.int32), savings[good]

    def _try(self, tail: int, head: int, leg: int) -> None:
        one = self._figures[tail]
        two = self._figures[head]
        (capacity, max_distance) = self._limits[tail]
        if one[1] + two[1] > capacity:
            return
        first, last = self._other_ends[tail], self._other_ends[head]
        size, _, length = joined = one[0] + two[0], one[1] + two[1], one[2] + leg + two[2]
        if not self._large.folds and (
            size > MAX_TIMED_STOPS or self._out[first] + length + self._back[last] > max_distance
        ):
            return
        if self._loads is not None:
            loads = self._loads[tail] + self._loads[head]
            if (loads > self._large.whole.vehicles["loads"][self._homes[tail]]).any():
                return
            self._loads[[first, last]] = loads
        for end, other in ((tail, head), (head, tail)):
            self._links[end].append(other)
            if len(self._links[end]) == 2:
                self._tails[end] = self._heads[end] = False
        if not self._large.symmetric:
            self._tails[tail] = self._heads[head] = False
        self._other_ends[first], self._other_ends[last], self.count = last, first, self.count - 1
        self._figures[first] = self._figures[last] = joined

    def routes(self) -> Iterator[IndexedRoute]:
        for first in np.flatnonzero(np.frombuffer(self._heads, bool)).tolist():
            if not self._large.symmetric or first <= self._other_ends[first]:
                path = [first, *self._links[first]]
                while path[-1] != self._other_ends[first]:
                    one, two = self._links[path[-1]]
                    path.append(two if one == path[-2] else one)
                yield IndexedRoute(
                    int(self._homes[first]), int(self._ends[path[-1]]), np.array(path, np.int32)
                )


def _depot_arcs(large: LargeInstance) -> tuple[Ints, Ints, Ints, Ints]:
    """Each site's nearest type of vehicle and its nearest end, and its legs from and to those."""
    whole, travel, every = large.whole, large.travel, np.arange(len(large.whole.sites))
    vehicles, (homes, ends) = whole.vehicles, np.empty((2, len(every)), np.int32)
    starts, full = travel.depots[vehicles["depot"]], NEVER * (whole.depots["parking"] == 0)
    for part in np.array_split(every, 1 + len(every) * len(vehicles) // 2**18):
        sites = whole.sites[part, None]
        barred = (
            (vehicles["count"] == 0)
            | (sites["host"] == vehicles["depot"])
            | (sites["demand"] > vehicles["capacity"])
        )
        homes[part] = (travel.distances(starts[None], part[:, None]) + NEVER * barred).argmin(
            axis=1
        )
        ends[part] = (travel.distances(part[:, None], travel.depots[None]) + full).argmin(axis=1)
    ends = np.where(vehicles["bound"][homes], vehicles["end"][homes], ends)
    out, back = travel.distances(starts[homes], every), travel.distances(every, travel.depots[ends])
    return homes, ends, out.astype(np.int64), back.astype(np.int64)
