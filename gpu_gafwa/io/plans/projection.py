"""From an instance's positions to those on the page's map."""

import math

import numpy as np

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.travel import Floats

_SIDE = 10_000
"""The side of the map in its own units. It is small because a browser draws in single precision."""


class Projection:
    """Positions in the units of the map. The globe is in Web Mercator, as street maps are.

    `world` then has the map's corner in a world of side 1, and the map's units in that side.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance, self.world, self._places = instance, None, {}
        if instance.has_positions:
            flat = self._flat(instance.positions)
            self._corner = flat.min(axis=1, keepdims=True)
            self._scale = _SIDE / (np.ptp(flat, axis=1).max() or 1e-5)
            ids = [*instance.depot_index, *instance.site_ids]
            self._places = dict(zip(ids, self.points(instance.positions), strict=True))
            if instance.geographic:
                self.world = [*self._corner.ravel().tolist(), self._scale]

    def place(self, id: str) -> list[float] | None:
        return self._places.get(id)

    def points(self, positions: Floats) -> list[list[float]]:
        return list(((self._flat(positions) - self._corner) * self._scale).round(2).T.tolist())

    def _flat(self, positions: Floats) -> Floats:
        x, y = positions
        if not self._instance.geographic:
            return np.array([x, -y])
        middle = self._instance.positions[0, 0]
        east, north = middle + (x - middle + 180) % 360 - 180, np.radians(y.clip(-85, 85))
        return np.array([0.5 + east / 360, 0.5 - np.arcsinh(np.tan(north)) / (2 * math.pi)])
