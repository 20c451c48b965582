"""The named models: the classic benchmarks', the paper's and a real day's."""

from dataclasses import replace

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.places import Depot
from gpu_gafwa.model.parts.records import NO_LIMIT
from gpu_gafwa.model.parts.rules import CLASSIC_PRICES, Rules

CLASSIC_RULES = Rules(windows="hard", routes="closed")


def classic_model(instance: Instance) -> Instance:
    """Hard windows, closed routes, and a cost that is the distance."""
    return instance.changed(windows="hard", routes="closed", **CLASSIC_PRICES)


def day_model(instance: Instance) -> Instance:
    """Hard windows, and closed routes unless the depots count their parking spaces."""
    has_parking = any(depot.parking < NO_LIMIT for depot in instance.depots)
    return instance.changed(windows="hard", routes="semi-open" if has_parking else "closed")


def paper_model(instance: Instance) -> Instance:
    """Soft windows, semi-open routes, the paper's prices, and two spaces for each vehicle."""
    depots = [
        replace(
            depot,
            parking=2 * sum(kind.vehicles for kind in instance.fleet if kind.depot == depot.id),
            closes=NO_LIMIT,
            fixed_cost=Depot.fixed_cost,
            distance_cost=Depot.distance_cost,
        )
        for depot in instance.depots
    ]
    rules = Rules(speed=instance.rules.speed, rounding=instance.rules.rounding)
    types = [replace(kind, fixed_cost=None, distance_cost=None) for kind in instance.vehicle_types]
    return replace(instance, depots=depots, rules=rules, vehicle_types=types)
