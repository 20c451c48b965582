"""The scales of one instance, chosen so that no plan's integers overflow."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gpu_gafwa.backends.packing.arrays import Ints
from gpu_gafwa.backends.packing.layout import NEVER
from gpu_gafwa.backends.packing.scales import Gaps, Scale, fine_scale, without
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.model.balance import balance_of, work_of
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.records import Record
from gpu_gafwa.model.parts.travel import Floats

MOST_TICKS = NEVER // 2 - 2**16  # Leaves room for rounding every leg and service up.
_FEWEST_TICKS = 2**22
MOST_MONEY = 2**56
_KEPT = 32
_LEAST_PRICE = 256
"""Ticks grow coarser until their price is this many ticks of money, so that prices stay exact."""

_PRIZES_AT_STAKE, _VEHICLES_AT_STAKE = 100, 16
"""No penalty passes twice the dearest stop. That must outweigh this many prizes and vehicles, or
one route would take every other site, and break its limits at a flat price.
"""


@dataclass(frozen=True)
class Units:
    """`clock` counts moments and `time` lengths of time. `money` is the value of a tick of cost."""

    time: Scale
    clock: Scale
    distance: Scale
    money: float
    longest_route: float
    """No route that keeps to the roads covers more distance than this."""

    def amount(self, money: Floats) -> Floats:
        """Money in ticks.

        Only 32 bits are kept, as the last bits of a float change with the units.
        """
        fraction, exponent = np.frexp(money / self.money)
        return np.rint(np.ldexp(np.rint(fraction * 2**32), exponent - 32))

    def price(self, per_unit: Floats | float, scale: Scale) -> Floats:
        ticks = np.rint(np.multiply(per_unit, scale.tick / self.money))
        return np.maximum(ticks, np.greater(per_unit, 0))


def column(places: Sequence[Record], *names: str) -> Floats:
    return np.array([getattr(place, name) for name in names for place in places], float)


def row_blocks(count: int, deadline: Deadline) -> Iterator[slice]:
    """Rows of a square matrix, in blocks that fit the cache and are soon done."""
    rows = max(1, 2**16 // count)
    for first in range(0, count, rows):
        deadline.check()
        yield slice(first, min(first + rows, count))


def choose_units(instance: Instance, deadline: Deadline, most_stops: int | None = None) -> Units:
    """The finest units that cannot overflow. If no route passes `most_stops`, they can be finer."""
    sites, fleet, rules = instance.sites, instance.fleet, instance.rules
    distances, times = _longest_legs(instance, deadline)
    speeds, further = np.unique(column(fleet, "speed_factor")), further_moments(instance)
    times = times / min(speeds[0], 1)
    stays = (instance.stays.service + instance.stays.setup).max(axis=0)
    if most_stops:
        distances, times, stays = (np.sort(x)[-most_stops - 1 :] for x in (distances, times, stays))
    opens, earliest = column(fleet, "opens"), instance.of_sites("earliest")
    # Clocks start at the first moment that matters, which may be far from zero.
    origin = min(
        max(opens.min(), earliest.min() - times.max()),
        instance.of_sites("latest").min(),
        column([*instance.depots, *fleet], "closes").min(),
        further.min(initial=np.inf),
    )
    last_wait = max(instance.of_sites("earliest", "release").max(), further[0].max(initial=0))
    resting = max(sum(rest.duration for rest in vehicle.breaks) for vehicle in fleet)
    last_start, work = max(opens.max(), last_wait), times.sum() + stays.sum() + resting
    gaps = _idle_gaps(instance, origin, last_start, work)
    time_span = without(gaps, last_start) - origin + times.sum() + stays.sum() + resting
    distance_span = float(distances.sum())

    distance_costs, wages = column(fleet, "distance_cost"), column(fleet, "duration_cost")
    day_prices = _prices_of_the_day(instance)
    measure = time_span if rules.balance == "duration" else work_of(instance).sum()
    dearest_stop = (
        column(fleet, "fixed_cost").max()
        + 4 * distance_span * distance_costs.max()
        + time_span * (sum(rules.window_prices) + wages.max())
        + np.sort(np.nan_to_num(instance.of_sites("prize")))[-_PRIZES_AT_STAKE:].sum()
        + 5 * time_span * day_prices.max()
        + 8 * balance_of(instance).price * measure**2
        + balance_of(instance).per_route
    )
    dearest_stop = max(dearest_stop, _VEHICLES_AT_STAKE * column(fleet, "fixed_cost").max())
    money = (len(sites) * dearest_stop or 1.0) / MOST_MONEY

    some_distances, some_times = _some_legs(instance)
    some_times = np.append(some_times, some_times / speeds[:, None])
    time_prices = np.concatenate([rules.window_prices, wages, day_prices])
    time_ticks = _ticks(time_span, time_prices / money, MOST_TICKS)
    time = fine_scale(_times(instance, gaps, origin + time_span), some_times, time_span, time_ticks)
    limits = column(fleet, "max_distance")
    distance_ticks = _ticks(distance_span, distance_costs / money, MOST_TICKS // 2)
    exact = limits[limits < distance_span]
    if most_stops and np.array_equal(some_distances, np.rint(some_distances)):
        exact = np.append(exact, 1.0)
    distance = fine_scale(exact, some_distances, distance_span, distance_ticks)
    return Units(time, time.starting_at(origin, gaps), distance, money, distance_span)


def further_moments(instance: Instance) -> Floats:
    """A row of the starts and a row of the ends of several windows, and of the breaks' windows."""
    windows = [w for vehicle in instance.fleet for rest in vehicle.breaks for w in rest.windows]
    if "time_windows" in instance.day_rules:
        windows += [window for site in instance.sites for window in site.time_windows]
    return np.array(windows, float).reshape(-1, 2).T


