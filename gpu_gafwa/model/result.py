"""What a search returns."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

from gpu_gafwa import __version__
from gpu_gafwa.model.document import document_of
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plan import Plan, Violation, instance_of
from gpu_gafwa.model.route import Cost, Route, ScheduledRoute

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

    @property
    def depends_on_version(self) -> bool:
        """The paper's algorithms keep their seeded results, but ruin and recreate moves on."""
        return self.settings.get("algorithm") == "guided" or bool(self.settings.get("improve"))


@dataclass(frozen=True, repr=False)
class Result:
    """The best plan that a run found, as the plain scorer judges it."""

    instance: Instance
    plan: Plan
    run: Run

    @property
    def cost(self) -> Cost:
        return self.plan.cost

    @property
    def feasible(self) -> bool:
        return self.plan.feasible

    @property
    def routes(self) -> tuple[ScheduledRoute, ...]:
        return self.plan.routes

    @property
    def violations(self) -> tuple[Violation, ...]:
        return self.plan.violations

    @property
    def left_out(self) -> tuple[str, ...]:
        return self.plan.left_out

    @property
    def remarks(self) -> tuple[str, ...]:
        """What was assumed or not used when the instance was read."""
        return self.instance.remarks

    @property
    def history(self) -> tuple[Progress, ...]:
        return self.run.history

    def to_frame(self, library: str | None = None) -> Any:
        """The schedule, a row for each stop, as a data frame of pandas or else of polars."""
        return self.plan.to_frame(library)

    def to_dict(self) -> dict[str, Any]:
        """What the plan's JSON holds. `score`, `warm_start` and `after` take it back."""
        return dict(json.loads(json.dumps(document_of(self.instance, self.plan, self.run))))

    def _repr_html_(self) -> str:
        return self.plan._repr_html_()

    def __repr__(self) -> str:
        verdict = "feasible" if self.feasible else "infeasible"
        figures = f"cost {self.cost.total:.2f}, {len(self.routes)} routes, {verdict}"
        return f"<Result for {self.instance.name}: {figures}>"


def parts_of(given: Result | Plan) -> tuple[Instance, Plan, Run | None]:
    """All that a writer or a plot needs. A plan that was only scored has no run."""
    if isinstance(given, Result):
        return given.instance, given.plan, given.run
    return instance_of(given), given, None
