"""One generation of the paper's algorithms, as both backends take it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

import numpy as np

from gpu_gafwa.backends.packing import layout
from gpu_gafwa.backends.packing.arrays import Genes, Ints, fields_of
from gpu_gafwa.backends.packing.layout import GENE, Problem
from gpu_gafwa.backends.protocol import Breeding, Moves, Operators, Picked, Stage, Step
from gpu_gafwa.backends.streams import draw


class PaperPopulation(ABC):
    """The offspring are first the children, and then the slots for sparks. `_order` has the rows
    from the best on. A backend adds what is not among its `Operators`.
    """

    _order: Ints

    def __init__(
        self, problem: Problem, operators: Operators, breeding: Breeding, stage: Stage
    ) -> None:
        self._operators, self._stage, self._size = operators, stage, breeding.size
        self._sites, self._types = len(problem.sites), len(problem.vehicles)
        self._genes = operators.xp.empty((self._size, 2, self._sites), GENE)
        self._scores = operators.xp.zeros(self._size, np.int64)
        self._columns: Ints | None = None
        self._copies: dict[str, Ints] = {}
        self.evaluations = 0

    def configure(self, breeding: Breeding) -> None:
        self._breeding, xp = breeding, self._operators.xp
        self._counts = dict(zip(fields_of(breeding.counts), breeding.counts.item(0), strict=True))
        self._children, self._slots = self._counts["children"], self._counts["slots"]
        offspring = self._children + self._slots
        self._offspring = xp.empty((offspring, 2, self._sites), GENE)
        self._offspring_scores = xp.empty(offspring, np.int64)
        self._rows = xp.arange(max(self._size, offspring) + 1, dtype=np.int64)
        self._partners = self._rows[: self._children] ^ 1

    def advance(self, step: Step) -> int:
        stage, improving = self._stage, 0
        if step.generation == 0:
            with stage("evaluate"):
                self._score_rows(self._genes, self._scores)
            with stage("rank"):
                self._take_stock()
        else:
            moment = draw(self._breeding.seed, step.generation)
            with stage("breed"):
                if self._children:
                    parents = self._select(draw(moment, layout.PARENTS))
                    keys = draw(moment, layout.CROSSING), draw(moment, layout.MUTATION)
                    self._make_children(parents, *keys)
            with stage("explode"):
                self._explode(draw(moment, layout.SPARKS))
            with stage("evaluate"):
                self._evaluate_offspring()
                improving = self._improve(draw(moment, layout.IMPROVEMENT))
            with stage("survive"):
                self._survive()
            with stage("rank"):
                self._rank()
        best, offspring = self._outcome()
        self.evaluations = offspring + improving if step.generation else self._size
        return best

    def _select(self, key: int) -> Ints:
        """The rows of the parents. Each two in a row are a pair."""
        count = self._children + self._children % 2
        if select := self._breeding.hooks.select:
            return select(self._scores, count, key)
        if entrants := self._counts["tournament"]:
            return self._operators.tournament(self._order, entrants, count, key)
        return self._roulette(count, key)

    def _make_children(self, parents: Ints, crossing_key: int, mutation_key: int) -> None:
        self._cross(parents, crossing_key)
        self._mutate(parents, mutation_key)

    def _cross(self, parents: Ints, key: int) -> None:
        children = self._offspring[: self._children]
        mothers = Picked(self._genes, parents[: self._children])
        fathers = Picked(self._genes, parents[self._partners], self._columns)
        kind, probability = self._counts["crossover_operator"], self._counts["crossover"]
        if cross := self._breeding.hooks.cross:
            copies = self._copied(mothers, "mothers"), self._copied(fathers, "fathers")
            crossed = cross(self._scores_of_pairs(parents), *copies, key)
            self._operators.choose(crossed, mothers, (probability, 2), key, children)
        else:
            self._operators.cross(kind, (mothers, fathers), probability, key, children)

    def _mutate(self, parents: Ints, key: int) -> None:
        children, probability = self._offspring[: self._children], self._counts["mutation"]
        if mutate := self._breeding.hooks.mutate:
            kept = Picked(children, self._rows)
            copies = self._copied(Picked(children, self._rows[: len(children)]), "mothers")
            mutants = mutate(self._scores_of_pairs(parents), copies, key)
            self._operators.choose(mutants, kept, (probability, 1), key, children)
        else:
            self._operators.mutate(self._counts["mutation_operator"], probability, key, children)

    def _scores_of_pairs(self, parents: Ints) -> Ints:
        """A row for the children's mothers, and one for their fathers."""
        scores = self._operators.xp.empty((2, self._children), np.int64)
        scores[0] = self._scores[parents[: self._children]]
        scores[1] = self._scores[parents[self._partners]]
        return scores

    def _score_rows(self, genes: Genes, scores: Ints) -> None:
        if objective := self._breeding.hooks.objective:
            scores[:] = objective(genes)
        else:
            self._evaluate(genes, scores)

    def _explode(self, key: int) -> None:
        if not self._slots:
            return
        (rows, radii), sparks = self._allot(), self._offspring[self._children :]
        if explode := self._breeding.hooks.explode:
            count = int((radii > 0).sum())
            fireworks = self._copied(Picked(self._genes, rows[:count]), "fireworks")
            sparks[:count] = explode(self._scores[rows[:count]], fireworks, radii[:count], key)
        else:
            moves = Moves(self._counts["moves"], self._counts["move_count"], self._types)
            self._operators.explode(Picked(self._genes, rows), radii, moves, key, sparks)

    def _improve(self, key: int) -> int:
        children, improve = slice(self._children), self._breeding.hooks.improve
        if improve is None:
            return 0
        return improve(self._offspring[children], self._offspring_scores[children], key)

    def _copied(self, picked: Picked, purpose: str) -> Ints:
        """A copy for a user's function. Fresh memory would take longer than most operators do."""
        count, copy = len(picked.rows), self._copies.get(purpose)
        if copy is None or len(copy) < count:
            copy = self._copies[purpose] = self._operators.xp.empty((count, 2, self._sites), GENE)
        self._operators.choose(copy[:count], picked, (0, 1), 0, copy[:count])
        return copy[:count]

    def chromosomes(self) -> Genes:
        return self._genes

    def scores(self) -> Ints:
        return self._scores

    def replace(self, rows: Ints, genes: Genes) -> None:
        scores = self._operators.xp.empty(len(rows), np.int64)
        self._score_rows(genes, scores)
        self._genes[rows], self._scores[rows] = genes, scores
        self._take_stock()

    def restore(self, state: Mapping[str, Ints]) -> None:
        self._genes[:] = self._operators.on_device(state["genes"])
        self._scores[:] = self._operators.on_device(state["scores"])
        self._take_stock()

    def _take_stock(self) -> None:
        """Work out all that follows from the genes and their scores."""
        self._rank()

    @abstractmethod
    def _roulette(self, count: int, key: int) -> Ints:
        """Rows drawn by their costs, which are the scores without their mark of infeasibility."""

    @abstractmethod
    def _allot(self) -> tuple[Ints, Ints]:
        """Each slot's firework and radius, by equations 17 to 19. An empty slot has radius 0."""

    @abstractmethod
    def _evaluate(self, genes: Genes, scores: Ints) -> None: ...

    @abstractmethod
    def _evaluate_offspring(self) -> None:
        """An empty slot scores UNUSED."""

    @abstractmethod
    def _survive(self) -> None: ...

    @abstractmethod
    def _rank(self) -> None: ...

    @abstractmethod
    def _outcome(self) -> tuple[int, int]:
        """The best score, and how many rows of the offspring are in use."""