def _moments(instance: Instance) -> Floats:
    return np.concatenate(
        [
            instance.of_sites("earliest", "latest", "release"),
            column(instance.fleet, "opens", "closes"),
            column(instance.depots, "closes"),
            further_moments(instance).ravel(),
        ]
    )


def _idle_gaps(instance: Instance, first: float, last: float, work: float) -> Gaps:
    """The stretches of time that the clock skips, so that one far window leaves its ticks fine.

    What is kept of each is far longer than all the work and any limit. So a route that waits
    through one keeps and breaks the same rules, and its wait is still very dear.
    """
    if last - first < 4 * _KEPT * work:
        return ()
    limits = np.append(column(instance.fleet, "max_duration"), instance.rules.tolerances)
    kept = _KEPT * work + 2 * limits.max(where=limits < last - first, initial=1)
    moments = np.unique(_moments(instance).clip(first, last)).tolist()
    return tuple(
        (before + kept / 2, math.floor(after - before - kept))
        for before, after in pairwise([first, *moments])
        if after - before > 4 * kept
    )


def _prices_of_the_day(instance: Instance) -> Floats:
    """The further prices of time. A route can pay five of them at once."""
    prices = column(instance.fleet, "overtime_cost", "driving_cost", "service_cost")
    if instance.day_rules & {"early_price", "late_price"}:
        return np.append(prices, list(map(instance.window_prices, instance.sites)))
    return prices


def _ticks(span: float, prices: Floats, most: int) -> float:
    cheapest = prices[prices > 0].min(initial=np.inf)
    return float(np.clip((span or 1.0) * cheapest / _LEAST_PRICE, _FEWEST_TICKS, most))


def _times(instance: Instance, gaps: Gaps, reach: float) -> Floats:
    """The times whose exact values can decide whether a route is feasible."""
    values = np.concatenate(
        [
            without(gaps, _moments(instance)),
            np.ravel(instance.stays[:2]),
            column(instance.fleet, "max_duration", "max_driving"),
            [rest.duration for vehicle in instance.fleet for rest in vehicle.breaks],
            instance.rules.tolerances,
        ]
    )
    return values[values <= reach]


def _longest_legs(instance: Instance, deadline: Deadline) -> tuple[Floats, Floats]:
    """For each site, and for one depot, a bound on the distance and time of a leg from it."""
    places = np.arange(instance.place_count)
    longest = np.empty((2, len(places)))
    if not instance.has_matrix():
        # Going by way of the first place is never shorter, but for rounding.
        spokes = instance.legs(places[:1], places)[0] + (instance.rules.rounding != "none")
        longest[0] = spokes + spokes.max()
        longest[1] = longest[0] / instance.rules.speed
    else:
        for rows in row_blocks(len(places), deadline):
            legs = _in_every_profile(instance, places[rows], places)
            longest[:, rows] = legs.max(axis=(0, 3), where=np.isfinite(legs), initial=0)
    depots = len(instance.depots)
    longest[:, depots - 1] = longest[:, :depots].max(axis=1)
    return longest[0, depots - 1 :], longest[1, depots - 1 :]


def _some_legs(instance: Instance) -> tuple[Floats, Floats]:
    """Enough legs to show whether they are round numbers."""
    count = instance.place_count
    some = np.linspace(0, count - 1, min(count, 10)).astype(int)
    legs = _in_every_profile(instance, some, some)
    return legs[:, 0].ravel(), legs[:, 1].ravel()


def _in_every_profile(instance: Instance, origins: Ints, destinations: Ints) -> Floats:
    """The axes are the profile, distance or time, the origin and the destination."""
    names = instance.profiles_in_use
    return np.array([instance.legs(origins[:, None], destinations[None], name) for name in names])
