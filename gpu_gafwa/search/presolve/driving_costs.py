"""Where only time at the wheel has a price, it is searched as distance, which bounds an insertion
best and needs no general schedule.
"""

from dataclasses import replace

import numpy as np

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.profiles import Profile, as_fields
from gpu_gafwa.model.parts.records import NO_LIMIT
from gpu_gafwa.model.parts.travel import table_of


def with_driving_as_distance(instance: Instance) -> Instance:
    fleet, types = instance.fleet, instance.vehicle_types
    distance_matters = any(kind.distance_cost or kind.max_distance < NO_LIMIT for kind in fleet)
    if distance_matters or not any(kind.driving_cost for kind in fleet):
        return instance
    profiles = instance.profiles_in_use
    units = {
        name: 1 / instance.rules.speed if profile.times is None else 1.0
        for name, profile in profiles.items()
    }
    priced = [
        replace(
            kind,
            distance_cost=units[kind.profile] * kind.driving_cost / kind.speed_factor,
            driving_cost=0,
        )
        for kind in types
    ]
    timed = {name: _with_times_as_distances(instance, name) for name in profiles}
    return replace(instance, **as_fields(timed), vehicle_types=priced)


def _with_times_as_distances(instance: Instance, name: str) -> Profile:
    profile = instance.profiles_in_use[name]
    if profile.times is None:
        return profile
    if profile.distances is None or np.isfinite(table_of(profile.distances)).all():
        return replace(profile, distances=profile.times)
    places = np.arange(instance.place_count)
    return replace(profile, distances=instance.legs(places[:, None], places[None], name)[1])
