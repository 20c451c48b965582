"""The routes of a stored plan with their times and goods, as they are being driven."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import msgspec
import numpy as np

from gpu_gafwa.errors import InputError, located, some
from gpu_gafwa.io.plans.edited_schedule import RouteSheet, heading_of
from gpu_gafwa.io.plans.plan_json import StoredPlan
from gpu_gafwa.io.tables.columns.synonyms import FAILED
from gpu_gafwa.io.tables.parsing.cells import Cell, text_of
from gpu_gafwa.io.tables.parsing.times import moment_of
from gpu_gafwa.io.tables.values.dates import date_of
from gpu_gafwa.model.display import DAY
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.past import Past, PastStop
from gpu_gafwa.model.parts.records import Load
from gpu_gafwa.model.plans import document
from gpu_gafwa.model.plans.tabular.orders import with_unit
from gpu_gafwa.model.replanning.driven import Driven, as_ordered, with_legs, with_loads
from gpu_gafwa.model.route import Call, Route
from gpu_gafwa.model.scoring.scorer import scheduled

log = logging.getLogger(__name__)

Row = dict[str, Cell]


def driven_routes(instance: Instance, stored: StoredPlan) -> list[Driven] | None:
    """It is None if the file has no times."""
    if stored.sheets:
        sheets = [sheet for sheet in stored.sheets if sheet.route.sites]
        return [_of_sheet(instance, sheet, number) for number, sheet in enumerate(sheets, 1)]
    pairs = [pair for pair in zip(stored.entries, stored.routes, strict=False) if pair[1].sites]
    entries = [
        e | document.heading_of(route) | {"bound_for": route.end_depot} for e, route in pairs
    ]
    with suppress(msgspec.ValidationError):
        days = zip(entries, msgspec.convert(entries, list[Driven]), strict=True)
        return [day if "driving" in e else _of_format_3(instance, day) for e, day in days] or None
    return None


def stored_past(instance: Instance, stored: StoredPlan) -> Past | None:
    """Before format 4, only the plan's routes had the loads of the past, and only its run had
    the routes that it replaced.
    """
    if not (past := stored.past) or past.former:
        return past
    days = {day.route.sites[0]: day for day in driven_routes(instance, stored) or ()}
    if not all(begun.route.sites and begun.route.sites[0] in days for begun in past.begun):
        raise InputError('"past" is damaged (a begun route is not among the routes).')
    pairs = [(begun, days[begun.route.sites[0]]) for begun in past.begun]
    begun = [replace(b, stops=day.stops[: len(b.stops)], load=day.load) for b, day in pairs]
    return replace(past, begun=tuple(begun), former=stored.run.warm_start if stored.run else ())


def _of_format_3(instance: Instance, day: Driven) -> Driven:
    """It has only the loads, which give what each stop unloads less what it collects."""
    cargo, stops = instance.cargo, []
    loads = day.load, *(stop.load for stop in day.stops)
    for before, stop in zip(loads, day.stops, strict=False):
        change = (cargo.amounts(before) - cargo.amounts(stop.load)).round(9)
        stop = as_ordered(instance, stop)
        unload, collect = cargo.amounts(stop.unload), cargo.amounts(stop.collect)
        if not (stop.call.reload or np.allclose(unload - collect, change)):
            collect = np.maximum(collect * (unload > 0), -change).clip(min=0)
            goods = (cargo.load(amounts.tolist()) for amounts in (change + collect, collect))
            stop = replace(stop, unload=next(goods), collect=next(goods))
        stops.append(stop)
    return with_legs(instance, replace(day, stops=tuple(stops)))


def failed_stops(stored: StoredPlan) -> list[str]:
    """Those for which a schedule has a word such as "failed" in place of an actual time."""
    return [
        call.id
        for sheet in stored.sheets
        for call, row in zip(sheet.route.calls(), sheet.rows, strict=True)
        if text_of(row.get("actual")).lower() in FAILED
    ]


def check_unread_cells(instance: Instance, stored: StoredPlan) -> None:
    """Without `now`, a schedule's times and goods follow from its stops, so edits are in vain."""
    if any(text_of(row.get("actual")) for sheet in stored.sheets for row in sheet.rows):
        raise InputError("The column actual has entries, which need `now` and gafwa solve.")
    numbers = [k for k, sheet in enumerate(stored.sheets, 1) if _is_edited(instance, sheet)]
    if numbers:
        log.warning(
            "The times or the goods of route %s differ from what its stops give, and are not used. "
            "With `now` they are taken as what has happened.",
            some(numbers),
        )


def _is_edited(instance: Instance, sheet: RouteSheet) -> bool:
    with suppress(InputError):
        day = Driven.of(instance, scheduled(instance, sheet.route, "")[0])
        goods = (_with_goods(instance, *pair) for pair in zip(day.stops, sheet.rows, strict=True))
        pairs = [
            (s.unload, s.collect, t.unload, t.collect)
            for s, t in zip(day.stops, goods, strict=True)
        ]
        amounts = np.array([list(map(instance.cargo.amounts, loads)) for loads in pairs])
        is_same = np.allclose(amounts[:, :2], amounts[:, 2:], atol=0.01)
        return sheet.is_intact and not (is_same and _agrees(instance, day, sheet.rows))
    return False


