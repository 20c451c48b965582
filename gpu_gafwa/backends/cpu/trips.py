"""When a trip leaves its depot, and what it has aboard. The twin of `kernels/trips.cuh`."""

from gpu_gafwa.backends.cpu.compiler import inline, int64
from gpu_gafwa.backends.cpu.costs import RouteClock
from gpu_gafwa.backends.cpu.features import only_with
from gpu_gafwa.backends.cpu.limits.terms import Loaded
from gpu_gafwa.backends.packing.layout import Problem, SiteRecord, VehicleRecord
from gpu_gafwa.backends.packing.limits import CAPACITY

UNDER_WAY = -1
"""Stands in place of a release time at a stop where no trip begins."""


@only_with("trips", otherwise=lambda problem, site: False)
def is_reload(problem: Problem, site: int) -> bool:
    return problem.sites[site].reload != 0


@only_with("trips", otherwise=lambda problem, site: False)
def may_lighten(problem: Problem, site: int) -> bool:
    """Whether inserting it can lower a route's overload, as a reload node or a past node can."""
    record = problem.sites[site]
    return (record.reload != 0) | (record.collects[problem.limits[0].kinds - 1] < 0)


@only_with("shipments", otherwise=lambda problem, site: 0)
def ships(problem: Problem, site: int) -> int:
    """This is 1 at a shipment's pickup, -1 at its delivery, and 0 at any other site."""
    return int64(problem.sites[site].ships)


@inline
def wait_for_release(clock: RouteClock, release: int, site: SiteRecord, travel: int) -> RouteClock:
    """The clock as a trip leaves: once its goods are ready, and just in time for its first site."""
    if release == UNDER_WAY:
        return clock
    ready = max(clock.ready, max(release, site.earliest - travel) - clock.busy)
    return RouteClock(clock.busy, ready, clock.latest)


@inline
def _peak_with(load: Loaded, site: SiteRecord, kind: int) -> int:
    """The trip's peak load with one more site. Its delivery is aboard at all earlier stops, and its
    pickup joins the earlier pickups.
    """
    at = len(load.cargo) - 2 * (kind + 1)
    return max(load.cargo[at + 1] + site.delivers[kind], load.cargo[at] + site.collects[kind])


@only_with("trips", otherwise=lambda problem, vehicle, load, site: False)
def overfills(problem: Problem, vehicle: VehicleRecord, load: Loaded, site: SiteRecord) -> bool:
    over = False
    for kind in range(problem.limits[0].kinds):
        over |= _peak_with(load, site, kind) > vehicle.capacities[kind]
    return over


@only_with("trips")
def carry(problem: Problem, vehicle: VehicleRecord, load: Loaded, site: SiteRecord) -> None:
    """Extend the open trip to the site, and add any new overload to the route's."""
    for kind in range(problem.limits[0].kinds):
        at = len(load.cargo) - 2 * (kind + 1)
        peak = _peak_with(load, site, kind)
        most = vehicle.capacities[kind]
        load.cargo[CAPACITY] += max(peak, most) - max(load.cargo[at + 1], most)
        load.cargo[at] = 0 if site.reload else load.cargo[at] + site.collects[kind]
        load.cargo[at + 1] = 0 if site.reload else peak
