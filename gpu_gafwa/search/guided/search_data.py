"""The tables and parameters that a backend needs to run the guided search on one problem."""

from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from gpu_gafwa.backends.packing.arrays import Ints, Records, fields_of
from gpu_gafwa.backends.packing.fleet import prizes_of, time_price
from gpu_gafwa.backends.packing.guided_layout import (
    PARAMETERS,
    PENALTY_BOUNDS,
    GuidedConfig,
    SearchData,
)
from gpu_gafwa.backends.packing.layout import NEVER, Problem, layers_of
from gpu_gafwa.backends.packing.limits import Usual, penalties, rows
from gpu_gafwa.backends.packing.load_ticks import demands_of, reload_nodes_in
from gpu_gafwa.backends.packing.neighbours import Neighbours, find_neighbours, nearest_vehicles
from gpu_gafwa.backends.packing.problem import Packed, legs_home
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.search.settings import Settings
from gpu_gafwa.search.tuning import Tuning
from gpu_gafwa.search.warm_start import Start

_TINY = 20
_DEAR_PRIZE = 3


class Measures(NamedTuple):
    """`unit` is the cost unit: the price of a usual leg from a site to a good successor, in ticks
    of money.
    """

    unit: float
    usual: Usual


class SearchDataBuilder:
    """Makes the configuration of a problem, or of each region of a large one.

    The cost unit and the penalties are judged once, from `packed` and the length `step` of a usual
    leg.
    """

    def __init__(
        self, packed: Packed, settings: Settings, tuning: Tuning, step: float, timing: str
    ) -> None:
        self._settings, self.tuning, self._timing = settings, tuning, timing
        self._weights = proximity_weights(packed)
        measures = measures_of(packed.problem, tuning, step)
        self._penalty_bounds, self._rates = _penalty_bounds(packed.problem, tuning, measures)
        self.unit = measures.unit

    def neighbours(self, problem: Problem, deadline: Deadline) -> Neighbours:
        return neighbours_in(problem, self.tuning, self._weights, deadline)

    def config(self, problem: Problem, start: Start, found: Neighbours) -> GuidedConfig:
        homes = nearest_vehicles(problem, self.tuning.new_route_types)
        lengths = {
            "nearest_count": found.nearest.shape[1],
            "neighbour_count": found.predecessors.shape[1],
            "new_route_types": homes.shape[1],
        }
        data = SearchData(
            nearest=found.nearest,
            neighbours=np.hstack([found.predecessors, found.successors, homes]),
            legs_in=found.legs_in,
            orders=_orders(problem),
            reload_nodes=_shuffled(np.flatnonzero(reload_nodes_in(problem)), 0).astype(np.uint16),
            penalty_bounds=self._penalty_bounds,
            parameters=_parameters(problem, self._settings, self.tuning, self.unit, lengths),
        )
        seed, size, crew = self._settings.search.seed, self._settings.size, self._settings.crew
        return GuidedConfig(seed, size, crew, data, self._timing, self.unit, self._rates, *start)


def neighbours_for(packed: Packed, tuning: Tuning, deadline: Deadline) -> Neighbours:
    """The granular neighbourhoods, which are the same for any population and crew."""
    return neighbours_in(packed.problem, tuning, proximity_weights(packed), deadline)


def builder_for(
    packed: Packed, settings: Settings, tuning: Tuning, found: Neighbours
) -> SearchDataBuilder:
    """The builder for whole plans."""
    timing = timing_of(packed.problem, packed.instance.rules.windows)
    return SearchDataBuilder(packed, settings, tuning, found.step, timing)


def neighbours_in(
    problem: Problem, tuning: Tuning, weights: tuple[float, float], deadline: Deadline
) -> Neighbours:
    near = min(tuning.nearest_count, len(problem.sites))
    return find_neighbours(problem, near, min(tuning.neighbour_count, near - 1), *weights, deadline)


