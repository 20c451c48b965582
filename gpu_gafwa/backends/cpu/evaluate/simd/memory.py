"""The tables and the working memory of the SIMD split."""

from typing import NamedTuple

import numpy as np

from gpu_gafwa.backends.cpu.evaluate.simd.compress import SHUFFLES
from gpu_gafwa.backends.cpu.evaluate.simd.vector import WIDTH, Vector
from gpu_gafwa.backends.cpu.workers import padded_zeros
from gpu_gafwa.backends.packing.arrays import Genes, Ints, Records, fields_of, struct
from gpu_gafwa.backends.packing.layout import DECODED_ROUTE, NONE, Problem
from gpu_gafwa.backends.packing.limits import LIMITS, NUMBERS

_KNOWN_LIMITS = ("capacity", "lateness", "duration", "distance")
_MOST_TYPES = 64
"""Each type takes a pass over the chromosomes, so with more they are quicker one by one."""


class SimdStop(NamedTuple):
    """A site as one type of vehicle sees it: the leg `out` to it, and the leg `home` from it to
    the nearest `end`, which `closes`. The last four fields are fetched only where they matter."""

    service: Vector
    demand: Vector
    earliest: Vector
    latest: Vector
    out_distance: Vector
    out_time: Vector
    home_time: Vector
    home_distance: Vector
    opens: Vector
    deadline: Vector
    closes: Vector
    end: Vector


STOP = struct(int32=" ".join(SimdStop._fields))

ROUTES, COST, PENALTY, DETOUR, DELAY = range(5)
"""The rows of `totals`. The last two are the distance and the time that full depots add."""


class SimdMemory(NamedTuple):
    """One thread's memory. From `lengths` on, an array has a lane for each chromosome.

    `queues` lists each lane's sites of one type. `quads` is the same memory as records of 16 bytes,
    and `heads` says where each lane's begin. `closed` has a bit for each route's last stop, and
    `surplus` one for each route that has no vehicle. Their `words` are the same memory, eight steps
    at a time.

    From `site_at` on there is a row for each step: the site, its offsets into `stops` and into the
    legs, whether the route was `cut` before it, and the route's figures if it ended there. The
    arrival is so `early` and so `late`, and would be punctual if the route left its depot at
    `on_time`.
    """

    stops: Records
    shuffles: Ints
    genes: Genes
    seen: Ints
    queues: Ints
    quads: Records
    heads: Ints
    route: Records
    closed: Ints
    surplus: Ints
    closed_words: Ints
    surplus_words: Ints
    lengths: Ints
    spaces: Ints
    totals: Ints
    site_at: Ints
    stop_at: Ints
    leg_at: Ints
    cut: Ints
    distance: Ints
    load: Ints
    departure: Ints
    duration: Ints
    early: Ints
    late: Ints
    on_time: Ints


def suits(problem: Problem) -> bool:
    """Whether the SIMD split knows every rule of the problem."""
    others = [limit for limit in LIMITS if limit.name not in _KNOWN_LIMITS]
    few = len(problem.vehicles) <= _MOST_TYPES and set(fields_of(problem.limits)) <= set(NUMBERS)
    return few and not any(limit.binds(problem) for limit in others)


def is_plain(problem: Problem) -> bool:
    """Whether nothing waits or closes, and no route can be too long."""
    bound = any(LIMITS[NUMBERS[name]].binds(problem) for name in ("lateness", "distance"))
    return not (problem.rules["waits"][0] or bound)


def stops_for(problem: Problem) -> Records:
    """A row of stops for each type of vehicle. The bits of `end` are inverted where a route that
    ends there needs the slow path.
    """
    sites, vehicles, count = problem.sites, problem.vehicles[:, None], len(problem.sites)
    closed = problem.rules["closed"][0]
    ends = np.where(closed, vehicles["depot"], sites["nearest"])
    out = problem.legs[count + vehicles["depot"][:, 0], :count]
    home = problem.legs[np.arange(count), count + ends]
    stops = padded_zeros(out.size, STOP).reshape(out.shape)
    for name in set(SimdStop._fields) & set(fields_of(sites)):
        stops[name] = sites[name]
    for name in ("distance", "time"):
        stops[f"out_{name}"], stops[f"home_{name}"] = out[name], home[name]
    stops["closes"] = problem.depots["closes"][ends]
    # A route that passes a limit has one site, as any further one would have been cut off.
    arrival = np.maximum(vehicles["opens"] + out["time"], sites["earliest"])
    onward = sites["service"] + home["time"]
    doubtful = (
        (sites["demand"] > vehicles["capacity"])
        | (arrival > np.minimum(sites["deadline"], stops["closes"] - onward))
        | (out["time"] + onward > vehicles["max_duration"])
        | (out["distance"] + home["distance"] > vehicles["max_distance"])
        | (problem.depots["parking"][ends] == 0)
    )
    stops["end"] = np.where(doubtful, ~ends, ends)
    return stops


def memory_for(problem: Problem, stops: Records) -> SimdMemory:
    sites = len(problem.sites)

    def rows(count: int, kind: type = np.int32) -> Ints:
        return padded_zeros(count * WIDTH, kind)

    by_step = SimdMemory._fields[SimdMemory._fields.index("site_at") :]
    steps = {name: rows(sites + 9) for name in by_step}
    filled = -(-sites // WIDTH) * WIDTH
    genes = rows(2 * filled, np.uint16).reshape(WIDTH, 2, -1)
    queues = rows(filled + WIDTH, np.uint16)
    genes[:, 1] = NONE
    closed, surplus = (rows(sites // 8 + 2, np.uint8) for _ in range(2))
    return SimdMemory(
        stops=stops.ravel(),
        genes=genes,
        seen=rows(sites, np.uint32).reshape(WIDTH, -1),
        queues=queues.reshape(WIDTH, -1),
        shuffles=SHUFFLES,
        quads=queues.view(struct(int32="a b c d")),
        heads=np.arange(WIDTH, dtype=np.int32) * ((filled + WIDTH) // 4),
        lengths=rows(1),
        **steps,
        closed=closed,
        surplus=surplus,
        closed_words=closed.view(np.int64),
        surplus_words=surplus.view(np.int64),
        spaces=rows(len(problem.depots)),
        totals=rows(DELAY + 1, np.int64),
        route=padded_zeros(1, DECODED_ROUTE),
    )
