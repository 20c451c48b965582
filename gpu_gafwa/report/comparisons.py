"""Tests of whether settings differ.

The choice of tests follows Demšar (2006) and Derrac et al. (2011). Seeds of one instance are no
evidence about others, so across instances a block is an instance, with its mean over the seeds. On
one instance a block is a seed. The setting with the greater share of feasible runs wins a block.
"""

import itertools
import math
from collections.abc import Sequence
from operator import attrgetter
from statistics import fmean
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gafwa.report.sample import Sample, grouped

_INFEASIBLE = 1e6
"""This times the share of infeasible runs outweighs the logarithm of any cost."""

_DIGITS = 9
"""Equal plans may differ in the last bits of their costs, so logarithms are rounded."""


class Comparison(NamedTuple):
    """How the `first` setting does against the `second`, over `pairs`: the blocks that both have.

    `change` is the geometric mean of the ratio of their costs, less 1, where all runs are feasible.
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


def block_of(samples: Sequence[Sample]) -> str:
    """The field of a sample that makes a block."""
    return "instance" if len({sample.instance for sample in samples}) > 1 else "seed"


class _Blocks(NamedTuple):
    """The tables have a row for each block and a column for each setting.

    `scores` are the logarithms of the mean costs, with NaN for no run.
    """

    settings: list[str]
    scores: NDArray[np.float64]
    all_feasible: NDArray[np.bool_]


def _blocks(samples: Sequence[Sample]) -> _Blocks:
    settings = list(grouped(samples, lambda sample: sample.setting))
    blocks = grouped(samples, attrgetter(block_of(samples))).values()
    scores = np.full((len(blocks), len(settings)), np.nan)
    all_feasible = np.zeros(scores.shape, bool)
    for row, block in enumerate(blocks):
        for setting, runs in grouped(block, lambda sample: sample.setting).items():
            costs, at = [run.cost for run in runs if run.feasible], (row, settings.index(setting))
            logarithm = math.log(max(fmean(costs), 1e-300)) if costs else 0
            scores[at] = round(logarithm, _DIGITS) + _INFEASIBLE * (1 - len(costs) / len(runs))
            all_feasible[at] = len(costs) == len(runs)
    return _Blocks(settings, scores, all_feasible)


def pairwise(samples: Sequence[Sample]) -> list[Comparison]:
    """Each setting against each later one."""
    blocks = _blocks(samples)
    found = [
        _compared(blocks, *pair) for pair in itertools.combinations(range(len(blocks.settings)), 2)
    ]
    corrected = iter(holm([each.p for each in found if each.p is not None]))
    return [each if each.p is None else each._replace(holm=next(corrected)) for each in found]


def _compared(blocks: _Blocks, one: int, other: int) -> Comparison:
    from scipy.stats import rankdata, wilcoxon

    first, second = blocks.settings[one], blocks.settings[other]
    differences = (blocks.scores[:, one] - blocks.scores[:, other]).round(_DIGITS)
    feasible = differences[blocks.all_feasible[:, one] & blocks.all_feasible[:, other]]
    differences = differences[~np.isnan(differences)]
    change = math.expm1(feasible.mean()) if len(feasible) else None
    unequal = differences[differences != 0]
    counts = len(differences), int((unequal < 0).sum()), int((unequal > 0).sum())
    if not len(unequal):
        return Comparison(
            first, second, *counts, change, *((0.0, 1.0) if len(differences) else (None, None))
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

    names, table, _ = _blocks(samples)
    table = table[~np.isnan(table).any(axis=1)]
    if not len(table):
        return Ranks({}, 0, None)
    means = dict(zip(names, rankdata(table, axis=1).mean(axis=0).tolist(), strict=True))
    testable = len(names) > 2 and len(table) > 1 and (table != table[:, :1]).any()
    return Ranks(means, len(table), float(friedmanchisquare(*table.T).pvalue) if testable else None)
