"""A front of cost against lateness, by pymoo's NSGA-II on the parts of gpu-gafwa's costs."""

import numpy as np
from matplotlib.figure import Figure
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

import gpu_gafwa
from gpu_gafwa import operators

instance = gpu_gafwa.read("demo", late_price=0)  # Lateness is an aim of its own, and so no cost.
evaluate = gpu_gafwa.Evaluator(instance, split="optimal")
SHAPE = (-1, 2, len(instance.sites))
"""pymoo keeps a chromosome's two rows one after the other."""


class CostAndLateness(Problem):
    def _evaluate(self, rows: np.ndarray, out: dict, *_: object, **__: object) -> None:
        parts = evaluate.parts(rows.reshape(SHAPE))
        out["F"], out["G"] = np.column_stack([parts.cost, parts.late]), 1.0 - parts.feasible


class OrderCrossover(Crossover):
    def _do(self, _: Problem, parents: np.ndarray, **given: object) -> np.ndarray:
        mothers, fathers = (each.reshape(SHAPE) for each in parents)
        children = operators.ox(mothers, fathers, seed=given["algorithm"].n_gen)
        return children.reshape(1, len(children), -1)


class Explosion(Mutation):
    def _do(self, _: Problem, rows: np.ndarray, **given: object) -> np.ndarray:
        radii, depots = np.ones(len(rows), int), len(instance.depots)
        sparks = operators.paper(
            rows.reshape(SHAPE), radii, given["algorithm"].n_gen, depots=depots
        )
        return sparks.reshape(rows.shape)


# Plans for several prices of lateness are a good first front, which NSGA-II then fills in.
plans = [gpu_gafwa.solve("demo", late_price=price, rounds=2000) for price in (0, 0.3, 1, 3, 30)]
first = evaluate.encode(plans).reshape(len(plans), -1)
algorithm = NSGA2(100, first, crossover=OrderCrossover(2, 1), mutation=Explosion())
problem = CostAndLateness(n_var=first.shape[1], n_obj=2, n_ieq_constr=1, vtype=int)
found = minimize(problem, algorithm, ("n_gen", 100), seed=1)

figure = Figure(layout="constrained")
axes = figure.subplots()
axes.plot(*found.F[found.F[:, 1].argsort()].T[::-1], "o-", drawstyle="steps-post")
axes.set(xlabel="Minutes late", ylabel="Cost without lateness")
figure.savefig("front.png")
