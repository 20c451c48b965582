"""What a run asks of an algorithm. The paper's, the guided and the regional search provide it."""

from collections.abc import Iterator, Sequence
from typing import Any, Protocol

from gpu_gafwa.backends.packing.arrays import Genes, Ints
from gpu_gafwa.backends.packing.problem import Packed
from gpu_gafwa.backends.protocol import Backend, Population
from gpu_gafwa.model.route import Route
from gpu_gafwa.search.strategy import Strategy


class Algorithm(Protocol):
    packed: Packed

    def trial(self, backend: Backend) -> Iterator[Ints | int]:
        """Run each kernel briefly. Two backends must give the same."""

    def start(self, strategy: Strategy, backend: Backend) -> Population:
        """A population that is ready for generation 0."""

    def change(self, strategy: Strategy, backend: Backend, population: Any) -> Population:
        """Go on from the population that `start` gave, with other settings."""

    def adopt(self, routes: Sequence[Route], backend: Backend, population: Any) -> Genes:
        """Let the whole population go on from this plan, and give its chromosome."""

    def admitted(self, genes: Genes, backend: Backend) -> Genes:
        """A user's chromosomes as the population can take them. Malformed ones are refused."""

    def routes(self, chromosome: Genes, backend: Backend) -> list[Route]:
        """The routes of a chromosome that the population gave as its leader."""
