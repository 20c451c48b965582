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
