"""A plan as the scorer returns it: scheduled routes, their cost, and the rules that they break."""

from collections.abc import Iterator
from dataclasses import InitVar, dataclass
from typing import Any

from gpu_gafwa.errors import InputError
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plans.tabular.notebook import frame_of, small_table
from gpu_gafwa.model.route import ScheduledRoute, ScoredRoutes


@dataclass(frozen=True)
class Plan(ScoredRoutes):
    """Scored routes. Iterating over a plan gives its routes."""

    made_for: InitVar[Instance | None] = None

    def __post_init__(self, made_for: Instance | None) -> None:
        # As a field, the instance would be compared, printed and copied by `asdict`.
        object.__setattr__(self, "_instance", made_for)

    @property
    def instance(self) -> Instance | None:
        return vars(self).get("_instance")

    def __iter__(self) -> Iterator[ScheduledRoute]:
        return iter(self.routes)

    def to_frame(self, library: str | None = None) -> Any:
        """The schedule, a row for each stop, as a data frame of pandas or else of polars."""
        return frame_of(instance_of(self), self, library)

    def _repr_html_(self) -> str:
        return small_table(instance_of(self), self)


def instance_of(given: object) -> Instance:
    """The instance that the scorer made a plan for."""
    if isinstance(given, Plan) and given.instance:
        return given.instance
    raise InputError(
        f"Expected a Result from solve or a plan from score, not a {type(given).__name__}; "
        "score(instance, routes) makes a plan of routes."
    )
