"""The schedule of a plan, with a row for each stop."""

import datetime
from typing import Any

from gpu_gafwa.model.display import DAY, amount
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.now import beginning_of
from gpu_gafwa.model.parts.records import amounts_in
from gpu_gafwa.model.plans.tabular.orders import Orders
from gpu_gafwa.model.plans.tabular.overview import load_headings
from gpu_gafwa.model.route import ScheduledRoute, ScoredRoutes

Row = dict[str, Any]
_OURS = ("vehicle_type", "reload", "leaves", "left_out")
"""Headings that only some schedules have, and that no input column may take."""

_OF_ROUTES = ("vehicle_type", "start_depot", "departure", "end_depot", "end")
MOMENTS = ("arrival", "start", "departure", "end", "leaves", "done")


def rows_of(instance: Instance, plan: ScoredRoutes) -> tuple[list[str], list[Row]]:
    """The headings, and a row for each stop, each break and each site that is left out."""
    headings, orders = _headings(instance, plan), Orders(instance)
    rows: list[Row] = [
        row | {"vehicle": vehicle}
        for vehicle, route in enumerate(plan.routes, 1)
        for row in _rows_of_route(instance, route, orders)
    ]
    rows += [orders.of(id) | {"id": id, "left_out": True} for id in plan.left_out]
    headings += orders.headings
    details = {
        f"{heading} (input)" if heading in (*headings, *_OURS) else heading: texts
        for heading, texts in instance.details.items()
        if texts.keys() & instance.site_index.keys()
    }
    return [*headings, *details], [
        {name: row.get(name) for name in headings}
        | {k: "" if row.get("break") else texts.get(row["id"], "") for k, texts in details.items()}
        for row in rows
    ]


def _headings(instance: Instance, plan: ScoredRoutes) -> list[str]:
    reloads = any(route.reloads for route in plan.routes)
    breaks = any(route.breaks for route in plan.routes)
    used = {
        "vehicle": True,
        "vehicle_type": instance.vehicle_types,
        **dict.fromkeys(("stop", "id", "arrival", "start", "early", "late"), True),
        **dict.fromkeys(load_headings(instance), True),
        **dict.fromkeys(("start_depot", "departure", "end_depot", "end"), True),
        "reload": reloads,
        "break": breaks,
        "leaves": reloads or breaks,
        "left_out": instance.has_prizes,
        "fixed": instance.past,
        "date": instance.clock.day,
    }
    return [name for name in used if used[name]]


def _rows_of_route(instance: Instance, route: ScheduledRoute, orders: Orders) -> list[Row]:
    begun = beginning_of(instance, route)
    fixed, loads = len(begun.stops) if begun else 0, load_headings(instance)
    rows = [
        vars(stop)
        | dict(zip(loads, amounts_in(stop.load), strict=True))
        | ({"reload": True} | orders.at_depot(stop.id) if stop.reload else orders.of(stop.id))
        | {"stop": number, "fixed": number <= fixed}
        for number, stop in enumerate(route.stops, 1)
    ]
    for rest in reversed(route.breaks):
        row = {"id": rest.id, "start": rest.start, "leaves": rest.end, "break": True}
        rows.insert(rest.after, row | {"fixed": rest.after < fixed})
    usual = {name: getattr(route, name) for name in _OF_ROUTES}
    usual |= dict.fromkeys(("reload", "break", "left_out"), False)
    return [usual | row | {"date": date_at(instance, row["start"])} for row in rows]


def date_at(instance: Instance, time: float) -> datetime.date | None:
    minutes = instance.clock.minutes(time)
    return instance.clock.day and instance.clock.day + datetime.timedelta(minutes // DAY)


def shown(instance: Instance, heading: str, value: Any) -> str:
    """The text of a cell, for people to read."""
    if value is None or isinstance(value, bool):
        return "yes" if value else ""
    if heading in MOMENTS:
        return instance.moment(instance.whole_minute(value) if instance.shows_clock else value)
    if heading in ("early", "late") and instance.clock.in_seconds:
        return f"{value / 60:.0f} min" if value else ""
    return amount(value) if isinstance(value, float) else str(value)


def as_time(instance: Instance, minutes: float) -> datetime.datetime | datetime.timedelta:
    """A clock time with its date if the input had dates, and otherwise the time since midnight."""
    since, day = datetime.timedelta(seconds=round(60 * minutes)), instance.clock.day
    return datetime.datetime.combine(day, datetime.time()) + since if day else since


def with_real_times(instance: Instance, rows: list[Row]) -> list[Row]:
    if instance.clock_times:
        for row in rows:
            row |= {
                name: as_time(instance, row[name]) for name in MOMENTS if row.get(name) is not None
            }
    return rows