def timing_of(problem: Problem, windows: str) -> str:
    """The timing mode: the cheapest one that knows all the problem's rules of time."""
    sites, rules = problem.sites, problem.rules[0]
    if "trips" in fields_of(problem.limits):
        return "general"
    limited = {"lateness", "duration", "wages"} & set(fields_of(problem.limits))
    if (
        limited
        or sites["earliest"].any()
        or (rules["late_price"] and sites["latest"].min() < NEVER)
    ):
        return {"hard": "hard", "soft": "soft"}.get(windows, "waiting")
    return "untimed"


def proximity_weights(packed: Packed) -> tuple[float, float]:
    """The distance that is as bad as a tick of certain lateness, and as a tick of
    certain waiting.
    """
    pace, rules = _distance_in_a_tick(packed.problem), packed.problem.rules[0]
    if packed.instance.rules.windows == "hard":
        return 0.1 * pace, 0.05 * pace
    price = _usual(packed.problem.vehicles["distance_cost"]) or 1.0
    late, early = (min(0.1 * rules[name] / price, pace) for name in ("late_price", "early_price"))
    return float(late), float(early)


def _distance_in_a_tick(problem: Problem) -> float:
    legs = layers_of(problem.legs)[0, len(problem.sites) :].ravel()
    legs = legs[legs["time"] > 0]
    return float(legs["distance"].sum() / legs["time"].sum()) if legs.size else 1.0


def _usual(prices: Ints, least: float = 0) -> float:
    """The mean, without those of vehicles that are priced to be a last resort."""
    least = max(least, prices.min()) or prices[prices > 0].min(initial=prices.max())
    return float(prices[prices <= 1000.0 * least].mean())


def _usual_fixed_cost(problem: Problem) -> float:
    way_home = np.median(legs_home(problem)["distance"]) * _usual(problem.vehicles["distance_cost"])
    return _usual(problem.vehicles["fixed_cost"], way_home)


def measures_of(problem: Problem, tuning: Tuning, step: float) -> Measures:
    sites, vehicles, rules = problem.sites, problem.vehicles, problem.rules[0]
    # Where sites share addresses the usual step has no length, so the way home gives a floor.
    step = max(step, float(np.median(legs_home(problem)["distance"])) / tuning.legs_to_depot, 1.0)
    travel = step / (_distance_in_a_tick(problem) or 1.0)
    time = max(travel + sites["service"].mean(), 1.0)
    # Where distance is nearly free, windows or vehicles set the scale.
    windows = min(filter(None, (rules["early_price"], rules["late_price"])), default=0) * time
    driving = step * _usual(vehicles["distance_cost"]) + travel * time_price(problem)
    unit, fixed = max(driving, windows / tuning.legs_to_depot), _usual_fixed_cost(problem)
    if tuning.saves_vehicles and unit:
        # No heat could pay for a whole vehicle, but it can for a dearer type.
        fixed -= vehicles["fixed_cost"].min()
    unit = max(unit, fixed / (2 * tuning.legs_to_depot))
    usual = Usual(max(demands_of(problem).mean(), 1.0), time, step)
    return Measures(min(unit or float(rules["violation_penalty"]), 2.0**50), usual)


def _penalty_bounds(problem: Problem, tuning: Tuning, measures: Measures) -> tuple[Ints, Ints]:
    """The bounds within which each penalty adapts, and the rates to start from."""
    ceiling = problem.rules["ceiling"][0]
    least, first, most = (
        penalties(problem, measures.usual, price, tuning.penalty_step, ceiling)
        for price in _penalty_prices(problem, tuning, measures.unit)
    )
    limits = rows(fields_of(problem.limits))
    penalty_bounds = np.zeros(len(limits), PENALTY_BOUNDS)
    penalty_bounds["least"] = least["rate"]
    penalty_bounds["most"] = most["rate"]
    penalty_bounds["step"] = first["step"]
    penalty_bounds["ceiling"] = [1 if limit.measure else len(problem.sites) for limit in limits]
    penalty_bounds["ceiling"] *= ceiling
    return penalty_bounds, first["rate"]


