"""Refusing an instance that was read without a fault, but does not look like real work."""

import math
import statistics
from collections.abc import Iterator

import numpy as np

from gpu_gafwa.errors import some
from gpu_gafwa.io.diagnostics import Diagnostics, flag
from gpu_gafwa.io.matrices.matrix import typical_leg
from gpu_gafwa.io.tables.parsing.units import KM, MINUTES, converted
from gpu_gafwa.io.tables.table import Column, columns_of
from gpu_gafwa.io.tables.values.measures import units_in
from gpu_gafwa.io.tables.values.speeds import FASTEST
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.records import SPANS
from gpu_gafwa.model.parts.travel import straight_line

_CONTINENT = 4000
"""In kilometres from the middle of the places."""


def check_plausibility(instance: Instance, diagnostics: Diagnostics) -> None:
    for check in (
        _degrees_on_a_plane,
        _strays,
        _speed,
        _travel,
        _roads,
        _profiles,
        _stays,
        _shifts,
        _loads,
    ):
        for doubt in check(instance, diagnostics):
            diagnostics.doubt(doubt)


def _without_unit(diagnostics: Diagnostics, field: str) -> Column | None:
    columns = (column for _, column in columns_of(diagnostics.tables, field))
    return next((c for c in columns if any(c.values) and not units_in([c])), None)


def _degrees_on_a_plane(instance: Instance, diagnostics: Diagnostics) -> Iterator[str]:
    x, y = _without_unit(diagnostics, "x"), _without_unit(diagnostics, "y")
    if not (x and y) or instance.has_matrix("distances"):
        return
    points = instance.positions
    centre, extent = np.median(points, axis=1), np.ptp(points, axis=1).max()
    fine = (np.round(points, 2) != points).mean() > 0.5
    if (
        fine
        and 4 * extent < abs(centre).max()
        and extent < 15
        and abs(points).max() <= 180
        and abs(centre).min() <= 90
    ):
        lon, lat = (x, y) if abs(centre[1]) <= 90 else (y, x)
        yield (
            f"Columns {x.heading} and {y.heading} are read as a plane, but {points[0, 0]:.9g}, "
            f"{points[1, 0]:.9g} looks like degrees; if they are lon and lat, give "
            f"{flag('column', f'{lon.heading}=lon', f'{lat.heading}=lat')}; if not, give their "
            f"unit, as with {flag('unit', 'x=km')}."
        )


