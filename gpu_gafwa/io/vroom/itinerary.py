"""A vehicle's stops in order, with their legs and loads, by VROOM's own arithmetic."""

from collections.abc import Iterable, Sequence
from operator import le
from typing import NamedTuple

from gpu_gafwa.io.vroom.problem import ALWAYS, Break, Place, Task, Vehicle, windows_of
from gpu_gafwa.io.vroom.travel import Network

TICKS = 100
"""In a second. Times are counted in these, so that a speed factor leaves them exact."""

Windows = list[tuple[float, float]]


class Leg(NamedTuple):
    """Its `time` is in ticks. Its `cost` is from the matrix of costs, or else of durations."""

    time: float = 0
    metres: float = 0
    cost: float = 0


class Stop(NamedTuple):
    """The start, a task, a break or the end. The vehicle leaves it with the `load`, and drives the
    leg `onward`, during which any breaks that follow are taken. `windows` are in ticks.
    """

    type: str
    owner: Task | Break | None
    place: Place | None
    windows: Windows
    load: tuple[int, ...]
    setup: int = 0
    service: int = 0
    onward: Leg = Leg()

    @property
    def stay(self) -> int:
        return TICKS * (self.setup + self.service)


def stops_of(network: Network, vehicle: Vehicle, tasks: Sequence[Task]) -> list[Stop]:
    """The start, the tasks and the end."""
    (start, end), (opens, closes) = vehicle.ends, vehicle.shift
    nothing = [0] * len(vehicle.capacity)
    load = total([nothing, *(task.unloaded for task in tasks if task.type == "job")])
    places = [start, *(task.place for task in tasks), end]
    addresses = list(map(network.address, places))
    legs = [_leg(network, vehicle, *addresses[k : k + 2]) for k in range(len(tasks) + 1)]
    first = start or places[1]
    stops = [Stop("start", None, first, _in_ticks([(opens, ALWAYS[1])]), load, onward=legs[0])]
    for number, task in enumerate(tasks, 1):
        setup, service = task.times_for(vehicle)
        setup *= addresses[number] != addresses[number - 1]
        load = total([load, task.loaded, task.unloaded and [-each for each in task.unloaded]])
        windows = _in_ticks(windows_of(task.visit))
        stops.append(Stop(task.type, task, task.place, windows, load, setup, service, legs[number]))
    return [*stops, Stop("end", None, end or places[-2], _in_ticks([(0, closes)]), load)]


def break_after(stop: Stop, rest: Break) -> Stop:
    return Stop("break", rest, None, _in_ticks(windows_of(rest)), stop.load, 0, rest.service)


def total(loads: Iterable[Sequence[int] | None]) -> tuple[int, ...]:
    return tuple(map(sum, zip(*(load for load in loads if load is not None), strict=True)))


def fits_into(load: Sequence[int], limit: Sequence[int] | None) -> bool:
    return limit is None or all(map(le, load, limit))


def _in_ticks(windows: Windows) -> Windows:
    return [(TICKS * opens, TICKS * closes) for opens, closes in windows]


def _leg(network: Network, vehicle: Vehicle, origin: int, destination: int) -> Leg:
    legs = network.legs[vehicle.profile]
    seconds = legs.seconds.item(origin, destination)
    metres = 0 if legs.metres is None else legs.metres.item(origin, destination)
    cost = seconds if legs.costs is None else legs.costs.item(origin, destination)
    return Leg(seconds * vehicle.pace, metres, cost)
