"""Some routes of a large plan as a small problem of their own."""

from collections.abc import Sequence

import numpy as np

from gpu_gafwa.backends.packing.arrays import Genes, Ints, fields_of
from gpu_gafwa.backends.packing.fleet import first_rows
from gpu_gafwa.backends.packing.layout import GENE, INFEASIBLE, LAST, NEVER, NONE
from gpu_gafwa.backends.protocol import Host
from gpu_gafwa.search.large.instance import LargeInstance
from gpu_gafwa.search.large.plan import IndexedRoute, as_rows, routes_in
from gpu_gafwa.search.warm_start import Start


class Region:
    """A stop of its `problem` is a site in `focus`, or a whole segment of other sites that moves as
    one.
    """

    def __init__(
        self, large: LargeInstance, routes: Sequence[IndexedRoute], focus: Ints | None, host: Host
    ) -> None:
        rows = as_rows(routes)
        self._sites, last = rows[0], rows[1] >= LAST
        in_focus = np.zeros(len(large.whole.sites), bool)
        in_focus[self._sites if focus is None else focus] = True
        alone = in_focus[self._sites]
        apart = alone[1:]
        if large.has_missing_roads:  # A missing road is never hidden in a stop.
            apart = apart | (
                large.travel.distances(self._sites[:-1], self._sites[1:])
                > large.travel.longest_route
            )
        closes = np.flatnonzero(last | alone | np.append(apart, True))
        self._firsts, self._sizes = np.append(0, closes[:-1] + 1), np.diff(closes, prepend=-1)
        self.problem = problem = large.part(self._sites[self._firsts], self._sites[closes])
        for load in {"demand", "loads"} & set(fields_of(problem.sites)):
            problem.sites[load] = np.add.reduceat(
                large.whole.sites[load][self._sites], self._firsts
            )
        self._decode = host.decoder(problem)
        genes = np.array([np.arange(len(closes)), rows[1, closes]], GENE)
        self.start = Start(
            genes, np.where(last, rows[2], NONE)[closes].astype(np.uint16), len(closes)
        )

    def routes(self, genes: Genes, ends: Ints) -> list[IndexedRoute]:
        """The routes of a chromosome of this region, with their segments unfolded."""
        stops, sizes = genes[0], self._sizes[genes[0]]
        closes = sizes.cumsum()
        columns = (self._firsts[stops] - closes + sizes).repeat(sizes) + np.arange(closes[-1])
        rows = np.zeros((3, len(columns)), np.int32)
        rows[0], rows[1:, closes - 1] = self._sites[columns], (genes[1], ends[stops])
        return list(routes_in(rows))

    def decode(self, chromosomes: Genes) -> tuple[Ints, Ints]:
        """The chromosomes' scores and ends, with the vehicles and spaces that the
        region may use.
        """
        return self._decode(self.problem, chromosomes)

    def score(self, genes: Genes, ends: Ints) -> int:
        """The score of a chromosome with these ends, whatever the fleet's size and the stock. The
        legs inside segments are left out.
        """
        count = len(self._sizes)
        vehicles = self.problem.vehicles.copy()
        depots = self.problem.depots.copy()
        last = (genes[1] >= LAST) & (ends[genes[0]] != NONE)
        stops, kinds = genes[0, last], genes[1, last] - LAST
        vehicles["count"] = count
        if "unused_penalty" in fields_of(vehicles):
            vehicles["unused_penalty"] = 0
        depots["parking"] = np.bincount(ends[stops], minlength=len(depots))
        depots["stock"] = NEVER
        alone = self.problem._replace(vehicles=vehicles, depots=depots)
        [score], [chosen] = self._decode(alone, genes[None])
        # The decoder may have found better ends than the routes have.
        rows = first_rows(self.problem)[kinds] + stops
        own, better = (
            self.problem.legs[rows, count + e[stops].astype(int)] for e in (ends, chosen)
        )
        further, longer = (own[name] - better[name] for name in ("distance", "time"))
        driven = vehicles[kinds]
        return int(score + driven["distance_cost"] @ further + driven["duration_cost"] @ longer)


def cost_in(score: int) -> int:
    return score & (INFEASIBLE - 1)
