"""The legs between all pairs of places, from the cache and else from the server in tiles."""

import logging
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
from numpy.typing import NDArray

from gpu_gafwa.errors import InputError, RouterError, some
from gpu_gafwa.io.diagnostics import Diagnostics, flag
from gpu_gafwa.io.roads.cache import Places, RoadCache
from gpu_gafwa.io.roads.server import Position, Server, Tile, TooBig, Unplaced
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.profiles import Profile, as_fields
from gpu_gafwa.model.parts.travel import Floats, check_table_fits
from gpu_gafwa.progress import progress

log = logging.getLogger(__name__)

SIDE = 100
"""By default a server takes this many sources by as many destinations."""

AT_ONCE = 4
_ROUNDING = np.reshape([10, 1], (2, 1, 1))
_FAR = 500
"""A place that is more metres from its road is more likely misplaced than in a large yard."""

_PROBED = 25
"""The legs between up to this many places are asked for again, to notice a new map."""

Indices = NDArray[np.intp]


def with_roads(instance: Instance, diagnostics: Diagnostics) -> Instance:
    """The instance with each server's distances in kilometres, and its times in minutes."""
    profiles, urls = instance.all_profiles, diagnostics.reading.by_profile("osrm")
    if any(profiles[name].matrices for name in urls.keys() & profiles.keys()):
        raise InputError("`osrm` would replace the instance's own distances or times.")
    if "speed" in diagnostics.given and "" in urls:
        raise InputError("`osrm` gives the travel times, so `speed` has no say; use speed_factor.")
    if not instance.geographic:
        raise InputError("`osrm` needs the places' lat and lon.")
    names = [place.id for place in instance.places]
    for name, url in urls.items():
        metres, seconds, road_map = cached_legs(instance.positions.T, names, url, name, diagnostics)
        profiles[name] = Profile(metres / 1000, seconds / 60, url, road_map)
    return replace(instance, **as_fields(profiles), offline=diagnostics.stored_maps is not None)


def cached_legs(
    positions: Floats, names: Sequence[str], url: str, profile: str, diagnostics: Diagnostics
) -> tuple[Floats, Floats, str]:
    """Metres, seconds and the name of their map in the cache. `positions` has a row of longitude
    and latitude for each name.
    """
    server, stored = Server(url), diagnostics.stored_maps
    cache = RoadCache(server.name, None if stored is None else stored.get(profile, ""))
    legs = legs_between(positions, names, None if stored is not None else server, cache)
    if np.isnan(legs.times).any():
        option = flag("osrm", f"{profile}={server.name}" if profile else server.name)
        raise InputError(
            f"The plan's roads are not all in the cache, and a server that only a plan names is "
            f"not asked; if it is yours, give {option}."
        )
    _check(legs, names, diagnostics)
    return legs.distances, legs.times, cache.road_map


def legs_between(
    positions: Floats, names: Sequence[str], server: Server | None, cache: RoadCache | None
) -> Tile:
    """The legs that the cache has, and the server's for the rest. With no server those are NaN."""
    check_table_fits(len(positions), 48)
    lon, lat = positions.T
    places, own = np.unique(np.round((lon + 180) % 360 - 180 + 1j * lat, 6), return_inverse=True)
    distances, times = np.full((2, len(places), len(places)), np.nan)
    known = Tile(distances, times, np.zeros(len(places)))
    if cache:
        cache.fill(places, known)
    try:
        if server:
            _Fetch(server, cache, places, known).run()
    except Unplaced as error:
        place = np.flatnonzero(places[own] == complex(*error.position))[0]
        where = "[{}, {}]".format(*positions[place])
        raise RouterError(f"{error} near {names[place]} at {where}; check its position.") from None
    block = np.ix_(own, own)
    return Tile(distances[block], times[block], known.moved[own])


