"""Rows of vehicles, which become their depots' fleets."""

from collections.abc import Sequence

from gpu_gafwa.errors import InputError, some
from gpu_gafwa.io.tables.cells import text_of
from gpu_gafwa.io.tables.places import HOURS, Entry
from gpu_gafwa.io.tables.table import DEPOT, VEHICLE


def station_vehicles(entries: Sequence[Entry]) -> None:
    vehicles, depots = (
        [entry for entry in entries if entry.role == role] for role in (VEHICLE, DEPOT)
    )
    fleets: dict[Entry, list[Entry]] = {depot: [] for depot in depots}
    names = {name: depot for depot in depots for name in _names(depot)}
    for vehicle in vehicles if depots else ():
        home = vehicle.text("home")
        if home.casefold() not in names and (home or len(depots) > 1):
            fault = (
                f"There is no depot {home}" if home else "The vehicle needs a column called depot"
            )
            raise InputError(
                f"{vehicle.at('home')}: {fault}, with one of {some(d.id for d in depots)}."
            )
        fleets[names.get(home.casefold(), depots[0])].append(vehicle)
    for depot, fleet in fleets.items() if vehicles else ():
        _station(depot, fleet)


def _names(depot: Entry) -> list[str]:
    labels = (c.cells[depot.row] for c in depot.table.columns if c.field in ("id", "name"))
    return [name.casefold() for name in (depot.id, *map(text_of, labels)) if name]


def _station(depot: Entry, fleet: list[Entry]) -> None:
    kinds = [
        {HOURS.get(k, k): v for k, v in vehicle.values.items() if k != "vehicles"}
        for vehicle in fleet
    ]
    for vehicle, kind in zip(fleet, kinds, strict=True):
        for field in sorted(
            k for k in kind.keys() | kinds[0].keys() if kind.get(k) != kinds[0].get(k)
        ):
            raise InputError(
                f"{vehicle.at(field)}: This differs from {fleet[0].table.at(fleet[0].row)}, and "
                "gpu-gafwa lacks mixed vehicles in one depot."
            )
    count = sum(vehicle.values.get("vehicles", 1) for vehicle in fleet)
    depot.values = {
        k if depot.values.get("demand") else HOURS.get(k, k): v for k, v in depot.values.items()
    }
    for field, value in {"vehicles": count, **(kinds[0] if kinds else {})}.items():
        own = depot.values.setdefault(field, value)
        if field in HOURS.values():
            depot.values[field] = (max if field == "opens" else min)(own, value)
        elif fleet and own != value:
            raise InputError(
                f"{depot.at(field)}: This is {own:g}, and its vehicles' rows say {value:g}."
            )
