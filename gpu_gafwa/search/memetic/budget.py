"""When a run is memetic by default, and the population and the chain that it then gets."""

import math

from gpu_gafwa import machine
from gpu_gafwa.errors import InputError
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.search.guided.budget import GPU_ROUNDS_A_SECOND, SPARKS_A_SECOND, with_defaults
from gpu_gafwa.search.memetic.parameters import MEMETIC
from gpu_gafwa.search.repair.schedule import saves_vehicles
from gpu_gafwa.search.settings import Settings

MOST_FIREWORKS = 1024
"""Survival compares all pairs of plans, which with more would take longer than the sparks."""

_USUAL_SPEED = 2.5 * SPARKS_A_SECOND
"""The rough speed of a CPU thread, which only guides the choice of defaults."""


def is_memetic(
    given: Settings, instance: Instance, threads: int, device_lanes: int, warm: bool
) -> bool:
    """A user who shapes the population, or brings a plan, keeps plain annealing. So does a search
    that takes vehicles out, which leaves it copies of one plan, and one with reloads, whose nodes
    have other numbers in each parent.
    """
    if given.chains.tuning:
        return given.chains.tuning == "memetic"
    if warm or given.search.population:
        return False
    sites = len(instance.sites)
    plain = with_defaults(given, sites, threads, device_lanes)
    sparks = _sparks(plain, threads, device_lanes)
    if sparks < max(MEMETIC.least_sparks, MEMETIC.least_depth * sites):
        return False
    if not _may_choose_population(given, device_lanes):
        is_deep = sparks / (plain.size * plain.crew) >= MEMETIC.rounds_for_site * sites
        if not (is_deep and MEMETIC.fewest_fireworks <= plain.size <= MOST_FIREWORKS):
            return False
    return not (instance.is_reload_node.any() or saves_vehicles(instance))


def outdoes_regions(given: Settings, instance: Instance, warm: bool) -> bool:
    """This is judged by the CPU's budget, because no backend has been chosen yet."""
    threads, sites = given.search.threads or machine.cores(), len(instance.sites)
    sparks = _sparks(with_defaults(given, sites, threads, 0), threads, 0)
    is_deep = sparks >= MEMETIC.depth_above_regions * sites
    return is_deep and is_memetic(given, instance, threads, 0, warm)


def memetic_defaults(given: Settings, sites: int, threads: int, device_lanes: int) -> Settings:
    plain = with_defaults(given, sites, threads, device_lanes)
    if plain.size > MOST_FIREWORKS:
        raise InputError(
            f"The memetic `tuning` takes a `population` of up to {MOST_FIREWORKS}, "
            f"not {plain.size:,}."
        )
    if _may_choose_population(given, device_lanes):
        wanted = MEMETIC.population_factor * math.sqrt(_sparks(plain, threads, device_lanes))
        wanted = max(wanted / sites**MEMETIC.population_exponent, MEMETIC.fewest_fireworks)
        # Only under a time limit may the plan depend on the threads.
        multiple = threads if given.stopping.time_limit else 2
        size = multiple * max(1, round(wanted / multiple))
        given = given.with_defaults(population=min(size, MOST_FIREWORKS))
    if given.stopping.generations is None:
        sparks = max(MEMETIC.education, sites)
        given = given.with_defaults(chain=max(sparks // plain.crew, MEMETIC.least_rounds))
    return given.changed(tuning="memetic")


def _may_choose_population(given: Settings, device_lanes: int) -> bool:
    """Whether the run would fire as many sparks with any population."""
    stops, chains = given.stopping, given.chains
    is_counted = stops.generations is not None or stops.rounds or stops.stagnation or chains.cooling
    return not (is_counted or chains.lanes or chains.crew or device_lanes)


def _sparks(plain: Settings, threads: int, device_lanes: int) -> float:
    """About how many sparks the run fires from hot to cold."""
    lanes, cooling = plain.size * plain.crew, plain.chains.cooling
    speed = GPU_ROUNDS_A_SECOND * lanes if device_lanes else _USUAL_SPEED * threads
    counted = cooling * plain.chain * lanes if cooling else math.inf
    return min(counted, speed * (plain.stopping.time_limit or math.inf))
