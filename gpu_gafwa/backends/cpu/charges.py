"""What passing the limits costs. The twin of `kernels/charges.cuh`.

Each sum is written for one limit, and compiled for those that the problem uses. It is called with
the problem in place of the limit. A `hold` is any record with a count of each `cargo`.
"""

from collections.abc import Callable
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple

from numba.extending import overload

from gpu_gafwa.backends.cpu.compiler import INLINE, either, inline, wide
from gpu_gafwa.backends.cpu.views import member_type
from gpu_gafwa.backends.packing.layout import Array
from gpu_gafwa.backends.packing.limits import CARGO, JOURNEY, LIMITS

Sum = Callable[..., int]


class Journey(NamedTuple):
    """A whole route's figures that depend on the order of its sites and on its end."""

    distance: int
    duration: int
    lateness: int


class _Limit(NamedTuple):
    """`number` is its row of the penalties and its bit of `broken`, and `column` is of `cargo`."""

    rule: ModuleType
    number: int
    column: int


def _summed_over(kind: str) -> Callable[[Sum], Sum]:
    def decorate(function: Sum) -> Sum:
        term = inline(function)

        def total(problem: Any, *arguments: Any) -> int:
            raise TypeError(f"{function.__name__} runs only in compiled code.")

        @overload(total, jit_options=INLINE, strict=False)
        def choose(problem: Any, *arguments: Any) -> Any:
            used = member_type(problem, "limits").dtype.fields
            numbers = [
                n for n, limit in enumerate(LIMITS) if limit.name in used and limit.kind == kind
            ]
            return _terms(term, numbers)

        return total

    return decorate


def _terms(term: Sum, numbers: list[int]) -> Sum:
    if not numbers:
        return lambda problem, *arguments: 0
    number, column = numbers[-1], len(numbers) - 1
    rule = import_module(f"gpu_gafwa.backends.cpu.limits.{LIMITS[number].name}")
    if not column:
        return lambda problem, *arguments: term(_Limit(rule, number, column), *arguments)
    others = inline(_terms(term, numbers[:-1]))
    return lambda problem, *arguments: (
        others(problem, *arguments) + term(_Limit(rule, number, column), *arguments)
    )


@inline
def charge(penalty: Array, excess: int) -> int:
    return penalty.rate * either(excess > 0, min(excess + penalty.step, penalty.cap), 0)


@inline
def empty(hold: Array) -> None:
    for column in range(len(hold.cargo)):
        hold.cargo[column] = 0


@_summed_over(CARGO)
def stow(limit: _Limit, vehicle: Array, hold: Array, site: Array, sign: int) -> int:
    """Put a site's cargo into the hold, or take it out."""
    hold.cargo[limit.column] += sign * limit.rule.uses(site, vehicle)
    return 0


@_summed_over(CARGO)
def overflows(limit: _Limit, vehicle: Array, hold: Array, site: Array) -> int:
    """Whether the greedy split must start a new route with the site."""
    cargo = hold.cargo[limit.column] + limit.rule.uses(site, vehicle)
    return wide(limit.rule.CUTS and cargo > limit.rule.allows(vehicle))


@_summed_over(CARGO)
def cargo_charge(limit: _Limit, penalties: Array, vehicle: Array, hold: Array) -> int:
    return charge(penalties[limit.number], hold.cargo[limit.column] - limit.rule.allows(vehicle))


@_summed_over(CARGO)
def charge_with(limit: _Limit, penalties: Array, vehicle: Array, hold: Array, site: Array) -> int:
    """What the cargo would be charged with the site's added."""
    cargo = hold.cargo[limit.column] + limit.rule.uses(site, vehicle)
    return charge(penalties[limit.number], cargo - limit.rule.allows(vehicle))


@_summed_over(CARGO)
def cargo_broken(limit: _Limit, vehicle: Array, hold: Array) -> int:
    return wide(hold.cargo[limit.column] > limit.rule.allows(vehicle)) << limit.number


@_summed_over(JOURNEY)
def journey_charge(limit: _Limit, penalties: Array, vehicle: Array, journey: Journey) -> int:
    return charge(penalties[limit.number], limit.rule.excess(vehicle, journey))


@_summed_over(JOURNEY)
def journey_broken(limit: _Limit, vehicle: Array, journey: Journey) -> int:
    return wide(limit.rule.excess(vehicle, journey) > 0) << limit.number
