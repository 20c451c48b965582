"""The answers of one server, on disk. A file is never changed, so that processes can share them and
a plan replays with the legs that it was made with.

Each map that the server has had is a folder of its own, but the first, which is the server's.
"""

import hashlib
import io
import json
import logging
import re
import time
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from gpu_gafwa.errors import InputError
from gpu_gafwa.io.files import cache_folder, replacing
from gpu_gafwa.io.roads.server import Position, Tile

log = logging.getLogger(__name__)

FORMAT = 1

Places = NDArray[np.complex128]
"""Positions of six decimals as longitude + latitude j, which NumPy can sort and compare."""

_NO_ROUTE = -1


class RoadCache:
    def __init__(self, server: str, road_map: str | None = None) -> None:
        """With no `road_map` it is the newest."""
        self._root = cache_folder() / f"roads-{FORMAT}" / _digest(server.rstrip("/"))
        if road_map is None:
            road_map = max((path.name for path in self._root.glob("map-*")), default="")
        if not re.fullmatch(r"(map-\d+)?", road_map):
            raise InputError(f"{road_map!r} is no map of the road cache.")
        self.road_map, self._has_warned = road_map, False

    @property
    def _folder(self) -> Path:
        return self._root / self.road_map

    def begin_new_map(self) -> None:
        self.road_map = f"map-{time.time_ns():020}"

    def is_of_another(self, data_version: str) -> bool:
        """Whether the map's version on record is not this. If it has none, it gets this."""
        with suppress(OSError):
            return (self._folder / "data_version").read_bytes() != data_version.encode()
        if data_version:
            with self._writing("data_version") as file:
                file.write(data_version.encode())
        return False

    def fill(self, places: Places, known: Tile) -> None:
        """Fill in what is NaN and was once fetched. The oldest answer holds."""
        for path in sorted(self._folder.glob("*.npz")):
            # A damaged file is only fetched again.
            with suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
                _fill_from(path, places, known)

    def keep(self, sources: Places, destinations: Places, tile: Tile) -> None:
        """OSRM counts in tenths, so those are kept as integers."""
        legs = np.array([tile.distances, tile.times])
        tenths = np.where(np.isinf(legs), _NO_ROUTE, np.rint(10 * legs)).astype(np.int32)
        with self._writing(f"{time.time_ns():020}-{_digest(sources.tolist())}.npz") as file:
            np.savez(
                file, sources=sources, destinations=destinations, legs=tenths, moved=tile.moved
            )

    def course(self, places: Sequence[Position]) -> Any:
        with suppress(OSError, ValueError):
            return json.loads((self._folder / f"{_digest(list(places))}.json").read_bytes())
        return None

    def keep_course(self, places: Sequence[Position], legs: list[list[str]]) -> None:
        with self._writing(f"{_digest(list(places))}.json") as file:
            file.write(json.dumps(legs).encode())

    @contextmanager
    def _writing(self, name: str) -> Iterator[BinaryIO]:
        """The run goes on if the cache cannot be written."""
        yield (data := io.BytesIO())
        try:
            # Positions are customers' addresses.
            self._root.parent.mkdir(0o700, parents=True, exist_ok=True)
            self._root.parent.chmod(0o700)
            for folder in (self._root, self._folder):
                folder.mkdir(0o700, exist_ok=True)
            with replacing(self._folder / name) as file:
                file.write(data.getbuffer())
            (self._folder / name).chmod(0o600)
        except (OSError, InputError):
            if not self._has_warned:
                log.warning(
                    "Roads cannot be kept in %s; GAFWA_CACHE names another folder.", self._folder
                )
            self._has_warned = True


def _digest(thing: object) -> str:
    return hashlib.sha256(repr(thing).encode()).hexdigest()[:24]


def _fill_from(path: Path, places: Places, known: Tile) -> None:
    with np.load(path) as stored:
        (_, rows, own_rows), (_, columns, own_columns) = (
            np.intersect1d(places, stored[side], return_indices=True)
            for side in ("sources", "destinations")
        )
        block = np.ix_(rows, columns)
        if not (missing := np.isnan(known.times[block])).any():
            return
        tenths = stored["legs"][:, own_rows][:, :, own_columns]
        legs = np.where(tenths == _NO_ROUTE, np.inf, tenths / 10)
        for table, values in zip((known.distances, known.times), legs, strict=True):
            table[block] = np.where(missing, values, table[block])
        known.moved[rows] = stored["moved"][own_rows]
