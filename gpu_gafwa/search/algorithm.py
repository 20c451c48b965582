"""What a run asks of an algorithm. The paper's, the guided and the regional search provide it."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, Protocol

from gpu_gafwa.backends.packing.guided_layout import GuidedConfig
from gpu_gafwa.backends.packing.layout import Array
from gpu_gafwa.backends.packing.problem import Packed
from gpu_gafwa.backends.protocol import Backend, Breeding, Population, Step
from gpu_gafwa.model.route import Route
from gpu_gafwa.search.guided.cooling import CoolingSchedule
from gpu_gafwa.search.settings import Settings
from gpu_gafwa.search.state import SearchState


class Started(NamedTuple):
    """An algorithm on a backend, ready for generation 0."""

    settings: Settings
    """The settings with every default filled in, which may depend on the backend."""

    population: Population
    next_step: Callable[[SearchState], Step]


class Configured(NamedTuple):
    """A search of whole plans with every default filled in, for a backend to make a population."""

    settings: Settings
    config: GuidedConfig | Breeding
    cooling: CoolingSchedule | None = None


class Algorithm(Protocol):
    packed: Packed

    def is_small(self) -> bool:
        """Whether a CPU would be done before a GPU is ready."""

    def trial(self, backend: Backend) -> Iterator[Array]:
        """Run each kernel briefly. Two backends must give the same arrays."""

    def start(self, backend: Backend) -> Started: ...

    def change(self, settings: Settings, backend: Backend, population: Any) -> Started:
        """Go on from the population that `start` gave, with other settings."""

    def adopt(self, routes: Sequence[Route], backend: Backend, population: Any) -> Array:
        """Let the whole population go on from this plan, and give its chromosome."""

    def admitted(self, genes: Array, backend: Backend) -> Array:
        """A user's chromosomes as the population can take them. Malformed ones are refused."""

    def routes(self, chromosome: Array, backend: Backend) -> list[Route]:
        """The routes of a chromosome that the population gave as its leader."""
