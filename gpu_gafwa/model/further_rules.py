"""Which of the rules beyond the paper's model an instance uses."""

from typing import TYPE_CHECKING

from gpu_gafwa.model.records import NO_LIMIT
from gpu_gafwa.model.site_table import SiteTable

if TYPE_CHECKING:
    from gpu_gafwa.model.instance import Instance

_OF_SITES = {
    "shipment": None,
    "time_windows": (),
    "early_price": None,
    "late_price": None,
    "setup": 0,
}
_OF_TYPES = {
    "breaks": (),
    "speed_factor": 1,
    "overtime_after": NO_LIMIT,
    "driving_cost": 0,
    "service_cost": 0,
    "max_driving": NO_LIMIT,
}
_OF_RULES = {"balance": None, "use_all_vehicles": None}
"""The fields of a working day, each with the value that asks for nothing."""


def day_rules_of(instance: "Instance") -> frozenset[str]:
    """The fields of a working day that some site, type of vehicle or rule gives."""
    sites = () if isinstance(instance.sites, SiteTable) else instance.sites
    groups = (sites, _OF_SITES), (instance.vehicle_types, _OF_TYPES), ([instance.rules], _OF_RULES)
    return frozenset(
        name
        for records, defaults in groups
        for name, default in defaults.items()
        if any(getattr(record, name) != default for record in records)
    )


def format_for(instance: "Instance") -> int:
    """The oldest version of the JSON formats that can hold it."""
    if instance.rules.pickups_alone or instance.day_rules:
        return 3
    return 2 if is_extended(instance) else 1


def is_extended(instance: "Instance") -> bool:
    """Whether it has a rule that files of format 1 cannot hold."""
    return bool(
        instance.vehicle_types
        or instance.has_prizes
        or instance.day_rules
        or instance.rules.backhauls
        or instance.rules.routes == "open"
        or any(depot.reloads or depot.reload_time for depot in instance.depots)
        or _has_extended_sites(instance)
    )


def _has_extended_sites(instance: "Instance") -> bool:
    if isinstance(instance.sites, SiteTable):
        return bool(instance.of_sites("pickup", "release").any())
    return any(
        s.skills or s.depot or s.pickup or s.release or not isinstance(s.demand, float)
        for s in instance.sites
    )
