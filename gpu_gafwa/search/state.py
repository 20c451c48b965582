"""What a run remembers from one generation to the next, besides its population."""

from dataclasses import dataclass, field

from gpu_gafwa.backends.packing.layout import UNUSED, Array
from gpu_gafwa.model.result import Progress


@dataclass
class SearchState:
    generation: int = -1
    """The last generation that was finished. Generation 0 makes the first population."""

    rounds: int = 0
    evaluations: int | None = 0
    """None if the run was resumed from a checkpoint that did not count them."""

    score: int = UNUSED
    chromosome: Array = None
    """The best chromosome so far, which earned the `score`."""

    history: list[Progress] = field(default_factory=list)
    """An entry for each generation that improved on the best score."""

    tracked: list[Progress] = field(default_factory=list)
    """An entry for every generation, if anything is tracked."""

    steered: bool = False
    cooling: list[tuple[int, int]] = field(default_factory=list)
    """Pairs of a generation and the stage of cooling that it began."""

    def count(self, evaluations: int) -> None:
        if self.evaluations is not None:
            self.evaluations += evaluations
