"""The defaults of a search by regions: how many are searched at once, with how many sparks, and for
how long.
"""

import math
from dataclasses import replace
from typing import NamedTuple

from gpu_gafwa.search.guided.budget import cycle, lanes_in_depth
from gpu_gafwa.search.large.instance import MOST_STOPS
from gpu_gafwa.search.regions.parameters import REGIONS, RegionParameters
from gpu_gafwa.search.settings import MAX_CREW, Settings

_FEWEST_ROUNDS, _FEWEST_GENERATIONS = 400, 64

_ROUNDS_FOR_REGION = 150
"""A GPU waits while the host makes each region's tables, so more regions need a longer search."""

_ROUNDS_FOR_SECOND = 300
"""The most rounds in a generation for each second of a time limit, which leaves a GPU a few dozen
generations to cool in.
"""


class Crews(NamedTuple):
    """So many crews of one size, which are dealt out evenly to a generation's regions."""

    size: int
    number: int

    def dealt(self, regions: int) -> tuple[int, int]:
        """How many of the regions are searched, and the sparks that each fires in a round.

        Regions are left out if that keeps more crews at work. A lone crew serves every region.
        """
        if self.number == 1:
            return regions, self.size
        fewest = max(1, self.number // regions)
        at_work = {each: each * min(regions, self.number // each) for each in (fewest, fewest + 1)}
        each = fewest if at_work[fewest] >= at_work[fewest + 1] else fewest + 1
        return min(regions, self.number // each), min(each * self.size, MAX_CREW)


def budget_for(
    settings: Settings, sites: int, device_lanes: int
) -> tuple[Settings, RegionParameters, Crews]:
    """The settings with their defaults, the regions' size and count, and the crews."""
    crews = _crews(settings, lanes_in_depth(settings, sites, device_lanes))
    # A region grows with its crew, so that few sparks collide.
    growth = math.sqrt(max(1, crews.size / REGIONS.crew))
    parameters = replace(REGIONS, size=min(int(REGIONS.size * growth), MOST_STOPS // 2))
    fitted = _fitted(parameters, sites, crews)
    sparks_in_round = math.prod(crews.dealt(fitted.at_once))
    if crews.number > 1:
        chain, sites_for_generation = _wide_chain(settings, fitted.at_once), 300
    else:
        chain, sites_for_generation = _narrow_chain(settings, parameters, crews.size), 100
    if evaluations := settings.stopping.evaluations:
        chain = min(chain, evaluations // (sparks_in_round * _FEWEST_GENERATIONS))
    settings = settings.with_defaults(
        population=1,
        crew=crews.size,
        lanes=crews.size * crews.number,
        chain=max(chain, _FEWEST_ROUNDS),
    )
    if settings.stopping.open_ended:
        generations = max(_FEWEST_GENERATIONS, min(sites // sites_for_generation, 512))
        settings = settings.changed(generations=generations)
    return settings.with_defaults(cooling=cycle(settings, sparks_in_round)), fitted, crews


def _crews(settings: Settings, device_lanes: int) -> Crews:
    lanes = settings.chains.lanes or device_lanes or 1
    size = settings.chains.crew or min(lanes, REGIONS.crew)
    return Crews(size, max(1, lanes // size))


def _fitted(parameters: RegionParameters, sites: int, crews: Crews) -> RegionParameters:
    """Fit the count of regions to the crews. Regions that would nearly cover the plan share it out
    evenly.
    """
    wanted = crews.number if crews.number > 1 else parameters.at_once
    fitting = 2 * max(1, sites // (2 * parameters.size))
    if wanted <= fitting:
        return replace(parameters, at_once=wanted)
    return replace(parameters, at_once=crews.dealt(fitting)[0], size=-(-sites // fitting))


def _wide_chain(settings: Settings, regions: int) -> int:
    stops = settings.stopping
    in_time = _ROUNDS_FOR_SECOND * (stops.time_limit or math.inf)
    in_budget = (stops.rounds or math.inf) / _FEWEST_GENERATIONS
    return int(min(_ROUNDS_FOR_REGION * regions, in_time, in_budget))


def _narrow_chain(settings: Settings, parameters: RegionParameters, crew: int) -> int:
    """A region's rounds on a CPU. More of them spend less time on decomposition, and fewer cool in
    more stages.
    """
    depth = min(
        max((settings.stopping.time_limit or 0) * 0.8, parameters.depth), 2 * parameters.depth
    )
    return int(depth * parameters.size) // crew
