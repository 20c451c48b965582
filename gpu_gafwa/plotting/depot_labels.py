"""Depots' names, each in the nearest spot where it covers no site."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.text import Text

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.plotting.canvas import INK, short

_WAYS = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1)])
_MARGIN, _GAPS = 4, (7, 12, 18, 26, 36, 50, 70, 95, 125, 160, 200, 250, 320, 400)
"""In points: what is kept free around a label, and how far from its depot it may be."""


class DepotLabels(Artist):
    """An artist that places the labels and draws nothing itself. The layout is known only when
    drawing has begun.
    """

    zorder = 0

    def __init__(self, axes: Axes, instance: Instance) -> None:
        super().__init__()
        self._map, self._positions = axes, instance.positions.T
        box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "alpha": 0.85, "linewidth": 0}
        lead = {"arrowstyle": "-", "color": INK, "linewidth": 0.6, "shrinkA": 0, "shrinkB": 3}
        style: dict[str, Any] = {"ha": "center", "va": "center", "weight": "bold", "zorder": 6}
        self._labels = [
            axes.annotate(
                short(depot.id),
                tuple(point),
                (0, 0),
                textcoords="offset points",
                bbox=box,
                arrowprops=lead,
                **style,
            )
            for depot, point in zip(instance.depots, self._positions, strict=False)
        ]
        for label in self._labels:
            label.set_in_layout(False)

    def draw(self, renderer: Any) -> None:
        pixels, frame = renderer.points_to_pixels(1), self._map.bbox
        places = self._map.transData.transform(self._positions) / pixels
        low, high = frame.get_points() / pixels
        taken: list[tuple[Any, Any]] = []
        for label, depot in zip(self._labels, places, strict=False):
            half = Text.get_window_extent(label, renderer).size / pixels / 2
            spots = [depot + way * (half + gap / np.hypot(*way)) for gap in _GAPS for way in _WAYS]
            spots = [
                spot for spot in spots if (spot - half > low).all() and (spot + half < high).all()
            ] or spots

            def covered(spot: Any, half: Any = half) -> int:
                sites = (abs(places - spot) < half + _MARGIN).all(axis=1).sum()
                return int(
                    sites + 1000 * sum((abs(spot - at) < half + size).all() for at, size in taken)
                )

            best = next((spot for spot in spots if not covered(spot)), None)
            best = min(spots, key=covered) if best is None else best
            label.xyann = tuple(best - depot)
            taken.append((best, half + 2))
