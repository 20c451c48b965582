"""How many regions are searched at once, with how many sparks, and for how long."""

import math
from typing import NamedTuple

from gpu_gafwa.search.budget import Device, cycle, lanes_in_depth
from gpu_gafwa.search.large.instance import MOST_STOPS
from gpu_gafwa.search.settings import MAX_CREW, Settings
from gpu_gafwa.search.tuning import REGIONS

_FEWEST_ROUNDS, _FEWEST_GENERATIONS = 400, 64

_ROUNDS_FOR_REGION = 150
"""A GPU waits while the host makes each region's tables, so more regions need a longer search."""

_GENERATIONS_IN_TIME = 40
"""A GPU's rounds in one generation take no more of a time limit than one part in this many."""


class Crews(NamedTuple):
    """A `number` of crews of one `size`, which are dealt out evenly to a generation's regions."""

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


class RegionLayout(NamedTuple):
    """A generation has up to `at_once` regions, each of `size` stops."""

    size: int = 0
    at_once: int = 0
    crews: Crews = Crews(1, 1)


def laid_out(settings: Settings, sites: int, device: Device) -> tuple[Settings, RegionLayout]:
    """The settings with their defaults, and the regions that suit them."""
    crews = _crews(settings, lanes_in_depth(settings, sites, device.lanes))
    # A region grows with its crew, so that few sparks collide.
    growth = math.sqrt(max(1, crews.size / REGIONS.crew))
    size = min(int(REGIONS.size * growth), MOST_STOPS // 2)
    layout = _fitted(size, sites, crews)
    sparks_in_round = math.prod(crews.dealt(layout.at_once))
    if crews.number > 1:
        chain, sites_for_generation = _wide_chain(settings, layout.at_once), 300
    else:
        chain, sites_for_generation = _narrow_chain(settings, size, crews.size), 100
    if evaluations := settings.stopping.evaluations:
        chain = min(chain, evaluations // (sparks_in_round * _FEWEST_GENERATIONS))
    chain, lanes = max(chain, _FEWEST_ROUNDS), crews.size * crews.number
    if crews.number > 1:
        in_time = device.rounds_in_time(settings.stopping, lanes) / _GENERATIONS_IN_TIME
        chain = int(min(chain, max(in_time, 1)))
    settings = settings.with_defaults(population=1, crew=crews.size, lanes=lanes, chain=chain)
    if settings.stopping.open_ended:
        generations = max(_FEWEST_GENERATIONS, min(sites // sites_for_generation, 512))
        settings = settings.changed(generations=generations)
    return settings.with_defaults(cooling=cycle(settings, sparks_in_round)), layout


def _crews(settings: Settings, device_lanes: int) -> Crews:
    lanes = settings.chains.lanes or device_lanes or 1
    size = settings.chains.crew or min(lanes, REGIONS.crew)
    return Crews(size, max(1, lanes // size))


def _fitted(size: int, sites: int, crews: Crews) -> RegionLayout:
    """Fit the count of regions to the crews. Regions that would nearly cover the plan share it out
    evenly.
    """
    wanted = crews.number if crews.number > 1 else REGIONS.at_once
    fitting = 2 * max(1, sites // (2 * size))
    if wanted <= fitting:
        return RegionLayout(size, wanted, crews)
    return RegionLayout(-(-sites // fitting), crews.dealt(fitting)[0], crews)


def _wide_chain(settings: Settings, regions: int) -> int:
    in_budget = (settings.stopping.rounds or math.inf) / _FEWEST_GENERATIONS
    return int(min(_ROUNDS_FOR_REGION * regions, in_budget))


def _narrow_chain(settings: Settings, size: int, crew: int) -> int:
    """A region's rounds on a CPU. More of them spend less time on decomposition, and fewer cool in
    more stages.
    """
    depth = min(max((settings.stopping.time_limit or 0) * 0.8, REGIONS.depth), 2 * REGIONS.depth)
    return int(depth * size) // crew
