"""The families with fleets and trips, against their best known plans.

The budgets are fixed, so the gaps do not depend on the machine. They are a small part of those in
docs/research/benchmarks.md, and each bound leaves room for another seed's luck.
"""

import numpy as np
import pytest

from gpu_gafwa import read, read_plan, score, solve

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("name", "most"),
    [
        ("HFVRP/X153-FSMFD", 1.1),
        ("HFVRP/X266-HD", 2.0),
        ("SDVRPTW/PR06", 1.6),
        ("PCVRPTW/C1_10_1", 0.3),
        ("VRPB/X-n524-50-k125", 1.2),
        ("MTVRPTWR/C201R0.5", 0.8),
        ("MTVRPTWR/R205R0.25", 0.8),
    ],
)
def test_the_mean_gap_of_three_seeds(data, name, most):
    instance = read(data / "vrplib" / f"{name}.vrp")
    known = score(instance, read_plan(data / "vrplib" / f"{name}.sol", instance))
    results = [solve(instance, seed=seed, rounds=120_000, backend="cpu") for seed in (1, 2, 3)]
    assert all(plan.feasible for plan in [known, *results])
    mean = np.mean([result.cost.total for result in results])
    assert 100 * (mean / known.cost.total - 1) < most
