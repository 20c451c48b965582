"""What the loop remembers from one generation to the next."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from gpu_gafwa.backends.packing.layout import UNUSED, Array
from gpu_gafwa.backends.protocol import Population, Step
from gpu_gafwa.model.plan import Route
from gpu_gafwa.model.result import Progress
from gpu_gafwa.search.settings import Settings


@dataclass
class Logbook:
    """How far a search has come. `generation` is the last one that was finished."""

    generation: int = -1
    rounds: int = 0
    score: int = UNUSED
    chromosome: Array = None
    history: list[Progress] = field(default_factory=list)
    cooling: list[tuple[int, int]] = field(default_factory=list)


class Begun(NamedTuple):
    """`settings` has every default filled in. `course` gives the next generation's orders.

    A search may have its own way to find a leader's `routes`, and to count its `sparks`.
    """

    settings: Settings
    population: Population
    course: Callable[[Logbook], Step]
    routes: Callable[[Array], list[Route]] | None = None
    sparks: Callable[[Logbook], int] | None = None
