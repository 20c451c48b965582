"""Where only time at the wheel has a price, it is searched as distance, which bounds an insertion
best and needs no general schedule.
"""

from dataclasses import replace

import numpy as np

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.records import NO_LIMIT


def with_driving_as_distance(instance: Instance) -> Instance:
    fleet, types = instance.fleet, instance.vehicle_types
    distance_matters = any(kind.distance_cost or kind.max_distance < NO_LIMIT for kind in fleet)
    if distance_matters or not any(kind.driving_cost for kind in fleet):
        return instance
    distances, unit = instance.distances, 1 / instance.rules.speed
    if instance.times is not None:
        places = np.arange(instance.place_count)
        distances, unit = instance.legs(places[:, None], places[None])[1], 1.0
    priced = [
        replace(kind, distance_cost=unit * kind.driving_cost / kind.speed_factor, driving_cost=0)
        for kind in types
    ]
    return replace(instance, distances=distances, vehicle_types=priced)
