"""A table as Markdown, as LaTeX and as CSV."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import chain
from typing import Any

from gpu_gafwa.io.plans.schedule import csv_text
from gpu_gafwa.report.tables import Table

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
    """It needs booktabs and adjustbox. A long table goes on in further floats."""
    rows = list(shown(table))
    pages = [rows[first : first + _ROWS_ON_PAGE] for first in range(0, len(rows), _ROWS_ON_PAGE)]
    captions = [f"{table.title}. {table.note}", *[f"{table.title}, continued."] * len(pages)]
    return "\n".join(_latex_float(table, *part) for part in zip(captions, pages, strict=False))


def _latex_float(table: Table, caption: str, rows: Sequence[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        return " & ".join(cells) + r" \\"

    def cells_of(row: Sequence[str]) -> list[str]:
        pairs = zip(table.columns, row, strict=True)
        return [_latex_number(cell) if column.form else _escaped(cell) for column, cell in pairs]

    alignment = "".join("r" if column.form else "l" for column in table.columns)
    lines = [
        r"\begin{table}[htbp]",
        r"\centering",
        rf"\caption{{{_escaped(caption)}}}",
        r"\begin{adjustbox}{max width=\linewidth}",
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        line([_escaped(column.heading) for column in table.columns]),
        r"\midrule",
        *(line(cells_of(row)) for row in rows),
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{adjustbox}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _escaped(text: str) -> str:
    return "".join(_LATEX.get(sign, sign) for sign in text)


def _latex_number(text: str) -> str:
    if text == "-":
        return "--"
    with_power = re.sub(r"e(-?)\+?0*(\d+)", r" \\cdot 10^{\1\2}", text)
    return "$" + with_power.replace(",", "{,}") + "$"


def as_csv(table: Table) -> str:
    """Numbers keep all their digits, since a p-value may be far below a millionth."""

    def cell(value: Any) -> Any:
        if isinstance(value, bool):
            return str(value).lower()
        return Decimal(repr(value)) if isinstance(value, float) else value

    rows = ([cell(value) for value in row] for row in table.rows)
    return csv_text(chain([[column.name for column in table.columns]], rows))
