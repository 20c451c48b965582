"""Reading our own schedule back, after a dispatcher has moved its rows or changed their numbers.

Here its times only tell which rows have been changed, and how. `driven_routes.py` reads them.
"""

import logging
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import dropwhile, groupby, islice
from operator import attrgetter
from typing import NamedTuple

from gpu_gafwa.errors import InputError, located
from gpu_gafwa.io.tables.columns.synonyms import NOTHING, YES, words_of
from gpu_gafwa.io.tables.grids.grid import Grid
from gpu_gafwa.io.tables.parsing.cells import Cell, plain, text_of
from gpu_gafwa.io.tables.parsing.times import moment_of
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.route import Call, Route

log = logging.getLogger(__name__)

_NEEDED = {"vehicle", "id"}
_TITLE_ROWS = 20
_TRUE = YES | {"wahr", "vrai", "verdadero"}


class _Trace(NamedTuple):
    """The cells that all rows of one route were written with."""

    vehicle_type: str
    start_depot: str
    end_depot: str
    departure: str
    end: str


@dataclass(eq=False)
class _Row:
    number: int
    vehicle: str
    stop: float | None
    arrival: tuple[str, float]
    call: Call
    trace: _Trace
    is_left_out: bool
    cells: dict[str, Cell]


class RouteSheet(NamedTuple):
    """A route with the cells of each of its calls, by heading. It `is_intact` if no row has joined
    it, left it or changed its place.
    """

    route: Route
    rows: list[dict[str, Cell]]
    is_intact: bool


def schedule_in(grids: Mapping[str, Grid]) -> Grid | None:
    for grid in grids.values():
        if any(_are_headings(cells) for _, cells in islice(grid.rows(), _TITLE_ROWS)):
            return grid
    return None


def heading_of(cell: Cell) -> str:
    return "_".join(words_of(text_of(cell)))


def _are_headings(cells: list[Cell]) -> bool:
    return set(map(heading_of, cells)) >= _NEEDED


def parse(grid: Grid, instance: Instance) -> list[RouteSheet]:
    rows = _with_vehicles(list(_rows(grid, instance)))
    _follow_retyped_rows(rows, instance)
    traces = _usual_traces(rows)
    # A row whose vehicle has been typed in still has the cells of its former route.
    intact = [row for row in rows if row.trace == traces.get(row.vehicle)]
    if not (is_sorted := _is_sorted(intact)):
        _follow_moved_rows(intact)
    routes = []
    for vehicle in sorted({row.vehicle for row in rows}, key=lambda name: (len(name), name)):
        own = _in_order(rows, vehicle, set(intact), is_sorted)
        trace = traces.get(vehicle) or max(row.trace for row in own)
        with located(f"row {own[0].number}"):
            route = _empty_route(instance, trace).calling(row.call for row in own)
        is_intact = all(row.trace == trace and row.stop == k for k, row in enumerate(own, 1))
        routes.append(RouteSheet(route, [row.cells for row in own], is_intact))
    return routes


def _rows(grid: Grid, instance: Instance) -> Iterator[_Row]:
    (_, top), *body = dropwhile(lambda row: not _are_headings(row[1]), grid.rows())
    headings = list(map(heading_of, top))
    sites, depots = _Ids(instance.site_index), _Ids(instance.depot_index)
    for number, cells in body:
        given = dict(
            zip(headings[::-1], [*cells, *[None] * len(top)][: len(top)][::-1], strict=True)
        )
        texts = {name: text_of(cell) for name, cell in given.items()}
        is_break, is_reload, is_left_out = (
            texts.get(name, "").lower() in _TRUE for name in ("break", "reload", "left_out")
        )
        if is_break or not (id := texts["id"]):
            continue
        is_reload |= (
            depots.find(id) in instance.depot_index and sites.find(id) not in instance.site_index
        )
        kind, start, end, *times = (texts.get(name, "") for name in _Trace._fields)
        yield _Row(
            number,
            "" if texts["vehicle"].lower() in NOTHING else plain(given["vehicle"]),
            _number(texts.get("stop", "")),
            _moment(given.get("arrival")),
            Call((depots if is_reload else sites).find(id), is_reload),
            _Trace(
                _Ids(instance.type_index).find(kind), depots.find(start), depots.find(end), *times
            ),
            is_left_out,
            given,
        )


class _Ids:
    """A CSV guards an id such as -1a with an apostrophe, and a spreadsheet turns 007 into 7."""

    def __init__(self, known: Mapping[str, int]) -> None:
        self._known = known

    def find(self, text: str) -> str:
        if text in self._known or text.removeprefix("'") in self._known:
            return text if text in self._known else text[1:]
        number = _number(text)
        alike = [id for id in self._known if _number(id) == number] if number is not None else []
        return alike[0] if len(alike) == 1 else text


def _number(text: str) -> float | None:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return None


def _moment(cell: Cell) -> tuple[str, float]:
    if moment := moment_of(cell):
        return str(moment.date or ""), moment.minutes or 0.0
    return "", _number(text_of(cell)) or 0.0


