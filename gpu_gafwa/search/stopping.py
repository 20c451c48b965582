"""Stopping rules. Each looks at the run's state, and gives its name if the run should end."""

from collections.abc import Callable, Iterable

from gpu_gafwa.errors import InputError
from gpu_gafwa.model.scorer import score
from gpu_gafwa.search.engine import Engine
from gpu_gafwa.search.state import SearchState

Rule = Callable[[SearchState], str | None]


def rules_for(engine: Engine) -> list[Rule]:
    """The rules that the settings ask for. The time limit is left to the deadline, because it also
    ends a generation halfway.
    """
    stopping, rules = engine.settings.stopping, []
    if stopping.target is not None:
        rules.append(_target(stopping.target, engine))
    if stopping.generations is not None:
        rules.append(_generations(stopping.generations))
    if stopping.evaluations is not None:
        rules.append(_evaluations(stopping.evaluations))
    if stopping.rounds is not None:
        rules.append(_rounds(stopping.rounds))
    if stopping.stagnation is not None:
        rules.append(_stagnation(stopping.stagnation))
    return rules


def first_met(rules: Iterable[Rule], state: SearchState) -> str | None:
    """The name of the first rule that ends the run. None does before there is a plan."""
    if not state.history:
        return None
    return next(filter(None, (rule(state) for rule in rules)), None)


def _generations(count: int) -> Rule:
    return lambda state: "generations" if state.generation >= count else None


def _evaluations(count: int) -> Rule:
    def rule(state: SearchState) -> str | None:
        if state.evaluations is None:
            raise InputError("The checkpoint has no count of `evaluations`.")
        return "evaluations" if state.evaluations >= count else None

    return rule


def _rounds(count: int) -> Rule:
    return lambda state: "rounds" if state.rounds >= count else None


def _stagnation(count: int) -> Rule:
    def rule(state: SearchState) -> str | None:
        idle = state.generation - state.history[-1].generation
        return "stagnation" if idle >= count else None

    return rule


def _target(cost: float, engine: Engine) -> Rule:
    def rule(state: SearchState) -> str | None:
        best = state.history[-1]
        if best.generation < state.generation or not best.feasible or best.cost > cost * 1.01:
            return None
        # The scorer decides, to the two decimals in which costs are quoted.
        plan = score(engine.presolved.given, engine.routes(state.chromosome))
        return "target" if plan.cost.total <= cost + min(0.005, cost * 1e-5) else None

    return rule
