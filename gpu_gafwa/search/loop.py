"""The one generation loop, for every algorithm and backend."""

from collections.abc import Callable, Sequence

from gpu_gafwa.backends.layout import BROKEN
from gpu_gafwa.halting import Halt, Halted
from gpu_gafwa.model.result import Progress
from gpu_gafwa.search.engine import Engine
from gpu_gafwa.search.journey import Journey
from gpu_gafwa.search.stopping import Rule


def evolve(
    engine: Engine, journey: Journey, rules: Sequence[Rule], halt: Halt, observe: Callable[[], None]
) -> str:
    """Run generations until a rule or the halt ends them, and say which it was."""
    while True:
        for rule in rules if journey.history else ():
            if reason := rule(journey):
                return reason
        try:
            halt.check()
            score = engine.population.advance(engine.course(journey))
        except Halted as halted:
            return str(halted)
        journey.generation += 1
        if score < journey.score:
            journey.score, journey.chromosome = score, engine.population.leader()
            cost = float(engine.packed.cost(score))
            journey.history.append(Progress(journey.generation, halt.seconds, cost, score < BROKEN))
        observe()
