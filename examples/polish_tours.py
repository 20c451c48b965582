"""Polishing a batch of tours, such as a neural solver's, and writing them back.

Where the arrays come from PyTorch or JAX, pass them as they are.
"""

import numpy as np

import gpu_gafwa

INSTANCES, SITES = 16, 50

rng = np.random.default_rng(1)
batch = {
    "locs": rng.random((INSTANCES, 1 + SITES, 2)),  # The depot is place 0.
    "demand": rng.integers(1, 10, (INSTANCES, SITES)),
    "capacity": 40,
}

# These stand in for a network's actions: a sweep round the depot, with a return after four sites.
east, north = (batch["locs"][:, 1:] - batch["locs"][:, :1]).transpose(2, 0, 1)
actions = np.insert(1 + np.arctan2(north, east).argsort(axis=1), range(4, SITES, 4), 0, axis=1)
before = np.array(
    [
        gpu_gafwa.score(gpu_gafwa.read(batch, index=k), row).cost.total
        for k, row in enumerate(actions)
    ]
)

results = gpu_gafwa.solve_many(batch, warm_start=actions, population=1, rounds=2000)
np.savez("polished.npz", actions=results.tours, costs=results.costs)
print(f"The mean cost went from {before.mean():.2f} to {results.costs.mean():.2f}.")
