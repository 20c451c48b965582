"""The guided search's defaults: how the lanes are shared between fireworks and crews, and how long
it runs.
"""

import math
from functools import lru_cache

from gpu_gafwa.errors import InputError
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.search.guided.tuning import TUNING
from gpu_gafwa.search.settings import MAX_CREW, Settings, Stopping

SPARKS_A_SECOND = 100_000
"""Roughly what a slow CPU thread fires. It only guides the choice of defaults."""

_CPU_FIREWORKS, _FEWEST_GENERATIONS, _FEW_SPARKS = 4, 16, 410_000

_SHORT_CHAIN = 120
"""A short run needs more generations, to select among its fireworks often enough."""

GPU_ROUNDS_A_SECOND = 3000
"""A guess, which only guides the choice of defaults."""

_SHALLOW = 5
"""A run with fewer rounds than this for each site gets crews twice as large."""

_WIDE_LANES = 512
"""With fewer lanes than this, filling whole blocks matters less than having few fireworks."""


@lru_cache(maxsize=256)
def with_defaults(settings: Settings, sites: int, threads: int, device_lanes: int) -> Settings:
    """The settings with all defaults filled in: a few fireworks of one spark on a CPU, and crews
    that fill a GPU's `device_lanes`. The runs of a set all ask for the same.
    """
    lanes, usual = settings.chains.lanes, _usual_fireworks(settings, sites, threads)
    if device_lanes and not settings.search.population:
        lanes = lanes or max(lanes_in_depth(settings, sites, device_lanes), settings.crew)
    size, crew = _shared_out(settings, lanes, sites, usual)
    settings = settings.with_defaults(population=size, crew=crew, lanes=size * crew)
    if settings.stopping.open_ended and (crew > 1 or (device_lanes and lanes)):
        rounds = _parallel_rounds(sites) if device_lanes else _serial_rounds(settings, sites)
        settings = settings.changed(rounds=rounds)
    settings = settings.with_defaults(chain=_usual_chain(settings, sites))
    if settings.stopping.open_ended:
        depth = _usual_depth(sites) * min(1, usual / size)
        generations = max(_FEWEST_GENERATIONS, round(depth / settings.chain))
        settings = settings.changed(generations=generations)
    return settings.with_defaults(cooling=cycle(settings, size * crew))


