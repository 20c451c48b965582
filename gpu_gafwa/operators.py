"""The operators that the paper's algorithms run, as functions of whole populations.

A population is a `(count, 2, sites)` array of integers, as `Evaluator` explains. NumPy in gives
NumPy out, and CuPy in gives CuPy out, with the same result for the same seed. No argument is
changed.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from gpu_gafwa.backends.choice import operators_for
from gpu_gafwa.backends.packing import layout
from gpu_gafwa.backends.packing.arrays import Genes, Ints
from gpu_gafwa.backends.packing.layout import GENE, LAST
from gpu_gafwa.backends.protocol import Operators, Picked
from gpu_gafwa.backends.ranking import ranked
from gpu_gafwa.backends.streams import ALWAYS
from gpu_gafwa.errors import InputError, located
from gpu_gafwa.options import Spec
from gpu_gafwa.search.chromosomes import Types, as_array, integers, shaped, well_formed
from gpu_gafwa.search.paper import moves_of
from gpu_gafwa.search.settings import MOVES, Explosions, Genetics, Setup

__all__ = ["insert", "ox", "paper", "pmx", "reverse", "roulette", "swap", "tournament"]

_COUNT = Spec(int, "", least=1, most=2**31 - 1)
_DEPOTS = Spec(int, "", least=1, most=LAST)
_TICKS = 2**18
"""The wheel resolves the cheapest cost to a part in this many."""


def roulette(costs: Any, count: int, seed: int) -> Ints:
    """Draw `count` rows, each with a probability in proportion to 1 / cost."""
    with _beside(costs, seed) as (operators, costs, key):
        costs = _finite(costs)
        if not (least := float(costs.min())) > 0:
            raise InputError(f"Roulette needs costs above 0, and one is {least}.")
        # Capping comes first, as the ratio of two extreme costs could overflow.
        capped = operators.xp.minimum(costs, least * (2**60 // _TICKS))
        ticks = (capped / least * _TICKS).astype(np.int64)
        return operators.roulette(ticks, _COUNT.checked("count", count), key)


def tournament(costs: Any, count: int, seed: int, size: int = 2) -> Ints:
    """Draw `count` rows, each the cheapest of `size` random ones."""
    entrants = Genetics.specs()["tournament_size"].checked("size", size)
    with _beside(costs, seed) as (operators, costs, key):
        costs = _finite(costs)
        # Floats that are not negative sort as their bits do.
        bits = (costs + max(0.0, -float(costs.min()))).view(np.int64)
        order = ranked(bits, operators.xp.arange(len(costs), dtype=np.int64))
        return operators.tournament(order, entrants, _COUNT.checked("count", count), key)


def pmx(mothers: Any, fathers: Any, seed: int) -> Genes:
    """Partially mapped crossover, with one child for each row.

    A child has a segment of its father in both rows. Elsewhere it has its mother's depots, and her
    sites as far as the segment leaves them. Rows 0 and 1 share their segment, as do 2 and 3.
    """
    return _crossed(layout.PMX, mothers, fathers, seed)


def ox(mothers: Any, fathers: Any, seed: int) -> Genes:
    """Order crossover, with one child for each row and segments as in `pmx`.

    The other sites follow the father's segment in their mother's order, and keep her depots.
    """
    return _crossed(layout.OX, mothers, fathers, seed)


def swap(chromosomes: Any, seed: int) -> Genes:
    """In each chromosome, two random genes change places. A gene is a site with its depot."""
    return _mutated(layout.SWAP, chromosomes, seed)


def insert(chromosomes: Any, seed: int) -> Genes:
    """In each chromosome, one random gene moves to a random column."""
    return _mutated(layout.INSERT, chromosomes, seed)


def reverse(chromosomes: Any, seed: int) -> Genes:
    """In each chromosome, a random segment is reversed."""
    return _mutated(layout.REVERSE, chromosomes, seed)


def paper(
    fireworks: Any, radii: Any, seed: int, moves: Sequence[str] = MOVES, depots: int | None = None
) -> Genes:
    """The paper's explosion: a spark for each row, from 1 to its radius of random `moves` away.

    New depots are drawn from the first `depots`, by default up to the highest that a firework has.
    """
    names = Explosions.among({"moves": moves}).moves or MOVES
    with _beside(fireworks, seed) as (operators, fireworks, key):
        types = LAST if depots is None else _DEPOTS.checked("depots", depots)
        source = _all_of(operators, well_formed(operators, shaped(fireworks, None), Types(types)))
        radii = integers(operators, radii, "radii", len(fireworks), range(1, 2**20))
        sparks = operators.xp.empty(fireworks.shape, GENE)
        if len(sparks):
            types = depots or int(source.genes[:, 1].copy().max()) + 1
            operators.explode(source, radii, moves_of(names, int(types)), key, sparks)
        return sparks


def _crossed(kind: int, mothers: Any, fathers: Any, seed: int) -> Ints:
    with _beside(mothers, seed) as (operators, mothers, key):
        with located("The mothers"):
            mothers = well_formed(operators, shaped(mothers, None), Types(LAST))
        with located("The fathers"):
            fathers = shaped(fathers, mothers.shape[2], len(mothers))
            fathers = well_formed(operators, fathers, Types(LAST))
        children = operators.xp.empty(mothers.shape, GENE)
        if len(children):
            parents = _all_of(operators, mothers), _all_of(operators, fathers)
            operators.cross(kind, parents, ALWAYS, key, children)
        return children


def _mutated(move: int, chromosomes: Any, seed: int) -> Ints:
    with _beside(chromosomes, seed) as (operators, chromosomes, key):
        mutants = well_formed(operators, shaped(chromosomes, None), Types(LAST)).copy()
        if len(mutants):
            operators.mutate(move, ALWAYS, key, mutants)
        return mutants


@contextmanager
def _beside(values: Any, seed: int) -> Iterator[tuple[Operators, Ints, int]]:
    """The operators of the device that holds the values, those as an array, and the
    checked seed.
    """
    array = as_array(values, "The first argument")
    operators = operators_for(array)
    with operators.current():
        yield operators, array, Setup.specs()["seed"].checked("seed", seed)


def _all_of(operators: Operators, genes: Genes) -> Picked:
    return Picked(genes, operators.xp.arange(len(genes), dtype=np.int64))


def _finite(costs: Ints) -> Ints:
    if costs.ndim != 1 or not len(costs) or costs.dtype.kind not in "iuf":
        raise InputError(f"The costs must be numbers in a row, not {costs.dtype} {costs.shape}.")
    costs = costs.astype(np.float64)
    if not np.isfinite(float(costs.sum())):
        raise InputError("The costs must all be finite.")
    return costs
