"""Cutting a route at `now`, into what is fixed and what is still ahead."""

from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.now import place_of
from gpu_gafwa.model.parts.past import Begun, PastStop
from gpu_gafwa.model.replanning.delays import reached_at
from gpu_gafwa.model.replanning.driven import Driven
from gpu_gafwa.model.route import Call

_NOISE = 1e-6


class Cut(NamedTuple):
    """`trip` has the sites that are still ahead in the trip that is under way."""

    begun: Begun
    trip: tuple[PastStop, ...] = ()


class Cutter(NamedTuple):
    """`wanted` has each stop's site in the input, for the stops that still have one. A route's
    stops end with its way home.
    """

    instance: Instance
    now: float
    wanted: dict[str, str]

    def cut(self, day: Driven) -> Cut:
        """The stop that a vehicle is driving to is fixed, unless it would only wait there."""
        stops, count = day.stops, self._reached(day)
        is_under_way = not count or stops[count - 1].left < self.now
        if is_under_way and count < len(stops) and not stops[count].call.reload:
            return self._heading_for_site(day, count)
        sites = [number for number, stop in enumerate(stops, 1) if not stop.call.reload]
        last = max((number for number in sites if number <= count), default=sites[0])
        is_at_site = not is_under_way and last == count
        if last >= count and (is_at_site or last == len(stops) or last > count):
            return self._from_stop(day, last)
        return self._via_next(day, last)

    def stopped(self, day: Driven) -> Cut:
        """The route of a vehicle that gets no further. It may have no stop at all."""
        count = self._reached(day)
        last = day.stops[count - 1] if count else None
        is_at_depot = last and last.call.reload and last.left >= self.now
        is_home = day.bound_for and count == len(day.stops)
        if count > 1 and (is_at_depot or is_home):
            return Cut(replace(self._via_next(day, count - 1).begun, stopped=True))
        return Cut(replace(self._up_to(day, count), stopped=True))

    def sent_home(self, day: Driven, depot: str) -> Cut:
        """The same for a vehicle whose shift is over, which can still drive to a depot."""
        begun = self.stopped(day).begun
        if begun.bound_for or not begun.stops or begun.stops[-1].id not in self.wanted:
            return Cut(begun)
        distance, driving = self.way_home(day, begun.stops[-1], depot)
        end = max(begun.stops[-1].left + driving, self.now)
        home = PastStop(depot, end, end, leaves=end, distance=distance, driving=driving)
        return Cut(replace(begun, bound_for=depot, via=home))

    def way_home(self, day: Driven, stop: PastStop, depot: str) -> tuple[float, float]:
        instance, vehicle = self.instance, self.instance.vehicle(day.route)
        origin = place_of(instance, Call(self.wanted[stop.id]))
        [distance], [time] = instance.legs([origin], [instance.depot_index[depot]], vehicle.profile)
        return float(distance), float(time) / vehicle.speed_factor

    def _reached(self, day: Driven) -> int:
        return len(list(takewhile(lambda stop: stop.start <= self.now, day.stops)))

    def _heading_for_site(self, day: Driven, count: int) -> Cut:
        planned = day.stops[count]
        is_wanted = planned.id in self.wanted
        stop = reached_at(self.instance, planned, planned.arrival) if is_wanted else planned
        waits = stop.start > max(stop.arrival, self.now) + _NOISE
        begins_trip = not count or day.stops[count - 1].call.reload
        if not begins_trip and (waits or not is_wanted):
            return self._via_next(day, count)
        # A trip is known by its first stop. So that one stays, if only as a place that is passed.
        if not is_wanted or (waits and stop.start > planned.start + _NOISE):
            stop = replace(stop, start=stop.arrival, done=stop.arrival, early=0.0, failed=True)
        stops = *day.stops[:count], stop, *day.stops[count + 1 :]
        return self._from_stop(replace(day, stops=stops), count + 1)

    def _from_stop(self, day: Driven, count: int) -> Cut:
        """A site that the input has lost has no legs, unless they are straight lines."""
        instance, last = self.instance, day.stops[count - 1]
        is_placed = last.x is not None and not instance.has_matrix()
        if last.id in self.wanted or is_placed:
            return self._with_trip(day, self._up_to(day, count))
        cut = self._via_next(day, count)
        return cut if cut.begun.via else Cut(replace(cut.begun, stopped=True))

    def _via_next(self, day: Driven, count: int) -> Cut:
        """The vehicle goes on as planned to the next place that the input has."""
        begun, ahead = self._up_to(day, count), day.stops[count:]
        passed = list(takewhile(lambda s: not s.call.reload and s.id not in self.wanted, ahead))
        if len(passed) == len(ahead):
            return Cut(begun)
        legs, arrival = ahead[: len(passed) + 1], ahead[0].arrival
        on_leg = [rest for rest in day.breaks if rest.after == count]
        taken = [rest for rest in on_leg if rest.start < self.now]
        if taken != on_leg:
            resting = sum(rest.end - rest.start for rest in taken)
            arrival = max([begun.leaves + legs[0].driving + resting, *(b.end for b in taken)])
        arrival += sum(leg.driving for leg in legs[1:])
        distance, driving = sum(leg.distance for leg in legs), sum(leg.driving for leg in legs)
        place = legs[-1]
        via = PastStop(place.id, arrival, arrival, distance=distance, driving=driving)
        begun = replace(begun, breaks=(*begun.breaks, *taken))
        if place.call.reload:
            return Cut(replace(begun, via=replace(via, leaves=arrival), bound_for=place.id))
        return self._with_trip(day, replace(begun, via=replace(via, id=self.wanted[place.id])))

    def _up_to(self, day: Driven, count: int) -> Begun:
        breaks = tuple(rest for rest in day.breaks if rest.after < count)
        tight = tuple(stop.id for stop in day.stops[count:] if self._is_tight(stop))
        heading = day.vehicle_type, day.start_depot, day.departure
        return Begun(*heading, day.stops[:count], breaks, tight=tight, load=day.load)

    def _with_trip(self, day: Driven, begun: Begun) -> Cut:
        ahead = day.stops[len(begun.stops) :]
        return Cut(begun, tuple(takewhile(lambda stop: not stop.call.reload, ahead)))

    def _is_tight(self, stop: PastStop) -> bool:
        order = None if stop.call.reload else self.wanted.get(stop.id)
        windows = self.instance.site(order).windows if order else ()
        return any(abs(stop.arrival - end) <= _NOISE for _, end in windows)