def lanes_in_depth(settings: Settings, sites: int, device_lanes: int) -> int:
    """As many of a GPU's lanes as leave a budget of sparks the rounds of a run with no budget.
    Sparks of one round cannot build on each other, so width is no substitute for those rounds.
    """
    evaluations = settings.stopping.evaluations
    if not evaluations:
        return device_lanes
    return min(device_lanes, max(_CPU_FIREWORKS, evaluations // _parallel_rounds(sites)))


def tuned(given: Settings, instance: Instance, threads: int, device_lanes: int) -> Settings:
    """`with_defaults`, with the tuning and the chain that suits it."""
    sites = len(instance.sites)
    settings = with_defaults(given, sites, threads, device_lanes)
    tuning = given.chains.tuning or ("short" if _is_short(settings, instance) else "long")
    # Under a budget of generations, a shorter chain would be a smaller budget.
    if (
        tuning == "short"
        and (given.stopping.rounds or given.stopping.evaluations)
        and not given.stopping.generations
    ):
        given = given.with_defaults(chain=min(settings.chain, _SHORT_CHAIN))
        settings = with_defaults(given, sites, threads, device_lanes)
    return settings.changed(tuning=tuning)


def _is_short(settings: Settings, instance: Instance) -> bool:
    """Only a budget that counts says beforehand that a run is short. Crews have a tuning of their
    own, and a search that must choose or save vehicles needs the heat of a long run.
    """
    fleet, cooling = instance.fleet, settings.chains.cooling
    is_free = all(kind.vehicles == math.inf and not kind.fixed_cost for kind in fleet)
    most = TUNING.short_depth * len(instance.sites)
    is_brief = cooling and settings.crew == 1 and cooling * settings.chain <= most
    return bool(is_brief and is_free and len(fleet) <= len(instance.depots))


def work_of(settings: Settings, sites: int) -> float:
    """The run's sparks, as a multiple of those that a CPU fires while a GPU starts."""
    on_cpu = with_defaults(settings, sites, 1, 0)
    stops = on_cpu.stopping
    generations = math.inf if stops.generations is None else stops.generations
    rounds = min(generations * on_cpu.chain, on_cpu.rounds or math.inf)
    return 0.0 if stops.brief else rounds * on_cpu.size * on_cpu.crew / _FEW_SPARKS


def _usual_fireworks(settings: Settings, sites: int, threads: int) -> int:
    stops = settings.stopping
    if not stops.time_limit or stops.generations is not None or stops.rounds or stops.evaluations:
        return _CPU_FIREWORKS
    # More time is best shared between more fireworks and deeper chains.
    sparks = SPARKS_A_SECOND * threads * stops.time_limit
    wanted = (
        TUNING.population_factor
        * math.sqrt(sparks / 8000)
        * (200 / sites) ** TUNING.population_exponent
    )
    wanted = min(wanted, sparks / 20_000, 64)
    return max(2, threads * max(round(wanted / threads), 1))


def _shared_out(settings: Settings, lanes: int | None, sites: int, usual: int) -> tuple[int, int]:
    """The population and the crew, whose product is no more than the lanes."""
    size, crew = settings.search.population, settings.chains.crew
    if not lanes:
        return size or usual, crew or 1
    if (size or 1) * (crew or 1) > lanes:
        given = {"population": size, "crew": crew}
        needs = " times ".join(f"`{name}` {value:,}" for name, value in given.items() if value)
        raise InputError(f"{needs} is more than `lanes` {lanes:,}; raise that, or leave one out.")
    size = size or (lanes // crew if crew else _fireworks_in(lanes, sites, settings.stopping))
    return size, crew or min(lanes // size, MAX_CREW)


def _fireworks_in(lanes: int, sites: int, stops: Stopping) -> int:
    """The population for so many lanes. Larger plans get larger crews, as they have more routes on
    which sparks can work at once.
    """
    if lanes >= _WIDE_LANES:
        crew = 2 ** round(math.log2(math.sqrt(lanes) * (sites / 450) ** 0.5))
        in_time = GPU_ROUNDS_A_SECOND * (stops.time_limit or math.inf)
        rounds = min(stops.rounds or math.inf, (stops.evaluations or math.inf) / lanes, in_time)
        if rounds < _SHALLOW * sites:
            crew *= 2
        return max(2, lanes // crew)
    wanted = math.sqrt(lanes) * (150 / sites) ** 0.75
    return min(lanes, max(2, 2 ** round(math.log2(wanted))))


def _usual_depth(sites: int) -> int:
    """The sparks that each firework fires in a run with no budget."""
    return min(max(1000 * sites, TUNING.least_depth), 500_000)


def _parallel_rounds(sites: int) -> int:
    """The default rounds of a device that fires a whole round at once, and whose time goes with the
    rounds.
    """
    return min(max(20 * sites, 500), 20_000)


def _serial_rounds(settings: Settings, sites: int) -> int:
    """The default rounds of a CPU. Its time goes with the sparks, so crews fire as many as it would
    without them.
    """
    sparks = _CPU_FIREWORKS * _usual_depth(sites)
    return max(sparks // (settings.size * settings.crew), 200)


def _usual_chain(settings: Settings, sites: int) -> int:
    """The rounds in a generation: enough to repay loading and scoring the plans, and few enough to
    cool in many stages.
    """
    chain, rounds = max(max(300, sites) // settings.crew, 40), settings.rounds
    return min(chain, max(rounds // _FEWEST_GENERATIONS, 20)) if rounds else chain


def cycle(settings: Settings, sparks_in_round: int) -> int | None:
    """The generations to cool over, or None if the time limit decides."""
    stops, sparks = settings.stopping, settings.chain * sparks_in_round
    budgets = [
        stops.generations,
        stops.rounds and -(-stops.rounds // settings.chain),
        stops.evaluations and -(-stops.evaluations // sparks),
    ]
    return min(filter(None, budgets), default=None if stops.time_limit else stops.stagnation)
