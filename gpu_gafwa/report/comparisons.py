"""Tests of whether settings differ, on runs that share an instance and a seed.

The choice of tests follows Demšar (2006) and Derrac et al. (2011). An infeasible run ranks behind
every feasible one, and ties with any other infeasible one.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gafwa.report.sample import Sample, grouped

_INFEASIBLE = 1e4
"""This stands for the logarithm of an infeasible run's cost, and is above that of any float."""

_DIGITS = 9
"""Equal plans may differ in the last bits of their costs, so logarithms are rounded."""


class Comparison(NamedTuple):
    """How the `first` setting does against the `second`, over the `pairs` of runs.

    `change` is the geometric mean of the ratio of their costs, less 1, where both are feasible.
    `effect` is the rank-biserial correlation: -1 if the first always wins, and 1 if it always
    loses. `p` is from Wilcoxon's signed-rank test, and `holm` is that after Holm's correction.
    """

    first: str
    second: str
    pairs: int
    wins: int
    losses: int
    change: float | None
    effect: float | None
    p: float | None
    holm: float | None = None


class Ranks(NamedTuple):
    """Friedman's mean ranks, over the `blocks` that every setting has a run in."""

    means: dict[str, float]
    blocks: int
    p: float | None


def _log_costs(samples: Sequence[Sample]) -> tuple[list[str], NDArray[np.float64]]:
    """The settings, and a table with a column for each and a row for each block. NaN is no run."""
    settings = {name: k for k, name in enumerate(grouped(samples, lambda sample: sample.setting))}
    blocks = grouped(samples, lambda sample: sample.block).values()
    table = np.full((len(blocks), len(settings)), np.nan)
    for row, block in zip(table, blocks, strict=True):
        for sample in block:
            cost = math.log(max(sample.cost, 1e-300)) if sample.feasible else _INFEASIBLE
            row[settings[sample.setting]] = round(cost, _DIGITS)
    return list(settings), table


def pairwise(samples: Sequence[Sample]) -> list[Comparison]:
    """Each setting against each later one."""
    names, table = _log_costs(samples)
    found = [
        _compared(names[one], names[other], table[:, [one, other]])
        for one, other in itertools.combinations(range(len(names)), 2)
    ]
    corrected = iter(holm([each.p for each in found if each.p is not None]))
    return [each if each.p is None else each._replace(holm=next(corrected)) for each in found]


def _compared(first: str, second: str, costs: NDArray[np.float64]) -> Comparison:
    from scipy.stats import rankdata, wilcoxon

    costs = costs[~np.isnan(costs).any(axis=1)]
    differences = (costs[:, 0] - costs[:, 1]).round(_DIGITS)
    feasible = differences[(costs < _INFEASIBLE).all(axis=1)]
    change = math.expm1(feasible.mean()) if len(feasible) else None
    unequal = differences[differences != 0]
    counts = len(costs), int((unequal < 0).sum()), int((unequal > 0).sum())
    if not len(unequal):
        return Comparison(
            first, second, *counts, change, *((0.0, 1.0) if len(costs) else (None, None))
        )
    ranks = rankdata(abs(unequal))
    effect = float(ranks @ np.sign(unequal) / ranks.sum())
    return Comparison(first, second, *counts, change, effect, float(wilcoxon(unequal).pvalue))


def holm(p_values: Sequence[float]) -> list[float]:
    """The smallest is multiplied by their count, the next by one less, and none may fall."""
    order, corrected = np.argsort(p_values), np.empty(len(p_values))
    factors = np.arange(len(p_values), 0, -1)
    corrected[order] = np.maximum.accumulate(np.array(p_values)[order] * factors).clip(max=1)
    return corrected.tolist()


def friedman(samples: Sequence[Sample]) -> Ranks:
    """The test itself needs three settings, two blocks and some difference."""
    from scipy.stats import friedmanchisquare, rankdata

    names, table = _log_costs(samples)
    table = table[~np.isnan(table).any(axis=1)]
    if not len(table):
        return Ranks({}, 0, None)
    means = dict(zip(names, rankdata(table, axis=1).mean(axis=0).tolist(), strict=True))
    testable = len(names) > 2 and len(table) > 1 and (table != table[:, :1]).any()
    return Ranks(means, len(table), float(friedmanchisquare(*table.T).pvalue) if testable else None)
