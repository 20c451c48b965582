"""A row's further windows and its breaks, which each take several columns."""

from typing import Any

from gpu_gafwa.errors import located
from gpu_gafwa.io.diagnostics import Diagnostics, flag
from gpu_gafwa.io.tables.columns.headings import meanings_of
from gpu_gafwa.io.tables.parsing.cells import text_of
from gpu_gafwa.io.tables.table import BREAKS, ENDS, TOLD, Column, Part, Table
from gpu_gafwa.model.parts.breaks import Break
from gpu_gafwa.model.parts.records import NO_LIMIT, Load

Window = tuple[float | None, float | None]


def is_one_of_several(column: Column) -> bool:
    return column.field in BREAKS or column.part != Part()


def several_in(table: Table, row: int, diagnostics: Diagnostics) -> dict[str, Any]:
    """The row's `time_windows`, which lack its first window, and its `breaks`."""
    windows = _windows(table, row, "window")
    windows.pop(Part(), None)
    numbers = sorted({column.part.number for column in table.columns if column.field in BREAKS})
    breaks = tuple(filter(None, (_break(table, row, number, diagnostics) for number in numbers)))
    found = {"time_windows": list(windows.values()), "breaks": breaks}
    return {field: value for field, value in found.items() if value}


def _windows(table: Table, row: int, field: str) -> dict[Part, Window]:
    windows = {
        part: (start.values[row] if start else None, end.values[row] if end else None)
        for part, (start, end) in table.windows(*ENDS[field]).items()
    }
    return {part: window for part, window in windows.items() if window != (None, None)}


def _break(table: Table, row: int, number: int, diagnostics: Diagnostics) -> Break | None:
    """A window with no length beside it is the break itself, from its start to its end."""
    columns = {c.field: c for c in table.columns if c.field in BREAKS and c.part.number == number}
    windows = [
        w for part, w in _windows(table, row, "break_window").items() if part.number == number
    ]
    lengths, names = columns.get("break_duration"), columns.get("break_id")
    duration, is_row = lengths.values[row] if lengths else None, table.noun == "row"
    (start, end), *others = windows or [(None, None)]
    if not lengths and not others and start is not None and end is not None:
        duration, windows = end - start, [(start, start)]
    elif is_row and duration and len(windows) == 1 and not diagnostics.read_as:
        windows = [_starts(windows[0], duration, columns)]
    if (duration is None and not windows) or (duration == 0 and is_row):
        return None
    place = table.at(row, lengths or next(iter(columns.values())))
    if is_row and any(end is None for _, end in windows):
        diagnostics.doubt(
            f"{place}: This break could wait until the route has ended; say by when it must "
            "start, in a column called break latest."
        )
    if duration is None or (is_row and not windows):
        headings = dict.fromkeys(column.heading for column in columns.values())
        diagnostics.refuse(
            f"{place}: A break needs a length and a window for its start, as in columns called "
            f"break duration and break window. To plan without, give "
            f"{flag('ignore_column', *headings)}."
        )
        return None
    with located(place):
        name = text_of(names.cells[row]) if names else ""
        starts = [(start or 0, NO_LIMIT if end is None else end) for start, end in windows]
        return Break(
            duration,
            time_windows=starts,
            max_load=_max_load(table, row, number),
            id=name or Break.id,
        )


def _max_load(table: Table, row: int, number: int) -> Load:
    columns = (c for c in table.columns if (c.field, c.part.number) == ("break_max_load", number))
    loads = {c.load: value for c in columns if (value := c.values[row]) is not None}
    return loads.get("", loads or NO_LIMIT)


def _starts(window: Window, duration: float, columns: dict[str, Column]) -> Window:
    """When a break may start. A "window", "earliest" or "latest" says just that, but a "start" and
    an "end" are those of the break itself.
    """
    ends = (columns[field] for field in ENDS["break_window"] if field in columns)
    if any(
        meanings_of(end.heading) & {"window", "earliest", "latest"} or end.rank == TOLD
        for end in ends
    ):
        return window
    start, end = window
    if end is None:
        return start, start
    return start, max(end - duration, start or 0)
