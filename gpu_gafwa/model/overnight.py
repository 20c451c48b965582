"""Starting each vehicle where it ended on the day before, and each depot with what it had left."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from gpu_gafwa.errors import InputError
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.past import Carried, Moved
from gpu_gafwa.model.parts.places import Depot
from gpu_gafwa.model.parts.records import NO_LIMIT
from gpu_gafwa.model.parts.vehicles import VehicleType
from gpu_gafwa.model.route import Route

_OF_ITS_OWN = ("capacity", "reloads", "reload_time")
"""What stays with a depot's vehicle when it moves. Its hours and prices become the new depot's."""


def moves_after(routes: Iterable[Route], earlier: Sequence[Moved]) -> tuple[Moved, ...]:
    """The moves since the input was true, once a day that began with the `earlier` ones is over."""
    counts = Counter({(move.vehicle_type, move.depot): move.vehicles for move in earlier})
    originals = {_name_at(move.vehicle_type, move.depot): move.vehicle_type for move in earlier}
    for route in routes:
        name = route.vehicle_type or route.start_depot
        counts[originals.get(name, name), route.start_depot] -= 1
        counts[originals.get(name, name), route.end_depot or route.start_depot] += 1
    return tuple(Moved(*key, count) for key, count in sorted(counts.items()) if count)


def still_possible(instance: Instance, moves: Sequence[Moved]) -> tuple[Moved, ...]:
    """The moves, less all those of a type that has gone, or that names a depot which has."""
    lost = {move.vehicle_type for move in moves if move.depot not in instance.depot_index}
    known = instance.type_index.keys() - lost
    return tuple(move for move in moves if move.vehicle_type in known)


def with_moves(instance: Instance, moves: Sequence[Moved]) -> Instance:
    if not moves:
        return instance
    if instance.moved:
        raise InputError(
            "This instance's vehicles have been moved already; give `after` the first."
        )
    fleet = {vehicle.id: vehicle for vehicle in instance.fleet}
    kinds = {tuple(getattr(fleet.get(m.depot), n, None) for n in _OF_ITS_OWN) for m in moves}
    if not instance.vehicle_types and len(kinds) == 1:
        return replace(instance, **_owned_anew(instance, moves), moved=tuple(moves))
    return replace(instance, **_as_types(instance, moves), moved=tuple(moves))


def stock_after(depots: Iterable[Mapping[str, Any]], earlier: Sequence[Carried]) -> list[Carried]:
    """What is left after a day, from its plan's entries for the `depots`."""
    listed = {each.depot: each.listed for each in earlier}
    stocked = (depot for depot in depots if "left" in depot)
    return [Carried(d["id"], listed.get(d["id"], d["stock"]), d["left"]) for d in stocked]


def still_listed(instance: Instance, carried: Iterable[Carried]) -> tuple[Carried, ...]:
    """A stock that the input has changed since is a new count, and stands."""
    stocks = dict(zip(instance.depot_index, instance.cargo.stocks.T, strict=True))
    known = (each for each in carried if each.depot in stocks)
    return tuple(c for c in known if instance.cargo.limit(stocks[c.depot]) == c.listed)


def with_stock(instance: Instance, carried: tuple[Carried, ...]) -> Instance:
    if not carried:
        return instance
    left = {each.depot: each.stock for each in carried}

    def stocked(depot: Depot) -> Depot:
        stock = left.get(depot.id, depot.stock)
        if isinstance(depot.stock, Mapping) and not isinstance(stock, Mapping):
            stock = dict.fromkeys(depot.stock, stock)
        return replace(depot, stock=stock)

    return replace(instance, depots=list(map(stocked, instance.depots)), carried=carried)


def _name_at(kind: str, depot: str) -> str:
    return f"{kind} at {depot}"


def _owned_anew(instance: Instance, moves: Sequence[Moved]) -> dict[str, Any]:
    """The depot that receives a vehicle then owns it."""
    gains = Counter[str]()
    for move in moves:
        gains[move.depot] += move.vehicles
    return {
        "depots": [
            replace(d, vehicles=_left(d.id, d.vehicles + gains[d.id])) for d in instance.depots
        ]
    }


def _left(owner: str, count: float) -> float:
    if count < 0:
        raise InputError(
            f"More vehicles have left {owner} than it now has; give `after` the fleet as it was."
        )
    return count


def _as_types(instance: Instance, moves: Sequence[Moved]) -> dict[str, Any]:
    """A type that is now at several depots becomes several types, and otherwise keeps its name."""
    listed, types = {kind.id: kind for kind in instance.vehicle_types}, []
    for vehicle in instance.fleet:
        own = {name: getattr(vehicle, name) for name in ("depot", "vehicles", *_OF_ITS_OWN)}
        kind = replace(listed.get(vehicle.id) or VehicleType(vehicle.id), **own)
        away = {m.depot: m.vehicles for m in moves if m.vehicle_type == kind.id and m.vehicles > 0}
        away = {depot: n for depot, n in away.items() if depot != vehicle.depot and kind.vehicles}
        at_home = _left(kind.id, kind.vehicles - sum(away.values()))
        if len(away) == 1 and not at_home:
            types.append(replace(kind, depot=next(iter(away))))
            continue
        types.append(replace(kind, vehicles=at_home))
        types += [
            replace(kind, id=_name_at(kind.id, depot), depot=depot, vehicles=count)
            for depot, count in away.items()
        ]
    unlimited: dict[str, Any] = {
        "vehicles": NO_LIMIT,
        "capacity": NO_LIMIT,
        "reloads": 0,
        "reload_time": 0,
    }
    return {"depots": [replace(d, **unlimited) for d in instance.depots], "vehicle_types": types}