class _Fetch:
    """Fills in the legs that are not `known`. Each strip of tiles goes into the cache as it comes,
    so that a failure loses little.
    """

    def __init__(
        self, server: Server, cache: RoadCache | None, places: Places, known: Tile
    ) -> None:
        self._server, self._cache, self._places, self._known = server, cache, places, known
        self._side = SIDE

    def run(self) -> None:
        if self._cache and self._has_new_map(self._cache):
            log.info("The OSRM server has a new map or profile, so all roads are fetched anew.")
            self._cache.begin_new_map()
            self._known.distances[:] = self._known.times[:] = np.nan
        self._fetch_missing()
        if self._cache:
            self._cache.is_of_another(self._server.data_version)

    def _has_new_map(self, cache: RoadCache) -> bool:
        """One request, or few, shows whether the cache's legs are still the server's."""
        cached = np.flatnonzero(~np.isnan(self._known.times).all(axis=1))
        # With no leg between two of today's places, nothing of the cache would be used.
        if len(cached) < 2:
            return False
        probed = cached[:: -(-len(cached) // _PROBED)]
        block = np.ix_(probed, probed)
        before = np.array([self._known.distances[block], self._known.times[block]])
        self._known.times[block] = np.nan
        self._fetch(probed, probed)
        now = np.array([self._known.distances[block], self._known.times[block]])
        # What the cache lacked is forgotten again, so that it is kept with its strip.
        self._known.distances[block], self._known.times[block] = before
        # OSRM's rounding depends a little on the other places of a request.
        differs = ~np.isclose(before, now, rtol=0.001, atol=_ROUNDING) & ~np.isnan(before)
        return bool(differs.any()) or cache.is_of_another(self._server.data_version)

    def _fetch_missing(self) -> None:
        strips = list(_strips(np.isnan(self._known.times)))
        tiles = [(rows, part) for rows, columns in strips for part in _cut(columns, SIDE)]
        pool, done = ThreadPoolExecutor(AT_ONCE, "gafwa-roads"), 0
        try:
            fetched = pool.map(lambda tile: self._fetch(*tile), tiles)
            with progress(len(tiles) <= 1 or not log.isEnabledFor(logging.INFO)) as report:
                for rows, columns in strips:
                    for _ in _cut(columns, SIDE):
                        next(fetched)
                        done += 1
                        report(done / len(tiles), partial(_so_far, done, len(tiles)))
                    self._keep(rows, columns)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def _fetch(self, rows: Indices, columns: Indices) -> None:
        if (size := max(len(rows), len(columns))) > self._side:
            side = self._side
            for some_rows, some_columns in product(_cut(rows, side), _cut(columns, side)):
                self._fetch(some_rows, some_columns)
            return
        try:
            tile = self._server.table(self._positions(rows), self._positions(columns))
        except TooBig:
            if size == 1:
                raise
            self._side = min(self._side, size // 2)
            self._fetch(rows, columns)
            return
        block, known = np.ix_(rows, columns), self._known
        missing = np.isnan(known.times[block])
        for table, legs in ((known.distances, tile.distances), (known.times, tile.times)):
            table[block] = np.where(missing, np.rint(10 * legs) / 10, table[block])
        known.moved[rows] = tile.moved

    def _positions(self, indices: Indices) -> list[Position]:
        return [(place.real, place.imag) for place in self._places[indices].tolist()]

    def _keep(self, rows: Indices, columns: Indices) -> None:
        block, (distances, times, moved) = np.ix_(rows, columns), self._known
        strip = Tile(distances[block], times[block], moved[rows])
        if self._cache:
            self._cache.keep(self._places[rows], self._places[columns], strip)


def _so_far(done: int, total: int) -> str:
    return f"roads, {done:,} of {total:,} tables"


def _cut(indices: Indices, size: int) -> list[Indices]:
    return [indices[first : first + size] for first in range(0, len(indices), size)]


def _strips(missing: NDArray[np.bool_]) -> Iterator[tuple[Indices, Indices]]:
    """Rows and columns that cover what is missing. Rows that lack about as much go together, so a
    new place costs only its own row and its own column.
    """
    counts = missing.sum(axis=1)
    sizes = np.ceil(np.log2(counts + 1))
    for size in np.unique(sizes[counts > 0]):
        for rows in _cut(np.flatnonzero(sizes == size), SIDE):
            yield rows, np.flatnonzero(missing[rows].any(axis=0))


def _check(legs: Tile, names: Sequence[str], diagnostics: Diagnostics) -> None:
    allowed = diagnostics.reading.max_snap
    if len(far := np.flatnonzero(legs.moved > (_FAR if allowed is None else allowed))):
        far = far[np.argsort(-legs.moved[far])]
        moves = some(f"{names[place]} by {legs.moved[place]:,.0f} m" for place in far.tolist())
        diagnostics.doubt(
            f"To reach a road, OSRM moved {moves}; check the position and the map. If that is "
            f"right, give {flag('max_snap', int(legs.moved.max()) + 1)}."
        )
    if count := (cut := np.isinf(legs.times)).sum():
        worst = (cut.sum(axis=0) + cut.sum(axis=1)).argmax()
        pair = (worst, cut[worst].argmax()) if cut[worst].any() else (cut[:, worst].argmax(), worst)
        origin, destination = (names[int(place)] for place in pair)
        others = f", nor for {count - 1:,} more" if count > 1 else ""
        diagnostics.mention(f"OSRM has no route from {origin} to {destination}{others}.")
