"""The one generation loop, for every algorithm and backend."""

from collections.abc import Callable, Sequence

from gpu_gafwa.backends.packing.layout import INFEASIBLE
from gpu_gafwa.halting import Halt, Halted
from gpu_gafwa.model.result import Progress
from gpu_gafwa.search.engine import Engine
from gpu_gafwa.search.logbook import Logbook
from gpu_gafwa.search.stopping import Rule


def evolve(
    engine: Engine, logbook: Logbook, rules: Sequence[Rule], halt: Halt, observe: Callable[[], None]
) -> str:
    """Run generations until a rule or the halt ends them, and say which it was."""
    while True:
        for rule in rules if logbook.history else ():
            if reason := rule(logbook):
                return reason
        try:
            halt.check()
            score = engine.population.advance(step := engine.course(logbook))
        except Halted as halted:
            return str(halted)
        # Read back first, so that a GPU's fault leaves the logbook whole.
        leader = engine.population.leader() if score < logbook.score else None
        logbook.generation += 1
        logbook.rounds += step.rounds
        if leader is not None:
            logbook.score, logbook.chromosome = score, leader
            cost = float(engine.packed.cost(score))
            logbook.history.append(
                Progress(logbook.generation, halt.seconds, cost, score < INFEASIBLE)
            )
        try:
            observe()
        except StopIteration:
            return "progress"
