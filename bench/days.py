"""A dispatcher's day: answers beside VROOM's, even work, and what happens at noon."""

import json
import math
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
from data import DATA
from gaps import ours
from report import markdown

import gpu_gafwa
from gpu_gafwa import Depot, Instance, Result, Rules, Site
from tests.vroom_checker import check

TO_START_AND_END = 0.4
NOON, SITES = 12 * 60, 300


def answer_of(program: list[str], problem: Any, *flags: object) -> tuple[dict[str, Any], float]:
    """An answer that has passed the checker, and the seconds that the whole command took."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "problem.json")).write_text(json.dumps(problem))
        output, start = Path(folder, "answer.json"), time.perf_counter()
        name = Path(sys.executable).with_name(program[0])
        words = [name, *program[1:], "-i", path, "-o", output, "-t", 2, *flags]
        subprocess.run(list(map(str, words)), check=True, capture_output=True)
        seconds, answer = time.perf_counter() - start, json.loads(output.read_text())
    check(problem, answer)
    return answer, seconds


def beside_vroom(seeds: range) -> str:
    """Our whole command gets the time that VROOM's took. More tasks cost more, so if we serve more,
    costs are compared on just the tasks that VROOM served.
    """
    rows, savings = [], []
    for path in sorted(p for p in DATA.glob("vroom/*.json") if "example" not in p.name):
        problem = json.loads(path.read_text())
        answer_of(["gafwa", "vroom"], problem, "-x", 0)  # This compiles.
        theirs, seconds = answer_of(["vroom"], problem, "-x", 5)
        flags = [("-l", seconds - TO_START_AND_END, "--seed", seed) for seed in seeds]
        runs = alike = [answer_of(["gafwa", "vroom"], problem, *own) for own in flags]
        if dropped := {task["id"] for task in theirs["unassigned"]}:
            problem["jobs"] = [job for job in problem["jobs"] if job["id"] not in dropped]
            alike = [answer_of(["gafwa", "vroom"], problem, *own) for own in flags]
        cost = fmean(math.inf if run["unassigned"] else run["summary"]["cost"] for run, _ in alike)
        savings.append(100 * (1 - cost / theirs["summary"]["cost"]))
        times = f"{fmean(own for _, own in runs):.1f} / {seconds:.1f}"
        left_out = f"{fmean(len(run['unassigned']) for run, _ in runs):.3g} / {len(dropped)}"
        costs = f"{cost:,.0f} / {theirs['summary']['cost']:,}"
        rows.append([path.stem, times, left_out, costs, f"{savings[-1]:z.1f}"])
        print(*rows[-1], flush=True)
    headings = ["Day", "Seconds, ours / VROOM's", "Left out", "Cost of the same tasks", "Saving %"]
    return markdown(headings, [*rows, ["**Mean**", "", "", "", f"**{fmean(savings):z.1f}**"]])


def with_balance(seeds: range) -> str:
    rows = []
    for name in ("demo", "A3", "pr07", "pr10", "pr15"):
        instance, spreads, travels = gpu_gafwa.read(name), [], []
        for measure in (None, "duration"):
            runs = [ours(instance, s, time_limit=5, balance=measure) for s in seeds]
            durations = [[route.end - route.departure for route in run.routes] for run in runs]
            spreads.append(fmean(max(own) - min(own) for own in durations))
            travels.append(fmean(run.cost.travel for run in runs))
        more = 100 * (travels[1] / travels[0] - 1)
        rows.append([name, *(f"{spread:.0f}" for spread in spreads), f"{more:z.1f}"])
    headings = ["Instance", "Longest less shortest route", "With `--balance duration`"]
    return markdown([*headings, "More travel %"], rows)


def day(seed: int, reloads: int) -> Instance:
    """Orders with windows of two to five hours between 8:00 and 17:00, from three depots. The last
    is for the afternoon.
    """
    rng = np.random.default_rng(seed)
    limits = {"vehicles": 8, "capacity": 120, "opens": 450, "closes": 1080, "reloads": reloads}
    prices = {"fixed_cost": 100, "distance_cost": 1}
    depots = [Depot(f"D{k}", *rng.uniform(10, 40, 2), **limits, **prices) for k in range(3)]
    sites = []
    for k, start in enumerate([*rng.integers(480, 900, SITES), NOON]):
        window = start, min(start + rng.integers(120, 300), 1020)
        sites.append(Site(k, *rng.uniform(0, 50, 2), rng.integers(1, 10), 10, *window))
    return Instance(depots, sites, Rules("hard", speed=0.6))


def past_of(result: Result) -> list[tuple[str, float]]:
    stops = (stop for route in result.routes for stop in route.stops if not stop.reload)
    return sorted((stop.id, stop.start) for stop in stops if stop.start <= NOON)


def at_noon(seeds: range) -> str:
    rows = []
    for reloads, event in ((0, "A new order"), (1, "A new order"), (1, "A breakdown")):
        gaps, seconds = [], []
        for seed in seeds:
            instance = day(seed, reloads)
            known = replace(instance, sites=instance.sites[:-1])
            morning = ours(known, seed, time_limit=5)
            again: dict[str, Any] = {"warm_start": morning, "now": NOON}
            if event == "A breakdown":
                instance, again["out_of_service"] = known, busiest_route(morning)
            long = ours(instance, seed, time_limit=20, **again)
            start = time.perf_counter()
            quick = ours(instance, seed, time_limit=0.9, **again)
            seconds.append(time.perf_counter() - start)
            assert quick.feasible and past_of(quick) == past_of(morning)
            gaps.append(100 * (quick.cost.total / long.cost.total - 1))
        figures = f"{fmean(seconds):.2f}", f"{fmean(gaps):z.2f}", f"{max(gaps):z.2f}"
        rows.append([event, "One reload" if reloads else "No reloads", *figures])
        print(*rows[-1], flush=True)
    return markdown(["At noon", "Vehicles", "Seconds", "Above a 20 s run, %", "At worst"], rows)


def busiest_route(result: Result) -> int:
    """The number of the route under way that has most stops ahead of it."""
    ahead = [sum(s.start > NOON > route.departure for s in route.stops) for route in result.routes]
    return 1 + ahead.index(max(ahead))
