"""Plans under a stock at each depot."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

from gaps import ours
from report import markdown

import gpu_gafwa
from gpu_gafwa import Instance, Result
from tests.every_plan import optimum
from tests.search.test_tiny import odd_stock

NAMES, SECONDS, TINY = [f"pr{number:02}" for number in range(1, 21)], 10, 120


def table(seeds: range) -> str:
    near: list[float] = []
    equal: list[float] = []
    for name in NAMES:
        instance = gpu_gafwa.read(name)
        best = ours(instance, 0, time_limit=SECONDS)
        issued = [depot["issued"] for depot in best.to_dict()["depots"]]
        own = _stocked(instance, [1.02 * amount for amount in issued])
        alike = _stocked(instance, [1.05 * fmean(issued)] * len(issued)).changed(vehicles=99)
        near += [_gap(ours(own, seed, time_limit=SECONDS), best) for seed in seeds]
        equal += [_gap(ours(alike, seed, time_limit=1), best) for seed in seeds]
        print(
            name, *(f"{gap:.2f}" for gap in near[-len(seeds) :] + equal[-len(seeds) :]), flush=True
        )
    rows = [
        _row("What each issues in that plan, and 2% more", SECONDS, near),
        _row("Equal, and 5% over the demand in all", 1, equal),
    ]
    lines = markdown(["Stocks", "Seconds", "Feasible", "Above that plan, %", "At worst"], rows)
    return f"{lines}\n\n{_on_tiny_instances(seeds)}"


def _stocked(instance: Instance, stocks: Sequence[float]) -> Instance:
    pairs = zip(instance.depots, stocks, strict=True)
    return replace(instance, depots=[replace(depot, stock=stock) for depot, stock in pairs])


def _gap(result: Result, best: Result) -> float:
    return 100 * (result.cost.total / best.cost.total - 1) if result.feasible else math.inf


def _row(stocks: str, seconds: int, gaps: list[float]) -> list[object]:
    found = [gap for gap in gaps if gap < math.inf]
    return [
        stocks,
        seconds,
        f"{len(found)} of {len(gaps)}",
        f"{fmean(found):z.2f}",
        f"{max(found):z.2f}",
    ]


def _on_tiny_instances(seeds: range) -> str:
    optima = ((instance, optimum(instance)) for instance in map(odd_stock, range(TINY)))
    runs = [(ours(i, seed), best) for i, best in optima if best < math.inf for seed in seeds]
    hits = sum(run.feasible and run.cost.total <= best * (1 + 1e-6) for run, best in runs)
    return f"On tiny instances with stock, {hits} of {len(runs)} runs find the optimum."
