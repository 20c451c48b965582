"""The policy: which search an instance gets, for a budget and on a device."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from gpu_gafwa.backends.packing.layout import NONE
from gpu_gafwa.backends.packing.limits import FEW_SITES
from gpu_gafwa.errors import InputError
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.rules import MAX_TIMED_STOPS
from gpu_gafwa.model.route import Route
from gpu_gafwa.search import budget
from gpu_gafwa.search.budget import Device
from gpu_gafwa.search.large.instance import LargeInstance
from gpu_gafwa.search.large.plan import IndexedRoute
from gpu_gafwa.search.presolve.presolved import Presolved
from gpu_gafwa.search.regions.first_plan import first_routes
from gpu_gafwa.search.regions.layout import Crews, RegionLayout, laid_out
from gpu_gafwa.search.settings import Settings
from gpu_gafwa.search.tuning import (
    MEMETIC,
    POLICY,
    REGIONS,
    REPAIR,
    Tuning,
    in_regions,
    tuning_for,
    with_dear_vehicles,
)

STAGES = 128
"""A guided search cools in this many stages."""


class Phases(NamedTuple):
    """The stages in which a guided search does something else than anneal.

    An attempt to `repair` an infeasible plan lies within the generation that begins its stage, and
    one to `save` vehicles within generation 1. It starts from the best plan so far and keeps
    nothing, so a replay repeats it, and a checkpoint need not know of it.
    """

    breed: range = range(0)
    repair: Sequence[int] = ()
    save: bool = False


@dataclass(frozen=True)
class Strategy:
    """The `settings` have every default filled in, and so give the population's shape."""

    method: Literal["paper", "whole plans", "regions"]
    settings: Settings
    tuning: Tuning
    phases: Phases = Phases()
    first_temperature: float = 0.0
    first_spacing: float = 0.0
    """The arcs in which the survivors of the first memetic generation must differ."""

    regions: RegionLayout = RegionLayout()

    def with_one_lane(self) -> "Strategy":
        """The same search by one firework, with a crew of one."""
        settings = self.settings.changed(population=1, crew=1, lanes=1)
        return replace(self, settings=settings, regions=self.regions._replace(crews=Crews(1, 1)))


