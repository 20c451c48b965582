"""A table on its way through the reader. Each stage fills in a little more."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from dataclasses import field as made
from functools import cached_property
from itertools import compress
from typing import NamedTuple

from gpu_gafwa.io.tables.parsing.cells import Cell, is_something, text_of
from gpu_gafwa.io.tables.parsing.units import Amount, Unit
from gpu_gafwa.model.parts.places import Depot
from gpu_gafwa.model.parts.records import PER_TYPE
from gpu_gafwa.model.parts.vehicles import VehicleType

SITE, DEPOT, VEHICLE = "site", "depot", "vehicle"
TOLD, SURE, LIKELY, GUESSED = range(4)

WINDOWS = ("earliest", "latest", "opens", "closes", "release", "break_earliest", "break_latest")
ENDS = {"window": ("earliest", "latest"), "break_window": ("break_earliest", "break_latest")}
BREAKS = ("break_id", "break_duration", "break_earliest", "break_latest", "break_max_load")
STAYS = ("service", "setup", "reload_time", "break_duration", *PER_TYPE)
TIME_PRICES = (
    *("duration_cost", "overtime_cost", "driving_cost", "service_cost"),
    *("early_price", "late_price"),
)
_OF_DEPOTS = {entry.name for entry in fields(Depot)} | {"depot", "skills", "end_depot"}
OF_TYPES = tuple(entry.name for entry in fields(VehicleType) if entry.name not in _OF_DEPOTS)
"""The limits and prices that a type of vehicle can have, and a depot cannot."""

LOADS = ("demand", "capacity", "pickup", "stock")
FLEET = (
    *("vehicles", "capacity", "parking", "max_duration", "max_distance"),
    *("fixed_cost", "distance_cost", "reloads", "trips", "reload_time", *OF_TYPES),
)
AXES = ("x", "y", "lat", "lon")
LABELS = ("id", "name", "order")
MARKS = ("active", "inactive", "status", "required", "optional", "is_pickup", "returns")
TEXTS = (
    *(*LABELS, *MARKS, "type", "is_depot", "at_depot", "home", "end_depot", "skills"),
    *("shipment", "break_id", "profile", "group"),
)


class Part(NamedTuple):
    """Which of a row's several windows or breaks a column is about, counted from 0. `number` comes
    from its heading, and `window` from the place in a cell that lists several.
    """

    number: int = 0
    window: int = 0


@dataclass(eq=False)
class Column:
    """`cells` has None where one is empty. With no `field` the column is carried along as text.

    `rank` says how sure that field is, and `load` which kind or which vehicles it is for.
    `amounts` are the cells as they were written, and `values` the same in the instance's units.
    A column that was joined from another table has that as its `source`, with its row numbers.
    An `alias` says what the heading means in words that the reader knows. A `speed_factor`
    `is_speed` if its cells are speeds.
    """

    heading: str
    cells: list[Cell]
    field: str = ""
    unit: Unit | None = None
    ignored: bool = False
    rank: int = SURE
    load: str = ""
    part: Part = made(default_factory=Part)
    source: "Table | None" = None
    alias: str = ""
    is_speed: bool = False
    amounts: list[Amount | None] = made(default_factory=list)
    values: list[float | None] = made(default_factory=list)

    @property
    def wording(self) -> str:
        return self.alias or self.heading

    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell is not None]

    def of_rows(self, rows: Iterable[int | None]) -> "Column":
        return replace(self, cells=[None if row is None else self.cells[row] for row in rows])

    def set_aside(self) -> None:
        """Carry the column along as text, with no further question."""
        self.field, self.ignored = "", True


@dataclass(eq=False)
class Table:
    """`title` is the name of its sheet or file, and `place` is how a message points at it.
    `numbers` has each row's number there.

    `role` is that of all its rows if they have only one, and `roles` that of each row. The rows in
    `absent` take no part in the day.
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
    absent: set[int] = made(default_factory=set)

    def column(self, *fields: str) -> Column | None:
        """The first column that is read as one of these."""
        return next((column for column in self.columns if column.field in fields), None)

    def windows(self, start: str, end: str) -> dict[Part, tuple[Column | None, Column | None]]:
        """The columns of these two fields, in pairs that belong to one window."""
        found = {(c.part, c.field): c for c in self.columns if c.field in (start, end)}
        return {
            part: (found.get((part, start)), found.get((part, end))) for part, _ in sorted(found)
        }

    def cells(self, field: str) -> list[Cell]:
        column = self.column(field)
        return column.cells if column else [None] * len(self.numbers)

    def rows_of(self, role: str) -> list[int]:
        return [row for row, own in enumerate(self.roles) if own == role]

    @cached_property
    def depot_rows(self) -> dict[str, int]:
        """By id, once there are ids."""
        return {self.ids[row]: row for row in self.rows_of(DEPOT)}

    def said(self, column: Column, *roles: str) -> set[str]:
        """The texts of the rows of these roles that say more than nothing, no or zero."""
        cells = set(compress(column.cells, map(roles.__contains__, self.roles)))
        return {
            cell if type(cell) is str else text_of(cell) for cell in filter(is_something, cells)
        }

    def says(self, column: Column, *roles: str) -> bool:
        return any(map(is_something, compress(column.cells, map(roles.__contains__, self.roles))))

    @property
    def is_placed(self) -> bool:
        return bool(self.column(*AXES, "position"))

    def part(self, rows: Sequence[int], columns: Iterable[Column], role: str) -> "Table":
        """A table of some of these rows and columns."""
        numbers, own = [self.numbers[row] for row in rows], [c.of_rows(rows) for c in columns]
        roles = [role or self.roles[row] for row in rows] if self.roles else []
        absent = {new for new, row in enumerate(rows) if row in self.absent}
        return replace(
            self, numbers=numbers, columns=own, role=role, roles=roles, ids=[], absent=absent
        )

    def at(self, row: int | None = None, column: Column | None = None) -> str:
        table = column.source if column and column.source else self
        parts = (
            table.place,
            row is not None and f"{table.noun} {table.numbers[row]}",
            column and f"column {column.heading}",
        )
        return ", ".join(part for part in parts if part)

    def about(self, column: Column) -> str:
        """The start of a sentence about a column."""
        place = (column.source or self).place
        return f"{place}: Column {column.heading}" if place else f"Column {column.heading}"


def columns_of(tables: Iterable[Table], *fields: str) -> Iterator[tuple[Table, Column]]:
    return ((t, column) for t in tables for column in t.columns if column.field in fields)
