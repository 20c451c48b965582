"""The vehicles that `fewest_vehicles` needs, and whether the plan of a tight fleet is found."""

import csv
import math
from pathlib import Path
from statistics import median
from typing import NamedTuple

from data import DATA
from gaps import mean, ours
from report import markdown

import gpu_gafwa
from tests.planted import planted_instance

FAMILIES = (
    ("Six of Gehring and Homberger's", "fewest/*_*.txt", 30),
    ("Eight of Li and Lim's", "lilim/*.txt", 20),
    ("Six of Sartori and Buriol's", "fewest/*-n*.txt", 30),
)

RECIPES = (
    "types loads skills",
    "types skills windows",
    "types loads windows",
    "types ends duration",
    "types parking windows",
    "types backhauls windows",
    "types pickups distance",
    "loads stops distance",
    "loads prizes windows",
    "loads pickups windows",
    "loads pickups reloads",
    "homes skills windows",
    "homes types stops",
    "reloads types skills",
    "reloads types windows",
    "reloads releases windows",
    "duration wages shifts windows",
    "duration parking pickups",
    "ends shifts skills windows",
    "backhauls distance prizes",
)
PLANTED_SIZES, FIRST_SEED = (200, 400, 700, 1000, 1500), 100
"""The repair was tuned on lower seeds."""


class Figures(NamedTuple):
    vehicles: float
    distance: float


def table(seeds: range) -> str:
    rows = []
    for name, pattern, seconds in FAMILIES:
        paths = sorted(DATA.glob(pattern))
        runs = [(_found(path, seconds, seed), _known(path)) for path in paths for seed in seeds]
        used, fewest = (
            sum(each.vehicles for each in side) / len(seeds) for side in zip(*runs, strict=True)
        )
        gaps = [
            100 * (found.distance / known.distance - 1)
            for found, known in runs
            if found.vehicles == known.vehicles
        ]
        level = f"{len(gaps)} of {len(runs)}"
        rows.append([name, seconds, f"{used:.1f}", f"{fewest:.0f}", level, mean(gaps)])
    headings = ["Instances", "Seconds", "Vehicles", "Fewest known", "Runs with as few"]
    return markdown([*headings, "Their gap in distance, %"], rows)


def _found(path: Path, seconds: float, seed: int) -> Figures:
    instance = gpu_gafwa.read(path, rounding="none", fewest_vehicles=True)
    result = ours(instance, seed, time_limit=seconds)
    return Figures(len(result.routes) if result.feasible else math.inf, result.cost.travel)


def _known(path: Path) -> Figures:
    rows = csv.reader(path.with_name("best-known.csv").read_text().splitlines())
    return next(Figures(*map(float, figures)) for name, *figures in rows if name == path.stem)


def on_tight_fleets(_: range) -> str:
    """Each recipe makes an instance of each size. A run ends with its first feasible plan."""
    times, missed = [], []
    for recipe in RECIPES:
        rules, sizes = recipe.split(), []
        routes = "semi-open" if "parking" in rules else "closed"
        for seed, sites in enumerate(PLANTED_SIZES, FIRST_SEED):
            instance = planted_instance(sites, rules, seed, routes=routes)
            result = ours(instance, 1, time_limit=60, target=1e12)
            if result.feasible:
                times.append(result.run.timings.setup + result.run.timings.search)
            else:
                sizes.append(str(sites))
        if sizes:
            missed.append(f"{', '.join(rules)} at {', '.join(sizes)} sites")
    count = len(RECIPES) * len(PLANTED_SIZES)
    row = [count, len(times), f"{median(times):.1f}", "; ".join(missed)]
    return markdown(["Instances", "Feasible", "Their median seconds", "Missed"], [row])
