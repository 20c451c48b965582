"""When a trip leaves its depot, and what it has aboard. The twin of `kernels/trips.cuh`."""

from gpu_gafwa.backends.cpu.compiler import inline
from gpu_gafwa.backends.cpu.costs import Clock
from gpu_gafwa.backends.cpu.features import only_with
from gpu_gafwa.backends.packing.layout import Array, Problem
from gpu_gafwa.backends.packing.limits import CAPACITY

UNDER_WAY = -1
"""In place of a release, where no trip begins."""


@only_with("trips", otherwise=lambda problem, site: False)
def is_station(problem: Problem, site: int) -> bool:
    return problem.sites[site].reload != 0


@inline
def held(clock: Clock, release: int, site: Array, travel: int) -> Clock:
    """A trip leaves once its goods are ready, and just in time for its first site."""
    if release == UNDER_WAY:
        return clock
    ready = max(clock.ready, max(release, site.earliest - travel) - clock.busy)
    return Clock(clock.busy, ready, clock.latest)


@inline
def _peak_with(hold: Array, site: Array, kind: int) -> int:
    """A delivery is aboard at all earlier stops, and a pickup joins those before it."""
    at = len(hold.cargo) - 2 * (kind + 1)
    return max(hold.cargo[at + 1] + site.delivers[kind], hold.cargo[at] + site.collects[kind])


@only_with("trips", otherwise=lambda problem, vehicle, hold, site: False)
def overfills(problem: Problem, vehicle: Array, hold: Array, site: Array) -> bool:
    over = False
    for kind in range(len(site.delivers)):
        over |= _peak_with(hold, site, kind) > vehicle.holds[kind]
    return over


@only_with("trips")
def carry(problem: Problem, vehicle: Array, hold: Array, site: Array) -> None:
    """Take the open trip on to the site."""
    for kind in range(len(site.delivers)):
        at, peak, most = (
            len(hold.cargo) - 2 * (kind + 1),
            _peak_with(hold, site, kind),
            vehicle.holds[kind],
        )
        hold.cargo[CAPACITY] += max(peak, most) - max(hold.cargo[at + 1], most)
        hold.cargo[at] = 0 if site.reload else hold.cargo[at] + site.collects[kind]
        hold.cargo[at + 1] = 0 if site.reload else peak
