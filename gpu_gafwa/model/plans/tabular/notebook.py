"""A plan as a data frame, and as the small table that a notebook shows."""

from html import escape
from importlib.util import find_spec
from typing import Any

from gpu_gafwa.errors import InputError
from gpu_gafwa.model.display import amount
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plans.tabular.overview import route_rows, totals_of
from gpu_gafwa.model.plans.tabular.schedule import rows_of, shown, with_real_times
from gpu_gafwa.model.route import ScoredRoutes

_LIBRARIES, _MOST_ROUTES, _MOST_VIOLATIONS = ("pandas", "polars"), 12, 5


def frame_of(instance: Instance, plan: ScoredRoutes, library: str | None) -> Any:
    headings, rows = rows_of(instance, plan)
    rows = with_real_times(instance, rows)
    return as_frame({name: [row[name] for row in rows] for name in headings}, library)


def as_frame(columns: dict[str, Any], library: str | None) -> Any:
    import narwhals as nw

    if library not in (None, *_LIBRARIES):
        raise InputError(f"The library must be pandas or polars, not {library!r}.")
    backend: Any = next(filter(find_spec, [library] if library else _LIBRARIES), None)
    if backend is None:
        raise ImportError(f"to_frame needs {library or 'pandas or polars'}; install it with pip.")
    return nw.from_dict(columns, backend=backend).to_native()


def small_table(instance: Instance, plan: ScoredRoutes) -> str:
    totals = ", ".join(f"{name} {amount(value)}" for name, value in totals_of(plan).items())
    notes = [violation.message for violation in plan.violations[:_MOST_VIOLATIONS]]
    rows = route_rows(instance, plan)
    lines = [_line("th", [name.replace("_", " ") for name in row]) for row in rows[:1]]
    lines += [
        _line("td", [shown(instance, *cell) for cell in row.items()]) for row in rows[:_MOST_ROUTES]
    ]
    rest = (
        f"<p>and {len(rows) - _MOST_ROUTES:,} more routes</p>" if len(rows) > _MOST_ROUTES else ""
    )
    return (
        f"<p><b>{escape(instance.name)}: {'feasible' if plan.feasible else 'INFEASIBLE'}</b>, "
        f"{totals}</p>"
        + "".join(f"<p>{escape(note)}</p>" for note in notes)
        + f"<table>{''.join(lines)}</table>{rest}"
    )


def _line(tag: str, cells: list[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"
