"""Where a route's breaks go and when each stop starts, if every time window can be kept."""

from collections.abc import Sequence
from typing import NamedTuple

from gpu_gafwa.io.vroom.itinerary import Stop, Windows, break_after, fits_into
from gpu_gafwa.io.vroom.problem import Break, soonest_start


class _Way(NamedTuple):
    """A way to reach the `stop` and be `free` after it, with the driving that is `left` of its
    leg.
    """

    stop: Stop
    free: float
    left: float
    before: "_Way | None" = None

    def on_to(self, stop: Stop) -> "_Way | None":
        """Until a break's window opens, the vehicle drives on."""
        is_break = stop.type == "break"
        start = soonest_start(stop.windows, self.free if is_break else self.free + self.left)
        if start is None:
            return None
        left = max(self.left - (start - self.free), 0) if is_break else stop.onward.time
        return _Way(stop, start + stop.stay, left, self)


def with_breaks(stops: Sequence[Stop], breaks: Sequence[Break]) -> list[Stop] | None:
    """The stops with all the breaks where the route ends soonest, or None if it cannot be in time.

    For each count of breaks taken, only the soonest way to a stop need be kept.
    """
    ways = {0: _leaving(stops[0], stops[0].windows[0][0])}
    for stop in stops[1:]:
        reached: dict[int, _Way] = {}
        for taken in sorted(ways):
            way: _Way | None = ways[taken]
            while way:
                there = way.on_to(stop)
                if there and (taken not in reached or there.free < reached[taken].free):
                    reached[taken] = there
                if taken == len(breaks) or not fits_into(way.stop.load, breaks[taken].max_load):
                    break
                way, taken = way.on_to(break_after(way.stop, breaks[taken])), taken + 1
        ways = reached
    way, found = ways.get(len(breaks)), []
    while way:
        found.append(way.stop)
        way = way.before
    return found[::-1] or None


def starts_of(stops: Sequence[Stop]) -> list[float]:
    """The route ends as soon as it can, and then leaves as late as it can."""
    end = _soonest_starts(stops, stops[0].windows[0][0])[-1]
    return _soonest_starts(stops, _latest_departure(stops, end))


def _leaving(start: Stop, time: float) -> _Way:
    return _Way(start, time, start.onward.time)


def _soonest_starts(stops: Sequence[Stop], departure: float) -> list[float]:
    way, starts = _leaving(stops[0], departure), [departure]
    for stop in stops[1:]:
        onward = way.on_to(stop)
        assert onward, "Only a route that can be in time has a schedule."
        way = onward
        starts.append(way.free - stop.stay)
    return starts


def _latest_departure(stops: Sequence[Stop], end: float) -> float:
    """On the way back from the end, the time after a break is used for driving."""
    time, driven = end, 0.0
    for stop in reversed(stops[:-1]):
        if stop.type == "break":
            start = _latest_start(stop.windows, time - stop.stay)
            time, driven = start, driven + time - stop.stay - start
        else:
            left = max(stop.onward.time - driven, 0)
            time, driven = _latest_start(stop.windows, time - left - stop.stay), 0
    return time


def _latest_start(windows: Windows, time: float) -> float:
    return max(min(closes, time) for opens, closes in windows if opens <= time)
