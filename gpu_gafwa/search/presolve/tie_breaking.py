"""Where distance has no price the search gets a small one, so the shortest of equal plans wins.

The scorer still costs the plan by the user's own prices.
"""

import numpy as np

from gpu_gafwa.model.instance import Instance

_LEGS_FOR_PRICE = 100
"""The least price that is at stake outweighs this many usual legs. With many more, the search could
not tell long plans from short ones.
"""


def with_ties_broken(instance: Instance) -> Instance:
    if any(kind.distance_cost or kind.driving_cost for kind in instance.fleet):
        return instance
    distance, time = _usual_leg(instance)
    fixed = np.unique([0, *(kind.fixed_cost for kind in instance.fleet)])
    late = (instance.window_prices(site)[1] for site in instance.sites)
    stakes = [
        # A tiny difference between vehicles would leave distance no say at all.
        *np.maximum(np.diff(fixed), fixed[-1] / 20),
        *(kind.duration_cost * time for kind in instance.fleet),
        *(price * time for price in set(late)),
        *(site.prize or 0 for site in instance.sites),
    ]
    price = min(filter(None, stakes), default=1) / (_LEGS_FOR_PRICE * distance)
    return instance.changed(distance_cost=price)


def _usual_leg(instance: Instance) -> tuple[float, float]:
    """The distance and the time from a usual place to its nearest."""
    places = np.arange(instance.place_count)
    sample = places[:: 1 + len(places) // 30]
    distances, times = instance.legs(sample[:, None], places[None])
    nearest = np.where(distances > 0, distances, np.inf).argmin(axis=1)
    legs = np.array([each[np.arange(len(sample)), nearest] for each in (distances, times)])
    legs = legs[:, (legs[0] > 0) & np.isfinite(legs[0])]
    distance, time = np.median(legs, axis=1) if legs.size else (1.0, 1.0)
    return float(distance), float(time)
