"""A route as VROOM's steps, whose figures are whole and add up."""

from collections.abc import Sequence
from typing import Any

from gpu_gafwa.io.vroom.instance import Translation, kind_named
from gpu_gafwa.io.vroom.problem import Place
from gpu_gafwa.model.parts.breaks import Break
from gpu_gafwa.model.parts.records import amounts_in
from gpu_gafwa.model.route import ScheduledRoute, Stop, TakenBreak
from gpu_gafwa.model.scoring.driving import window_for_break

Entry = dict[str, Any]


def place_entry(place: Place | None) -> Entry:
    return {
        key: value for key, value in (place._asdict() if place else {}).items() if value is not None
    }


def steps_of(translation: Translation, route: ScheduledRoute) -> list[Entry]:
    breaks = _all_breaks(translation.instance.vehicle(route).breaks, route)
    log = _Log(translation, route, min([route.departure, *(rest.start for rest in breaks)]))
    for leg, stop in enumerate([*route.stops, None]):
        log.set_off(stop.id if stop else route.end_depot)
        for rest in (rest for rest in breaks if rest.after == leg):
            log.rest(rest)
        if stop:
            log.serve(stop)
    log.finish()
    return log.steps


def _all_breaks(breaks: Sequence[Break], route: ScheduledRoute) -> list[TakenBreak]:
    """VROOM also lists those that lie before the departure or after the end."""
    taken = list(route.breaks)
    others = [rest for rest in breaks if all(rest.id != own.id for own in taken)]
    before = [rest for rest in others if rest.earliest + rest.duration <= route.departure + 1e-6]
    free = route.departure
    for rest in reversed(before):
        starts = (
            min(last, free - rest.duration)
            for first, last in rest.windows
            if first + rest.duration <= free + 1e-6
        )
        free = max(starts, default=rest.earliest)
        taken.insert(0, TakenBreak(rest.id, 0, free, free + rest.duration))
    free = route.end
    for rest in others[len(before) :]:
        start = max(free, window_for_break(rest, free)[0])
        free = start + rest.duration
        taken.append(TakenBreak(rest.id, len(route.stops), start, free))
    return taken


class _Log:
    """Follows a vehicle, which drives whenever it can. `_time` is exact, and `_free` is when the
    last step ended in whole seconds.
    """

    def __init__(self, translation: Translation, route: ScheduledRoute, start: float) -> None:
        self._translation, self._instance = translation, translation.instance
        self._vehicle = translation.vehicles[route.vehicle_type or ""]
        self._speed = self._instance.vehicle(route).speed_factor
        self._tasks = [translation.tasks[id] for id in route.sites]
        self._place, self._index = (
            self._vehicle.ends[0],
            self._instance.depot_index[route.start_depot],
        )
        self._time, self._free, self._load = start, round(start), route.load
        self._driven, self._metres, self._seconds_left, self._metres_left = 0, 0.0, 0.0, 0.0
        self.steps: list[Entry] = []
        self._add({"type": "start", **place_entry(self._place or self._tasks[0].place)}, start)

    def set_off(self, id: str | None) -> None:
        if id is None:
            return
        instance, travel, origin = self._instance, self._translation.travel, self._index
        is_site = id in instance.site_index
        self._index = (
            len(instance.depots) + instance.site_index[id] if is_site else instance.depot_index[id]
        )
        self._seconds_left = travel.seconds[origin, self._index] / self._speed
        self._metres_left = 0 if travel.metres is None else travel.metres[origin, self._index]

    def rest(self, rest: TakenBreak) -> None:
        self._drive(min(self._seconds_left, max(rest.start - self._time, 0)))
        given = next(own for own in self._vehicle.breaks if str(own.id) == rest.id)
        self._add(_heading("break", given), rest.start, service=given.service)

    def serve(self, stop: Stop) -> None:
        translation, task = self._translation, self._translation.tasks[stop.id]
        self._drive(self._seconds_left)
        stays = translation.same_place(self._place, task.place)
        setup = 0 if stays else translation.time_at(task, "setup")
        self._place, self._load = task.place, stop.load
        # Older clients read the id as "job".
        entry = _heading(task.type, task.visit) | {"job": task.visit.id} | place_entry(task.place)
        self._add(entry, stop.start, setup, translation.time_at(task, "service"))

    def finish(self) -> None:
        self._drive(self._seconds_left)
        self._add({"type": "end", **place_entry(self._vehicle.ends[1] or self._place)}, self._time)

    def _drive(self, seconds: float) -> None:
        metres = self._metres_left * (seconds / self._seconds_left if self._seconds_left else 1)
        self._time, self._seconds_left = self._time + seconds, self._seconds_left - seconds
        self._metres, self._metres_left = self._metres + metres, self._metres_left - metres

    def _add(self, entry: Entry, start: float, setup: int = 0, service: int = 0) -> None:
        arrival = max(min(round(self._time), round(start)), self._free)
        waiting = max(round(start) - arrival, 0)
        self._driven += arrival - self._free
        entry |= {"setup": setup, "service": service, "waiting_time": waiting, "arrival": arrival}
        entry |= {"duration": self._driven, "violations": []}
        if self._translation.travel.metres is not None:
            entry["distance"] = round(self._metres)
        if self._vehicle.capacity:
            entry["load"] = self._figures()
        self.steps.append(entry)
        self._time, self._free = start + setup + service, arrival + waiting + setup + service

    def _figures(self) -> list[int]:
        """A kind of load that no task has is not among the instance's."""
        load, kinds = self._load, self._instance.cargo.kinds
        by_kind = dict(zip(kinds, amounts_in(load), strict=True))
        if len(self._vehicle.capacity) == 1:
            return [round(sum(by_kind.values()))]
        return [round(by_kind.get(kind_named(n), 0)) for n in range(len(self._vehicle.capacity))]


def _heading(kind: str, given: Any) -> Entry:
    described = {"description": given.description} if given.description else {}
    return {"type": kind, "id": given.id, **described}