def _of_sheet(instance: Instance, sheet: RouteSheet, number: int) -> Driven:
    """The times of a route that has been rearranged are stale. Those of any other are used, unless
    they are just the exact ones, rounded.
    """
    with located(f"Route {number}"):
        day = _scheduled_anew(instance, sheet.route)
        has_times = all(row.get(name) for row in sheet.rows for name in ("arrival", "departure"))
        is_known = day and len(day.stops) == len(sheet.rows)
        if has_times and not (day and is_known and _agrees(instance, day, sheet.rows)):
            if sheet.is_intact and is_known:
                log.info("Route %s is taken at the times in the sheet, which were changed.", number)
            day = _as_written(instance, sheet, day) if sheet.is_intact or not is_known else day
        if not day or len(day.stops) != len(sheet.rows):
            raise InputError("It has stops that the input lacks, and no times; give its JSON plan.")
        stops = tuple(
            _with_goods(instance, *pair) for pair in zip(day.stops, sheet.rows, strict=True)
        )
        actual = dict(_actual_arrivals(instance, sheet.rows, day.departure))
        return with_loads(instance, replace(day, stops=stops, actual=actual))


def _scheduled_anew(instance: Instance, route: Route) -> Driven | None:
    calls = [call for call in route.calls() if call.reload or call.id in instance.site_index]
    with suppress(InputError):
        return Driven.of(instance, scheduled(instance, route.calling(calls), "")[0])
    return None


def _agrees(instance: Instance, day: Driven, rows: Sequence[Row]) -> bool:
    margin = 0.51 if instance.clock_times else 1e-5
    pairs = [(day.departure, rows[0].get("departure"))]
    pairs += [(stop.arrival, row.get("arrival")) for stop, row in zip(day.stops, rows, strict=True)]
    written = ((time, _time(instance, cell, day.departure)) for time, cell in pairs if cell)
    return all(abs(time - other) <= margin for time, other in written)


def _as_written(instance: Instance, sheet: RouteSheet, anew: Driven | None) -> Driven:
    route, first = sheet.route, sheet.rows[0]
    departure = _time(instance, first["departure"], 0)

    def stop_of(call: Call, row: Row) -> PastStop:
        arrival, start, leaves = (
            _time(instance, row.get(name) or row["arrival"], departure)
            for name in ("arrival", "start", "leaves")
        )
        early, late = (_figure(row.get(name)) for name in ("early", "late"))
        start = max(start, arrival)
        stop = PastStop(
            call.id, arrival, start, early, late, max(leaves, start) if call.reload else None
        )
        return as_ordered(instance, stop)

    stops = tuple(map(stop_of, route.calls(), sheet.rows))
    if any(one.arrival > other.arrival for one, other in pairwise(stops)):
        raise InputError("Its arrivals are out of order; give the JSON plan, or mend them.")
    end = _time(instance, first.get("end") or sheet.rows[-1]["arrival"], departure)
    ends_open = instance.rules.routes == "open" and not first.get("end_depot")
    heading = route.vehicle_type, route.start_depot, departure
    breaks = anew.breaks if anew and len(anew.stops) == len(stops) else ()
    day = Driven(*heading, stops, breaks, None if ends_open else route.end_depot, end=end)
    day = with_legs(instance, replace(day, distance=anew.distance if anew else 0))
    way_home = day.with_way_home().stops[-1].driving * (not ends_open)
    return replace(day, end=max(end, day.stops[-1].left + way_home))


def _with_goods(instance: Instance, stop: PastStop, row: Row) -> PastStop:
    """A row that has been typed in says nothing of its goods."""

    def load(verb: str, usual: Load) -> Load:
        headings = [heading_of(with_unit(instance, verb, kind)) for kind in instance.cargo.kinds]
        amounts = [_figure(row.get(heading)) for heading in headings]
        is_rounded = np.allclose(amounts, instance.cargo.amounts(usual), rtol=0, atol=1e-6)
        return usual if is_rounded else instance.cargo.load(amounts)

    has_goods = any(heading.startswith(("unload", "collect")) for heading in row)
    if stop.call.reload or not (has_goods and row.get("arrival")):
        return stop
    unload, collect = load("unload", stop.unload), load("collect", stop.collect)
    shipment = stop.shipment or text_of(row.get("shipment")) or None
    return replace(stop, unload=unload, collect=collect, shipment=shipment)


def _actual_arrivals(
    instance: Instance, rows: Sequence[Row], departure: float
) -> Iterator[tuple[int, float]]:
    for index, row in enumerate(rows):
        if text_of(row.get("actual")).lower() not in ("", *FAILED):
            with located("column actual"):
                yield index, _time(instance, row["actual"], departure)


def _time(instance: Instance, cell: Cell, departure: float) -> float:
    """A moment of a route that has this departure."""
    clock, moment = instance.clock, moment_of(cell)
    if not instance.clock_times:
        return _figure(cell)
    if not moment or moment.minutes is None:
        raise InputError(f"{text_of(cell)} is no time such as 11:30.")
    if moment.date and clock.day:
        return moment.minutes + DAY * (date_of(moment.date, clock.date_pattern) - clock.day).days
    return moment.minutes + DAY * (clock.wraps and moment.minutes < departure - DAY / 4)


def _figure(cell: Cell) -> float:
    try:
        return float(text_of(cell).replace(",", ".") or 0)
    except ValueError:
        raise InputError(f"{text_of(cell)} is no number.") from None
