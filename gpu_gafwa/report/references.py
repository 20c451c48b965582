"""The costs that gaps are measured against."""

import csv
import logging
import math
from collections import Counter
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from gpu_gafwa.errors import InputError, located, some
from gpu_gafwa.io.benchmarks import catalogue
from gpu_gafwa.io.plans.formats import read_plan
from gpu_gafwa.io.sets.tours import Solutions, routes_of, solutions_in
from gpu_gafwa.io.text import read_text
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.scoring.scorer import cost_of_driving, score

log = logging.getLogger(__name__)

_ROUNDING = 0.001
"""Solvers round each leg to this, so a cost may be that far from its tour's for each place."""


class References:
    """A cost comes from the user's file, or else from a `.sol` beside the instance, or else from
    the catalogue. The file is a table, or has the `solutions` of a set.
    """

    def __init__(self, file: str | None = None) -> None:
        with located(file):
            self.solutions = solutions_in(Path(file)) if file else None
            self.listed = _costs_in(Path(file)) if file and not self.solutions else {}
        self._forgotten: set[str] = set()

    def forget(self, names: Collection[str]) -> None:
        """Each of these names stands for several instances, and no cost can be that of all."""
        self._forgotten.update(names)
        if unused := [name for name in names if self.solutions or self.listed.pop(name, None)]:
            log.warning(
                "`references` is not used for %s, which has several contents, rules or prices.",
                some(unused),
            )

    def cost_of(self, label: str, instance: Instance, row: int | None = None) -> float | None:
        """`row` is the instance's place in its set."""
        if instance.rules.fewest_vehicles:
            return None  # A cost alone does not say how many vehicles it took.
        for name in (label, instance.name):
            if name in self.listed:
                return self.listed[name]
        if self.solutions and row is not None and label not in self._forgotten:
            return _cost_in_row(self.solutions, instance, row)
        if "index" in instance.source or not instance.source:
            return None
        return _cost_of_solution(instance) or catalogue.best_known(instance.source)


def repeated(names: Iterable[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]


def _cost_in_row(solutions: Solutions, instance: Instance, row: int) -> float | None:
    """Sets often share a name and a size, so only its tour shows whose cost this is."""
    with suppress(InputError, IndexError):
        driven = cost_of_driving(instance, routes_of(instance, solutions.tours[row]))
        cost, error = float(solutions.costs[row]), _ROUNDING * instance.place_count
        if driven and math.isclose(driven.total, cost, rel_tol=_ROUNDING, abs_tol=error):
            return cost
    return None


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
