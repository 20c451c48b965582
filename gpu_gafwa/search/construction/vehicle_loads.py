"""What each vehicle has aboard during the nearest-neighbour construction."""

import numpy as np

from gpu_gafwa.backends.packing.arrays import Floats, Ints, Mask
from gpu_gafwa.model.instance import Instance


class VehicleLoads:
    """The arrays have a layer for each kind of load, a row for each part, and a column for each of
    the part's sites or else one for its vehicle.

    The last kind is the count of stops, which no reload resets. `_room` is the free capacity where
    the trip is fullest, and `_room_behind` that at its last stop. Under backhauls, `no_first` marks
    the sites that may not begin a trip.
    """

    def __init__(self, instance: Instance, sites: Ints) -> None:
        cargo, stops = instance.cargo, np.ones(len(instance.sites))
        stops[[shipment.pickup for shipment in instance.shipments.values()]] = 2
        self._demands = np.vstack([cargo.demands, stops])[:, sites]
        self._pickups = np.vstack([cargo.pickups, stops])[:, sites]
        self._loaded = np.vstack([cargo.pickups + cargo.shipped, stops])[:, sites]
        self._capacity, self._room, self._room_behind = np.zeros(
            (3, len(self._demands), len(sites), 1)
        )
        self._collects: Mask = np.any(self._pickups[:-1], axis=0) & bool(instance.rules.backhauls)
        self._only_collects: Mask = self._collects & ~self._demands[:-1].any(axis=0)
        self._may_begin = bool(instance.rules.pickups_alone)
        self.no_first: Mask = self._only_collects & (not self._may_begin)
        self._begun, self._collecting = np.zeros((2, len(sites), 1), bool)

    def needs(self, part: int, column: int) -> Floats:
        return np.maximum(self._demands[:, part, column], self._loaded[:, part, column])

    def fits(self) -> Mask:
        room = (self._demands <= self._room) & (self._loaded <= self._room_behind)
        in_order = np.where(self._only_collects, self._begun | self._may_begin, ~self._collecting)
        return room.all(axis=0) & in_order

    def take(self, part: int, column: int) -> None:
        room, behind = self._room[:, part, 0], self._room_behind[:, part, 0]
        room -= self._demands[:, part, column]
        np.minimum(room, behind - self._loaded[:, part, column], out=room)
        behind -= self._pickups[:, part, column]
        self._begun[part], self._collecting[part] = True, self._collects[part, column]

    def start_route(self, part: int, capacity: Floats) -> None:
        self._capacity[:, part, 0] = self._room[:, part, 0] = self._room_behind[:, part, 0] = (
            capacity
        )
        self.empty(part)

    def empty(self, part: int) -> None:
        self._room[:-1, part] = self._room_behind[:-1, part] = self._capacity[:-1, part]
        self._begun[part] = self._collecting[part] = False
