"""Plans as the actions of rl4co and RouteFinder, and files that have them for a whole set.

A tour lists places by index, with the depots first. With one depot, that ends each route. With
several, a depot begins a route, which returns there. Further depots are padding.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gafwa.errors import InputError, located
from gpu_gafwa.io.files import replacing
from gpu_gafwa.io.sets.files import arrays_in
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.tensors import on_host
from gpu_gafwa.model.route import Route

Tours = NDArray[np.int64]


def is_tour(given: Any) -> bool:
    if isinstance(given, list | tuple):
        return bool(given) and isinstance(given[0], Integral)
    array = on_host(given)
    return isinstance(array, np.ndarray) and array.ndim == 1 and array.dtype.kind in "iuf"


def routes_of(instance: Instance, given: Any) -> list[Route]:
    tour, depots = np.asarray(on_host(given)), instance.depots
    if tour.dtype.kind not in "iuf" or tour.ndim != 1:
        raise InputError("A tour must be a row of whole numbers.")
    if (strays := tour[(tour % 1 != 0) | (tour < 0) | (tour >= instance.place_count)]).size:
        last = instance.place_count - 1
        raise InputError(f"A tour has the place {strays[0]}, and places run from 0 to {last}.")
    if sum(kind.vehicles for kind in instance.fleet) == 1:
        # A salesman's tour is a cycle, which may begin anywhere.
        tour = np.roll(tour, -tour.argmin())
    tour = np.append(0, tour.astype(np.int64))
    ids = [*(depot.id for depot in depots), *instance.site_ids]
    stops = list(map(ids.__getitem__, tour.tolist()))
    cuts = [*np.flatnonzero(tour < len(depots)).tolist(), len(tour)]
    return [
        Route(stops[first], stops[first + 1 : stop], stops[first])
        for first, stop in pairwise(cuts)
        if stop > first + 1
    ]


def tour_of(instance: Instance, routes: Sequence[Route]) -> list[int]:
    depots, tour = instance.depot_index, []
    if len({kind.depot for kind in instance.fleet}) < len(instance.fleet):
        raise InputError(f"A tour cannot tell the types of vehicle of {instance.name} apart.")
    index, first_site = instance.site_index, len(depots)
    for route in routes:
        if route.reloads or route.end_depot not in (None, route.start_depot):
            raise InputError(
                f"A route of {instance.name} reloads, or ends at another depot than its own, "
                "which a tour cannot say."
            )
        tour += [depots[route.start_depot], *[first_site + index[id] for id in route.sites]]
    return tour if len(depots) > 1 else [*tour[1:], 0]


def padded(tours: Sequence[Sequence[int]]) -> Tours:
    array = np.zeros((len(tours), max(map(len, tours), default=0)), np.int64)
    for row, tour in zip(array, tours, strict=True):
        row[: len(tour)] = tour
    return array


class Solutions(NamedTuple):
    """A tour and a cost for each row of a set. A row that has no plan costs infinity."""

    tours: Tours
    costs: NDArray[np.float64]


def write_solutions(path: Path, solutions: Solutions) -> None:
    """RouteFinder stores a cost as a reward, which is its negative."""
    with replacing(path) as file:
        np.savez(file, actions=solutions.tours, costs=-solutions.costs)


def solutions_in(path: Path) -> Solutions | None:
    """Those of an `.npz` file, or None if it is another kind of file. Costs may have any sign."""
    return _solutions_in(path.resolve(), path.stat().st_mtime_ns) if path.is_file() else None


@lru_cache(maxsize=2)
def _solutions_in(path: Path, _changed: int) -> Solutions | None:
    """A batch asks for the file once for each row."""
    if (arrays := arrays_in(path)) is None:
        return None
    tours = arrays.get("actions")
    if tours is None or tours.ndim != 2 or tours.dtype.kind not in "iuf":
        raise InputError("It needs the array actions, with a tour in each row.")
    costs = arrays.get("costs", np.full(len(tours), np.inf)).reshape(-1)
    if len(costs) != len(tours) or costs.dtype.kind not in "iuf":
        raise InputError(f"The array costs needs a number for each of {len(tours):,} tours.")
    return Solutions(tours, abs(costs.astype(float)))


def routes_in(solutions: Solutions, instance: Instance) -> list[Route]:
    """The routes in the row that the instance has in its set."""
    row, count = instance.source.get("index"), len(solutions.tours)
    if row is None or row >= count:
        raise InputError(
            f"Its tours are for the {count:,} rows of a set, and this is none of them."
        )
    with located(f"row {row}"):
        return routes_of(instance, solutions.tours[row])
