"""The record of a run, and its whole state between two generations."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

from numpy.typing import NDArray

from gpu_gafwa import __version__
from gpu_gafwa.model.route import Route

GPU_FAULT = "GPU fault"
"""What stopped a run whose GPU failed."""


OPERATOR_FAILED = "operator"
"""What stopped a run in which a user's operator raised an error, or returned no chromosomes."""


class _Best(NamedTuple):
    generation: int
    seconds: float
    cost: float
    feasible: bool


class Progress(_Best):
    """The best plan at one point of a search, by the search's own costing with its penalties.

    It unpacks as `generation, seconds, cost, feasible`. It also has the `evaluations` so far, and
    if `track` asks for them, the population's `mean` cost and its `diversity`.
    """

    evaluations: int | None = None
    mean: float | None = None
    diversity: float | None = None

    def measured(self, **measures: float | None) -> "Progress":
        point = Progress(*self)
        vars(point).update(vars(self), **measures)
        return point

    def __repr__(self) -> str:
        measures = (
            f", {name}={value!r}" for name, value in vars(self).items() if value is not None
        )
        return f"{super().__repr__().removesuffix(')')}{''.join(measures)})"


def improvements(history: Iterable[Progress]) -> list[Progress]:
    """The entries at which the best plan changed."""
    return [next(same) for _, same in groupby(history, lambda point: (point.cost, point.feasible))]


class Timings(NamedTuple):
    """Seconds spent. A time limit counts set-up and search, and leaves compilation out."""

    setup: float
    search: float
    compilation: float


@dataclass(frozen=True)
class Run:
    """How a plan was found: enough to find it again."""

    settings: Mapping[str, Any]
    backend: str
    device: str
    generations: int
    """Generations finished, or -1 if the run ended while the first population was being made."""
    stopped_by: str
    timings: Timings
    history: tuple[Progress, ...]
    """An entry for each generation that improved on the best plan, or with `track`, for all."""
    cooling: tuple[tuple[int, int], ...] = ()
    """Pairs of a generation and the stage of cooling that it began."""
    warm_start: tuple[Route, ...] = ()
    obstacles: tuple[str, ...] = ()
    """Proofs, found before the search, that no feasible plan exists."""
    rounds: int | None = None
    sparks: int | None = None
    """The rounds that a guided search made, and the sparks that it fired in them."""
    evaluations: int | None = None
    """The chromosomes that were scored and the sparks that were fired, if they were counted."""
    steered: bool = False
    """Whether a program or an upgrade changed the run as it went, so that no replay can follow."""
    version: str = __version__
    objective: float | None = None
    """The plan's value, if the run had a user's own objective or `fewest_vehicles`."""

    @property
    def objective_name(self) -> str:
        name = str(self.settings.get("objective", "cost"))
        return "fewest vehicles" if name == "cost" and self.objective is not None else name

    @property
    def depends_on_version(self) -> bool:
        """The paper's algorithms keep their seeded results, but ruin and recreate moves on."""
        return self.settings.get("algorithm") == "guided" or bool(self.settings.get("improve"))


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
