"""What a run found, before the scorer has scheduled it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plans.changes import in_former_order
from gpu_gafwa.model.plans.plan import Plan
from gpu_gafwa.model.plans.result import Result
from gpu_gafwa.model.plans.run import Run, Timings
from gpu_gafwa.model.route import Cost, Route
from gpu_gafwa.model.scoring.scorer import cost_of_driving, score
from gpu_gafwa.search.construction.nearest_neighbour import nearest_neighbour_plan
from gpu_gafwa.search.loop import SearchState
from gpu_gafwa.search.presolve.surcharge import surcharge_for
from gpu_gafwa.search.settings import Settings


class Verdict(NamedTuple):
    routes: Sequence[Route]
    cost: Cost
    feasible: bool


class Found(NamedTuple):
    """`plans` has the plan that the run began with, if any, and then the best that it found."""

    instance: Instance
    plans: Sequence[Sequence[Route]]
    run: Run

    @property
    def claims_feasible(self) -> bool:
        """Whether the search's integers keep every rule. They are rounded against the plan, so the
        scorer then agrees.
        """
        return bool(self.run.history) and self.run.history[-1].feasible

    def result(self) -> Result:
        return best_result(self.instance, self.plans, self.run)

    def verdict(self) -> Verdict:
        """The result's routes, cost and feasibility. Where only driving has a price, those of a
        feasible plan need no schedule, which takes longer to make than a short search.
        """
        if self.claims_feasible:
            costs = [cost_of_driving(self.instance, routes) for routes in self.plans]
            if costs[0] and costs[-1] and costs[-1].total <= costs[0].total:
                return Verdict(self.plans[-1], costs[-1], True)
        result = self.result()
        return Verdict(result.routes, result.cost, result.feasible)


def found_in(instance: Instance, plans: Sequence[Sequence[Route]], run: Run) -> Found:
    """With `fewest_vehicles` the run gets an objective, by which batches and reports rank it."""
    if not instance.rules.fewest_vehicles:
        return Found(instance, plans, run)
    plan = best_result(instance, plans, run).plan
    return Found(instance, [plan.routes], replace(run, objective=objective_of(instance, plan)))


def objective_of(instance: Instance, plan: Plan) -> float:
    """What the search makes least, unless the user has an objective of their own."""
    return plan.cost.total + surcharge_for(instance) * len(plan.routes)


def record_of(
    settings: Settings,
    state: SearchState,
    placement: tuple[str, str] | None,
    stopped_by: str,
    timings: Timings,
) -> Run:
    """`placement` has the backend's name and its device, unless the run ended in its set-up."""
    has_sparks = settings.search.algorithm == "guided" and placement is not None
    return Run(
        settings.relevant(),
        *(placement or ("none", "none")),
        state.generation,
        stopped_by,
        timings,
        history=tuple(state.tracked or state.history),
        cooling=tuple(state.cooling),
        rounds=state.rounds if has_sparks else None,
        sparks=state.evaluations if has_sparks else None,
        evaluations=state.evaluations,
        steered=state.steered,
    )


def best_result(instance: Instance, candidates: Iterable[Sequence[Route]], run: Run) -> Result:
    """The best feasible candidate, or else the last that visits each required site once.

    If there is none, as when a run ends in its set-up, the plan comes from a quick construction.
    """
    if instance.past:
        candidates = [in_former_order(routes, instance.past.former) for routes in candidates]
    plans = [score(instance, routes) for routes in candidates]
    whole = [p for p in plans if not any(v.rule in ("missed", "repeated") for v in p.violations)]
    if feasible := [plan for plan in whole if plan.feasible]:
        return Result(instance, min(reversed(feasible), key=partial(objective_of, instance)), run)
    if whole:
        return Result(instance, whole[-1], run)
    return Result(instance, score(instance, nearest_neighbour_plan(instance)), run)
