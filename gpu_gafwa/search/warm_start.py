"""A user's plan as the marked chromosome that a search starts from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpu_gafwa.backends.packing.arrays import Genes, Ints
from gpu_gafwa.backends.packing.layout import GENE, LAST
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.route import Route


class Start(NamedTuple):
    """The first `placed` columns hold the plan's routes, and the rest the sites that it misses."""

    chromosome: Genes
    ends: Ints
    placed: int


def start_from(instance: Instance, routes: Sequence[Route]) -> Start:
    """The routes as a chromosome. A site that they visit twice keeps its first visit."""
    count, homes = len(instance.sites), dict[int, int]()
    ends = np.zeros(count, np.uint16)
    for route in routes:
        sites = dict.fromkeys(instance.site_index[id] for id in route.sites)
        if fresh := without_broken_shipments(instance, [s for s in sites if s not in homes]):
            homes |= dict.fromkeys(fresh, instance.type_of(route))
            homes[fresh[-1]] |= LAST
            ends[fresh[-1]] = end_of(instance, route)
    placed = len(homes)
    homes |= {site: 0 for site in range(count) if site not in homes}
    return Start(np.array([list(homes), list(homes.values())], GENE), ends, placed)


def without_broken_shipments(instance: Instance, sites: list[int]) -> list[int]:
    """A route's sites, less those of each shipment that is not picked up and then delivered in one
    of its trips. The search relies on that of every route.
    """
    if not instance.shipments:
        return sites
    aboard, whole = set[str](), set[str | None]({None})
    for site in sites:
        if instance.is_reload_node[site]:
            aboard.clear()
        elif (name := instance.sites[site].shipment) is None:
            continue
        elif not instance.is_delivery_of_shipment[site]:
            aboard.add(name)
        elif name in aboard:
            whole.add(name)
    return [site for site in sites if instance.sites[site].shipment in whole]


def end_of(instance: Instance, route: Route) -> int:
    """The index of a route's end depot. A vehicle that has its own end goes there, whatever the
    route says.
    """
    if instance.ends_open(vehicle := instance.vehicle(route)):
        return len(instance.depots)
    return instance.depot_index[vehicle.end_depot or route.end_depot or vehicle.depot]
