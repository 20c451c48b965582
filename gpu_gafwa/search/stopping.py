"""Stopping rules. Each looks at the logbook so far, and gives its name if the run should end."""

from collections.abc import Callable

from gpu_gafwa.model.scorer import score
from gpu_gafwa.search.engine import Engine
from gpu_gafwa.search.logbook import Logbook

Rule = Callable[[Logbook], str | None]


def rules_for(engine: Engine) -> list[Rule]:
    """The time limit is not among them, because it also ends a generation halfway."""
    stopping, rules = engine.settings.stopping, []
    if stopping.target is not None:
        rules.append(_target(stopping.target, engine))
    if stopping.generations is not None:
        rules.append(_generations(stopping.generations))
    if stopping.rounds is not None:
        rules.append(_rounds(stopping.rounds))
    if stopping.stagnation is not None:
        rules.append(_stagnation(stopping.stagnation))
    return rules


def _generations(count: int) -> Rule:
    return lambda logbook: "generations" if logbook.generation >= count else None


def _rounds(count: int) -> Rule:
    return lambda logbook: "rounds" if logbook.rounds >= count else None


def _stagnation(count: int) -> Rule:
    def rule(logbook: Logbook) -> str | None:
        idle = logbook.generation - logbook.history[-1].generation
        return "stagnation" if idle >= count else None

    return rule


def _target(cost: float, engine: Engine) -> Rule:
    def rule(logbook: Logbook) -> str | None:
        best = logbook.history[-1]
        if best.generation < logbook.generation or not best.feasible or best.cost > cost * 1.01:
            return None
        # The scorer decides, to the two decimals in which costs are quoted.
        plan = score(engine.presolved.given, engine.routes(logbook.chromosome))
        return "target" if plan.cost.total <= cost + min(0.005, cost * 1e-5) else None

    return rule
