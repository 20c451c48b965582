"""The paper's three algorithms, from settings to a population on a backend."""

from collections.abc import Iterator, Sequence

import numpy as np

from gpu_gafwa.backends.packing.layout import BREEDING, LAST, Array, Problem
from gpu_gafwa.backends.packing.limits import DURATION
from gpu_gafwa.backends.packing.seeding import seeding_for
from gpu_gafwa.backends.protocol import Backend, Breeding, Population, Step
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.route import Route
from gpu_gafwa.search.algorithm import Configured, Started
from gpu_gafwa.search.settings import FIRST_POPULATION, Settings
from gpu_gafwa.search.split import pack_for_split
from gpu_gafwa.search.warm_start import start_from

POPULATION = 100
GENERATIONS = 5000
_FEW_GENES, _FEW_GENES_IN_ALL = 30_000, 50_000_000


class PaperSearch:
    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        deadline: Deadline,
        warm_start: Sequence[Route],
    ) -> None:
        self.packed, self._settings = pack_for_split(instance, deadline), with_defaults(settings)
        first = start_from(instance, warm_start).chromosome & (LAST - 1) if warm_start else None
        manner = self._settings.beginning.first_population or FIRST_POPULATION
        if manner != "random":
            _put_loads_first(self.packed.problem)
        self._origin = settings.search.seed, seeding_for(self.packed, manner), first

    def is_small(self) -> bool:
        return work_of(self._settings, len(self.packed.instance.sites)) <= 1

    def configured(self, threads: int, device_lanes: int) -> Configured:
        return Configured(self._settings, self._breeding(self._settings))

    def trial(self, backend: Backend) -> Iterator[Array]:
        population = self._population(backend, self._settings.changed(population=16))
        for generation in range(3):
            yield population.advance(Step(generation))
        yield from population.state().values()

    def start(self, backend: Backend) -> Started:
        return Started(
            self._settings,
            self._population(backend, self._settings),
            next_step=lambda state: Step(state.generation + 1),
            count_sparks=lambda _: None,
        )

    def routes(self, chromosome: Array, backend: Backend) -> list[Route]:
        _, [ends] = backend.decode(chromosome[None], marked=False)
        return self.packed.routes(chromosome, ends)

    def _population(self, backend: Backend, settings: Settings) -> Population:
        return backend.breeding(self._breeding(settings))

    def _breeding(self, settings: Settings) -> Breeding:
        return Breeding(settings.size, breeding(settings), *self._origin)


def work_of(settings: Settings, sites: int) -> float:
    """The run's work. Up to 1, a CPU breeds a generation while a GPU launches it, or ends before a
    GPU starts.
    """
    settings = with_defaults(settings)
    stops, genes = settings.stopping, settings.size * sites
    in_all = np.inf if stops.generations is None else genes * stops.generations
    return 0.0 if stops.brief else min(genes / _FEW_GENES, in_all / _FEW_GENES_IN_ALL)


def _put_loads_first(problem: Problem) -> None:
    """Make time count for less in the penalty of a route that has no vehicle, if the fleet is
    nearly full.

    Otherwise a heavy site near the depot could not change places with a lighter one further off.
    """
    room = problem.vehicles["count"].astype(float) @ problem.vehicles["capacity"]
    if problem.sites["demand"].sum() > 0.95 * room:
        problem.penalties["rate"][DURATION] = -(-problem.penalties["rate"][DURATION] // 64)


def with_defaults(settings: Settings) -> Settings:
    settings = settings.changed(rounds=None)  # Rounds are no budget for these algorithms.
    generations = GENERATIONS if settings.stopping.open_ended else None
    return settings.with_defaults(
        population=POPULATION, generations=generations, first_population=FIRST_POPULATION
    )


def breeding(settings: Settings) -> Array:
    """The BREEDING record: how many children, fireworks and sparks a generation has."""
    size = settings.size
    algorithm, genetics, blasts = settings.search.algorithm, settings.genetics, settings.explosions
    pairs = max(1, round(size / POPULATION))
    if algorithm == "ga":
        pairs = 0
    elif algorithm == "fwa":
        # There are enough fireworks that their sparks are about as many as the population.
        usual = sum(min(max(n, blasts.min_sparks), blasts.max_sparks) for n in (blasts.sparks, 0))
        pairs = min(max(1, round(size / usual)), size // 2)
    children = 0 if algorithm == "fwa" else min(max(1, round(genetics.gap * size)), size - 1)
    kept = min(pairs * blasts.min_sparks, size - 1)
    record = np.zeros(1, BREEDING)
    record[0] = (
        round(genetics.crossover * 2**32),
        round(genetics.mutation * 2**32),
        genetics.tournament_size if genetics.selection == "tournament" else 0,
        children,
        2 * pairs,
        pairs * blasts.sparks,
        blasts.min_sparks,
        blasts.max_sparks,
        pairs * blasts.radius,
        blasts.radius,
        pairs * min(2 * blasts.max_sparks, blasts.sparks + 2 * blasts.min_sparks),
        kept,
        children or kept,
    )
    return record
