"""The costs that gaps are measured against."""

import csv
import math
from contextlib import suppress
from pathlib import Path

from gpu_gafwa.errors import InputError, located
from gpu_gafwa.io.benchmarks import catalogue
from gpu_gafwa.io.plans.formats import read_plan
from gpu_gafwa.io.text import read_text
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.scoring.scorer import score


class References:
    """A cost comes from the user's table, or else from a `.sol` beside the instance, or else from
    the catalogue.
    """

    def __init__(self, table: str | None = None) -> None:
        with located(table):
            self.listed = _costs_in(Path(table)) if table else {}

    def cost_of(self, label: str, instance: Instance) -> float | None:
        for name in (label, instance.name):
            if name in self.listed:
                return self.listed[name]
        if "index" in instance.source or not instance.source:
            return None
        return _cost_of_solution(instance) or catalogue.best_known(instance.source)


def _cost_of_solution(instance: Instance) -> float | None:
    """A published plan is a reference only under the file's own rules, however legs are rounded."""
    path = Path(instance.source.get("source", "")).with_suffix(".sol")
    if instance.source.keys() <= {"source", "rounding"} and path.is_file():
        with suppress(InputError):
            plan = score(instance, read_plan(path, instance))
            return plan.cost.total if plan.feasible else None
    return None


def _costs_in(path: Path) -> dict[str, float]:
    """The table has the columns `instance` and `cost`, or `set`, `index` and `cost`."""
    lines = read_text(path).splitlines() or [""]
    rows = csv.DictReader(lines, delimiter=max(",;\t", key=lines[0].count), restval="")
    rows.fieldnames = [name.strip().lower() for name in rows.fieldnames or ()]
    keys = ["set", "index"] if "set" in rows.fieldnames else ["instance"]
    if not {*keys, "cost"} <= set(rows.fieldnames):
        raise InputError("The first row must name instance and cost, or set, index and cost.")
    costs: dict[str, float] = {}
    for row in rows:
        name = "-".join(row[key].strip() for key in keys)
        with located(f"line {rows.line_num}"):
            if None in row:
                raise InputError("There are more cells than headings.")
            if cell := row["cost"].strip():
                cost = _positive(
                    cell if rows.reader.dialect.delimiter == "," else cell.replace(",", ".")
                )
                if costs.setdefault(name, cost) != cost:
                    raise InputError(f"{name} has another cost further up.")
    return costs


def _positive(cell: str) -> float:
    with suppress(ValueError):
        if 0 < float(cell) < math.inf:
            return float(cell)
    raise InputError(f"The cost must be a number above 0, not {cell!r}.")
