"""The cells of a matrix as numbers."""

from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

from gpu_gafwa.errors import InputError, located
from gpu_gafwa.io.diagnostics import Diagnostics
from gpu_gafwa.io.tables.columns import synonyms
from gpu_gafwa.io.tables.parsing.cells import Cell, decimal_mark, text_of
from gpu_gafwa.io.tables.parsing.times import duration
from gpu_gafwa.io.tables.parsing.units import LENGTH, Unit, amount, converted, split_unit
from gpu_gafwa.model.parts.travel import Floats

_NO_ROAD = {"", "x", "-1", *synonyms.NOTHING}


class Legs:
    """Reads one matrix. `unit` is its heading's, or else that of the first cell that has one."""

    def __init__(
        self,
        name: str,
        unit: Unit | None,
        sample: Iterable[Cell],
        usual: str | None,
        diagnostics: Diagnostics,
    ) -> None:
        self.unit, self._timed = unit, name == "times"
        figures = (split_unit(cell)[0] for cell in sample)
        self._decimal = diagnostics.reading.decimal or decimal_mark(figures, usual)

    def read(self, cells: Sequence[Cell], rows: Sequence[int], columns: Sequence[str]) -> Floats:
        """The cells as numbers, with infinity for no road. `rows` and `columns` say where each is,
        for messages.
        """
        if self._decimal == "point":
            with suppress(ValueError, TypeError):
                values = np.array([cell if cell != "" else "inf" for cell in cells], float)
                if (values >= 0).all():
                    return values
        values = np.full(len(cells), np.inf)
        for index, cell in enumerate(cells):
            if text_of(cell).lower() not in _NO_ROAD:
                with located(f"row {rows[index]}, column {columns[index]}"):
                    values[index] = self._leg(cell)
        return values

    def _leg(self, cell: Cell) -> float:
        value, unit = (
            duration(cell, self._decimal) if self._timed else amount(cell, self._decimal, LENGTH)
        )
        # A router may round a leg of no length to just below 0.
        if value <= -1:
            raise InputError(f"{text_of(cell)} is negative.")
        self.unit = self.unit or unit
        return converted(max(value, 0), unit, self.unit)
