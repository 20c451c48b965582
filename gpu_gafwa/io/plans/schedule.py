"""The CSV schedule, with a row for each stop."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plan import Plan

_HEADINGS = "vehicle stop id arrival start early late load start_depot departure end_depot end"


def as_text(instance: Instance, plan: Plan) -> str:
    def when(time: float) -> str | float:
        return instance.moment(time) if instance.clock_times else time

    headings = _HEADINGS.split()
    details = {
        f"{heading} (input)" if heading in headings else heading: texts
        for heading, texts in instance.details.items()
        if texts.keys() & instance.site_index.keys()
    }
    rows = [
        (
            *(vehicle, number, stop.id, when(stop.arrival), when(stop.start)),
            *(stop.early, stop.late, stop.load),
            *(route.start_depot, when(route.departure), route.end_depot, when(route.end)),
            *(texts.get(stop.id, "") for texts in details.values()),
        )
        for vehicle, route in enumerate(plan.routes, 1)
        for number, stop in enumerate(route.stops, 1)
    ]
    return csv_text([[*headings, *details], *rows])


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows([_cell(value) for value in row] for row in rows)
    return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, float):
        return f"{round(value, 6):.15g}"
    # A leading apostrophe keeps a spreadsheet from running a name as a formula.
    formula = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{value}" if formula and not re.fullmatch(r"-[\d.]+", str(value)) else value
