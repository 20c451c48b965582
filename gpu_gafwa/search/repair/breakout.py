"""The search for a feasible plan by constraint weighting, which is Morris' breakout method (1993).

Adaptive penalties cannot mend a tight plan: they rise for all routes alike, until nothing moves.
Here each route has weights of its own, and sparks are aimed at the routes that break a rule. Only
distance keeps a price, because short routes leave the most room.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gpu_gafwa.backends.choice import open_backend
from gpu_gafwa.backends.packing.guided_layout import MOST_WEIGHT, GuidedConfig
from gpu_gafwa.backends.packing.layout import INFEASIBLE, REQUIRED, Problem
from gpu_gafwa.backends.packing.limits import Limit, Usual, penalties, rows, switches
from gpu_gafwa.backends.packing.problem import pack
from gpu_gafwa.backends.protocol import Step
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.route import Route
from gpu_gafwa.search.guided.search_data import (
    SearchDataBuilder,
    measures_of,
    neighbours_in,
    proximity_weights,
    timing_of,
    tuning_for,
)
from gpu_gafwa.search.guided.tiles import in_tiles
from gpu_gafwa.search.repair.parameters import REPAIR
from gpu_gafwa.search.settings import Settings
from gpu_gafwa.search.warm_start import start_from

_UNIT = 2**25
"""A usual leg costs about so many ticks, which leaves room for the highest weight."""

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
        self._parameters = REPAIR.with_shipments if instance.shipments else REPAIR.breakout
        self._settings, self._deadline, self.sparks = self._own_settings(settings), deadline, 0
        packed = pack(in_tiles(instance), deadline)
        tuning = tuning_for(packed.problem, self._settings).overridden(self._parameters.inside)
        neighbours = neighbours_in(packed.problem, tuning, proximity_weights(packed), deadline)
        usual = measures_of(packed.problem, tuning, neighbours.step).usual
        problem = _weighted(packed.problem, usual)
        self._packed = packed = replace(packed, problem=problem)
        timing = timing_of(problem, instance.rules.windows)
        builder = SearchDataBuilder(packed, self._settings, tuning, neighbours.step, timing)
        self._unit, self._period = builder.unit, tuning.penalty_period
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
        """Feasible routes, or None if so many sparks for each firework find none.

        A generation cannot end early, so the first ones are short. Each begins with even weights.
        """
        config, place = self._config._replace(seed=seed), self._settings.search
        backend = open_backend(self._packed.problem, name, place.threads, place.gpu, self._deadline)
        population = backend.guided(config)
        population.advance(Step(0))
        temperature = int(self._parameters.temperature * self._unit)
        period = max(1, self._period // config.crew)
        for generation, share in enumerate(self._parameters.shares, 1):
            rounds = max(1, int(share * sparks) // config.crew)
            best = population.advance(Step(generation, rounds, temperature, period=period))
            self.sparks += population.evaluations
            if best < INFEASIBLE:
                chromosome = population.leader()
                _, [ends] = backend.decode(chromosome[None], marked=True)
                return self._packed.routes(chromosome, ends)
        return None

    def _own_settings(self, settings: Settings) -> Settings:
        """The count of threads must not change a plan, so only the lanes of crews add fireworks."""
        crew = min(settings.crew, self._parameters.crew)
        lanes = (settings.chains.lanes or crew) if crew > 1 else 1
        size = max(self._parameters.fewest_fireworks, lanes // crew)
        return settings.changed(population=size, crew=crew, lanes=size * crew, tuning="long")

    def _with_fixed_rates(self, config: GuidedConfig, usual: Usual) -> GuidedConfig:
        problem, price = self._packed.problem, self._parameters.penalty * self._unit
        rates = penalties(problem, usual, price, 0, int(price))["rate"]
        rates *= [self._factor(limit) for limit in rows(problem.limits.dtype.names)]
        bounds = config.data.penalty_bounds.copy()
        bounds["least"] = bounds["most"] = rates = np.minimum(rates, problem.rules["ceiling"])
        return config._replace(rates=rates, data=config.data._replace(penalty_bounds=bounds))

    def _factor(self, limit: Limit) -> int:
        """How much more than a usual overload a usual excess of this limit costs."""
        sites = self._packed.problem.sites
        if limit.measure == "time":
            return self._parameters.time_factor
        # A load that a usual site has none of, as the count of reloads, stands for many sites.
        is_rare = limit.file == "load" and not np.median(sites["loads"][:, limit.which])
        return self._parameters.rare_factor if is_rare or not limit.measure else 1


def _weighted(problem: Problem, usual: Usual) -> Problem:
    """The problem with weights and time warp, in which only distance has a price."""
    sites, vehicles, rules = problem.sites.copy(), problem.vehicles.copy(), problem.rules.copy()
    for records in (sites, vehicles, rules):
        for name in _PRICES.intersection(records.dtype.names):
            records[name] = 0
    # Even a plan of missing roads alone must cost far less than INFEASIBLE.
    dearest = INFEASIBLE // (16 * len(sites) * int(rules["longest_route"][0]))
    vehicles["distance_cost"] = np.clip(_UNIT // usual.distance, 1, dearest)
    rules["time_warp"] = 1
    rules["ceiling"] //= MOST_WEIGHT
    if "prize" in sites.dtype.names:
        sites["prize"][sites["prize"] != REQUIRED] = 0
    limits = switches([*problem.limits.dtype.names, "weights"])
    return problem._replace(sites=sites, vehicles=vehicles, rules=rules, limits=limits)
