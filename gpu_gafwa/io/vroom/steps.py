"""A route as VROOM's steps, whose figures are whole and add up."""

import math
from typing import Any

from gpu_gafwa.io.vroom.itinerary import TICKS, Stop
from gpu_gafwa.io.vroom.problem import Place, Task
from gpu_gafwa.io.vroom.routes import TimedRoute
from gpu_gafwa.io.vroom.violations import causes_at

Entry = dict[str, Any]


def place_entry(place: Place | None) -> Entry:
    return {
        key: value for key, value in (place._asdict() if place else {}).items() if value is not None
    }


def steps_of(route: TimedRoute, has_distances: bool) -> list[Entry]:
    log, steps = _Log(route.starts[0]), []
    causes = causes_at(route.stops, route.vehicle)
    for stop, start, broken in zip(route.stops, route.starts, causes, strict=True):
        times = log.reach(stop, start)
        outside = _outside(stop, times["arrival"] + times["waiting_time"])
        step = _heading(stop) | {"setup": stop.setup, "service": stop.service} | times
        step["violations"] = [*outside, *({"cause": cause} for cause in broken)]
        step |= {"load": list(stop.load)} if stop.load else {}
        steps.append(step | ({"distance": round(log.metres)} if has_distances else {}))
    return steps


def _heading(stop: Stop) -> Entry:
    entry = {"type": stop.type, **place_entry(stop.place)}
    if stop.owner is None:
        return entry
    given = stop.owner.visit if isinstance(stop.owner, Task) else stop.owner
    entry |= {"id": given.id} | ({"description": given.description} if given.description else {})
    # Older clients read a task's id as "job".
    return entry if stop.type == "break" else entry | {"job": given.id}


def _outside(stop: Stop, start: int) -> list[Entry]:
    """How far a start, in seconds, lies before or after the nearest window."""
    misses = (
        max((opens / TICKS - start, "lead_time"), (start - closes / TICKS, "delay"))
        for opens, closes in stop.windows
    )
    seconds, cause = min(misses)
    return [{"cause": cause, "duration": round(seconds)}] if seconds > 0 else []


def _seconds(ticks: float) -> int:
    return math.floor(ticks / TICKS + 0.5)


class _Log:
    """Follows a vehicle, which drives whenever it can. `_time` is exact, and `_free` is when the
    last step ended in whole seconds.
    """

    def __init__(self, departure: float) -> None:
        self._time, self._free = departure, _seconds(departure)
        self._driven, self.metres, self._time_left, self._metres_left = 0, 0.0, 0.0, 0.0

    def reach(self, stop: Stop, start: float) -> Entry:
        is_break = stop.type == "break"
        self._drive(min(self._time_left, start - self._time) if is_break else self._time_left)
        start = self._time if stop.type == "end" else start
        arrival = max(_seconds(self._time), self._free)
        waiting = max(_seconds(start) - arrival, 0)
        self._driven += arrival - self._free
        self._time, self._free = start + stop.stay, arrival + waiting + stop.setup + stop.service
        if not is_break:
            self._time_left, self._metres_left = stop.onward.time, stop.onward.metres
        return {"arrival": arrival, "waiting_time": waiting, "duration": self._driven}

    def _drive(self, time: float) -> None:
        metres = self._metres_left * (time / self._time_left if self._time_left else 1)
        self._time, self._time_left = self._time + time, self._time_left - time
        self.metres, self._metres_left = self.metres + metres, self._metres_left - metres
