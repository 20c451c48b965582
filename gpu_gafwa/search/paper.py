"""The paper's three algorithms, from settings to a population on a backend."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from gpu_gafwa.backends.packing.arrays import Genes, Ints, Records
from gpu_gafwa.backends.packing.layout import (
    BREEDING,
    GENE,
    LAST,
    MOVE_BITS,
    OX,
    PMX,
    SWAP,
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
from gpu_gafwa.search.budget import PAPER_POPULATION
from gpu_gafwa.search.chromosomes import checked, fault_in, shaped, to_host, types_of
from gpu_gafwa.search.improvement import Improver
from gpu_gafwa.search.objective import Objective
from gpu_gafwa.search.own_operators import OwnCalls
from gpu_gafwa.search.settings import FIRST_POPULATION, MOVES, Settings
from gpu_gafwa.search.split import check_rules, pack_for_split
from gpu_gafwa.search.strategy import Strategy, Traits
from gpu_gafwa.search.warm_start import start_from


class PaperSearch:
    def __init__(self, traits: Traits, strategy: Strategy, deadline: Deadline) -> None:
        packed, self._deadline = pack_for_split(traits.instance, deadline), deadline
        self._settings = settings = strategy.settings
        self.packed = replace(packed, problem=with_split(packed.problem, settings.beginning.split))
        first = _first_rows(traits.instance, settings, traits.warm_start)
        manner = settings.beginning.first_population
        manner = manner if manner in ("random", "nearest") else FIRST_POPULATION
        if manner != "random":
            _put_loads_first(self.packed.problem)
        self._origin = settings.search.seed, seeding_for(self.packed, str(manner)), first
        self._improvers: dict[object, Improver] = {}
        self.objective: Objective | None = None
        if isinstance(settings.beginning.objective, Own):
            # A presolve may pass time off as distance, which would falsify the parts.
            check_rules(traits.presolved.given)

    def config(self, strategy: Strategy) -> Breeding:
        return self._breeding(strategy.settings)

    def trial(self, backend: Backend) -> Iterator[Ints | int]:
        """A user's own operators are left out, as they need not give the same on both backends."""
        improve = min(self._settings.genetics.improve, 2)
        settings = self._settings.changed(population=16, improve=improve)
        hooks = Hooks(improve=self._hooks(settings, backend).improve)
        population = backend.breeding(self._breeding(settings)._replace(hooks=hooks))
        for generation in range(3):
            yield population.advance(Step(generation))
        yield from population.state().values()
        if isinstance(settings.beginning.objective, Own):
            yield from map(to_host, backend.measure(population.chromosomes(), with_visits=True))

    def start(self, strategy: Strategy, backend: Backend) -> Population:
        if isinstance(own := strategy.settings.beginning.objective, Own):
            with self._deadline.compiling():
                self.objective = Objective(own, self.packed, backend)
            self.packed = replace(self.packed, weight=self.objective.weight)
        return backend.breeding(self._hooked(strategy.settings, backend))

    def change(self, strategy: Strategy, backend: Backend, population: Breeders) -> Population:
        population.configure(self._hooked(strategy.settings, backend))
        return population

    def adopt(self, routes: Sequence[Route], backend: Backend, population: Breeders) -> Genes:
        raise NotImplementedError("Only the guided search takes up a plan.")

    def admitted(self, genes: Genes, backend: Backend) -> Genes:
        return checked(backend.operators, genes, self.packed.instance).copy()

    def routes(self, chromosome: Genes, backend: Backend) -> list[Route]:
        _, [ends] = backend.decode(chromosome[None], marked=False)
        return self.packed.routes(chromosome, ends)

    def _breeding(self, settings: Settings) -> Breeding:
        seed, seeding, first = self._origin
        return Breeding(settings.size, breeding(settings), seed, seeding, first[: settings.size])

    def _hooked(self, settings: Settings, backend: Backend) -> Breeding:
        return self._breeding(settings)._replace(hooks=self._hooks(settings, backend))

    def _hooks(self, settings: Settings, backend: Backend) -> Hooks:
        hooks = OwnCalls(self.packed, backend.operators).hooks(settings)
        if self.objective:
            return hooks._replace(objective=self.objective.scores)
        if not settings.relevant().get("improve"):
            return hooks
        if (kind := (backend, settings.chains)) not in self._improvers:
            self._improvers = {kind: Improver(self.packed, settings, backend, self._deadline)}
        return hooks._replace(improve=partial(self._improvers[kind], settings.genetics.improve))


def _first_rows(instance: Instance, settings: Settings, warm_start: Sequence[Route]) -> Genes:
    """A user's own first population. A warm start takes its first row."""
    own = settings.beginning.first_population
    rows: Genes = np.zeros((0, 2, len(instance.sites)), GENE)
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


def _put_loads_first(problem: Problem) -> None:
    """Make time count for less in the penalty of a route that has no vehicle, if the fleet is
    nearly full.

    Otherwise a heavy site near the depot could not change places with a lighter one further off.
    """
    room = problem.vehicles["count"].astype(float) @ problem.vehicles["capacity"]
    if problem.sites["demand"].sum() > 0.95 * room:
        problem.penalties["rate"][DURATION] = -(-problem.penalties["rate"][DURATION] // 64)


def moves_of(names: Sequence[str], depots: int) -> Moves:
    kinds = sum(MOVES.index(name) << MOVE_BITS * place for place, name in enumerate(names))
    return Moves(kinds, len(names), depots)


def breeding(settings: Settings) -> Records:
    """The BREEDING record: how many children, fireworks and sparks a generation has."""
    size = settings.size
    algorithm, genetics, blasts = settings.search.algorithm, settings.genetics, settings.explosions
    pairs = max(1, round(size / PAPER_POPULATION))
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
