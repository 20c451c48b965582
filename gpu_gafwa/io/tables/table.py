"""A table on its way through the reader. Each stage fills in a little more."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from dataclasses import field as made

from gpu_gafwa.io.tables.parsing.cells import Cell
from gpu_gafwa.io.tables.parsing.units import Amount, Unit

SITE, DEPOT, VEHICLE = "site", "depot", "vehicle"
TOLD, SURE, LIKELY = range(3)


@dataclass(eq=False)
class Column:
    """`cells` has None where one is empty. With no `field` the column is carried along as text.

    `rank` says how sure that field is, and `load` which kind it is of, if there are several.
    `amounts` are the cells as they were written, and `values` the same in the instance's units.
    """

    heading: str
    cells: list[Cell]
    field: str = ""
    unit: Unit | None = None
    ignored: bool = False
    rank: int = SURE
    load: str = ""
    amounts: list[Amount | None] = made(default_factory=list)
    values: list[float | None] = made(default_factory=list)

    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell is not None]


@dataclass(eq=False)
class Table:
    """`title` is the name of its sheet or file, and `place` is how a message points at it.
    `numbers` has each row's number there.

    `role` is that of all its rows if they have only one, and `roles` that of each row.
    """

    title: str
    numbers: list[int]
    columns: list[Column]
    usual_decimal: str | None = "point"
    place: str = ""
    noun: str = "row"
    role: str = ""
    roles: list[str] = made(default_factory=list)
    ids: list[str] = made(default_factory=list)

    def column(self, *fields: str) -> Column | None:
        """The first column that is read as one of these."""
        return next((column for column in self.columns if column.field in fields), None)

    def cells(self, field: str) -> list[Cell]:
        column = self.column(field)
        return column.cells if column else [None] * len(self.numbers)

    def rows_of(self, role: str) -> list[int]:
        return [row for row, own in enumerate(self.roles) if own == role]

    def at(self, row: int | None = None, column: Column | None = None) -> str:
        parts = (
            self.place,
            row is not None and f"{self.noun} {self.numbers[row]}",
            column and f"column {column.heading}",
        )
        return ", ".join(part for part in parts if part)


def columns_of(tables: Iterable[Table], *fields: str) -> Iterator[tuple[Table, Column]]:
    return ((t, column) for t in tables for column in t.columns if column.field in fields)
