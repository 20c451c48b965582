"""A table as Markdown, as LaTeX and as CSV."""

import re
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import chain
from typing import Any

from gpu_gafwa.io.plans.schedule import csv_text
from gpu_gafwa.report.tables import Column, Table

_LATEX = {sign: f"\\{sign}" for sign in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
}

_ROWS_ON_PAGE = 40


def shown(table: Table) -> Iterator[list[str]]:
    """The rows as text. A dash stands for a figure that there are too few runs for."""
    forms = [column.form for column in table.columns]
    for row in table.rows:
        yield ["-" if v is None else format(v, form) for v, form in zip(row, forms, strict=True)]


def as_markdown(table: Table) -> str:
    rule = ["---:" if column.form else "---" for column in table.columns]
    rows = [[column.heading for column in table.columns], rule, *shown(table)]
    cells = ([re.sub(r"([|<*\\])", r"\\\1", cell) for cell in row] for row in rows)
    lines = ("| " + " | ".join(row) + " |" for row in cells)
    return "\n".join([f"## {table.title}", "", *lines, "", table.note, ""])


def as_latex(table: Table) -> str:
    """It needs booktabs and adjustbox."""

    def cells_of(row: Sequence[str]) -> list[str]:
        pairs = zip(table.columns, row, strict=True)
        return [_latex_number(cell) if column.form else _escaped(cell) for column, cell in pairs]

    return _latex_floats(table, list(map(cells_of, shown(table))))


def costs_as_latex(costs: Table) -> str:
    """The table of costs as papers print it: instances down the side, settings along the top."""
    names = [column.name for column in costs.columns]
    form = costs.columns[names.index("mean")].form
    figures = [dict(zip(names, row, strict=True)) for row in costs.rows]
    settings = list(dict.fromkeys(each["setting"] for each in figures))
    by_instance: dict[str, dict[str, str]] = {}
    best: dict[str, tuple[float, float]] = {}

    def standing(each: Mapping[str, Any]) -> tuple[float, float]:
        return -each["feasible"] / each["runs"], float(format(each["mean"] or 0, form))

    for each in figures:
        best[each["instance"]] = min(standing(each), best.get(each["instance"], standing(each)))
    for each in figures:
        cell = _latex_cost(each, form, is_best=standing(each) == best[each["instance"]])
        by_instance.setdefault(each["instance"], {})[each["setting"]] = cell
    note = f"Each cell has the mean and the SD, and the best of a row is bold. {costs.note}"
    if any(each["feasible"] < each["runs"] for each in figures):
        note += " Brackets count the feasible runs where some were not; a greater share is better."
    columns = [costs.columns[0], *(Column(setting, setting, form) for setting in settings)]
    rows = [
        [_escaped(name), *(cells.get(setting, "--") for setting in settings)]
        for name, cells in by_instance.items()
    ]
    return _latex_floats(Table(costs.title, note, columns, rows), rows)


def _latex_cost(figures: Mapping[str, Any], form: str, is_best: bool) -> str:
    cell = "--"
    if figures["feasible"]:
        mean = _formula(format(figures["mean"], form))
        spread = "" if figures["std"] is None else rf" \pm {_formula(format(figures['std'], form))}"
        cell = rf"$\mathbf{{{mean}}}{spread}$" if is_best else f"${mean}{spread}$"
    if figures["feasible"] < figures["runs"]:
        cell += " [{feasible}/{runs}]".format(**figures)
    return cell


def _latex_floats(table: Table, rows: Sequence[Sequence[str]]) -> str:
    """A long table goes on in further floats."""
    label = table.title.lower().replace(" ", "-")
    caption = rf"\caption{{{_escaped(f'{table.title}. {table.note}')}}}\label{{tab:{label}}}"
    continued = rf"\caption{{{table.title}, continued.}}"
    return "\n".join(
        _latex_float(table, continued if first else caption, rows[first : first + _ROWS_ON_PAGE])
        for first in range(0, len(rows), _ROWS_ON_PAGE)
    )


def _latex_float(table: Table, caption: str, rows: Sequence[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        return " & ".join(cells) + r" \\"

    alignment = "".join("r" if column.form else "l" for column in table.columns)
    lines = [
        r"\begin{table}[htbp]",
        r"\centering",
        caption,
        r"\begin{adjustbox}{max width=\linewidth}",
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        line([_escaped(column.heading) for column in table.columns]),
        r"\midrule",
        *map(line, rows),
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{adjustbox}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _escaped(text: str) -> str:
    return "".join(_LATEX.get(sign, sign) for sign in text)


def _latex_number(text: str) -> str:
    return "--" if text == "-" else f"${_formula(text)}$"


def _formula(number: str) -> str:
    return re.sub(r"e(-?)\+?0*(\d+)", r" \\cdot 10^{\1\2}", number).replace(",", "{,}")


def as_csv(table: Table) -> str:
    """Numbers keep all their digits, since a p-value may be far below a millionth."""

    def cell(value: Any) -> Any:
        if isinstance(value, bool):
            return str(value).lower()
        return Decimal(str(value)) if isinstance(value, float) else value

    rows = ([cell(value) for value in row] for row in table.rows)
    return csv_text(chain([[column.name for column in table.columns]], rows))
