"""A run's whole state between two generations. `io.checkpoints` stores it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from gpu_gafwa.model.result import Run
from gpu_gafwa.model.route import Route

DAMAGED = "This is no checkpoint, or a damaged one; name another file, or delete it."


@dataclass(frozen=True)
class Snapshot:
    """The search's own integers."""

    score: int
    chromosome: NDArray[Any]
    """The best plan so far, which has the `score`."""

    population: Mapping[str, NDArray[Any]]
    """The arrays that the next generation depends on, by name."""


@dataclass(frozen=True)
class Checkpoint:
    run: Run
    routes: tuple[Route, ...]
    """The best plan so far. With no `snapshot`, the whole population goes on from it."""

    snapshot: Snapshot | None
    origin: str = ""
    """The file that it was read from, for messages."""
