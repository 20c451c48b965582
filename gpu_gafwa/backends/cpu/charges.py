"""What passing the limits costs. The twin of `kernels/charges.cuh`.

Each sum is written for one limit, and compiled for those that the problem uses. It is called with
the problem in place of the limit. A `hold` is any record with a count of each `cargo`.
"""

from collections.abc import Callable
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple

from numba.extending import overload

from gpu_gafwa.backends.cpu.compiler import INLINE, inline, int64, select
from gpu_gafwa.backends.cpu.features import names_in, only_with
from gpu_gafwa.backends.packing.layout import Array, Problem
from gpu_gafwa.backends.packing.limits import CARGO, JOURNEY, Limit, numbered

Sum = Callable[..., int]


class Journey(NamedTuple):
    """A whole route's figures that depend on the order of its sites and on its end."""

    distance: int
    duration: int
    lateness: int
    end: int


class _Limit(NamedTuple):
    """`number` is its row of the penalties and its bit of `broken`, and `column` is of `cargo`."""

    rule: ModuleType
    number: int
    column: int
    which: int


def _summed_over(kind: str) -> Callable[[Sum], Sum]:
    def decorate(function: Sum) -> Sum:
        term = inline(function)

        def total(problem: Any, *arguments: Any) -> int:
            raise TypeError(f"{function.__name__} runs only in compiled code.")

        @overload(total, jit_options=INLINE, strict=False)
        def choose(problem: Any, *arguments: Any) -> Any:
            return _terms(term, list(numbered(names_in(problem), kind).items()))

        return total

    return decorate


def _terms(term: Sum, limits: list[tuple[int, Limit]]) -> Sum:
    if not limits:
        return lambda problem, *arguments: 0
    (number, last), column = limits[-1], len(limits) - 1
    rule = import_module(f"gpu_gafwa.backends.cpu.limits.{last.file}")
    which = last.which
    if not column:
        return lambda problem, *arguments: term(_Limit(rule, number, column, which), *arguments)
    others = inline(_terms(term, limits[:-1]))
    return lambda problem, *arguments: (
        others(problem, *arguments) + term(_Limit(rule, number, column, which), *arguments)
    )


@inline
def charge(penalty: Array, excess: int) -> int:
    return penalty.rate * select(excess > 0, min(excess + penalty.step, penalty.cap), 0)


@inline
def empty(hold: Array) -> None:
    for column in range(len(hold.cargo)):
        hold.cargo[column] = 0


@_summed_over(CARGO)
def stow(limit: _Limit, vehicle: Array, hold: Array, site: Array, sign: int) -> int:
    """Put a site's cargo into the hold, or take it out."""
    hold.cargo[limit.column] += sign * limit.rule.uses(site, vehicle, limit.which)
    return 0


@_summed_over(CARGO)
def overflows(limit: _Limit, vehicle: Array, hold: Array, site: Array) -> int:
    """Whether the greedy split must start a new route with the site."""
    cargo = hold.cargo[limit.column] + limit.rule.uses(site, vehicle, limit.which)
    return int64(limit.rule.CUTS and cargo > limit.rule.allows(vehicle, limit.which))


@_summed_over(CARGO)
def cargo_charge(limit: _Limit, penalties: Array, vehicle: Array, hold: Array) -> int:
    return charge(
        penalties[limit.number], hold.cargo[limit.column] - limit.rule.allows(vehicle, limit.which)
    )


@_summed_over(CARGO)
def charge_with(limit: _Limit, penalties: Array, vehicle: Array, hold: Array, site: Array) -> int:
    """What the cargo would be charged with the site's added."""
    cargo = hold.cargo[limit.column] + limit.rule.uses(site, vehicle, limit.which)
    return charge(penalties[limit.number], cargo - limit.rule.allows(vehicle, limit.which))


@_summed_over(CARGO)
def cargo_broken(limit: _Limit, vehicle: Array, hold: Array) -> int:
    return int64(hold.cargo[limit.column] > limit.rule.allows(vehicle, limit.which)) << limit.number


@_summed_over(JOURNEY)
def journey_charge(limit: _Limit, penalties: Array, vehicle: Array, journey: Journey) -> int:
    return charge(penalties[limit.number], limit.rule.excess(vehicle, journey))


@_summed_over(JOURNEY)
def journey_broken(limit: _Limit, vehicle: Array, journey: Journey) -> int:
    return int64(limit.rule.excess(vehicle, journey) > 0) << limit.number


@only_with("wages", otherwise=lambda problem, vehicle, duration: 0)
def wages(problem: Problem, vehicle: Array, duration: int) -> int:
    return vehicle.duration_cost * duration


@inline
def journey_cost(problem: Problem, penalties: Array, vehicle: Array, journey: Journey) -> int:
    fines = journey_charge(problem, penalties, vehicle, journey)
    return fines + wages(problem, vehicle, journey.duration)
