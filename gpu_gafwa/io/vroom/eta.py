"""The times of a route that is driven as it was given, even if it must miss some windows.

They are those of VROOM's -c: the least time outside the windows, then the shortest day, and then
the soonest starts. The choice among several windows makes this a mixed-integer program.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gpu_gafwa.io.vroom.itinerary import TICKS, Stop
from gpu_gafwa.io.vroom.problem import Step
from gpu_gafwa.model.parts.travel import Floats

Terms = Mapping[int, float]
"""A linear expression, as the factor of each variable that it has."""


def chosen_starts(stops: Sequence[Stop], steps: Sequence[Step | None]) -> list[float] | None:
    """`steps` may force each stop's start. Gives None if they cannot all be kept."""
    moments = [edge for stop in stops for window in stop.windows for edge in window]
    moments += [edge for step in steps for edge in _forced(step)]
    known = [moment for moment in moments if 0 < moment < np.inf] or [0]
    work = sum(stop.stay + stop.onward.time for stop in stops)
    # Counting from near the first moment keeps Unix times within the solver's precision.
    origin = max(min(known) - work, 0) if min(known) > _LONG_AGO else 0
    program = _Program(max(known) + work - origin)
    starts = [program.variable() for _ in stops]
    outside = [
        _add_windows(program, start, stop, origin)
        for start, stop in zip(starts, stops, strict=True)
    ]
    for start, step in zip(starts, steps, strict=True):
        program.require({start: 1}, *(edge - origin for edge in _forced(step)))
    _add_legs(program, starts, stops)
    aims = dict.fromkeys(outside, 1), {starts[-1]: 1, starts[0]: -1}, dict.fromkeys(starts, 1)
    if (values := program.minimised(aims)) is None:
        return None
    return [origin + round(values[start]) for start in starts]


_LONG_AGO = 10**8 * TICKS


def _forced(step: Step | None) -> tuple[float, float]:
    if step is None:
        return 0, np.inf
    firsts, lasts = (step.service_at, step.service_after), (step.service_at, step.service_before)
    first = max((time for time in firsts if time is not None), default=0)
    return TICKS * first, TICKS * min((time for time in lasts if time is not None), default=np.inf)


def _add_windows(program: "_Program", start: int, stop: Stop, origin: float) -> int:
    """Gives the variable for how far the start lies outside its nearest window."""
    outside = program.variable()
    edges = (np.array(stop.windows) - origin).clip(0, program.horizon)
    choices = [program.variable(is_binary=True) for _ in edges]
    program.require(dict.fromkeys(choices, 1), 1, 1)
    opens, closes = (dict(zip(choices, -side, strict=True)) for side in edges.T)
    program.require({start: 1, outside: 1} | opens, 0, np.inf)
    program.require({start: 1, outside: -1} | closes, -np.inf, 0)
    return outside


def _add_legs(program: "_Program", starts: list[int], stops: Sequence[Stop]) -> None:
    """A leg's driving may be spread round its breaks."""
    first, needed = starts[0], stops[0].onward.time
    for number, stop in enumerate(stops[1:], 1):
        start = starts[number]
        program.require({start: 1, starts[number - 1]: -1}, stops[number - 1].stay, np.inf)
        if stop.type != "break":
            program.require({start: 1, first: -1}, needed, np.inf)
            first, needed = start, stop.onward.time
        needed += stop.stay


class _Program:
    """Its variables lie between 0 and the `horizon`, unless they are binary."""

    def __init__(self, horizon: float) -> None:
        self.horizon = horizon
        self._binary: list[bool] = []
        self._rows: list[Terms] = []
        self._bounds: list[tuple[float, float]] = []

    def variable(self, is_binary: bool = False) -> int:
        self._binary.append(is_binary)
        return len(self._binary) - 1

    def require(self, terms: Terms, least: float, most: float) -> None:
        self._rows.append(terms)
        self._bounds.append((least, most))

    def minimised(self, aims: Sequence[Terms]) -> Floats | None:
        """Each aim in turn is made least, and is then kept so. At an optimum all is whole ticks."""
        from scipy.optimize import Bounds, LinearConstraint, milp

        bounds = Bounds(0, np.where(self._binary, 1, self.horizon))
        for aim in aims:
            rows = LinearConstraint(self._matrix(self._rows), *np.transpose(self._bounds))
            costs = self._matrix([aim]).toarray()[0]
            settings = {"integrality": self._binary, "options": {"mip_rel_gap": 0}}
            result = milp(costs, constraints=rows, bounds=bounds, **settings)
            if result.x is None:
                return None
            self.require(aim, -np.inf, round(result.fun) + 0.01)
        return np.asarray(result.x)

    def _matrix(self, rows: Sequence[Terms]) -> Any:
        from scipy.sparse import dok_array

        matrix = dok_array((len(rows), len(self._binary)))
        for row, terms in enumerate(rows):
            for column, factor in terms.items():
                matrix[row, column] = factor
        return matrix.tocsr()
