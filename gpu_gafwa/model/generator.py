"""Seeded instances of any size."""

import math
import random

from gpu_gafwa.model.instance import Instance, check_size
from gpu_gafwa.model.parts.places import Depot, Site
from gpu_gafwa.model.recipe import Recipe

_SIDE, _DAY, _CAPACITY, _SHIFT = 100.0, 720, 200, 600


def generate(recipe: Recipe) -> Instance:
    """An instance whose fleet is ample in every window mode."""
    check_size(recipe.sites, recipe.depots)
    # Only `random()` is promised to give the same numbers in every Python.
    unit = random.Random(recipe.seed).random

    def between(low: float, high: float) -> float:
        return low + (high - low) * unit()

    def point(margin: float) -> tuple[float, float]:
        return between(margin, _SIDE - margin), between(margin, _SIDE - margin)

    homes = [point(15) for _ in range(recipe.depots)]
    towns = [(point(12), between(4, 12)) for _ in range(max(2, round(math.sqrt(recipe.sites) / 2)))]
    sites = []
    demand = 0
    for number in range(1, recipe.sites + 1):
        x, y = point(0)
        if recipe.layout == "clustered":
            centre, radius = towns[int(len(towns) * unit())]
            x, y = (axis + radius * (unit() + unit() - 1) for axis in centre)
        width = max(1, round(recipe.window * between(0.5, 1.5)))
        # No window ends before a vehicle from the farthest corner could be there.
        earliest = round(between(max(0, 130 - width), _DAY - width))
        need = int(between(1, 26)), int(between(3, 16)), earliest, earliest + width
        demand += need[0]
        sites.append(Site(str(number), round(x, 2), round(y, 2), *need))
    routes = max(1.3 * demand / _CAPACITY, recipe.sites / 9)
    vehicles = math.ceil((routes + 3 + 120 / (recipe.window + 10)) / recipe.depots)
    depots = [
        Depot(f"D{number}", round(x, 2), round(y, 2), vehicles, 2 * vehicles, _CAPACITY, _SHIFT)
        for number, (x, y) in enumerate(homes, 1)
    ]
    return Instance(depots, sites, name=f"{recipe.layout}-{recipe.sites}-{recipe.seed}")
