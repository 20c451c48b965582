"""Improving the paper's chromosomes with the sparks of the guided search."""

from gpu_gafwa.backends.packing.arrays import Genes, Ints
from gpu_gafwa.backends.packing.layout import LAST
from gpu_gafwa.backends.packing.problem import Packed
from gpu_gafwa.backends.protocol import Backend, Fireworks, Step
from gpu_gafwa.backends.streams import draw
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.search.guided.search_data import builder_for, neighbours_for
from gpu_gafwa.search.settings import Settings
from gpu_gafwa.search.tuning import tuning_for
from gpu_gafwa.search.warm_start import start_from

_AT_ONCE = 4096
"""This many fireworks fill a GPU, and more would only take memory."""

_COLD = Step(1, temperature=0.05, period=4)
"""A child has few sparks, so they keep one low temperature, and its penalties adapt quickly."""


class Improver:
    """Each chromosome becomes a firework of its own, whose plan is then written back."""

    def __init__(
        self, packed: Packed, settings: Settings, backend: Backend, deadline: Deadline
    ) -> None:
        settings = settings.changed(algorithm="guided", population=1, crew=1)
        tuning = tuning_for(packed.instance, crew=1, is_short=True)
        neighbours = neighbours_for(packed, tuning, deadline)
        builder = builder_for(packed, settings, tuning, neighbours)
        self._config = builder.config(packed.problem, start_from(packed.instance, ()), neighbours)
        self._backend = backend
        self._fireworks: dict[int, Fireworks] = {}

    def __call__(self, sparks: int, genes: Genes, scores: Ints, key: int) -> int:
        """Improve the chromosomes and their scores in place, and return the count of sparks.

        A chromosome changes only if the new one scores better once it is split again.
        """
        xp, step = self._backend.operators.xp, _COLD._replace(rounds=sparks)
        size = -(-len(genes) // -(-len(genes) // _AT_ONCE))
        if size not in self._fireworks:
            self._fireworks = {size: self._backend.guided(self._config._replace(size=size))}
        for first in range(0, len(genes), size):
            rows = slice(first, first + size)
            for plans in self._fireworks[size].improve(genes[rows], False, step, draw(key, first)):
                unmarked = plans & (LAST - 1)
                new_scores = self._backend.evaluate(unmarked)
                genes[rows] = xp.where(
                    (new_scores < scores[rows])[:, None, None], unmarked, genes[rows]
                )
                scores[rows] = xp.minimum(new_scores, scores[rows])
        return sparks * len(genes)
