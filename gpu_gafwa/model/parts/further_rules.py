"""Which of the rules beyond the paper's model an instance uses."""

from collections.abc import Sequence

from gpu_gafwa.model.parts.places import Site
from gpu_gafwa.model.parts.records import NO_AMOUNTS, NO_LIMIT
from gpu_gafwa.model.parts.rules import Rules
from gpu_gafwa.model.parts.site_table import SiteTable
from gpu_gafwa.model.parts.vehicles import VehicleType

_OF_SITES = {
    "shipment": None,
    "time_windows": (),
    "early_price": None,
    "late_price": None,
    "setup": 0,
    "service_per_type": NO_AMOUNTS,
    "setup_per_type": NO_AMOUNTS,
}
_OF_TYPES = {
    "breaks": (),
    "speed_factor": 1,
    "overtime_after": NO_LIMIT,
    "driving_cost": 0,
    "service_cost": 0,
    "max_driving": NO_LIMIT,
}
_OF_BREAKS = {"max_load": NO_LIMIT}
_OF_RULES = {"balance": None, "use_all_vehicles": None}
"""The fields of a working day, each with the value that asks for nothing."""


def day_rules_of(
    sites: Sequence[Site], types: Sequence[VehicleType], rules: Rules
) -> frozenset[str]:
    """The fields of a working day that some site, type of vehicle or rule gives."""
    sites = () if isinstance(sites, SiteTable) else sites
    breaks = [rest for kind in types for rest in kind.breaks]
    groups = (sites, _OF_SITES), (types, _OF_TYPES), (breaks, _OF_BREAKS), ([rules], _OF_RULES)
    return frozenset(
        name
        for records, defaults in groups
        for name, default in defaults.items()
        if any(getattr(record, name) != default for record in records)
    )
