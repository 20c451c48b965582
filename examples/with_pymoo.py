"""pymoo's genetic algorithm, with gpu-gafwa's costs and its ruin and recreate."""

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.optimize import minimize

import gpu_gafwa


class Routing(Problem):
    """A site is one random key: its whole part is the depot, and its fraction gives the order."""

    def __init__(self, instance: gpu_gafwa.Instance) -> None:
        self.evaluator = gpu_gafwa.Evaluator(instance, split="optimal")
        super().__init__(n_var=len(instance.sites), xl=0, xu=len(instance.depots) - 1e-9)

    def _evaluate(self, keys: np.ndarray, out: dict, *_: object, **__: object) -> None:
        out["F"] = self.evaluator(chromosomes_of(keys))


class Improve(Repair):
    def _do(self, problem: Routing, keys: np.ndarray, **given: object) -> np.ndarray:
        seed = given["algorithm"].n_gen
        return keys_of(problem.evaluator.improve(chromosomes_of(keys), sparks=50, seed=seed))


def chromosomes_of(keys: np.ndarray) -> np.ndarray:
    order = np.argsort(keys % 1, axis=1)
    return np.stack([order, np.take_along_axis(keys, order, axis=1).astype(int)], axis=1)


def keys_of(chromosomes: np.ndarray) -> np.ndarray:
    sites = chromosomes.shape[2]
    keys = chromosomes[:, 1] + (np.arange(sites) + 0.5) / sites
    return np.take_along_axis(keys, np.argsort(chromosomes[:, 0], axis=1), axis=1)


instance = gpu_gafwa.read("demo")
problem = Routing(instance)
found = minimize(problem, GA(40, repair=Improve()), ("n_gen", 20), seed=1, save_history=True)
plan = gpu_gafwa.score(instance, problem.evaluator.routes(chromosomes_of(found.X[None])[0]))
print(plan.cost.total, plan.feasible)
