"""What a budget buys: the population's shape, the length of a generation, and their count."""

import math
from functools import lru_cache
from typing import NamedTuple

from gpu_gafwa import machine
from gpu_gafwa.errors import InputError
from gpu_gafwa.options import Own
from gpu_gafwa.search.settings import FIRST_POPULATION, MAX_CREW, Settings, Stopping
from gpu_gafwa.search.tuning import MEMETIC, POLICY, REPAIR

PAPER_POPULATION, PAPER_GENERATIONS = 100, 5000

SPARKS_A_SECOND, _USUAL_SPARKS_A_SECOND = 100_000, 250_000
"""Roughly what a slow CPU thread fires, and a usual one. They only guide the choice of defaults."""

_FEW_SPARKS, _FEW_GENES, _FEW_GENES_IN_ALL = 410_000, 30_000, 50_000_000
"""Up to this work a CPU ends before a GPU starts, or breeds a generation while a GPU launches."""

_GENES_FOR_SPARK = 500
"""A spark takes about as long as breeding and scoring this many genes."""

_CPU_FIREWORKS, _FEWEST_GENERATIONS = 4, 16

_SHORT_CHAIN = 120
"""A short run needs more generations, to select among its fireworks often enough."""

_SHALLOW = 5
"""A run with fewer rounds than this for each site gets crews twice as large."""

_WIDE_LANES = 512
"""With fewer lanes than this, filling whole blocks matters less than having few fireworks."""


class Device(NamedTuple):
    """The host's threads, and the sparks that a round needs to keep a GPU busy. A CPU has none."""

    threads: int
    lanes: int = 0
    rounds_a_second: float = 0
    """What a GPU has been seen to make in this search. It is timed only under a time limit."""

    def rounds_in_time(self, stops: Stopping, lanes: int) -> float:
        """About how many rounds of these lanes fit into the time limit."""
        speed = self.rounds_a_second or _USUAL_SPARKS_A_SECOND * self.threads / lanes
        return speed * (stops.time_limit or math.inf)


def cpu_for(settings: Settings) -> Device:
    return Device(settings.search.threads or machine.cores())


def for_paper(given: Settings) -> Settings:
    settings = given.changed(rounds=None)  # Rounds are no budget for these algorithms.
    own = settings.beginning.first_population
    size = len(own.value) if isinstance(own, Own) and own.value.shape else PAPER_POPULATION
    return settings.with_defaults(
        population=size,
        generations=PAPER_GENERATIONS if settings.stopping.open_ended else None,
        first_population=FIRST_POPULATION,
    )


@lru_cache(maxsize=256)
def for_annealing(settings: Settings, sites: int, device: Device) -> Settings:
    """A few fireworks of one spark on a CPU, and crews that fill a GPU. The runs of a set all ask
    for the same.
    """
    lanes = settings.chains.lanes
    if device.lanes and not settings.search.population:
        lanes = lanes or max(lanes_in_depth(settings, sites, device.lanes), settings.crew)
    size, crew = _shared_out(settings, lanes, sites, device)
    settings = settings.with_defaults(population=size, crew=crew, lanes=size * crew)
    if settings.stopping.open_ended and (crew > 1 or (device.lanes and lanes)):
        rounds = _parallel_rounds(sites) if device.lanes else _serial_rounds(settings, sites)
        settings = settings.changed(rounds=rounds)
    settings = settings.with_defaults(chain=_usual_chain(settings, sites))
    if settings.stopping.open_ended:
        depth = _usual_depth(sites) * min(1, _CPU_FIREWORKS / size)
        generations = max(_FEWEST_GENERATIONS, round(depth / settings.chain))
        settings = settings.changed(generations=generations)
    return settings.with_defaults(cooling=cycle(settings, size * crew))


def for_short_run(given: Settings, sites: int, device: Device) -> Settings:
    # Under a budget of generations, a shorter chain would be a smaller budget.
    if given.stopping.is_counted and not given.stopping.generations:
        chain = min(for_annealing(given, sites, device).chain, _SHORT_CHAIN)
        given = given.with_defaults(chain=chain)
    return for_annealing(given, sites, device).changed(tuning="short")


def for_breeding(given: Settings, sites: int, device: Device) -> Settings:
    plain = for_annealing(given, sites, device)
    if may_choose_population(given, device):
        wanted = MEMETIC.population_factor * math.sqrt(sparks_in(plain, device)) / sites**0.75
        # Only under a time limit may the plan depend on the threads.
        multiple = device.threads if given.stopping.time_limit else 2
        size = multiple * max(1, round(max(wanted, MEMETIC.fewest_fireworks) / multiple))
        given = given.with_defaults(population=size)
    if given.stopping.generations is None:
        given = given.with_defaults(chain=_education(plain, sites, device))
    return for_annealing(given, sites, device).changed(tuning="memetic")


