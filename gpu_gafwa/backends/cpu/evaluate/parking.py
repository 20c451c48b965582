"""Choosing the depot at which each route ends. The twin of `kernels/evaluate/parking.cuh`."""

from gpu_gafwa.backends.cpu.compiler import compiled, inline
from gpu_gafwa.backends.cpu.costs import ending, leg_home, travel_time
from gpu_gafwa.backends.cpu.features import only_with
from gpu_gafwa.backends.packing.arrays import Records
from gpu_gafwa.backends.packing.layout import INFEASIBLE, UNUSED, DecodedRoute, Problem


@compiled
def park_in_turn(problem: Problem, routes: Records, count: int, depot_states: Records) -> None:
    """The paper's rule: each route takes the nearest depot that still has a space."""
    for index in range(count):
        route = routes[index]
        route.end = problem.sites[route.last].nearest_parking
        if depot_states[route.end].parked >= problem.depots[route.end].parking:
            vehicle, shortest = problem.vehicles[route.vehicle], UNUSED
            for end in range(len(depot_states)):
                distance = leg_home(problem, vehicle, route.last, end).distance
                if distance < shortest and depot_states[end].parked < problem.depots[end].parking:
                    shortest, route.end = distance, end
        depot_states[route.end].parked += 1


@only_with("work", otherwise=lambda problem, route, end: 0)
def _driving_home(problem: Problem, route: DecodedRoute, end: int) -> int:
    vehicle = problem.vehicles[route.vehicle]
    leg = leg_home(problem, vehicle, route.last, end)
    return vehicle.driving_cost * travel_time(problem, vehicle, leg.time)


@inline
def end_price(problem: Problem, route: DecodedRoute, end: int) -> int:
    """The cost of ending at this depot. A violation outweighs any detour, so that a feasible choice
    is found if there is one.
    """
    cost, penalty = ending(problem, route, end)
    cost += _driving_home(problem, route, end)
    return cost + penalty + (problem.rules[0].ceiling * 4 if penalty else 0)


@compiled
def park_optimally(problem: Problem, routes: Records, count: int, depot_states: Records) -> None:
    """Each route takes its cheapest end. Then the cheapest chains of moves relieve full depots."""
    for index in range(count):
        route, cheapest = routes[index], UNUSED
        for end in range(len(depot_states)):
            price = end_price(problem, route, end)
            if price < cheapest:
                cheapest, route.end = price, end
        depot_states[route.end].parked += 1
    while _relieve(problem, routes, count, depot_states):
        pass


@compiled
def _relieve(problem: Problem, routes: Records, count: int, depot_states: Records) -> bool:
    """Move one route out of an overfull depot, and others on as needed, if that can be done."""
    end = _cheapest_space(problem, routes, count, depot_states)
    if end < 0:
        return False
    depot_states[end].parked += 1
    while depot_states[end].via >= 0:
        route = routes[depot_states[end].via]
        vacated = route.end
        route.end = end
        end = vacated
    depot_states[end].parked -= 1
    return True


@compiled
def _cheapest_space(problem: Problem, routes: Records, count: int, depot_states: Records) -> int:
    """Bellman-Ford from the overfull depots, where an edge moves one route's end. -1 if done."""
    changed = False
    for end in range(len(depot_states)):
        overfull = depot_states[end].parked > problem.depots[end].parking
        depot_states[end].detour, depot_states[end].via = 0 if overfull else INFEASIBLE, -1
        changed |= overfull
    while changed:
        changed = False
        for index in range(count):
            route = routes[index]
            if depot_states[route.end].detour == INFEASIBLE:
                continue
            freed = depot_states[route.end].detour - end_price(problem, route, route.end)
            for end in range(len(depot_states)):
                detour = freed + end_price(problem, route, end)
                if detour < depot_states[end].detour:
                    depot_states[end].detour, depot_states[end].via, changed = detour, index, True
    space, cheapest = -1, INFEASIBLE
    for end in range(len(depot_states)):
        if (
            depot_states[end].parked < problem.depots[end].parking
            and depot_states[end].detour < cheapest
        ):
            space, cheapest = end, depot_states[end].detour
    return space
