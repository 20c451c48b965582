"""Planning again at noon, and fetching roads. Run nothing else meanwhile.

The table of roads needs GAFWA_OSRM and GAFWA_DATA, as `.ci/run` sets them.
"""

import os
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import product
from pathlib import Path
from statistics import fmean, median

import numpy as np
import requests
from gaps import ours
from report import command, markdown

import gpu_gafwa
from gpu_gafwa import Depot, Instance, Result, Rules, Site
from gpu_gafwa.io.roads import tables
from tests import osrm

NOON, SITES, PLACES = 12 * 60, 300, 2000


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


def noon(seeds: range) -> str:
    rows = []
    for reloads in (0, 1):
        gaps, seconds = [], []
        for seed in seeds:
            instance = day(seed, reloads)
            morning = ours(replace(instance, sites=instance.sites[:-1]), seed, time_limit=5)
            again = {"warm_start": morning, "now": NOON}
            long = ours(instance, seed, time_limit=20, **again)
            start = time.perf_counter()
            quick = ours(instance, seed, time_limit=0.9, **again)
            seconds.append(time.perf_counter() - start)
            assert quick.feasible and past_of(quick) == past_of(morning)
            gaps.append(100 * (quick.cost.total / long.cost.total - 1))
        figures = f"{fmean(seconds):.2f}", f"{fmean(gaps):z.2f}", f"{max(gaps):z.2f}"
        rows.append(["One reload" if reloads else "No reloads", *figures])
        print(*rows[-1], flush=True)
    return markdown(["Vehicles", "Seconds", "Above a 20 s run, %", "At worst"], rows)


def bare_requests(url: str, points: np.ndarray) -> float:
    """The same tiles, as many at once, with their answers read but not parsed."""
    texts, side = [f"{lon},{lat}" for lon, lat in points], tables.SIDE
    parts = [";".join(texts[first : first + side]) for first in range(0, len(texts), side)]
    rows, columns = (";".join(map(str, range(k, k + side))) for k in (0, side))
    query = (
        f"sources={rows}&destinations={columns}&annotations=duration,distance&generate_hints=false"
    )
    session, start = requests.Session(), time.perf_counter()
    urls = [f"{url}/table/v1/driving/{a};{b}?{query}" for a, b in product(parts, parts)]
    with ThreadPoolExecutor(tables.AT_ONCE) as pool:
        assert all(pool.map(lambda each: session.get(each).ok, urls))
    return time.perf_counter() - start


def seconds_to_read(url: str, points: np.ndarray) -> float:
    places = [{"id": k, "lon": lon, "lat": lat} for k, (lon, lat) in enumerate(points)]
    start = time.perf_counter()
    gpu_gafwa.read({"depots": places[:1], "sites": places[1:]}, osrm=url)
    return time.perf_counter() - start


def roads(seeds: range) -> str:
    """The second run is made with the server gone, and so can have made no request."""
    package, times = Path(os.environ["GAFWA_OSRM"]), []
    with tempfile.TemporaryDirectory() as folder:
        os.environ["GAFWA_CACHE"] = folder
        osrm.prepare(package, Path(os.environ["GAFWA_DATA"], "osm", "monaco.osm.pbf"), Path(folder))
        for seed in seeds:
            points = osrm.monaco(PLACES, seed)
            with osrm.serving(package, Path(folder)) as url:
                bare, first = bare_requests(url, points), seconds_to_read(url, points)
            times.append((bare, first, first / bare, seconds_to_read(url, points)))
    figures = [f"{median(column):.2f}" for column in zip(*times, strict=True)]
    headings = ["Places", "Bare requests, s", "First run, s", "Ratio", "Second run, s"]
    return markdown(headings, [[f"{PLACES:,}", *figures]])


if __name__ == "__main__":
    command({"noon": noon, "roads": roads}, __doc__)()
