"""A user's objective as the scores that the paper's algorithms rank by."""

import math
from collections.abc import Callable

import numpy as np

from gpu_gafwa.backends.choice import random_chromosomes
from gpu_gafwa.backends.packing.arrays import Floats, Genes, Ints
from gpu_gafwa.backends.packing.layout import INFEASIBLE, TOTALS
from gpu_gafwa.backends.packing.problem import Packed
from gpu_gafwa.backends.protocol import Backend, Measured
from gpu_gafwa.errors import InputError
from gpu_gafwa.model.plans.plan import Plan, instance_of
from gpu_gafwa.options import Own
from gpu_gafwa.search.chromosomes import as_array, to_host
from gpu_gafwa.search.own_operators import OwnCalls
from gpu_gafwa.search.parts import Parts, PartUnits, parts_of_plan

_PENALTY = TOTALS.index("penalty")

_WEIGHT_STEP = 16
"""A weight is a power of this, so that a cost with a further term keeps the weight 1."""


class Objective:
    """A score is the objective in ticks, with the penalties for broken rules on top.

    The `weight` is about the objective's ratio to the cost. It keeps the ticks fine and the
    penalties in proportion, whatever the objective's unit.
    """

    def __init__(self, own: Own, packed: Packed, backend: Backend) -> None:
        self._packed, self._backend, self._operators = packed, backend, backend.operators
        self._units, self._reads_visits = PartUnits(packed), False
        self._values: Callable[[Ints, Parts], Floats] = OwnCalls(packed, self._operators).hook(
            "objective", own, self._checked
        )
        with self._operators.current():
            self.weight = self._weight()

    def scores(self, genes: Genes) -> Ints:
        xp, money = self._operators.xp, self._packed.units.money
        measured = self._backend.measure(genes, self._reads_visits)
        values = self._values(measured.scores, self._parts(genes, measured))
        ticks = xp.minimum(values / (self.weight * money), INFEASIBLE / 2).astype(np.int64)
        ticks = xp.minimum(ticks + measured.totals[:, _PENALTY], INFEASIBLE - 1)
        scores: Ints = ticks + (measured.scores & INFEASIBLE)
        if self.weight == 1:
            # A float has fewer bits than a score, and the cost itself has its penalties already.
            scores = xp.where(values == self._packed.cost(measured.scores), measured.scores, scores)
        return scores

    def of_plan(self, plan: Plan) -> float:
        """The objective of the plain scorer's amounts."""
        amounts, on_device = parts_of_plan(instance_of(plan), plan), self._operators.on_device
        score = np.array([plan.cost.total / self._packed.units.money], np.int64)
        with self._operators.current():
            parts = Parts(lambda name: on_device(amounts[name]))
            return float(to_host(self._values(on_device(score), parts))[0])

    def _parts(self, genes: Genes, measured: Measured) -> Parts:
        def with_visits() -> Measured:
            # From now on the one launch measures these too.
            self._reads_visits = True
            return self._backend.measure(genes, with_visits=True)

        return self._units.parts(measured, with_visits)

    def _weight(self) -> float:
        """It comes from the same few chromosomes in every run, taken without their penalties."""
        genes = self._operators.on_device(random_chromosomes(self._packed.problem))
        measured = self._backend.measure(genes, with_visits=False)
        scores = (measured.scores & (INFEASIBLE - 1)) - measured.totals[:, _PENALTY]
        values = self._values(scores, self._parts(genes, measured._replace(scores=scores)))
        value, cost = (np.median(to_host(each)) for each in (values, self._packed.cost(scores)))
        if not (0 < value < math.inf and cost):
            return 1.0
        return float(_WEIGHT_STEP ** round(math.log(value / cost, _WEIGHT_STEP)))

    def _checked(self, values: object, count: int) -> Floats:
        numbers = as_array(values, "An objective")
        if numbers.shape != (count,) or numbers.dtype.kind not in "biuf":
            found = f"an array of {numbers.dtype} with the shape {numbers.shape}"
            raise InputError(f"It must be {count:,} numbers in a row, not {found}.")
        floats: Floats = self._operators.on_device(numbers).astype(np.float64)
        if not (least := float(floats.min())) >= 0:
            raise InputError(
                f"It must be 0 or more, as parents are drawn by 1 / objective, and one is {least}."
            )
        return floats
