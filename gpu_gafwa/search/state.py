"""What a run remembers from one generation to the next, besides its population."""

from dataclasses import dataclass, field

from gpu_gafwa.backends.packing.layout import UNUSED, Array
from gpu_gafwa.model.result import Progress


@dataclass
class SearchState:
    generation: int = -1
    """The last generation that was finished. Generation 0 makes the first population."""

    rounds: int = 0
    score: int = UNUSED
    chromosome: Array = None
    """The best chromosome so far, which earned the `score`."""

    history: list[Progress] = field(default_factory=list)
    """An entry for each generation that improved on the best score."""

    cooling: list[tuple[int, int]] = field(default_factory=list)
    """Pairs of a generation and the stage of cooling that it began."""
