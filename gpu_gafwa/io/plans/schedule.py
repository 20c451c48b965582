"""The CSV schedule, with a row for each stop."""

import csv
import io
from collections.abc import Iterable, Sequence

from gpu_gafwa.model.display import moment
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plan import Plan

_HEADINGS = "vehicle stop id arrival start early late load start_depot departure end_depot end"


def as_text(instance: Instance, plan: Plan) -> str:
    def when(time: float) -> str | float:
        return moment(time, clock=True) if instance.clock_times else time

    rows = [
        (
            *(vehicle, number, stop.id, when(stop.arrival), when(stop.start)),
            *(stop.early, stop.late, stop.load),
            *(route.start_depot, when(route.departure), route.end_depot, when(route.end)),
        )
        for vehicle, route in enumerate(plan.routes, 1)
        for number, stop in enumerate(route.stops, 1)
    ]
    return csv_text([_HEADINGS.split(), *rows])


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows([_cell(value) for value in row] for row in rows)
    return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, float):
        return f"{round(value, 6):.15g}"
    # A leading apostrophe keeps a spreadsheet from running a name as a formula.
    formula = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{value}" if formula else value
