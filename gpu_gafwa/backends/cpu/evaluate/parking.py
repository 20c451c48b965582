"""Choosing the depot at which each route ends. The twin of `kernels/evaluate/parking.cuh`."""

from gpu_gafwa.backends.cpu.compiler import compiled, inline
from gpu_gafwa.backends.cpu.costs import ending
from gpu_gafwa.backends.packing.layout import BROKEN, UNUSED, Array, Problem


@compiled
def park_in_turn(problem: Problem, trips: Array, count: int, car_parks: Array) -> None:
    """The paper's rule: each route takes the nearest depot that still has a space."""
    for index in range(count):
        trip = trips[index]
        trip.end = problem.sites[trip.last].nearest_parking
        if car_parks[trip.end].parked >= problem.depots[trip.end].parking:
            shortest = UNUSED
            for end in range(len(car_parks)):
                distance = problem.legs[trip.last, len(problem.sites) + end].distance
                if distance < shortest and car_parks[end].parked < problem.depots[end].parking:
                    shortest, trip.end = distance, end
        car_parks[trip.end].parked += 1


@inline
def _price(problem: Problem, trip: Array, end: int) -> int:
    """A broken rule outweighs any detour, so that a feasible choice is found if there is one."""
    cost, penalty = ending(problem, trip, end)
    return cost + penalty + (problem.rules[0].ceiling * 4 if penalty else 0)


@compiled
def park_optimally(problem: Problem, trips: Array, count: int, car_parks: Array) -> None:
    """Each route takes its cheapest end. Then the cheapest chains of moves relieve full depots."""
    for index in range(count):
        trip, cheapest = trips[index], UNUSED
        for end in range(len(car_parks)):
            price = _price(problem, trip, end)
            if price < cheapest:
                cheapest, trip.end = price, end
        car_parks[trip.end].parked += 1
    while _relieve(problem, trips, count, car_parks):
        pass


@compiled
def _relieve(problem: Problem, trips: Array, count: int, car_parks: Array) -> bool:
    """Move one route out of an overfull depot, and others on as needed, if that can be done."""
    end = _cheapest_space(problem, trips, count, car_parks)
    if end < 0:
        return False
    car_parks[end].parked += 1
    while car_parks[end].via >= 0:
        trip = trips[car_parks[end].via]
        vacated = trip.end
        trip.end = end
        end = vacated
    car_parks[end].parked -= 1
    return True


@compiled
def _cheapest_space(problem: Problem, trips: Array, count: int, car_parks: Array) -> int:
    """Bellman-Ford from the overfull depots, where an edge moves one route's end. -1 if done."""
    changed = False
    for end in range(len(car_parks)):
        overfull = car_parks[end].parked > problem.depots[end].parking
        car_parks[end].detour, car_parks[end].via = 0 if overfull else BROKEN, -1
        changed |= overfull
    while changed:
        changed = False
        for index in range(count):
            trip = trips[index]
            if car_parks[trip.end].detour == BROKEN:
                continue
            freed = car_parks[trip.end].detour - _price(problem, trip, trip.end)
            for end in range(len(car_parks)):
                detour = freed + _price(problem, trip, end)
                if detour < car_parks[end].detour:
                    car_parks[end].detour, car_parks[end].via, changed = detour, index, True
    space, cheapest = -1, BROKEN
    for end in range(len(car_parks)):
        if car_parks[end].parked < problem.depots[end].parking and car_parks[end].detour < cheapest:
            space, cheapest = end, car_parks[end].detour
    return space
