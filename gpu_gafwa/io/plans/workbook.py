"""The schedule as a workbook. Text is written as text, so nothing in it is ever a formula."""

import datetime
import io
from collections.abc import Iterable, Sequence
from typing import Any

from gpu_gafwa.errors import InputError
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plan import Plan
from gpu_gafwa.model.tabular.overview import route_rows, totals_of
from gpu_gafwa.model.tabular.schedule import rows_of, with_real_times

_MOST_ROWS = 2**20 - 1


def as_bytes(instance: Instance, plan: Plan) -> bytes:
    from xlsxwriter import Workbook

    headings, rows = rows_of(instance, plan)
    if len(rows) > _MOST_ROWS:
        raise InputError(
            f"A sheet holds {_MOST_ROWS:,} rows, and the schedule has more; write a .csv."
        )
    routes, data = with_real_times(instance, route_rows(instance, plan)), io.BytesIO()
    summary: list[Sequence[Any]] = [("feasible", plan.feasible), *totals_of(plan).items()]
    summary += [("broken rule", violation.message) for violation in plan.violations]
    with Workbook(data, {"in_memory": True}) as book:
        styles = {
            datetime.datetime: book.add_format({"num_format": "yyyy-mm-dd hh:mm"}),
            datetime.timedelta: book.add_format(
                {"num_format": "hh:mm" if instance.clock.wraps else "[hh]:mm"}
            ),
            float: book.add_format({"num_format": "0.00"}),
        }
        sheets: dict[str, Any] = {
            "Schedule": (headings, (row.values() for row in with_real_times(instance, rows))),
            "Routes": (routes[0] if routes else (), (row.values() for row in routes)),
            "Summary": (("instance", instance.name), summary),
        }
        for title, (top, body) in sheets.items():
            sheet = book.add_worksheet(title)
            sheet.set_row(0, None, book.add_format({"bold": True}))
            _fill(sheet, [top, *body], styles)
        # A plan that breaks a rule opens at the page that says so.
        book.worksheets()[0 if plan.feasible else -1].activate()
    return data.getvalue()


def _fill(sheet: Any, rows: Iterable[Iterable[Any]], styles: dict[type, Any]) -> None:
    for number, row in enumerate(rows):
        for column, value in enumerate(row):
            if isinstance(value, str):
                sheet.write_string(number, column, value)
            elif value is not None:
                sheet.write(number, column, value, styles.get(type(value)))
    sheet.freeze_panes(1, 0)
    sheet.autofit()