def _with_vehicles(rows: list[_Row]) -> list[_Row]:
    """A new row joins the route above it, and so does a left-out one that is moved up. A row whose
    vehicle is cleared is on no route.
    """
    last = max((row.number for row in rows if row.vehicle), default=0)
    above = next((row.vehicle for row in rows if row.vehicle), "")
    for row in rows:
        if not row.vehicle and not any(row.trace) and (row.number < last or not row.is_left_out):
            row.vehicle = above
        above = row.vehicle or above
    return [row for row in rows if row.vehicle]


def _follow_retyped_rows(rows: list[_Row], instance: Instance) -> None:
    """A row whose type has been changed goes to that type's route, or to a new one."""
    traces = _usual_traces(rows)
    for row in rows:
        usual, kind = traces.get(row.vehicle), row.trace.vehicle_type
        is_own_row = usual and row.trace[3:] == usual[3:] and row.trace not in traces.values()
        if not (usual and is_own_row and kind and kind != usual.vehicle_type):
            continue
        owners = [name for name, trace in traces.items() if trace.vehicle_type == kind]
        if len(owners) > 1 or kind not in instance.type_index:
            raise InputError(
                f"row {row.number}: Its vehicle_type is {kind}, and vehicle {row.vehicle}'s is "
                f"{usual.vehicle_type}; to move the stop, change its number under vehicle."
            )
        row.vehicle, row.stop = owners[0] if owners else f"a further {kind}", None
        row.trace = _Trace(kind, "", "", "", "")


def _usual_traces(rows: list[_Row]) -> dict[str, _Trace]:
    """A trace goes to the vehicle that has most of its rows. A new vehicle has none."""
    traces: dict[str, _Trace] = {}
    for (vehicle, trace), _ in Counter((row.vehicle, row.trace) for row in rows).most_common():
        if trace not in traces.values() and any(trace):
            traces.setdefault(vehicle, trace)
    return traces


def _runs(rows: Sequence[_Row]) -> list[list[_Row]]:
    return [list(run) for _, run in groupby(rows, attrgetter("vehicle"))]


def _is_sorted(rows: list[_Row]) -> bool:
    """Whether the sheet has been sorted by another column, which mixes the routes' rows."""
    extra = len(_runs(rows)) - len({row.vehicle for row in rows})
    keys = attrgetter("arrival"), attrgetter("call"), lambda row: row.stop or 0
    return extra > max(len(rows) / 3, 4) or (
        extra > 1 and any(rows == sorted(rows, key=k) for k in keys)
    )


def _follow_moved_rows(rows: list[_Row]) -> None:
    """A row that has been moved away from its vehicle's others joins the route where it stands."""
    while True:
        runs = _runs(rows)
        names = ["", *(run[0].vehicle for run in runs), ""]
        strays = [
            (len(run), names[k] != names[k + 2], _is_in_turn(run[0], rows), k)
            for k, run in enumerate(runs)
            if names.count(names[k + 1]) > 1 or names[k] == names[k + 2] != ""
        ]
        if not strays:
            return
        *_, k = min(strays)
        for row in runs[k]:
            row.vehicle = names[k] or names[k + 2]
            log.info(
                "Row %s now stands among vehicle %s's, and is read as its stop.",
                row.number,
                row.vehicle,
            )


def _is_in_turn(row: _Row, rows: list[_Row]) -> bool:
    """Whether its number suits its place among its vehicle's rows."""
    own = [other for other in rows if other.vehicle == row.vehicle]
    return own.index(row) == sorted(own, key=lambda other: other.stop or 0).index(row)


def _in_order(rows: list[_Row], vehicle: str, intact: set[_Row], is_sorted: bool) -> list[_Row]:
    """The order of the rows holds, unless only the stops' numbers can have been changed."""
    own = [row for row in rows if row.vehicle == vehicle]
    unmoved = [row for row in own if row in intact]
    in_place = unmoved == sorted(unmoved, key=attrgetter("arrival"))
    renumbered = unmoved != sorted(unmoved, key=lambda row: row.stop or 0)
    is_scattered = sum(run[0].vehicle == vehicle for run in _runs(rows)) > 1
    is_one_route = len({row.trace for row in unmoved}) <= 1
    if is_sorted or (is_one_route and in_place and (renumbered or is_scattered)):
        return sorted(own, key=lambda row: (row.stop is None, row.stop or 0, row in intact))
    return own


def _empty_route(instance: Instance, trace: _Trace) -> Route:
    """A type of vehicle knows its own depot."""
    name = trace.vehicle_type or trace.start_depot
    if not name and len(instance.fleet) > 1:
        raise InputError("A new vehicle needs its vehicle_type or its start_depot.")
    vehicle = instance.fleet[instance.type_index.get(name, 0)]
    start = trace.start_depot or vehicle.depot
    return Route(
        start,
        [],
        trace.end_depot or vehicle.end_depot or start,
        vehicle_type=trace.vehicle_type or None,
    )
