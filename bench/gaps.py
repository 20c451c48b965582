"""Instances with their best known costs, and how far a plan is above that."""

import math
from collections.abc import Sequence
from statistics import fmean, stdev
from typing import Any

import numpy as np
from data import BEST_KNOWN, DATA, fetch, matching
from records import keep_if_record

import gpu_gafwa
from gpu_gafwa import Instance, Result, Route
from gpu_gafwa.io.benchmarks import catalogue
from gpu_gafwa.model.plans.plan import Plan

Case = tuple[Instance, float]


def ours(instance: Instance, seed: int, **options: Any) -> Result:
    return gpu_gafwa.solve(instance, seed=seed, backend="cpu", threads=2, **options)


def gap(instance: Instance, routes: Sequence[Route], best: float) -> float:
    """Per cent over the best known cost by our scorer, or infinity for an infeasible plan."""
    plan = gpu_gafwa.score(instance, routes)
    keep_if_record(instance, plan, best)
    return 100 * (plan.cost.total / best - 1) if plan.feasible else math.inf


def mean(gaps: Sequence[float]) -> str:
    feasible = [gap for gap in gaps if gap < math.inf]
    failed = len(gaps) - len(feasible)
    return (f"{fmean(feasible):z.2f}" if feasible else "-") + f" ({failed} infeasible)" * bool(
        failed
    )


def with_error(gaps: np.ndarray) -> str:
    """The mean, and its standard error over the seeds. `gaps` has a row for each instance."""
    if gaps.shape[1] < 2 or not np.isfinite(gaps).all():
        return mean(gaps.ravel())
    variance = sum(stdev(row) ** 2 for row in gaps) / gaps.shape[1]
    return f"{mean(gaps.ravel())} ± {math.sqrt(variance) / len(gaps):.2f}"


def named(names: Sequence[str]) -> list[Case]:
    instances = [gpu_gafwa.read(name) for name in names]
    return [(instance, catalogue.best_known(instance.source)) for instance in instances]


def family(folder: str) -> list[Case]:
    """The instances of a VRPLIB family, such as `HFVRP`."""
    return [with_plan(f"{folder}/{path.stem}") for path in matching(f"vrplib/{folder}/*.vrp")]


def with_plan(name: str) -> Case:
    """A VRPLIB instance, such as `CVRP/X-n153-k22`, and the cost of its best known plan."""
    instance = gpu_gafwa.read(fetch(f"vrplib/{name}.vrp"))
    known = gpu_gafwa.read_plan(fetch(f"vrplib/{name}.sol"), instance)
    return instance, gpu_gafwa.score(instance, known).cost.total


def vidal() -> list[Case]:
    return [(gpu_gafwa.read(path), BEST_KNOWN[path.stem]) for path in matching("vidal/*")]


def li_and_lim() -> list[tuple[Instance, Plan]]:
    instances = map(gpu_gafwa.read, DATA.glob("lilim/*.txt"))
    return [
        (instance, gpu_gafwa.score(instance, DATA / "lilim" / f"{instance.name}.sol"))
        for instance in sorted(instances, key=lambda instance: (len(instance.sites), instance.name))
    ]
