"""The rules that a route's stops break, by VROOM's names for them."""

from collections.abc import Iterator, Sequence

from gpu_gafwa.io.vroom.itinerary import TICKS, Stop, fits_into, stops_of
from gpu_gafwa.io.vroom.problem import Break, Shipment, Task, Vehicle
from gpu_gafwa.io.vroom.schedule import with_breaks
from gpu_gafwa.io.vroom.travel import Network


def causes_at(stops: Sequence[Stop], vehicle: Vehicle) -> Iterator[list[str]]:
    """For each stop, what it breaks apart from its time windows. A limit on the whole route is
    broken at every stop that lies beyond it.
    """
    numbers = {
        (id(stop.owner.order), stop.type): number
        for number, stop in enumerate(stops)
        if isinstance(stop.owner, Task)
    }
    tasks, time, metres = 0, 0.0, 0.0
    for stop in stops:
        broken = {"load": not fits_into(stop.load, vehicle.capacity)}
        if isinstance(task := stop.owner, Task):
            tasks += 1
            broken["skills"] = not set(task.order.skills) <= set(vehicle.skills)
            broken["max_tasks"] = _is_over(tasks, vehicle.max_tasks)
            if isinstance(task.order, Shipment):
                pickup = numbers.get((id(task.order), "pickup"), len(stops))
                broken["precedence"] = pickup > numbers.get((id(task.order), "delivery"), -1)
        if isinstance(stop.owner, Break):
            broken["max_load"] = not fits_into(stop.load, stop.owner.max_load)
        else:
            broken["max_travel_time"] = _is_over(time / TICKS, vehicle.max_travel_time)
            broken["max_distance"] = _is_over(metres, vehicle.max_distance)
        time, metres = time + stop.onward.time, metres + stop.onward.metres
        yield [cause for cause in broken if broken[cause]]


def _is_over(value: float, limit: int | None) -> bool:
    return limit is not None and value > limit


def first_fault(network: Network, vehicle: Vehicle, tasks: Sequence[Task]) -> str | None:
    """A rule that the vehicle would break if it served these tasks in order."""
    stops = stops_of(network, vehicle, tasks)
    if cause := next((cause for own in causes_at(stops, vehicle) for cause in own), None):
        return cause
    return None if with_breaks(stops, vehicle.breaks) else "time_windows"