class Traits:
    """What the policy may know about a run. The dearer facts are worked out only if it asks."""

    def __init__(self, given: Instance, warm_start: Sequence[Route] = ()) -> None:
        self.presolved = Presolved(given)
        self.instance, self.sites = self.presolved.instance, len(self.presolved.instance.sites)
        self.warm_start = self.presolved.to_search(warm_start)

    @cached_property
    def large(self) -> LargeInstance:
        return LargeInstance(self.instance)

    @cached_property
    def first_routes(self) -> list[IndexedRoute]:
        """The plan that a search by regions would begin with."""
        return first_routes(self.large, self.warm_start, careful=True)

    @cached_property
    def route_length(self) -> float:
        sizes = [len(route.sites) for route in self.first_routes if route.end != NONE]
        return sum(sizes) / max(len(sizes), 1)

    @cached_property
    def has_dear_vehicles(self) -> bool:
        """Whether every vehicle costs far more than its way to a usual site and back."""
        instance = self.presolved.given
        sites, fleet, depots = len(instance.sites), instance.fleet, np.arange(len(instance.depots))
        if instance.rules.fewest_vehicles:
            return True
        # The usual sparks take a route out of a small plan easily.
        if instance.has_prizes or instance.rules.use_all_vehicles or sites <= FEW_SITES:
            return False
        if not all(kind.fixed_cost for kind in fleet):
            return False
        sample = len(depots) + np.arange(0, sites, 1 + sites // 100)
        way = 2 * np.median(instance.legs(depots[:, None], sample[None])[0].min(axis=0))
        return all(k.fixed_cost > POLICY.dear_vehicle * way * k.distance_cost for k in fleet)


def strategy_for(traits: Traits, given: Settings, device: Device) -> Strategy:
    """The method does not depend on the device's lanes, so it is known before a backend is."""
    if given.search.algorithm != "guided":
        if traits.presolved.given.past:
            raise InputError(
                "The paper's algorithms cannot plan from `now`; `algorithm` guided can."
            )
        if traits.presolved.given.rules.fewest_vehicles and given.beginning.objective != "cost":
            raise InputError("`fewest_vehicles` cannot be combined with an `objective`.")
        return Strategy("paper", budget.for_paper(given), Tuning())
    given = _with_repair(traits, given)
    if _goes_by_regions(traits, given, Device(device.threads)):
        return _by_regions(traits, given, device)
    return _on_whole_plans(traits, given, device)


def _with_repair(traits: Traits, given: Settings) -> Settings:
    """A budget that counts is kept to the spark, and so gets no repair by default."""
    is_limited = any(kind.vehicles < math.inf for kind in traits.presolved.given.fleet)
    is_limited |= traits.instance.has_stock
    if given.stopping.is_counted or not (is_limited or traits.has_dear_vehicles):
        return given
    return given.with_defaults(repair=budget.for_repair(given, traits.sites))


def _goes_by_regions(traits: Traits, given: Settings, cpu: Device) -> bool:
    wants_population = (given.search.population or 1) > 1 or given.chains.tuning == "memetic"
    if wants_population or traits.sites <= POLICY.regions_from:
        return False
    large = traits.large
    if not large.folds:
        most_stops = MAX_TIMED_STOPS * max(1, int(large.whole.vehicles["count"].sum()))
        if not POLICY.timed_regions_from < traits.sites <= most_stops:
            return False
    if traits.sites > POLICY.whole_plans_up_to:
        return True
    if large.folds and traits.route_length > REGIONS.long_route:
        return True  # Only regions have Lin-Kernighan.
    if not large.folds and traits.route_length > POLICY.longest_timed_route:
        return False  # A region would have no second route to work with.
    sparks = budget.sparks_in(budget.for_annealing(given, traits.sites, cpu), cpu)
    is_deep = sparks >= POLICY.depth_above_regions * traits.sites
    return not (is_deep and _is_memetic(traits, given, cpu))


def _by_regions(traits: Traits, given: Settings, device: Device) -> Strategy:
    settings, layout = laid_out(given, traits.sites, device)
    tuning = _tuning(traits, settings)
    tuning = in_regions(tuning, traits.large.timing, traits.route_length)
    hot = _first_temperature(traits, settings, tuning)
    return Strategy("regions", settings, tuning, _phases(traits, settings), hot, regions=layout)


def _on_whole_plans(traits: Traits, given: Settings, device: Device) -> Strategy:
    is_memetic = _is_memetic(traits, given, device)
    if is_memetic:
        settings = budget.for_breeding(given, traits.sites, device)
    elif _is_short(traits, given, device):
        settings = budget.for_short_run(given, traits.sites, device)
    else:
        may_choose = given.stopping.time_limit and budget.may_choose_population(given, device)
        if may_choose and traits.has_dear_vehicles:
            # So few sparks are accepted that time is best spent on depth.
            given = given.with_defaults(population=max(2, device.threads))
        settings = budget.for_annealing(given, traits.sites, device).changed(tuning="long")
    tuning = _tuning(traits, settings)
    hot = _first_temperature(traits, settings, tuning)
    spacing = MEMETIC.spacing * traits.sites if is_memetic else 0
    return Strategy("whole plans", settings, tuning, _phases(traits, settings), hot, spacing)


def _tuning(traits: Traits, settings: Settings) -> Tuning:
    tuning = tuning_for(traits.instance, settings.crew, settings.chains.tuning == "short")
    if traits.has_dear_vehicles:
        return with_dear_vehicles(tuning, traits.instance, settings.crew)
    return tuning


def _is_memetic(traits: Traits, given: Settings, device: Device) -> bool:
    """A user who shapes the population, or brings a plan, keeps plain annealing. So does a search
    with dear vehicles, in which a child seldom finds room for its pending sites.
    """
    if given.chains.tuning:
        return given.chains.tuning == "memetic"
    if traits.warm_start or given.search.population:
        return False
    plain = budget.for_annealing(given, traits.sites, device)
    sparks = budget.sparks_in(plain, device)
    if sparks < max(POLICY.memetic_from, POLICY.memetic_depth * traits.sites):
        return False
    if not budget.may_choose_population(given, device):
        is_deep = sparks / (plain.size * plain.crew) >= POLICY.memetic_rounds * traits.sites
        if not (is_deep and plain.size >= MEMETIC.fewest_fireworks):
            return False
    return not traits.has_dear_vehicles


def _is_short(traits: Traits, given: Settings, device: Device) -> bool:
    """Only a budget that counts says beforehand that a run is short. Crews do better with the heat
    of a long run, and so does a search that must choose or save vehicles.
    """
    if given.chains.tuning:
        return given.chains.tuning == "short"
    plain, fleet = budget.for_annealing(given, traits.sites, device), traits.instance.fleet
    depth = (plain.chains.cooling or math.inf) * plain.chain
    is_brief = plain.crew == 1 and depth <= POLICY.short_depth * traits.sites
    is_free = all(kind.vehicles == math.inf and not kind.fixed_cost for kind in fleet)
    return is_brief and is_free and len(fleet) <= len(traits.instance.depots)


def _phases(traits: Traits, settings: Settings) -> Phases:
    phases = Phases()
    if settings.chains.tuning == "memetic":
        phases = Phases(breed=range(MEMETIC.annealing_stages, STAGES))
    if not settings.chains.repair:
        return phases
    return phases._replace(repair=REPAIR.stages, save=traits.has_dear_vehicles)


def _first_temperature(traits: Traits, settings: Settings, tuning: Tuning) -> float:
    if traits.warm_start:
        return tuning.warm_start_temperature
    # The cheapest of a crew's sparks has the first claim, which acts like a lower temperature.
    return float(tuning.start_temperature * settings.crew**tuning.crew_exponent)
