"""The schedule as a workbook. Text is written as text, so nothing in it is ever a formula."""

import datetime
import io
from collections.abc import Iterable, Sequence
from typing import Any

from gpu_gafwa.errors import InputError
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plans.changes import changes_since
from gpu_gafwa.model.plans.plan import Plan
from gpu_gafwa.model.plans.tabular.orders import NAVIGATE
from gpu_gafwa.model.plans.tabular.overview import depot_rows, route_rows, totals_of
from gpu_gafwa.model.plans.tabular.schedule import rows_of, with_real_times

_MOST_ROWS, _MOST_LINKS = 2**20 - 1, 65_530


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
    if instance.past:
        summary += [("change", change) for change in changes_since(instance.past, plan.routes)]
    depots = depot_rows(instance, plan)
    with Workbook(data, {"in_memory": True}) as book:
        styles = {
            datetime.datetime: book.add_format({"num_format": "yyyy-mm-dd hh:mm"}),
            datetime.timedelta: book.add_format(
                {"num_format": "hh:mm" if instance.clock.wraps else "[hh]:mm"}
            ),
            datetime.date: book.add_format({"num_format": "yyyy-mm-dd"}),
            float: book.add_format({"num_format": "0.00"}),
        }
        sheets: dict[str, Any] = {
            "Schedule": (headings, (row.values() for row in with_real_times(instance, rows))),
            "Routes": (routes[0] if routes else (), (row.values() for row in routes)),
            "Depots": (depots[0], (row.values() for row in depots)),
            "Summary": (("instance", instance.name), summary),
        }
        for title, (top, body) in sheets.items():
            sheet = book.add_worksheet(title)
            sheet.set_row(0, None, book.add_format({"bold": True}))
            _fill(sheet, [top, *body], styles)
        _link(book.worksheets()[0], headings, rows)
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


def _link(sheet: Any, headings: list[str], rows: list[dict[str, Any]]) -> None:
    if NAVIGATE in headings and len(rows) <= _MOST_LINKS:
        column = headings.index(NAVIGATE)
        for number, row in enumerate(rows, 1):
            if row[NAVIGATE]:
                sheet.write_url(number, column, row[NAVIGATE], string=NAVIGATE)
        sheet.set_column(column, column, len(NAVIGATE) + 2)
