"""An instance as it stands at `now`, and what its vehicles can do from then on."""

from collections import Counter
from dataclasses import replace
from typing import Any

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.breaks import Break, in_shift
from gpu_gafwa.model.parts.past import Begun, FleetChange, Part, Past
from gpu_gafwa.model.parts.places import Site
from gpu_gafwa.model.parts.records import NO_LIMIT, amounts_in
from gpu_gafwa.model.parts.vehicles import Vehicle, VehicleType
from gpu_gafwa.model.route import Call, Route, TakenBreak

_NOISE = 1e-6


def beginning_of(instance: Instance, route: Route) -> Begun | None:
    return instance.past.beginning_of(route) if instance.past else None


def is_past(instance: Instance, id: str) -> bool:
    """Whether the site's stop is fixed. No rule that has changed since holds against it."""
    return instance.past is not None and id in instance.past.stops


def place_of(instance: Instance, call: Call) -> int:
    if call.reload:
        return instance.depot_index[call.id]
    return len(instance.depots) + instance.site_index[call.id]


def is_loaded_at_depot(instance: Instance, id: str) -> bool:
    """Whether the site can be served only by a trip that is planned before it leaves."""
    site = instance.site(id)
    return bool(site.release or (site.shipment is None and any(amounts_in(site.demand))))


def from_moment(vehicle: Vehicle, moment: float, begun: Begun | None = None) -> Vehicle:
    """The vehicle for the rest of its day, with only the breaks that it has yet to take."""
    opens = max(vehicle.opens, moment)
    departure = begun.departure if begun else opens
    breaks = [rest for rest in vehicle.breaks if rest.earliest + rest.duration > departure]
    for taken in begun.breaks if begun else ():
        breaks = _without(breaks, taken)
    return replace(vehicle, opens=opens, breaks=in_shift(breaks, opens, vehicle.closes))


def _without(breaks: list[Break], taken: TakenBreak) -> list[Break]:
    fitting = (b for b in breaks if b.earliest - _NOISE <= taken.start <= b.latest + _NOISE)
    first = next(fitting, None)
    return [rest for rest in breaks if rest is not first]


def with_past(given: Instance, past: Past) -> Instance:
    """The instance with the sites and the vehicles that its past needs."""
    instance = with_ids(given, dict(past.renamed))
    return replace(
        instance, **_sites_with(instance, past), **_fleet_with(instance, past), past=past
    )


def with_ids(instance: Instance, ids: dict[str, str]) -> Instance:
    """The instance with some of its sites renamed."""
    if not ids:
        return instance
    sites = [replace(site, id=ids[site.id]) if site.id in ids else site for site in instance.sites]
    details = {
        heading: {ids.get(id, id): text for id, text in texts.items()}
        for heading, texts in instance.details.items()
    }
    return replace(instance, sites=sites, details=details)


def _sites_with(instance: Instance, past: Past) -> dict[str, Any]:
    if not past.parts and not past.stranded:
        return {}
    sites = {site.id: site for site in instance.sites if site.id not in past.stranded}
    sites |= {part.id: _site_of(instance, part) for part in past.parts}
    orders = {id: id for id in sites} | {part.id: part.order or "" for part in past.parts}
    depots = len(instance.depots)
    # No leg to or from a site that the input has lost is ever looked up.
    places = [*range(depots), *(depots + instance.site_index.get(orders[id], 0) for id in sites)]
    return {
        "sites": list(sites.values()),
        "details": {
            heading: {**texts, **{id: texts[o] for id, o in orders.items() if o in texts}}
            for heading, texts in instance.details.items()
        },
        **instance.matrices_among(places),
    }


def _site_of(instance: Instance, part: Part) -> Site:
    if part.order in instance.site_index:
        site = instance.site(str(part.order))
    else:
        site = Site(
            part.id, part.x, part.y, at_depot=part.id if part.id in instance.depot_index else None
        )
    return replace(site, id=part.id, demand=part.demand, pickup=part.pickup, shipment=part.shipment)


def _fleet_with(instance: Instance, past: Past) -> dict[str, Any]:
    if not past.fleet:
        return {}
    changes = {change.vehicle_type: change for change in past.fleet}
    begun = Counter(each.vehicle_type or each.start_depot for each in past.begun)
    homes = {each.vehicle_type: each.start_depot for each in past.begun}

    def count(id: str, vehicles: float) -> float:
        return max(vehicles - changes[id].withdrawn, begun[id]) if id in changes else vehicles

    def changed(kind: VehicleType) -> VehicleType:
        opens = max(kind.opens, min(changes.get(kind.id, FleetChange("")).opens, kind.closes))
        return replace(kind, vehicles=count(kind.id, kind.vehicles), opens=opens)

    lost = (id for id in changes if id not in instance.type_index and id in homes)
    types = [*instance.vehicle_types]
    types += [VehicleType(id, homes[id], 0, **changes[id].prices) for id in lost]
    with_types = {kind.depot or instance.depots[0].id for kind in types}
    depots = [
        replace(d, vehicles=NO_LIMIT if d.id in with_types else count(d.id, d.vehicles))
        for d in instance.depots
    ]
    return {"depots": depots, "vehicle_types": list(map(changed, types))}
