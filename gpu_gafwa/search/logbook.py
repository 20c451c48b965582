"""What the loop remembers from one generation to the next."""

from dataclasses import dataclass, field

from gpu_gafwa.backends.packing.layout import UNUSED, Array
from gpu_gafwa.model.result import Progress


@dataclass
class Logbook:
    """How far a search has come. `generation` is the last one that was finished."""

    generation: int = -1
    rounds: int = 0
    score: int = UNUSED
    chromosome: Array = None
    history: list[Progress] = field(default_factory=list)
    cooling: list[tuple[int, int]] = field(default_factory=list)
