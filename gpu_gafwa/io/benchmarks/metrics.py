"""TSPLIB's distances that are no rounded straight line, as Reinelt (1995) defines them."""

import numpy as np

from gpu_gafwa.model.parts.travel import Floats

_PI, _RADIUS = 3.141592, 6378.388


def _geographical(points: Floats) -> Floats:
    """Latitudes and longitudes are degrees, a point and minutes."""
    degrees = np.trunc(points)
    lat, lon = (_PI * (degrees + (points - degrees) * 5 / 3) / 180).T
    east = np.cos(lon[:, None] - lon)
    cosine = ((1 + east) * np.cos(lat[:, None] - lat) - (1 - east) * np.cos(lat[:, None] + lat)) / 2
    return np.floor(_RADIUS * np.arccos(cosine.clip(-1, 1)) + 1)


def _offsets(points: Floats) -> Floats:
    return abs(points.T[:, :, None] - points.T[:, None, :])


METRICS = {
    "GEO": _geographical,
    "MAN_2D": lambda points: np.floor(_offsets(points).sum(axis=0) + 0.5),
    "MAX_2D": lambda points: np.floor(_offsets(points).max(axis=0) + 0.5),
}
