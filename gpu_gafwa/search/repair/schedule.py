"""When an attempt at a repair is due, and how many sparks it gets.

An attempt lies within one generation, starts from the best plan so far, and keeps nothing. So a
replay repeats it, and a checkpoint need not know of it.
"""

import math

import numpy as np

from gpu_gafwa.backends.packing.limits import FEW_SITES
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.result import Run
from gpu_gafwa.search.guided.budget import SPARKS_A_SECOND
from gpu_gafwa.search.guided.cooling import Cooling, was_infeasible_at
from gpu_gafwa.search.repair.parameters import REPAIR
from gpu_gafwa.search.settings import Settings


def with_repair(settings: Settings, instance: Instance) -> Settings:
    """The settings with the default of `repair`. A budget that counts is kept to the spark."""
    stops = settings.stopping
    is_limited = any(kind.vehicles < math.inf for kind in instance.fleet)
    is_counted = stops.generations is not None or stops.rounds or stops.evaluations
    if is_counted or not (is_limited or saves_vehicles(instance)):
        return settings
    in_time = REPAIR.share_of_time * SPARKS_A_SECOND * (stops.time_limit or math.inf)
    sparks = min(REPAIR.depth * len(instance.sites), REPAIR.most_sparks, in_time)
    return settings.with_defaults(repair=int(sparks))


def saves_vehicles(instance: Instance) -> bool:
    """Whether every vehicle costs far more than its way to a usual site and back."""
    fleet, depots = instance.fleet, np.arange(len(instance.depots))
    # The usual sparks take a route out of a small plan easily.
    if instance.has_prizes or instance.rules.use_all_vehicles or len(instance.sites) <= FEW_SITES:
        return False
    sample = len(depots) + np.arange(0, len(instance.sites), 1 + len(instance.sites) // 100)
    way = 2 * np.median(instance.legs(depots[:, None], sample[None])[0].min(axis=0))
    return all(kind.fixed_cost > REPAIR.dear_vehicle * way * kind.distance_cost for kind in fleet)


def fits_breakout(instance: Instance) -> bool:
    return len(instance.sites) <= REPAIR.breakout.most_sites


def saves_by_breakout(instance: Instance) -> bool:
    """An absent shipment seldom finds room for both its stops, so an ejection pool does worse."""
    return bool(instance.shipments) and fits_breakout(instance)


def attempt_in(
    generation: int, cooling: Cooling, instance: Instance, settings: Settings, feasible: bool
) -> int | None:
    """The number of the first attempt whose stage of cooling this generation begins, if any."""
    if not (settings.chains.repair and cooling and cooling[-1][0] == generation):
        return None
    stages = REPAIR.stages
    if feasible:
        stages = REPAIR.saving_stages if saves_by_breakout(instance) else stages[:1]
    before, stage = cooling[-2][1] if len(cooling) > 1 else 0, cooling[-1][1]
    due = [number for number, first in enumerate(stages) if before < first <= stage]
    return due[0] if due and (not feasible or saves_vehicles(instance)) else None


def needed_repair(run: Run) -> bool:
    """Whether a run that made no attempt had no feasible plan when its first one was due."""
    if not run.settings.get("repair"):
        return False
    return was_infeasible_at(REPAIR.stages[0], run.cooling, run.history)