def _strays(instance: Instance, diagnostics: Diagnostics) -> Iterator[str]:
    points, globe = instance.positions, instance.geographic
    if instance.has_matrix("distances"):
        return
    centre = np.sort(points)[:, [points.shape[1] // 2]]

    def away(positions: np.ndarray) -> np.ndarray:
        return straight_line(positions, centre, "none", globe)

    distances = away(points)
    usual = np.sort(distances)[(3 * len(distances) - 3) // 4]
    slips = {
        "the two swapped": points[::-1],
        "a wrong sign": points * [[-1], [1]],
        "a lost minus": points * [[1], [-1]],
    }
    mended = {slip: away(other) < 3 * usual for slip, other in slips.items()}
    explained = np.any([*mended.values(), ~points.any(axis=0)], axis=0)
    far = np.maximum(20 * usual, np.where(explained, 100, 1500)) if globe else 200 * usual
    if not usual or len(distances) < 3:
        far = np.inf
    if globe:
        # Among few places, or many strays, the usual distance says little.
        far = np.minimum(far, np.where(points.any(axis=0) & centre.any(), _CONTINENT, 300))
    if (allowed := diagnostics.reading.max_spread) is not None:
        far = allowed
    if len(strays := np.flatnonzero(distances > far)):
        worst, places = strays[distances[strays].argmax()], instance.places
        hint = next(
            (f", as with {slip}" for slip, near in mended.items() if near[worst] and globe), ""
        )
        yield (
            f"Check the position of {some(places[k].id for k in strays)}: {places[worst].id} lies "
            f"{distances[worst]:,.0f}{' km' if globe else ''} from the rest{hint}. If that is "
            f"right, give {flag('max_spread', math.ceil(distances[worst]))}."
        )


def _timed(instance: Instance) -> float:
    """The longest span of time that the instance sets, or 0 if time does not matter."""
    ends = [site.latest for site in instance.sites]
    ends += [depot.closes for depot in instance.depots]
    ends += [end for vehicle in instance.fleet for end in (vehicle.closes, vehicle.max_duration)]
    return max((end for end in ends if end < math.inf), default=0.0)


def _speed(instance: Instance, diagnostics: Diagnostics) -> Iterator[str]:
    """Doubt a speed that looks like one for an hour. With no unit, a day of under 100 is taken to
    be in hours.
    """
    measures, speed = diagnostics.measures, instance.rules.speed
    minutes = measures.time is MINUTES or (measures.time is None and not 0 < _timed(instance) < 100)
    length = measures.length or (
        KM if instance.geographic or _in_an_instant(instance, diagnostics) else None
    )
    if (
        not instance.has_matrix("times")
        and not isinstance(diagnostics.as_given.get("speed"), str)
        and minutes
        and length
        and length.size >= 1
        and converted(speed, length, KM) > FASTEST
    ):
        hourly = "km/h" if length is KM else "mph"
        yield (
            f"`speed` is in {length.name} a minute, so {speed:g} is {60 * speed:,g} {hourly}; "
            f"for {speed:g} {hourly}, give {flag('speed', f'{speed:g}{hourly}')}."
        )


def _in_an_instant(instance: Instance, diagnostics: Diagnostics) -> bool:
    """Whether the legs could be kilometres, and take so little of a real day that
    the speed is odd.
    """
    distance, time = _usual_leg(instance)
    return (
        diagnostics.measures.time is MINUTES
        and instance.rules.speed >= 15
        and distance < 200
        and time < 3
    )


def _usual_leg(instance: Instance, profile: str | None = None) -> tuple[float, float]:
    places = np.arange(0, len(instance.places), 1 + len(instance.places) // 100)
    distance, time = map(typical_leg, instance.legs(places[:, None], places[None, :], profile))
    return distance, time


def _travel(instance: Instance, diagnostics: Diagnostics) -> Iterator[str]:
    """Doubt legs that do not fit into the day at all."""
    distance, time = _usual_leg(instance)
    told, day = diagnostics.reading.pairs("unit"), _timed(instance)
    if not instance.has_matrix("times"):
        if day and time > 10 * day and distance > 1000 and "speed" not in diagnostics.given:
            name = "distances" if instance.has_matrix("distances") else "x"
            metres = f", or if it is in metres, {flag('unit', f'{name}=m')}"
            yield (
                f"A usual leg is {distance:,.0f} long, and at a speed of 1 takes far longer than "
                f"the windows allow; give `speed`{'' if name in told else metres}."
            )
    elif "times" not in told and diagnostics.reading.times:
        if day and time > max(day, 300):
            yield (
                f"A usual leg takes {time:g}, longer than the whole day; "
                f"if the times are in seconds, give {flag('unit', 'times=s')}."
            )
        elif diagnostics.measures.time is MINUTES and 0 < time < 3 and 15 < distance / time < 130:
            yield (
                f"A usual leg of {distance:g} takes {time:g} minutes; "
                f"if the times are in hours, give {flag('unit', 'times=h')}."
            )


def _roads(instance: Instance, diagnostics: Diagnostics) -> Iterator[str]:
    """Doubt a matrix with no unit that is out of all proportion to the places on the globe."""
    if not (instance.geographic and instance.has_positions):
        return
    some_places = instance.positions[:, :: 1 + len(instance.places) // 100]
    crow = typical_leg(straight_line(some_places[:, :, None], some_places[:, None], "none", True))
    (distance, time), measures = _usual_leg(instance), diagnostics.measures
    told = diagnostics.reading.pairs("unit")
    if instance.has_matrix("distances") and not measures.length and 0 < 300 * crow < distance:
        yield (
            f"A usual leg is {distance:,.0f} in the distances and {crow:.3g} km in a straight "
            f"line; if they are in metres, give {flag('unit', 'distances=m')}."
        )
    minutes = measures.time in (None, MINUTES) and "times" not in told
    if diagnostics.reading.times and minutes and 0 < 30 * crow < time and time > 100:
        yield (
            f"A usual leg takes {time:,.0f} for {crow:.3g} km in a straight line; "
            f"if the times are in seconds, give {flag('unit', 'times=s')}."
        )


def _profiles(instance: Instance, diagnostics: Diagnostics) -> Iterator[str]:
    """Doubt profiles that differ as two units do, and not as two vehicles."""
    if len(instance.profiles_in_use) < 2:
        return
    usual = {name: _usual_leg(instance, name) for name in instance.profiles_in_use}
    for measure, matrix in enumerate(("distances", "times")):
        legs = sorted((own[measure], name or "the others") for name, own in usual.items())
        (least, one), (most, other) = legs[0], legs[-1]
        if 0 < 30 * least < most and matrix not in diagnostics.reading.pairs("unit"):
            yield (
                f"A usual leg of the {matrix} is {least:.4g} for {one}, and {most:.4g} for "
                f"{other}; give them in one unit, and name that with `unit` {matrix}=UNIT."
            )


def _in_minutes(instance: Instance, diagnostics: Diagnostics) -> bool:
    """On the globe the speed shows it, if no time has a unit."""
    if unit := diagnostics.measures.time:
        return unit is MINUTES
    is_paced = not instance.has_matrix("times") and 0.1 <= instance.rules.speed <= FASTEST
    return instance.geographic and (is_paced or instance.goes_by_road)


def _stays(instance: Instance, diagnostics: Diagnostics) -> Iterator[str]:
    if not _in_minutes(instance, diagnostics):
        return
    if column := _without_unit(diagnostics, "service"):
        stay = statistics.median(value for value in column.values if value)
        widths = [site.latest - site.earliest for site in instance.sites if site.latest < math.inf]
        if stay >= 300 or (stay >= 180 and widths and stay > 2 * statistics.median(widths)):
            yield _unit_hint(column, f"{stay:g} minutes is a long stop", "seconds")
        elif stay < 1:
            yield _unit_hint(column, f"{stay:g} minutes is a short stop", "hours")


def _shifts(instance: Instance, diagnostics: Diagnostics) -> Iterator[str]:
    if not _in_minutes(instance, diagnostics):
        return
    columns = (_without_unit(diagnostics, span) for span in SPANS if span not in diagnostics.given)
    for column in filter(None, columns):
        shift = max(value for value in column.values if value)
        if shift <= 16 or (
            7200 <= shift <= 86400 and shift % 900 == 0 and _timed(instance) <= shift
        ):
            yield _unit_hint(
                column, f"{shift:g} minutes is an odd shift", "hours" if shift <= 16 else "seconds"
            )


def _loads(instance: Instance, diagnostics: Diagnostics) -> Iterator[str]:
    """Where only one of demand and capacity has a unit, the other may be in another."""
    unit, total = diagnostics.measures.load, instance.cargo.demands[0].sum()
    capacity = instance.cargo.capacities[0].max()
    column = _without_unit(diagnostics, "capacity") or _without_unit(diagnostics, "demand")
    other = {"kg": "tonnes", "tonnes": "kg", "litres": "m3", "m3": "litres", "grams": "kg"}
    if (
        unit
        and column
        and unit.name in other
        and 0 < capacity < math.inf
        and "capacity" not in diagnostics.given
    ):
        usual = total / len(instance.sites)
        # Whole parcels may well be a small part of what a van carries.
        are_fractions = (instance.cargo.demands[0] % 1).any()
        if usual > 5 * capacity or (
            capacity > 100 * total and (column.field == "capacity" or are_fractions)
        ):
            odd = (
                f"it is read as {unit.name}, which sets a usual demand of "
                f"{usual:.4g} against a capacity of {capacity:g}"
            )
            yield _unit_hint(column, odd, other[unit.name])


def _unit_hint(column: Column, oddity: str, unit: str) -> str:
    remedy = flag("unit", f"{column.heading}={unit}")
    return (
        f"Column {column.heading} has no unit, and {oddity}; give its unit, or if that is {unit}, "
        f"give {remedy}."
    )
