"""A plan as one web page that needs no network. Its script draws from the data that it holds."""

import json
import math
from html import escape
from pathlib import Path
from string import Template
from typing import Any

from gpu_gafwa.model.display import amount
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plan import Plan
from gpu_gafwa.model.route import ReloadStop, Stop
from gpu_gafwa.model.tabular.overview import route_rows, totals_of
from gpu_gafwa.model.tabular.schedule import rows_of, shown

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
)
_SIDE = 10_000
"""The side of the map in its own units. It is small because a browser draws in single precision."""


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
        broken=f'<ul tabindex="0">{broken}</ul>' if broken else "",
        totals=totals,
        parts=", ".join(f"{name} {amount(cost)}" for name, cost in plan.cost.parts().items()),
        style=part("page.css"),
        script="\n".join(map(part, ("dom.js", "map.js", "arrivals.js", "sheets.js", "page.js"))),
        # With no "<" in it, nothing in the data can end its script.
        data=json.dumps(_data(instance, plan), separators=(",", ":"), allow_nan=False).replace(
            "<", "\\u003c"
        ),
    )


def _data(instance: Instance, plan: Plan) -> dict[str, Any]:
    (headings, rows), points = rows_of(instance, plan), _points(instance)
    headings = [heading for heading in headings if heading not in _OF_ROUTES]
    cells = iter([shown(instance, name, row[name]) for name in headings] for row in rows)

    def stop_of(stop: Stop) -> dict[str, Any]:
        times = {"arrival": round(stop.arrival, 3), "window": _window(instance, stop)}
        return {
            "id": stop.id,
            "at": points.get(stop.id),
            "mark": _mark(stop),
            "cells": next(cells),
            **times,
        }

    routes = [
        {
            "facts": {name.replace("_", " "): shown(instance, name, row[name]) for name in row},
            "start": points.get(route.start_depot),
            "end": points.get(route.end_depot or ""),
            "span": [route.departure, route.end],
            "stops": list(map(stop_of, route.stops)),
        }
        for route, row in zip(plan.routes, route_rows(instance, plan), strict=True)
    ]
    return {
        "headings": [heading.replace("_", " ") for heading in headings],
        "depots": [{"id": depot.id, "at": points.get(depot.id)} for depot in instance.depots],
        "routes": routes,
        "leftOut": [{"id": id, "at": points.get(id), "cells": next(cells)} for id in plan.left_out],
        "clock": instance.clock_times,
    }


def _mark(stop: Stop) -> str:
    """The class that the page's style gives a stop."""
    if stop.reload:
        return "reload"
    if stop.late:
        return "late"
    return "early" if stop.early else "punctual"


def _points(instance: Instance) -> dict[str, list[float]]:
    if not instance.has_positions:
        return {}
    x, y = instance.positions
    if instance.geographic:
        x = ((x - x[0] + 180) % 360 - 180) * math.cos(math.radians(y.mean()))
    scale = _SIDE / (max(x.max() - x.min(), y.max() - y.min()) or 1)
    across = ((x - x.min()) * scale).round(2).tolist()
    down = ((y.max() - y) * scale).round(2).tolist()
    return {place.id: point for place, *point in zip(instance.places, across, down, strict=True)}


def _window(instance: Instance, stop: Stop) -> list[Any]:
    """A stop's window: its start, its end or None, and its text."""
    if isinstance(stop, ReloadStop):
        return [stop.arrival, stop.leaves, "reload"]
    site = instance.site(stop.id)
    start, end = (instance.moment(time) for time in (site.earliest, site.latest))
    if site.latest == math.inf:
        return [site.earliest, None, f"from {start}" if site.earliest else ""]
    return [site.earliest, site.latest, f"{start} \u2013 {end}"]
