"""The schedule as CSV."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plans.plan import Plan
from gpu_gafwa.model.plans.tabular.schedule import MOMENTS, rows_of


def as_text(instance: Instance, plan: Plan) -> str:
    headings, rows = rows_of(instance, plan)
    if instance.clock_times:
        for row in rows:
            row |= {
                name: instance.moment(row[name]) for name in MOMENTS if row.get(name) is not None
            }
    return csv_text([headings, *(list(row.values()) for row in rows)])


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
