"""Guided explosions: every setting, as it follows from the instance.

Money is measured in `unit`, the price of a usual step from a site to a good next one. So no user
tunes a temperature or a penalty, and a change of units changes nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from gpu_gafwa.backends.packing.guided_layout import (
    HARD_NODE,
    SOFT_NODE,
    TUNING,
    WAITING_NODE,
    Guidance,
    Guide,
)
from gpu_gafwa.backends.packing.layout import Array, Problem
from gpu_gafwa.backends.packing.neighbours import Neighbours, find_neighbours
from gpu_gafwa.backends.packing.problem import Packed, legs_home, penalties
from gpu_gafwa.backends.protocol import Backend
from gpu_gafwa.halting import Halt
from gpu_gafwa.search.cooling import STAGES, Cooling, Schedule
from gpu_gafwa.search.settings import Settings
from gpu_gafwa.search.warm_start import Start

HOT, WARM, COOL, COLD = 1.1, 0.3, 0.08, 0.02
"""Heats, in units: at the start, at a warm start, near the end, and in the last stages."""

NEAR, REACH = 96, 14
"""Neighbours that a ruin may spread to, and neighbours beside which a site is priced."""

MOVES = {"tails_odds": 0.1, "depot_odds": 0.04, "close_odds": 0.005, "open_odds": 0.01}
"""The share of sparks that first make each change to whole routes."""

_SPARKS_A_SECOND = 100_000
"""Roughly what a CPU thread makes. It only guides the choice of a population."""


class _Measures(NamedTuple):
    """`unit` is in ticks of money. `amounts` are a usual stop's share of each limit."""

    unit: float
    amounts: Array


def with_defaults(settings: Settings, sites: int, backend: Backend) -> Settings:
    """A few deep chains on a CPU, and as many as can burn at once on a GPU."""
    stops, usual = settings.stopping, 4
    if backend.name == "cuda":
        usual = max(backend.lanes, 1024)
    elif stops.time_limit and stops.generations is None:
        # More time is best shared between more fireworks and deeper chains.
        sparks = _SPARKS_A_SECOND * backend.lanes * stops.time_limit
        wanted = min(math.sqrt(sparks / 8000) * (200 / sites) ** 1.25, sparks / 20_000, 64)
        usual = max(2, backend.lanes * max(round(wanted / backend.lanes), 1))
    settings = settings.with_defaults(population=usual, chain=max(300, sites))
    if stops.open_ended:
        depth = min(1000 * sites, 500_000) * min(1, usual / settings.size)
        settings = settings.changed(
            generations=max(16, round(depth / (settings.chains.chain or 1)))
        )
    cycle = settings.stopping.generations or (None if stops.time_limit else stops.stagnation)
    return settings.with_defaults(cooling=cycle)


def guidance(
    packed: Packed, settings: Settings, start: Start, halt: Halt
) -> tuple[Guidance, float]:
    """What the backend needs, and the unit of money."""
    problem, windows = packed.problem, packed.instance.rules.windows
    near = min(NEAR, len(problem.sites))
    neighbours = find_neighbours(
        problem, near, min(REACH, near - 1), *_misfit_weights(packed), halt
    )
    unit, amounts = _measures(problem, neighbours)
    rules, fixed_cost = problem.rules[0], problem.depots["fixed_cost"].mean()
    # The step makes even a slight excess cost something, or chains would rest just over the limits.
    least, first, most = (
        penalties(price / amounts, 0.2 * amounts, rules["ceiling"])
        for price in (
            0.02 * unit,
            2 * unit + fixed_cost / 4,
            100 * max(unit, float(rules["breach"])),
        )
    )
    bounds = np.array([least["rate"], most["rate"]])
    tuning = _tuning(problem, settings, neighbours, unit)
    guide = Guide(tuning, *neighbours[:4], _orders(problem), bounds)
    node = {"hard": HARD_NODE, "soft": SOFT_NODE}.get(windows, WAITING_NODE)
    return Guidance(guide, node, first, *start), unit