def _penalty_prices(problem: Problem, tuning: Tuning, unit: float) -> tuple[float, float, float]:
    """What a usual excess costs at least, at first and at most."""
    dearest = max(unit, float(problem.rules["violation_penalty"][0]))
    hard, soft, most = 20 * dearest, 2 * unit + _usual_fixed_cost(problem) / 4, 100 * dearest
    if tuning.hard_limits:
        return hard, hard, most
    # Such prizes would buy any violation, and a short run would end before its penalties had risen.
    prizes = prizes_of(problem)
    has_dear_prizes = prizes.any() and np.median(prizes[prizes > 0]) > _DEAR_PRIZE * soft
    return tuning.least_penalty * unit, hard if has_dear_prizes else soft, most


def _parameters(
    problem: Problem, settings: Settings, tuning: Tuning, unit: float, lengths: dict[str, int]
) -> Records:
    """The PARAMETERS record. `lengths` are the widths of the tables of neighbours."""
    sites, removed = len(problem.sites), settings.chains.removed
    some_required = len(prizes_of(problem)) < sites
    no_fleet = not problem.vehicles["count"].any()
    values: dict[str, Any] = {
        **vars(tuning),
        **lengths,
        "removed": removed * tuning.ruin_factor,
        "longest_string": tuning.longest_string * tuning.ruin_factor * removed + 1,
        "spare_vehicle": some_required and no_fleet,
        "prize_slack": unit / 2,
        "absence_price": unit * tuning.absence_price,
        "absence_rise": unit * tuning.absence_rise,
    }
    for name, probability in _probabilities(problem, settings, tuning).items():
        values[name] = probability * 2**32
    return np.array([tuple(round(values[name]) for name in PARAMETERS.names or ())], PARAMETERS)


def _probabilities(problem: Problem, settings: Settings, tuning: Tuning) -> dict[str, float]:
    """The thresholds are cumulative, so that one random number chooses among several moves."""
    sites = len(problem.sites)
    tails, vehicle = accumulate([tuning.tail_exchange_share, tuning.vehicle_exchange_share])
    close, opening = vehicle + tuning.route_share, vehicle + 2 * tuning.route_share
    trip = tuning.trip_share if reload_nodes_in(problem).any() else 0
    # The few feasible plans of a tiny instance may lie far apart, so some sparks skip half of all
    # positions and are accepted at any cost. Wider scopes are rarer where they take longer.
    random_walk = min(0.15, 200 / sites**4) if sites <= _TINY else 0
    everywhere = max(min(0.05, 1 / sites), tuning.everywhere_share)
    return {
        "blink": settings.chains.blink * tuning.blink_factor,
        "random_walk_blink": 0.5,
        "split_probability": tuning.split_string_share,
        "depot_arc_probability": min(0.06, 20 / sites),
        "everywhere_probability": random_walk + everywhere,
        "random_walk_probability": random_walk,
        "focus_probability": tuning.focus_share,
        "tails_threshold": tails,
        "vehicle_threshold": vehicle,
        "close_threshold": close,
        "open_threshold": opening,
        "trip_threshold": trip,
        "reload_threshold": 2 * trip,
    }


def _orders(problem: Problem) -> Ints:
    """The orders of insertion as ranks, of which the highest is placed first.

    They are by demand (twice, to be drawn more often), far from the depot, near it, by narrow
    windows, early ones and late ones.
    """
    sites = problem.sites
    home = legs_home(problem)["distance"]
    demand, earliest, latest = demands_of(problem), sites["earliest"], sites["latest"]
    keys = np.array([demand, demand, home, -home, earliest - latest, -earliest, latest])
    if "trips" in fields_of(problem.limits):
        # Reloads are placed first, but in one of the random orders last.
        keys = np.vstack([keys, *(_shuffled(np.arange(len(sites)), k) for k in range(1, 9))])
        keys[:, reload_nodes_in(problem)] = 2**31
        keys[-1, reload_nodes_in(problem)] = -1
        # The goods that a past node has aboard fit only once it is in its place.
        ships = sites["ships"] if "ships" in fields_of(sites) else 0
        keys[:, (sites["collects"][:, -1] < 0) & (ships == 0)] = 2**32
    return keys.argsort(kind="stable").argsort(kind="stable").astype(np.uint16)


def _shuffled(values: Ints, seed: int) -> Ints:
    """A permutation that is the same with every version of NumPy."""
    return values[np.random.RandomState(seed).permutation(len(values))] if len(values) else values
