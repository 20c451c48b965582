"""The amounts that a chromosome's cost is made of. The twin of `kernels/evaluate/parts.cu`.

It knows the rules of the split, which has no reloads, breaks or releases.
"""

from gpu_gafwa.backends.cpu.compiler import compiled, entry, inline, int64
from gpu_gafwa.backends.cpu.evaluate.decode import decode, partition, splits_to_try
from gpu_gafwa.backends.cpu.evaluate.optimal_split import mark_cheapest_cuts
from gpu_gafwa.backends.cpu.evaluate.scratch import Scratch
from gpu_gafwa.backends.cpu.features import only_with
from gpu_gafwa.backends.cpu.views import view
from gpu_gafwa.backends.packing.arrays import Genes, Ints, Record
from gpu_gafwa.backends.packing.layout import UNUSED, Problem, SiteRecord


@entry
def measure(
    problem: Problem, scratch: Scratch, genes: Genes, scores: Ints, totals: Ints, visits: Ints
) -> None:
    """Score each chromosome and add up its totals. If `visits` has rows, fill those in too."""
    problem_, scratch_ = view(problem), view(scratch)
    for row in range(len(genes)):
        partition(genes, row, scratch_)
        scores[row] = UNUSED
        for optimal in range(splits_to_try(problem_)):
            if optimal:
                mark_cheapest_cuts(problem_, scratch_)
            score, penalty, count = decode(problem_, scratch_, optimal > 0)
            if score < scores[row]:
                scores[row] = score
                sums = _drive(problem_, scratch_, count, visits, row)
                for column, total in enumerate((penalty, count, *sums)):
                    totals[row, column] = total


@compiled
def _drive(
    problem: Problem, scratch: Scratch, count: int, visits: Ints, row: int
) -> tuple[int, int, int, int, int]:
    distance = duration = early = late = load_distance = first = 0
    for number in range(count):
        route, load = scratch.routes[number], 0
        for position in range(first, first + route.size):
            load += _delivered(problem, problem.sites[scratch.stops[position].site])
        last = len(problem.sites) + problem.vehicles[route.vehicle].depot
        time = int64(route.departure)
        for position in range(first, first + route.size):
            place = int64(scratch.stops[position].site)
            site, leg = problem.sites[place], problem.legs[last, place]
            arrival, length = time + leg.time, _length(problem, leg)
            if len(visits):
                for field, value in enumerate((number, arrival, load, length)):
                    visits[row, field, place] = value
            distance += length
            load_distance += length * load
            early += max(site.earliest - arrival, 0)
            late += max(arrival - site.latest, 0)
            load += _collected(problem, site) - _delivered(problem, site)
            time, last = max(arrival, site.opens) + site.service, place
        home = problem.legs[last, len(problem.sites) + route.end]
        distance += _length(problem, home)
        load_distance += _length(problem, home) * load
        duration += time + home.time - route.departure
        first += route.size
    return distance, duration, early, late, load_distance


@inline
def _length(problem: Problem, leg: Record) -> int:
    """A missing road breaks a rule, and adds nothing to the amounts."""
    return int64(0 if leg.distance > problem.rules[0].longest_route else leg.distance)


@only_with("trips", otherwise=lambda problem, site: int64(site.demand))
def _delivered(problem: Problem, site: SiteRecord) -> int:
    return int64(site.delivers[0])


@only_with("trips", otherwise=lambda problem, site: int64(0))
def _collected(problem: Problem, site: SiteRecord) -> int:
    return int64(site.collects[0])
