"""Li and Lim's format for shipments with windows. By custom its distances are not rounded.

Sartori and Buriol's format has the same rows.
"""

import re
from typing import NamedTuple

from gpu_gafwa.errors import InputError, located
from gpu_gafwa.io.benchmarks.lines import Line, lines_of
from gpu_gafwa.model.instance import Instance, check_size
from gpu_gafwa.model.models import CLASSIC_RULES
from gpu_gafwa.model.parts.places import Depot, Site
from gpu_gafwa.model.parts.rules import CLASSIC_PRICES


class _Row(NamedTuple):
    """A pickup has a positive `load`, and names its `delivery`. That names its `pickup` in turn."""

    id: float
    x: float
    y: float
    load: float
    earliest: float
    latest: float
    service: float
    pickup: float
    delivery: float


def looks_like(text: str) -> bool:
    lines = [line.text.split() for line in lines_of(text[:4096])[:2]]
    is_numeric = all(re.fullmatch(r"[-+.\d]+", word) for line in lines for word in line)
    return is_numeric and list(map(len, lines)) == [3, len(_Row._fields)]


def parse(text: str) -> Instance:
    fleet, *lines = lines_of(text)
    vehicles, capacity, speed = fleet.numbers(3)
    if speed not in (0, 1):  # Some published files have 0, and mean 1.
        raise InputError(f"{fleet}: The speed is {speed:g}; make it 1, and give `speed`.")
    depot, sites = places_in(lines, fleet, vehicles, capacity)
    return Instance([depot], sites, CLASSIC_RULES)


def places_in(
    given: list[Line], fleet: Line, vehicles: float, capacity: float
) -> tuple[Depot, list[Site]]:
    """The first row is the depot's. `fleet` is the line that gave the limits."""
    first, *lines = given
    check_size(len(lines), 1)
    home = _row(first)
    with located(f"{fleet} or {first}"):
        if home.load or home.service or home.pickup or home.delivery:
            raise InputError("The depot has a load, a service time or a partner, as only sites do.")
        limits = {"capacity": capacity, "opens": home.earliest, "closes": home.latest}
        depot = Depot(_name(home.id), home.x, home.y, vehicles, **limits, **CLASSIC_PRICES)
    rows: dict[float, _Row] = {}
    for line in lines:
        if (row := _row(line)).id in rows or row.id == home.id:
            raise InputError(f"{line}: The id {_name(row.id)} is used twice.")
        rows[row.id] = row
    sites = []
    for line, row in zip(lines, rows.values(), strict=True):
        with located(line):
            sites.append(_site(row, rows))
    return depot, sites


def _row(line: Line) -> _Row:
    return _Row(*line.numbers(len(_Row._fields)))


def _name(id: float) -> str:
    return f"{id:.15g}"


def _site(row: _Row, rows: dict[float, _Row]) -> Site:
    """A shipment goes by the id of its pickup."""
    if bool(row.pickup) == bool(row.delivery):
        raise InputError("A site must name either its pickup or its delivery.")
    if not (partner := rows.get(named := row.pickup or row.delivery)):
        raise InputError(f"There is no site {_name(named)}; the file may be cut off.")
    pickup, delivery = (row, partner) if row.delivery else (partner, row)
    if (pickup.delivery, delivery.pickup) != (delivery.id, pickup.id):
        raise InputError(f"Site {_name(named)} does not name this one as its partner.")
    if not 0 < pickup.load == -delivery.load:
        raise InputError("A pickup needs a positive load, and its delivery the negative of that.")
    unloaded, loaded = max(-row.load, 0), max(row.load, 0)
    stop = _name(row.id), row.x, row.y, unloaded, row.service, row.earliest, row.latest
    return Site(*stop, pickup=loaded, shipment=_name(pickup.id))
