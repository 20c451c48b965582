"""Where the nearest-neighbour construction lets drivers rest.

A break is put off as long as it can be, unless it fits into a wait. The scorer may find a better
place, but then there is at least one.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpu_gafwa.backends.packing.arrays import Floats, Ints
from gpu_gafwa.model.parts.vehicles import Vehicle


class Leg(NamedTuple):
    """A vehicle is `free` for a leg of this `time`, but must wait for its `release`. The work at
    its end `opens`, and takes its `service`.
    """

    free: Floats
    release: Floats | float
    time: Floats
    opens: Floats | float
    service: Floats | float

    def done(self, arrival: Floats) -> Floats:
        return np.maximum(arrival, self.opens) + self.service


class Breaks:
    """Arrays with a row for each break of a day, and a column for each type. Of several windows,
    only the last is used.
    """

    def __init__(self, fleet: Sequence[Vehicle]) -> None:
        shape = max(len(vehicle.breaks) for vehicle in fleet), len(fleet)
        self._durations = np.zeros(shape)
        self._earliest, self._latest, self._first_ends = np.full((3, *shape), np.inf)
        for kind, vehicle in enumerate(fleet):
            for number, rest in enumerate(vehicle.breaks):
                at = number, kind
                self._durations[at], self._first_ends[at] = (
                    rest.duration,
                    rest.earliest + rest.duration,
                )
                self._earliest[at], self._latest[at] = rest.windows[-1]

    def start(self, departures: Floats) -> tuple[Floats, Ints]:
        """For each type, its departure once no break is missed, and how many are over by then."""
        for latest, first_end in zip(self._latest, self._first_ends, strict=True):
            departures = np.where(
                departures > latest, np.maximum(departures, first_end), departures
            )
        return departures, (self._first_ends <= departures).sum(axis=0)

    def driven(self, kinds: Ints, taken: Ints, leg: Leg) -> tuple[Floats, Ints, Floats | float]:
        """The arrival, the number of breaks that are taken by then, and the length of the rest."""
        free, to_come = leg.free, 0.0
        arrival = np.maximum(free, leg.release) + leg.time
        for number, (durations, earliest, latest) in enumerate(
            zip(self._durations, self._earliest, self._latest, strict=True)
        ):
            duration, opens = durations[kinds], earliest[kinds]
            # A break that never opens, on a road that is missing, would be infinity less infinity.
            sets_off = opens - np.nan_to_num(leg.time)
            start = np.maximum(free, np.maximum(sets_off, np.minimum(opens, leg.release)))
            later = np.maximum(start + duration, leg.release) + leg.time
            rests = (taken == number) & ((leg.done(arrival) > latest[kinds]) | (later <= leg.opens))
            free, arrival = np.where(rests, start + duration, free), np.where(rests, later, arrival)
            taken = taken + rests
            to_come = to_come + duration * (taken <= number)
        return arrival, taken, to_come
