"""The cost that a firework keeps up to date, against a full evaluation of its plan."""

from gpu_gafwa.backends.packing.layout import INFEASIBLE
from gpu_gafwa.backends.protocol import Step
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.search.engine import start_engine
from gpu_gafwa.search.settings import Settings


def compared_costs(instance, crew):
    """Assert that they agree after each of 40 generations. Returns how many were feasible."""
    options = {"backend": "cpu", "threads": 1, "population": 2, "crew": crew, "generations": 9}
    engine, compared = start_engine(instance, Settings.of(options), Deadline()), 0
    for generation in range(40):
        if generation % 4 == 3:
            # The highest penalties make a plan feasible, and only then can its cost be compared.
            arrays = engine.population.state()
            engine.population.restore(arrays | {"rates": arrays["rates"] * 0 + INFEASIBLE})
        engine.population.advance(Step(generation, 300 // crew, 0.03, 10, period=64 // crew))
        # The one thread's working memory still holds the last firework.
        state = engine.population._fireworks[0].state[0]
        [total], _ = engine.backend.decode(engine.population.state()["genes"][1:], marked=True)
        assert (state["infeasible_routes"] == state["stock_penalty"] == 0) == (total < INFEASIBLE)
        if total < INFEASIBLE:
            compared += 1
            assert state["cost"] == total
    return compared
