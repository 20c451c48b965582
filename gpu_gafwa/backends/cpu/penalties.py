"""What passing the limits costs. The twin of `kernels/penalties.cuh`.

A function under `_summed_over` is written for one limit. It is called with the problem in place of
the limit, and gives the sum over all the limits of that kind that the problem uses.
"""

from collections.abc import Callable
from typing import Any

from numba.extending import overload

from gpu_gafwa.backends.cpu.builds import bit_of
from gpu_gafwa.backends.cpu.compiler import INLINE, inline, int64, select
from gpu_gafwa.backends.cpu.features import names_in, only_with
from gpu_gafwa.backends.cpu.limits import MODULES
from gpu_gafwa.backends.cpu.limits.terms import LimitInUse, Loaded, RouteMetrics
from gpu_gafwa.backends.packing.arrays import Record, Records
from gpu_gafwa.backends.packing.layout import SQUARE_BITS, Problem, SiteRecord, VehicleRecord
from gpu_gafwa.backends.packing.limits import CARGO, LIMITS, METRIC, SWITCHES, Limit, numbered

Sum = Callable[..., int]


def _summed_over(kind: str) -> Callable[[Sum], Sum]:
    def decorate(function: Sum) -> Sum:
        term = inline(function)

        def total(problem: Any, *arguments: Any) -> int:
            raise TypeError(f"{function.__name__} runs only in compiled code.")

        @overload(total, jit_options=INLINE, strict=False)
        def choose(problem: Any, *arguments: Any) -> Any:
            limits = list(numbered(names_in(problem), kind).values())
            firsts = [(column, limit) for column, limit in enumerate(limits) if not limit.which]
            return _terms(term, firsts)

        return total

    return decorate


def _terms(term: Sum, limits: list[tuple[int, Limit]]) -> Sum:
    """A function that adds up the term for each of the limits, which are given with their columns.

    numba cannot loop over modules, so each limit wraps the function of those before it.
    """
    if not limits:
        return lambda problem, *arguments: 0
    *earlier, (column, limit) = limits
    others = inline(_terms(term, earlier))
    rule = MODULES[limit.file]
    index, bit = SWITCHES.index(limit.name), bit_of(limit.name)
    has_fixed_row = limit in LIMITS

    def always(problem: Problem, *arguments: Any) -> int:
        own = LimitInUse(rule, index, column, 0, problem.limits[0])
        return others(problem, *arguments) + term(own, *arguments)

    def if_used(problem: Problem, *arguments: Any) -> int:
        total, switches = others(problem, *arguments), problem.limits[0]
        if switches.used & bit:
            row = index if has_fixed_row else switches.rows[index]
            total += term(LimitInUse(rule, row, column, 0, switches), *arguments)
        return total

    def for_each_load(problem: Problem, *arguments: Any) -> int:
        total, switches = others(problem, *arguments), problem.limits[0]
        for which in range(switches.load_count):
            total += term(
                LimitInUse(rule, index + which, column + which, which, switches), *arguments
            )
        return total

    return {"capacity": always, "load": for_each_load}.get(limit.file, if_used)


@inline
def penalty_for(penalty: Record, excess: int) -> int:
    return penalty.rate * select(excess > 0, min(excess + penalty.step, penalty.cap), 0)


@inline
def empty(load: Loaded) -> None:
    for column in range(len(load.cargo)):
        load.cargo[column] = 0


@_summed_over(CARGO)
def add_load(
    limit: LimitInUse, vehicle: VehicleRecord, load: Loaded, site: SiteRecord, sign: int
) -> int:
    """Add a site's cargo to a load, or with a `sign` of -1, take it out."""
    load.cargo[limit.column] += sign * limit.rule.uses(site, vehicle, limit)
    return 0


@_summed_over(CARGO)
def overflows(limit: LimitInUse, vehicle: VehicleRecord, load: Loaded, site: SiteRecord) -> int:
    """Whether the greedy split must start a new route with the site."""
    cargo = load.cargo[limit.column] + limit.rule.uses(site, vehicle, limit)
    return int64(limit.rule.CUTS and cargo > limit.rule.allows(vehicle, limit))


@_summed_over(CARGO)
def cargo_penalty(
    limit: LimitInUse, penalties: Records, vehicle: VehicleRecord, load: Loaded
) -> int:
    return penalty_for(
        penalties[limit.number], load.cargo[limit.column] - limit.rule.allows(vehicle, limit)
    )


@_summed_over(CARGO)
def cargo_penalty_with(
    limit: LimitInUse, penalties: Records, vehicle: VehicleRecord, load: Loaded, site: SiteRecord
) -> int:
    """The penalty that the load would have with the site's cargo added."""
    cargo = load.cargo[limit.column] + limit.rule.uses(site, vehicle, limit)
    return penalty_for(penalties[limit.number], cargo - limit.rule.allows(vehicle, limit))


@_summed_over(CARGO)
def cargo_violations(limit: LimitInUse, vehicle: VehicleRecord, load: Loaded) -> int:
    return int64(load.cargo[limit.column] > limit.rule.allows(vehicle, limit)) << limit.number


@_summed_over(METRIC)
def metrics_penalty(
    limit: LimitInUse, penalties: Records, vehicle: VehicleRecord, metrics: RouteMetrics
) -> int:
    return penalty_for(penalties[limit.number], limit.rule.excess(vehicle, metrics))


@_summed_over(METRIC)
def metrics_violations(limit: LimitInUse, vehicle: VehicleRecord, metrics: RouteMetrics) -> int:
    return int64(limit.rule.excess(vehicle, metrics) > 0) << limit.number


@only_with("wages", otherwise=lambda problem, vehicle, duration: 0)
def wages(problem: Problem, vehicle: VehicleRecord, duration: int) -> int:
    """What a route's duration costs. It never falls as that grows."""
    surcharges = _overtime(problem, vehicle, duration) + _uneven(problem, vehicle, duration)
    return vehicle.duration_cost * duration + surcharges


@only_with("overtime", otherwise=lambda problem, vehicle, duration: 0)
def _overtime(problem: Problem, vehicle: VehicleRecord, duration: int) -> int:
    return vehicle.overtime_cost * max(duration - vehicle.overtime_after, 0)


@only_with("balance", otherwise=lambda problem, vehicle, duration: 0)
def _uneven(problem: Problem, vehicle: VehicleRecord, duration: int) -> int:
    excess = max(duration - vehicle.balance_above, 0)
    return priced_square(excess, vehicle.balance_rate, vehicle.balance_shift)


@inline
def priced_square(measure: int, rate: int, shift: int) -> int:
    return (measure * rate >> SQUARE_BITS) * measure >> shift


@only_with("all_vehicles", otherwise=lambda problem, vehicle: 0)
def unused_penalty(problem: Problem, vehicle: VehicleRecord) -> int:
    """What each vehicle of this type costs if it stays at home."""
    return vehicle.unused_penalty


@inline
def metrics_cost(
    problem: Problem, penalties: Records, vehicle: VehicleRecord, metrics: RouteMetrics
) -> int:
    penalty = metrics_penalty(problem, penalties, vehicle, metrics)
    return penalty + wages(problem, vehicle, metrics.duration)
