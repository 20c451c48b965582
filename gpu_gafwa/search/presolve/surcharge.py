"""With `fewest_vehicles`, the search pays more for a vehicle than for all else in a plan.

The scorer still costs the plan by the user's own prices.
"""

import math
from dataclasses import replace

import numpy as np

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.rules import LARGEST
from gpu_gafwa.search.presolve.tie_breaking import with_ties_broken


def surcharge_for(instance: Instance) -> float:
    """A power of ten, so that an objective reads as the vehicles and then the cost."""
    if not instance.rules.fewest_vehicles:
        return 0.0
    dearest = min(_dearest_plan(with_ties_broken(instance)) or 1, LARGEST / 10)
    return float(10 ** math.ceil(math.log10(dearest)))


def with_surcharge(instance: Instance, surcharge: float) -> Instance:
    if not surcharge:
        return instance
    depots = [replace(d, fixed_cost=d.fixed_cost + surcharge) for d in instance.depots]
    types = [
        kind if kind.fixed_cost is None else replace(kind, fixed_cost=kind.fixed_cost + surcharge)
        for kind in instance.vehicle_types
    ]
    rules = replace(instance.rules, fewest_vehicles=None)
    return replace(instance, depots=depots, vehicle_types=types, rules=rules)


def _dearest_plan(instance: Instance) -> float:
    """Each site has a vehicle and a trip of its own, and misses its window by the longest day."""
    sites, fleet = len(instance.sites), instance.fleet
    distance, driving = _out_and_back(instance)
    driving /= min(kind.speed_factor for kind in fleet)
    work = driving + (instance.stays.service + instance.stays.setup).max(axis=0).sum()
    moments = np.append(instance.of_sites("earliest", "release"), [kind.opens for kind in fleet])
    day = work + np.ptp(moments)
    wage = max(k.duration_cost + k.overtime_cost + k.driving_cost + k.service_cost for k in fleet)
    return float(
        sites * max(kind.fixed_cost for kind in fleet)
        + distance * max(kind.distance_cost for kind in fleet)
        + wage * (work + sites * np.ptp(moments))
        + day * sum(max(instance.window_prices(site)) for site in instance.sites)
    )


def _out_and_back(instance: Instance) -> tuple[float, float]:
    """The distance and the time of a trip to each site, from the depot that makes them longest."""
    depots = np.arange(len(instance.depots))[:, None]
    sites = len(depots) + np.arange(0, len(instance.sites), 1 + len(instance.sites) // 100)[None]
    legs = np.array([instance.legs(depots, sites, name) for name in instance.profiles_in_use])
    longest = legs.max(axis=(0, 2), where=np.isfinite(legs), initial=0)
    distance, time = 2 * len(instance.sites) * longest.mean(axis=1)
    return float(distance), float(time)
