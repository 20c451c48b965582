"""The search for a feasible plan by constraint weighting, which is Morris' breakout method (1993).

Adaptive penalties cannot mend a tight plan: they rise for all routes alike, until nothing moves.
Here each route has weights of its own, and sparks are aimed at the routes that break a rule. Only
distance keeps a price, because short routes leave the most room.
"""

from collections.abc import Sequence
from dataclasses import replace
from operator import attrgetter

import numpy as np

from gpu_gafwa.backends.choice import open_backend
from gpu_gafwa.backends.packing.arrays import fields_of
from gpu_gafwa.backends.packing.guided_layout import MOST_WEIGHT, GuidedConfig
from gpu_gafwa.backends.packing.layout import INFEASIBLE, REQUIRED, Problem
from gpu_gafwa.backends.packing.limits import SHARED, Limit, Usual, penalties, rows, switches
from gpu_gafwa.backends.packing.problem import pack
from gpu_gafwa.backends.protocol import Step
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.route import Route
from gpu_gafwa.search.guided.search_data import builder_for, measures_of, neighbours_for
from gpu_gafwa.search.guided.tiles import in_tiles
from gpu_gafwa.search.loop import Alone, Course, Loop, SearchState
from gpu_gafwa.search.settings import Settings, Stopping
from gpu_gafwa.search.tuning import REPAIR, in_breakout, tuning_for
from gpu_gafwa.search.warm_start import start_from

_UNIT = 2**25
"""A usual leg costs about this many ticks, which leaves room for the highest weight."""

_SHARES = (0.01, 0.05, 0.19, 0.75)
"""Each generation's share of the sparks. One cannot end early, so the first ones are short."""

_SHARES_WITH_SHIPMENTS = tuple(length / sum(range(10, 40)) for length in range(10, 40))
"""A generation begins with even weights, and here many short ones find tighter plans."""

_PRICES = {
    *("fixed_cost", "duration_cost", "overtime_cost", "driving_cost", "service_cost"),
    *("early_price", "late_price", "own_early_price", "own_late_price"),
    *("balance_rate", "work_rate"),
}


class Breakout:
    """One search from these routes. `sparks` counts those that it fired."""

    def __init__(
        self, instance: Instance, routes: Sequence[Route], settings: Settings, deadline: Deadline
    ) -> None:
        self._settings, self._deadline, self.sparks = _own_settings(settings), deadline, 0
        packed, self._ships = pack(in_tiles(instance), deadline), bool(instance.shipments)
        tuning = in_breakout(tuning_for(instance, self._settings.crew), self._ships)
        neighbours = neighbours_for(packed, tuning, deadline)
        usual = measures_of(packed.problem, tuning, neighbours.step).usual
        problem = _weighted(packed.problem, usual)
        self._packed = packed = replace(packed, problem=problem)
        builder = builder_for(packed, self._settings, tuning, neighbours)
        self._period = tuning.penalty_period
        # Where the fleet is too small the last routes are dissolved, so those are the shortest.
        start = start_from(packed.instance, sorted(routes, key=lambda route: -len(route.sites)))
        self._config = self._with_fixed_rates(builder.config(problem, start, neighbours), usual)

    def with_just(self, routes: Sequence[Route]) -> "Breakout":
        """Start again from these routes, with no vehicles but theirs."""
        instance = self._packed.instance
        used = np.bincount(list(map(instance.type_of, routes)), minlength=len(instance.fleet))
        self._packed.problem.vehicles["count"][: len(used)] = used
        genes, ends, placed = start_from(instance, routes)
        self._config = self._config._replace(start=genes, start_ends=ends, placed=placed)
        self.sparks = 0
        return self

    def search(self, name: str, sparks: int, seed: int) -> list[Route] | None:
        """Feasible routes, or None if these `sparks` for each firework find none."""
        config, place = self._config._replace(seed=seed), self._settings.search
        backend = open_backend(self._packed.problem, name, place.threads, place.gpu, self._deadline)
        shares = _SHARES_WITH_SHIPMENTS if self._ships else _SHARES
        rounds = [0, *(max(1, int(share * sparks) // config.crew) for share in shares)]
        period = max(1, self._period // config.crew)

        def schedule(state: SearchState) -> Step:
            number = state.generation + 1
            return Step(number, rounds[number], REPAIR.breakout_temperature, period=period)

        state = SearchState()
        stopping = Stopping(generations=len(shares))
        course = Course(schedule, stopping, state=state, is_on_target=attrgetter("feasible"))
        Loop([course], Alone(backend.guided(config), state), self._deadline).finish()
        self.sparks = state.evaluations or 0
        if not state.feasible:
            return None
        _, [ends] = backend.decode(state.chromosome[None], marked=True)
        return self._packed.routes(state.chromosome, ends)

    def _with_fixed_rates(self, config: GuidedConfig, usual: Usual) -> GuidedConfig:
        problem, price = self._packed.problem, REPAIR.penalty * config.unit
        rates = penalties(problem, usual, price, 0, int(price))["rate"]
        rates *= [self._factor(limit) for limit in rows(fields_of(problem.limits))]
        bounds = config.data.penalty_bounds.copy()
        bounds["least"] = bounds["most"] = rates = np.minimum(rates, problem.rules["ceiling"])
        return config._replace(rates=rates, data=config.data._replace(penalty_bounds=bounds))

    def _factor(self, limit: Limit) -> int:
        """How much more than a usual overload a usual excess of this limit costs."""
        sites = self._packed.problem.sites
        if limit.measure == "time":
            return REPAIR.time_factors[self._ships]
        # A load that a usual site has none of, as the count of reloads, stands for many sites.
        is_rare = limit.file == "load" and not np.median(sites["loads"][:, limit.which])
        # The stock has no weight to rise, as it belongs to no route.
        return REPAIR.rare_factor if is_rare or not limit.measure or limit.kind == SHARED else 1


def _own_settings(settings: Settings) -> Settings:
    """The count of threads must not change a plan, so only the lanes of crews add fireworks."""
    crew = min(settings.crew, REPAIR.breakout_crew)
    lanes = (settings.chains.lanes or crew) if crew > 1 else 1
    size = max(2, lanes // crew)
    return settings.changed(population=size, crew=crew, lanes=size * crew)


def _weighted(problem: Problem, usual: Usual) -> Problem:
    """The problem with weights and time warp, in which only distance has a price."""
    sites, vehicles, rules = problem.sites.copy(), problem.vehicles.copy(), problem.rules.copy()
    for records in (sites, vehicles, rules):
        for name in _PRICES.intersection(fields_of(records)):
            records[name] = 0
    # Even a plan of missing roads alone must cost far less than INFEASIBLE.
    dearest = INFEASIBLE // (16 * len(sites) * int(rules["longest_route"][0]))
    vehicles["distance_cost"] = np.clip(_UNIT // usual.distance, 1, dearest)
    rules["time_warp"] = 1
    rules["ceiling"] //= MOST_WEIGHT
    if "prize" in fields_of(sites):
        sites["prize"][sites["prize"] != REQUIRED] = 0
    limits = switches([*fields_of(problem.limits), "weights"])
    return problem._replace(sites=sites, vehicles=vehicles, rules=rules, limits=limits)
