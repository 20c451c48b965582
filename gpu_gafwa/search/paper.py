"""The paper's three algorithms, from settings to a population on a backend."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from gpu_gafwa.backends.packing.layout import (
    BREEDING,
    GENE,
    LAST,
    MOVE_BITS,
    OX,
    PMX,
    SWAP,
    Array,
    Problem,
)
from gpu_gafwa.backends.packing.limits import DURATION, with_split
from gpu_gafwa.backends.packing.seeding import seeding_for
from gpu_gafwa.backends.protocol import Backend, Breeders, Breeding, Hooks, Moves, Population, Step
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.errors import InputError, located
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.route import Route
from gpu_gafwa.options import Own
from gpu_gafwa.search.algorithm import Configured, Started
from gpu_gafwa.search.chromosomes import checked, fault_in, shaped, to_host, types_of
from gpu_gafwa.search.improvement import Improver
from gpu_gafwa.search.own_operators import hooks_for
from gpu_gafwa.search.settings import FIRST_POPULATION, MOVES, Settings
from gpu_gafwa.search.split import pack_for_split
from gpu_gafwa.search.warm_start import start_from

POPULATION = 100
GENERATIONS = 5000
_FEW_GENES, _FEW_GENES_IN_ALL = 30_000, 50_000_000
_GENES_FOR_SPARK = 500
"""A spark of the guided search takes about as long as breeding and scoring so many genes."""


class PaperSearch:
    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        deadline: Deadline,
        warm_start: Sequence[Route],
    ) -> None:
        packed, self._deadline = pack_for_split(instance, deadline), deadline
        self.packed = replace(packed, problem=with_split(packed.problem, settings.beginning.split))
        self._settings, manner = with_defaults(settings), settings.beginning.first_population
        first = _first_rows(instance, self._settings, warm_start)
        manner = manner if manner in ("random", "nearest") else FIRST_POPULATION
        if manner != "random":
            _put_loads_first(self.packed.problem)
        self._origin = settings.search.seed, seeding_for(self.packed, str(manner)), first
        self._improvers: dict[object, Improver] = {}

    def is_small(self) -> bool:
        return work_of(self._settings, len(self.packed.instance.sites)) <= 1

    def configured(self, threads: int, device_lanes: int) -> Configured:
        return Configured(self._settings, self._breeding(self._settings))

    def trial(self, backend: Backend) -> Iterator[Array]:
        """A user's own operators are left out, as they need not give the same on both backends."""
        improve = min(self._settings.genetics.improve, 2)
        settings = self._settings.changed(population=16, improve=improve)
        hooks = Hooks(improve=self._hooks(settings, backend).improve)
        population = backend.breeding(self._breeding(settings)._replace(hooks=hooks))
        for generation in range(3):
            yield population.advance(Step(generation))
        yield from population.state().values()

    def start(self, backend: Backend) -> Started:
        return self._started(backend.breeding(self._hooked(backend)))

    def change(self, settings: Settings, backend: Backend, population: Breeders) -> Started:
        self._settings = with_defaults(settings)
        population.configure(self._hooked(backend))
        return self._started(population)

    def adopt(self, routes: Sequence[Route], backend: Backend, population: Breeders) -> Array:
        raise NotImplementedError("Only the guided search takes up a plan.")

    def admitted(self, genes: Array, backend: Backend) -> Array:
        return checked(backend.operators, genes, self.packed.instance).copy()

    def routes(self, chromosome: Array, backend: Backend) -> list[Route]:
        _, [ends] = backend.decode(chromosome[None], marked=False)
        return self.packed.routes(chromosome, ends)

    def _started(self, population: Population) -> Started:
        return Started(self._settings, population, lambda state: Step(state.generation + 1))

    def _breeding(self, settings: Settings) -> Breeding:
        seed, seeding, first = self._origin
        return Breeding(settings.size, breeding(settings), seed, seeding, first[: settings.size])

    def _hooked(self, backend: Backend) -> Breeding:
        return self._breeding(self._settings)._replace(hooks=self._hooks(self._settings, backend))

    def _hooks(self, settings: Settings, backend: Backend) -> Hooks:
        hooks = hooks_for(settings, self.packed, backend.operators)
        if not settings.relevant().get("improve"):
            return hooks
        if (kind := (backend, settings.chains)) not in self._improvers:
            self._improvers = {kind: Improver(self.packed, settings, backend, self._deadline)}
        return hooks._replace(improve=partial(self._improvers[kind], settings.genetics.improve))


def _first_rows(instance: Instance, settings: Settings, warm_start: Sequence[Route]) -> Array:
    """A user's own first population. A warm start takes its first row."""
    own, rows = settings.beginning.first_population, np.zeros((0, 2, len(instance.sites)), GENE)
    if isinstance(own, Own):
        with located("`first_population`"):
            rows = to_host(shaped(own.value, len(instance.sites)))
            if fault := fault_in(rows, types_of(instance)):
                raise InputError(fault)
            if len(rows) > settings.size:
                raise InputError(f"Its {len(rows):,} rows are more than the `population`.")
    if warm_start:
        rows = np.concatenate([start_from(instance, warm_start).chromosome[None], rows[1:]])
    return np.ascontiguousarray(rows.astype(GENE) & (LAST - 1))


def work_of(settings: Settings, sites: int) -> float:
    """The run's work. Up to 1, a CPU breeds a generation while a GPU launches it, or ends before a
    GPU starts.
    """
    settings = with_defaults(settings)
    stops, each = settings.stopping, sites + settings.genetics.improve * _GENES_FOR_SPARK
    genes = settings.size * each
    in_all = min(
        np.inf if stops.generations is None else genes * stops.generations,
        (stops.evaluations or np.inf) * each / (1 + settings.genetics.improve),
    )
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
    own = settings.beginning.first_population
    return settings.with_defaults(
        population=len(own.value) if isinstance(own, Own) and own.value.shape else POPULATION,
        generations=GENERATIONS if settings.stopping.open_ended else None,
        first_population=FIRST_POPULATION,
    )


def moves_of(names: Sequence[str], depots: int) -> Moves:
    kinds = sum(MOVES.index(name) << MOVE_BITS * place for place, name in enumerate(names))
    return Moves(kinds, len(names), depots)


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
    moves = moves_of(blasts.moves or MOVES, 0)
    record = np.zeros(1, BREEDING)
    record[0] = (
        round(genetics.crossover * 2**32),
        round(genetics.mutation * 2**32),
        genetics.tournament_size if genetics.selection == "tournament" else 0,
        OX if genetics.crossover_operator == "ox" else PMX,
        MOVES.index(mutation) if (mutation := genetics.mutation_operator) in MOVES else SWAP,
        moves.kinds,
        moves.number,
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
