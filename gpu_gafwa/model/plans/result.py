"""What a search returns."""

import json
from dataclasses import dataclass
from typing import Any

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plans.document import document_of
from gpu_gafwa.model.plans.plan import Plan, instance_of
from gpu_gafwa.model.plans.run import Progress, Run
from gpu_gafwa.model.route import Cost, ScheduledRoute, Violation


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
    def objective(self) -> float:
        """What the search made least: the total cost, but for `objective` or `fewest_vehicles`."""
        return self.cost.total if self.run.objective is None else self.run.objective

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
        if self.run.objective is not None:
            figures = f"objective {self.objective:.6g}, {figures}"
        return f"<Result for {self.instance.name}: {figures}>"


def parts_of(given: Result | Plan) -> tuple[Instance, Plan, Run | None]:
    """All that a writer or a plot needs. A plan that was only scored has no run."""
    if isinstance(given, Result):
        return given.instance, given.plan, given.run
    return instance_of(given), given, None