def _education(plain: Settings, sites: int, device: Device) -> int:
    """The rounds that a child gets."""
    fewest, enough = MEMETIC.fewest_rounds
    rounds = sparks_in(plain, device) / (plain.size * plain.crew)
    return int(max(max(MEMETIC.education, sites) // plain.crew, fewest, min(rounds / 100, enough)))


def for_repair(given: Settings, sites: int) -> int:
    """The sparks of an attempt. Under a time limit the clock mostly ends it sooner."""
    if limit := given.stopping.time_limit:
        return math.ceil(_USUAL_SPARKS_A_SECOND * limit)
    return REPAIR.depth * min(sites, 1000)


def may_choose_population(given: Settings, device: Device) -> bool:
    """Whether the run would fire as many sparks with any population."""
    stops, chains = given.stopping, given.chains
    by_rounds = stops.generations is not None or stops.rounds or stops.stagnation or chains.cooling
    return not (by_rounds or chains.lanes or chains.crew or device.lanes)


def sparks_in(settings: Settings, device: Device) -> float:
    """About how many sparks a run fires from hot to cold, once its defaults are filled in."""
    lanes, cooling = settings.size * settings.crew, settings.chains.cooling
    counted = cooling * settings.chain if cooling else math.inf
    return lanes * min(counted, device.rounds_in_time(settings.stopping, lanes))


def work_of(given: Settings, sites: int) -> float:
    """A run's work, as a share of the least for which a GPU is worth starting."""
    if given.stopping.brief:
        return 0.0
    if given.search.algorithm != "guided":
        return _work_of_breeding(for_paper(given), sites)
    on_cpu = for_annealing(given, sites, Device(1))
    stops = on_cpu.stopping
    generations = math.inf if stops.generations is None else stops.generations
    rounds = min(generations * on_cpu.chain, on_cpu.rounds or math.inf)
    return rounds * on_cpu.size * on_cpu.crew / _FEW_SPARKS


def _work_of_breeding(settings: Settings, sites: int) -> float:
    stops, each = settings.stopping, sites + settings.genetics.improve * _GENES_FOR_SPARK
    genes = settings.size * each
    in_all = min(
        math.inf if stops.generations is None else genes * stops.generations,
        (stops.evaluations or math.inf) * each / (1 + settings.genetics.improve),
    )
    return min(genes / _FEW_GENES, in_all / _FEW_GENES_IN_ALL)


def lanes_in_depth(settings: Settings, sites: int, device_lanes: int) -> int:
    """As many of a GPU's lanes as leave a budget of sparks the rounds of a run with no budget.
    Sparks of one round cannot build on each other, so width is no substitute for those rounds.
    """
    evaluations = settings.stopping.evaluations
    if not evaluations:
        return device_lanes
    return min(device_lanes, max(_CPU_FIREWORKS, evaluations // _parallel_rounds(sites)))


def _usual_fireworks(settings: Settings, sites: int, threads: int) -> int:
    stops = settings.stopping
    if not stops.time_limit or stops.is_counted:
        return _CPU_FIREWORKS
    # More time is best shared between more fireworks and deeper chains.
    sparks = SPARKS_A_SECOND * threads * stops.time_limit
    wanted = POLICY.population_factor * math.sqrt(sparks) / sites**0.7
    wanted = min(wanted, sparks / 20_000, 64)
    return max(2, threads * max(round(wanted / threads), 1))


def _shared_out(
    settings: Settings, lanes: int | None, sites: int, device: Device
) -> tuple[int, int]:
    """The population and the crew, whose product is no more than the lanes."""
    size, crew = settings.search.population, settings.chains.crew
    if not lanes:
        return size or _usual_fireworks(settings, sites, device.threads), crew or 1
    if (size or 1) * (crew or 1) > lanes:
        given = {"population": size, "crew": crew}
        needs = " times ".join(f"`{name}` {value:,}" for name, value in given.items() if value)
        raise InputError(f"{needs} is more than `lanes` {lanes:,}; raise that, or leave one out.")
    size = size or (
        lanes // crew if crew else _fireworks_in(lanes, sites, settings.stopping, device)
    )
    return size, crew or min(lanes // size, MAX_CREW)


def _fireworks_in(lanes: int, sites: int, stops: Stopping, device: Device) -> int:
    """The population for these lanes. Larger plans get larger crews, as they have more routes on
    which sparks can work at once.
    """
    if lanes >= _WIDE_LANES:
        crew = 2 ** round(math.log2(math.sqrt(lanes) * (sites / 450) ** 0.5))
        in_time = device.rounds_in_time(stops, lanes)
        rounds = min(stops.rounds or math.inf, (stops.evaluations or math.inf) / lanes, in_time)
        if rounds < _SHALLOW * sites:
            crew *= 2
        return max(2, lanes // crew)
    wanted = math.sqrt(lanes) * (150 / sites) ** 0.75
    return min(lanes, max(2, 2 ** round(math.log2(wanted))))


def _usual_depth(sites: int) -> int:
    """The sparks that each firework fires in a run with no budget."""
    return min(max(1000 * sites, 20_000), 500_000)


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