def _misfit_weights(packed: Packed) -> tuple[float, float]:
    """How much distance a tick of certain lateness, and of certain waiting, is as bad as."""
    pace = _distance_in_a_tick(packed.problem)
    if packed.instance.rules.windows == "hard":
        return 0.1 * pace, 0.05 * pace
    rules, price = packed.problem.rules[0], packed.problem.depots["distance_cost"].mean() or 1.0
    return min(0.1 * rules["late_price"] / price, pace), min(
        0.1 * rules["early_price"] / price, pace
    )


def _distance_in_a_tick(problem: Problem) -> float:
    legs = problem.legs[len(problem.sites) :].ravel()
    legs = legs[legs["time"] > 0]
    return float(legs["distance"].sum() / legs["time"].sum()) if legs.size else 1.0


def _measures(problem: Problem, neighbours: Neighbours) -> _Measures:
    sites, depots, rules = problem.sites, problem.depots, problem.rules[0]
    # Where sites share addresses the usual step has no length, so the way home gives a floor.
    step = max(neighbours.step, float(np.median(legs_home(problem)["distance"])) / 50, 1.0)
    time = max(step / (_distance_in_a_tick(problem) or 1.0) + sites["service"].mean(), 1.0)
    # Where distance is nearly free, windows or vehicles set the scale.
    windows = min(filter(None, (rules["early_price"], rules["late_price"])), default=0) * time
    unit = max(
        step * depots["distance_cost"].mean(), windows / 50, depots["fixed_cost"].mean() / 100
    )
    amounts = np.array([max(sites["demand"].mean(), 1.0), time, time, step])
    return _Measures(min(unit or float(rules["breach"]), 2.0**50), amounts)


def _tuning(problem: Problem, settings: Settings, neighbours: Neighbours, unit: float) -> Array:
    sites, chains = len(problem.sites), settings.chains
    values = {
        "sparks": chains.chain,
        "slots": max(1, min(sites, *(problem.depots[n].sum() for n in ("vehicles", "parking")))),
        "near": neighbours.near.shape[1],
        "reach": neighbours.leads.shape[1],
        "removed": chains.removed,
        "longest": chains.removed + 1,
        # A site can fill a wait that is paid for, so a spark may be this dear for each one out.
        "grace": 0.2 * unit if problem.rules["waits"][0] and problem.rules["early_price"][0] else 0,
        "graft_routes": 8,
        # Each limit is then kept about half of the time.
        "rise": 25,
        "fall": 30,
        "period": 64,
    }
    # The wider looks take longer as instances grow, and so are rarer.
    odds = {
        "blink": chains.blink,
        "split_odds": 0.8,
        "stem_odds": min(0.15, 50 / sites),
        "wide_odds": min(0.05, 1 / sites),
        **dict(zip(MOVES, np.cumsum(list(MOVES.values())), strict=True)),
    }
    values |= {name: share * 2**32 for name, share in odds.items()}
    return np.array([tuple(round(values[name]) for name in TUNING.names or ())], TUNING)


def _orders(problem: Problem) -> Array:
    """Ranks, the highest placed first: heavy (twice), far, near, narrow, early and late."""
    sites = problem.sites
    home = legs_home(problem)["distance"]
    demand, earliest, latest = sites["demand"], sites["earliest"], sites["latest"]
    keys = np.array([demand, demand, home, -home, earliest - latest, -earliest, latest])
    return keys.argsort(kind="stable").argsort(kind="stable").astype(np.uint16)


def cooling(settings: Settings, unit: float, schedule: Schedule, warm: bool) -> Cooling:
    """Heats fall by a fixed ratio. Over the run, selection replaces each firework several times."""
    hot, size, cold_from = WARM if warm else HOT, settings.size, STAGES - STAGES // 25
    shares = [
        hot * (COOL / hot) ** (s / cold_from) if s < cold_from else COLD for s in range(STAGES)
    ]
    # Rounding the shares keeps the last bit of a machine's `pow` out of the search.
    heats = [int(unit * round(share, 6)) for share in shares]
    replaced = [size * size.bit_length() * stage // STAGES for stage in range(STAGES)]
    # Grafts draw the fireworks together, which does harm while they still explore.
    grafts = [
        ((settings.chains.chain or 0) + 20) // 25 * (s >= 0.75 * STAGES) for s in range(STAGES)
    ]
    return Cooling(schedule, heats, replaced, grafts, size)
