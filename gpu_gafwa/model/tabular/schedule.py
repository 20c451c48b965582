"""The schedule of a plan, with a row for each stop."""

import datetime
from typing import TYPE_CHECKING, Any

from gpu_gafwa.model.display import amount
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.records import amounts_in
from gpu_gafwa.model.tabular.overview import load_headings

if TYPE_CHECKING:
    from gpu_gafwa.model.plan import Plan

Row = dict[str, Any]
_OURS = ("vehicle_type", "reload", "leaves", "left_out")
"""Headings that only some schedules have, and that no input column may take."""

MOMENTS = ("arrival", "start", "departure", "end", "leaves")


def rows_of(instance: Instance, plan: "Plan") -> tuple[list[str], list[Row]]:
    """The headings, and a row for each stop and then for each site that is left out."""
    loads = load_headings(instance)
    headings = ["vehicle", "vehicle_type"] if instance.vehicle_types else ["vehicle"]
    headings += [
        "stop",
        "id",
        "arrival",
        "start",
        "early",
        "late",
        *loads,
        "start_depot",
        "departure",
        "end_depot",
        "end",
    ]
    rows: list[Row] = [
        vars(route)
        | vars(stop)
        | {"vehicle": vehicle, "stop": number}
        | dict(zip(loads, amounts_in(stop.load), strict=True))
        for vehicle, route in enumerate(plan.routes, 1)
        for number, stop in enumerate(route.stops, 1)
    ]
    if any(route.reloads for route in plan.routes):
        headings += ["reload", "leaves"]
        rows = [row | {"reload": "leaves" in row} for row in rows]
    if instance.has_prizes:
        headings.append("left_out")
        rows = [row | {"left_out": False} for row in rows]
        rows += [{"id": id, "left_out": True} for id in plan.left_out]
    details = {
        f"{heading} (input)" if heading in (*headings, *_OURS) else heading: texts
        for heading, texts in instance.details.items()
        if texts.keys() & instance.site_index.keys()
    }
    return [*headings, *details], [
        {name: row.get(name) for name in headings}
        | {k: texts.get(row["id"], "") for k, texts in details.items()}
        for row in rows
    ]


def shown(instance: Instance, heading: str, value: Any) -> str:
    """The text of a cell, for people to read."""
    if value is None or isinstance(value, bool):
        return "yes" if value else ""
    if heading in MOMENTS:
        return instance.moment(round(value) if instance.clock_times else value)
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
