"""A plan as one web page that needs no network. Its script draws from the data that it holds."""

import json
import math
from collections import defaultdict
from html import escape
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from gpu_gafwa.io.plans.projection import Projection
from gpu_gafwa.io.roads.courses import Course, courses_of
from gpu_gafwa.model.display import amount
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plans.changes import changes_since
from gpu_gafwa.model.plans.plan import Plan
from gpu_gafwa.model.plans.tabular.orders import NAVIGATE, Orders, windows_at, with_unit
from gpu_gafwa.model.plans.tabular.overview import depot_rows, load_headings, route_rows, totals_of
from gpu_gafwa.model.plans.tabular.schedule import Row, date_at, rows_of, shown
from gpu_gafwa.model.route import ScheduledRoute, Stop

_PARTS = Path(__file__).with_name("page_parts")
_OF_ROUTES = (
    "vehicle",
    "vehicle_type",
    "start_depot",
    "departure",
    "end_depot",
    "end",
    "left_out",
    "reload",
    "break",
    "fixed",
    "date",
)


def as_text(instance: Instance, plan: Plan) -> str:
    def part(name: str) -> str:
        return (_PARTS / name).read_text("utf-8")

    totals = "".join(
        f"<div><dt>{name}</dt><dd>{value:,.{2 * (name in ('cost', 'distance'))}f}</dd></div>"
        for name, value in totals_of(plan).items()
    )
    broken = "".join(f"<li>{escape(violation.message)}</li>" for violation in plan.violations)
    return Template(part("page.html")).substitute(
        name=escape(instance.name),
        verdict="feasible" if plan.feasible else "infeasible",
        words="This plan keeps every rule." if plan.feasible else "This plan breaks these rules:",
        past=_about_the_past(instance, plan),
        issues=_issues(instance, plan),
        broken=f'<ul tabindex="0">{broken}</ul>' if broken else "",
        totals=totals,
        parts=", ".join(f"{name} {amount(cost)}" for name, cost in plan.cost.parts().items()),
        style=part("page.css"),
        script="\n".join(
            map(
                part,
                (
                    "dom.js",
                    "streets.js",
                    "map.js",
                    "arrivals.js",
                    "sketch.js",
                    "sheets.js",
                    "page.js",
                ),
            )
        ),
        # With no "<" in it, nothing in the data can end its script.
        data=json.dumps(_data(instance, plan), separators=(",", ":"), allow_nan=False).replace(
            "<", "\\u003c"
        ),
    )


def _about_the_past(instance: Instance, plan: Plan) -> str:
    if not instance.past:
        return ""
    now = escape(instance.brief_moment(instance.past.now))
    changes = changes_since(instance.past, plan.routes) or ["None."]
    items = "".join(f"<li>{escape(change)}</li>" for change in changes)
    note = '<p class="note">Grey stops were done or under way by then.</p>'
    return f'<section id="changes"><h2>Changes at {now}</h2><ul>{items}</ul>{note}</section>'


def _issues(instance: Instance, plan: Plan) -> str:
    rows = depot_rows(instance, plan)
    if not instance.cargo.demands.any():
        return ""
    top = "".join(f'<th scope="col">{escape(heading)}</th>' for heading in rows[0])
    cells = ([escape(shown(instance, "", value)) for value in row.values()] for row in rows)
    body = "".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in cells)
    table = f"<table><thead><tr>{top}</tr></thead><tbody>{body}</tbody></table>"
    box = f'<div class="scrolls" tabindex="0">{table}</div>'
    return f'<section id="issues"><h2>What the depots issue</h2>{box}</section>'


def _data(instance: Instance, plan: Plan) -> dict[str, Any]:
    (headings, rows), projection = rows_of(instance, plan), Projection(instance)
    headings, by_vehicle = _for_drivers(instance, headings), defaultdict(list)
    minutes = instance.clock.minutes
    for row in rows:
        if row.get("break") and row["id"].isdecimal():
            row["id"] = f"break {row['id']}"
        by_vehicle[row["vehicle"]].append(row)

    def sheet(rows: list[Row], day: str) -> list[dict[str, Any]]:
        return [
            {
                "mark": _mark(row) + " fixed" * bool(row.get("fixed")),
                "cells": [shown(instance, name, row[name]).replace(day, "") for name in headings],
            }
            for row in rows
        ]

    def route_of(route: ScheduledRoute, facts: Row, course: Course | None) -> dict[str, Any]:
        # A sheet has its date once, at the top, and a time has it only if that is another.
        date = date_at(instance, route.departure)
        day = f"{instance.clock.written(date)} " if date else ""
        return {
            "facts": {"date": _in_full(instance, route.departure)}
            | {
                _label(instance, name): shown(instance, name, facts[name]).replace(day, "")
                for name in facts
            },
            "start": projection.place(route.start_depot),
            "end": projection.place(route.end_depot or ""),
            "span": [minutes(route.departure), minutes(route.end)],
            "stops": [_stop(instance, stop, projection) for stop in route.stops],
            "breaks": [
                [rest.after, minutes(rest.start), minutes(rest.end)] for rest in route.breaks
            ],
            "roads": course and [projection.points(np.transpose(leg)) for leg in course],
            "rows": sheet(by_vehicle[facts["vehicle"]], day),
        }

    by_road = instance.goes_by_road and instance.has_positions
    courses = courses_of(instance, plan.routes) if by_road else [None] * len(plan.routes)
    return {
        "headings": [_label(instance, heading) for heading in headings],
        "link": headings.index(NAVIGATE) if instance.geographic else None,
        "depots": [{"id": depot.id, "at": projection.place(depot.id)} for depot in instance.depots],
        "routes": list(map(route_of, plan.routes, route_rows(instance, plan), courses)),
        "leftOut": [{"id": id, "at": projection.place(id)} for id in plan.left_out],
        "leftOutRows": sheet(by_vehicle[None], ""),
        "clock": instance.shows_clock,
        "world": projection.world,
    }


def _for_drivers(instance: Instance, headings: list[str]) -> list[str]:
    """The schedule's columns in the order in which a driver needs them."""
    orders = [
        heading for heading in Orders(instance).headings if heading not in ("window", NAVIGATE)
    ]
    order = [
        "window",
        "arrival",
        "start",
        "leaves",
        *orders,
        *load_headings(instance),
        "early",
        "late",
        NAVIGATE,
    ]
    details = [name for name in headings if name not in (*order, *_OF_ROUTES)]
    return [*details, *(name for name in order if name in headings)]


def _label(instance: Instance, heading: str) -> str:
    kinds = dict(zip(load_headings(instance), instance.cargo.kinds, strict=True))
    if heading in kinds:
        return with_unit(instance, "aboard", kinds[heading])
    return heading.replace("_", " ")


def _in_full(instance: Instance, time: float) -> str:
    date = date_at(instance, time)
    return f"{date:%A} {date.day} {date:%B %Y}" if date else ""


def _stop(instance: Instance, stop: Stop, projection: Projection) -> dict[str, Any]:
    minutes = instance.clock.minutes
    windows = [
        [max(minutes(start), 0), minutes(end) if end < math.inf else None]
        for start, end in windows_at(instance, stop)
    ]
    mark = _mark(vars(stop) | {"reload": stop.reload})
    times = {"arrival": round(minutes(stop.arrival), 3), "windows": windows}
    return {"id": stop.id, "at": projection.place(stop.id), "mark": mark, **times}


def _mark(row: Row) -> str:
    """The class that the page's style gives a stop."""
    return next(
        (name for name in ("break", "reload", "late", "early") if row.get(name)), "punctual"
    )
