"""Which sites are near which, with no table of all pairs."""

import numpy as np

from gpu_gafwa.backends.packing.arrays import Ints
from gpu_gafwa.model.instance import Instance


class SpatialIndex:
    """Finds the nearest `among` some sites, in a k-d tree or else in the user's matrix."""

    def __init__(self, instance: Instance, among: Ints) -> None:
        self._instance, self._among, self._tree = instance, among, None
        if not instance.has_matrix("distances"):
            from scipy.spatial import KDTree

            self._tree = KDTree(self._points(among), balanced_tree=False)

    def nearest(self, sites: Ints, count: int) -> Ints:
        """A row for each of the sites, with its `count` nearest in order."""
        count, depots = min(count, len(self._among)), len(self._instance.depots)
        if self._tree:
            _, found = self._tree.query(self._points(sites), count)
            return self._among[found.reshape(len(sites), count)]
        rows = np.empty((len(sites), count), self._among.dtype)
        for row, site in zip(rows, sites + depots, strict=True):
            away = self._instance.legs(site, self._among + depots)[0]
            close = np.flatnonzero(away <= np.partition(away, count - 1)[count - 1])
            row[:] = self._among[close[away[close].argsort(kind="stable")[:count]]]
        return rows

    def _points(self, sites: Ints) -> Ints:
        """Coordinates for the tree. On the globe they are in three dimensions, as chords rank like
        great circles.
        """
        x, y = self._instance.positions[:, sites + len(self._instance.depots)]
        if not self._instance.geographic:
            return np.column_stack([x, y])
        x, y = np.radians(x), np.radians(y)
        return np.column_stack([np.cos(y) * np.cos(x), np.cos(y) * np.sin(x), np.sin(y)]).round(12)
