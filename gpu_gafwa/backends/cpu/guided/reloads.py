"""Opening trips. A reload goes when its node is not inserted again."""

from gpu_gafwa.backends.cpu.compiler import compiled, inline, int64, select
from gpu_gafwa.backends.cpu.features import only_with
from gpu_gafwa.backends.cpu.guided.draft import insert
from gpu_gafwa.backends.cpu.guided.firework import Firework
from gpu_gafwa.backends.cpu.guided.optional import is_left_out, reinsert_optional
from gpu_gafwa.backends.cpu.rng import draw, randint
from gpu_gafwa.backends.cpu.trips import ships
from gpu_gafwa.backends.packing.guided_layout import SearchData
from gpu_gafwa.backends.packing.layout import NONE, UNUSED, Problem


@inline
def _border(firework: Firework, site: int, at_start: bool) -> int:
    """The position at which the site's trip starts, or that of its last site."""
    stop = firework.stops[firework.locations[site].at]
    return select(at_start, stop.start, stop.finish)


@only_with("trips")
def add_reload(
    problem: Problem, data: SearchData, firework: Firework, centre: int, key: int
) -> None:
    """Now and then an unused reload node opens a trip for a pending site, or becomes pending
    itself.
    """
    parameters, draft, move = data.parameters[0], firework.draft[0], draw(key, 0) >> 31
    if move >= parameters.reload_threshold:
        return
    other_site = randint(key, 3, len(problem.sites))
    opens = (
        move < parameters.trip_threshold
        and draft.pending > 0
        and firework.locations[other_site].route != NONE
    )
    reload_node = _free_reload_node(
        problem, data, firework, other_site if opens and draw(key, 4) & 1 else centre, key
    )
    if reload_node == NONE:
        return
    turn, at_start = randint(key, 5, draft.pending), randint(key, 6, 2) == 0
    site = firework.pending[turn]
    if not opens or ships(problem, site):
        reinsert_optional(problem, firework, reload_node)
        return
    slot = firework.locations[other_site].route
    position = _border(firework, other_site, at_start) + 1
    draft.pending -= 1
    firework.pending[turn] = firework.pending[draft.pending]
    insert(problem, data, firework, reload_node, slot, position)
    insert(problem, data, firework, site, slot, position + (not at_start))


@compiled
def _free_reload_node(
    problem: Problem, data: SearchData, firework: Firework, site: int, key: int
) -> int:
    """Of a few random reload nodes, the unused one that is nearest to the site, or NONE."""
    count, best, shortest = len(data.reload_nodes), NONE, UNUSED
    first = randint(key, 7, count)
    for index in range(min(1 + randint(key, 8, 32), count)):
        reload_node = int64(data.reload_nodes[(first + index) % count])
        distance = data.legs_in[reload_node, site].distance
        if distance < shortest and is_left_out(problem, firework, reload_node):
            best, shortest = reload_node, distance
    return best
