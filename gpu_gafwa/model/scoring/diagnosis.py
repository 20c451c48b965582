"""Proofs that an instance has no feasible plan. Finding none proves nothing."""

import math
from collections.abc import Iterator

import numpy as np

from gpu_gafwa.errors import some
from gpu_gafwa.model.access import Mask, conditions
from gpu_gafwa.model.display import amount, counted
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.travel import Floats
from gpu_gafwa.model.scoring.limits.excess import exceeds
from gpu_gafwa.model.scoring.reach import all_spaces, beyond_reach, of_types, usable

_OPTIONAL = "let sites be left out with `prize`"


def obstacles(instance: Instance) -> list[str]:
    """A sentence for each reason that was found why no plan is feasible."""
    needed = np.isnan(instance.of_sites("prize")) & _ahead(instance)
    if idle := _idle_vehicles(instance):
        return [idle]
    if not needed.any():
        return []
    if not any(vehicle.vehicles for vehicle in instance.fleet):
        return ["No depot has a vehicle; raise `vehicles`."]
    if not usable(instance).any():
        return ["No vehicle has a parking space to end at; raise `parking`."]
    shortages = *_too_few_vehicles(instance, needed), *_too_little_stock(instance, needed)
    return [*shortages, *beyond_reach(instance, needed)]


def lost_prizes(instance: Instance) -> list[str]:
    """A sentence for each reason why no plan can serve some of the optional sites."""
    optional = ~np.isnan(instance.of_sites("prize")) & _ahead(instance)
    return beyond_reach(instance, optional) if optional.any() and usable(instance).any() else []


def _ahead(instance: Instance) -> Mask:
    """The sites that are not past."""
    ahead = np.ones(len(instance.sites), bool)
    ahead[[instance.site_index[id] for id in instance.past.stops] if instance.past else []] = False
    return ahead


def _idle_vehicles(instance: Instance) -> str | None:
    """Why some vehicles must stay at home, if none may."""
    if not instance.rules.use_all_vehicles:
        return None
    vehicles = sum(vehicle.vehicles for vehicle in instance.fleet)
    orders = len(instance.sites) - len(instance.shipments)
    for count, noun in ((orders, "order"), (all_spaces(instance), "parking space")):
        if count < vehicles:
            return (
                f"There are {counted(vehicles, 'vehicle')} for {counted(count, noun)}; "
                "lower `vehicles`, or do without `use_all_vehicles`."
            )
    return None


def _too_few_vehicles(instance: Instance, needed: Mask) -> Iterator[str]:
    cargo, counts = instance.cargo, np.array([vehicle.vehicles for vehicle in instance.fleet])
    for kind, capacities in enumerate(_in_all_trips(instance)):
        demand = max(
            math.fsum(row[kind, needed].tolist()) for row in (cargo.demands, cargo.pickups)
        )
        of = cargo.of(kind)
        if exceeds(demand, fleet := _held(counts, capacities)):
            yield (
                f"The sites need {amount(demand)}{of} in all, and the whole fleet holds "
                f"{amount(fleet)}; "
                f"raise `vehicles`, `capacity` or `reloads`, or {_OPTIONAL}."
            )
            continue
        spaces, order = all_spaces(instance), (-capacities).argsort(kind="stable")
        parked = np.diff(np.minimum(usable(instance)[order].cumsum(), spaces), prepend=0)
        if exceeds(demand, held := _held(parked, capacities[order])) and math.isfinite(spaces):
            yield (
                f"The depots have {counted(spaces, 'parking space')}, and the vehicles that can "
                "use "
                f"them hold {amount(held)}{of} of the {amount(demand)} needed; raise `parking`."
            )
        else:
            yield from _too_few_able(instance, kind, needed)
    stops = _held(counts, np.array([vehicle.max_stops for vehicle in instance.fleet]))
    if stops < needed.sum():
        yield (
            f"There are {counted(needed.sum(), 'site')}, and the whole fleet makes "
            f"{counted(stops, 'stop')}; raise `vehicles` or max_stops, or {_OPTIONAL}."
        )


def _too_few_able(instance: Instance, kind: int, needed: Mask) -> Iterator[str]:
    cargo = instance.cargo
    for asked, met in zip(*conditions(instance), strict=True):
        demand = math.fsum(cargo.demands[kind, asked & needed].tolist())
        held = _held(usable(instance) * met, _in_all_trips(instance)[kind])
        if held and exceeds(demand, held):
            types = some(instance.fleet[index].id for index in np.flatnonzero(met))
            yield (
                f"The sites that only the vehicles of {types} may serve need "
                f"{amount(demand)}{cargo.of(kind)}, "
                f"and those hold {amount(held)}; raise `vehicles`, or {_OPTIONAL}."
            )


def _too_little_stock(instance: Instance, needed: Mask) -> Iterator[str]:
    """Only the stock of a depot where some vehicle can load is of any use."""
    cargo, fleet = instance.cargo, [vehicle for vehicle in instance.fleet if vehicle.vehicles]
    anywhere = not instance.rules.closed and any(vehicle.reloads for vehicle in fleet)
    homes = {vehicle.depot for vehicle in fleet}
    in_use = np.array([anywhere or depot.id in homes for depot in instance.depots])
    for kind, stocks in enumerate(cargo.stocks):
        demand = math.fsum(cargo.demands[kind, needed].tolist())
        if exceeds(demand, held := math.fsum(stocks[in_use].tolist())):
            whose = "the depots" if in_use.all() else "the depots that have vehicles"
            yield (
                f"The sites need {amount(demand)}{cargo.of(kind)} in all, and {whose} have "
                f"{amount(held)} in stock; raise `stock`, or {_OPTIONAL}."
            )


def _in_all_trips(instance: Instance) -> Floats:
    """Each type's capacities, times the trips that one of its routes can make."""
    reloads = of_types(instance, "reloads")[:, 0]
    return instance.cargo.capacities * (1 + reloads.clip(max=len(instance.sites)))


def _held(counts: Floats, capacities: Floats) -> float:
    return sum(
        count * each for count, each in zip(counts, capacities, strict=True) if count and each
    )
